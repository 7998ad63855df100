"""What draws a chain's plans. An engine holds only arrays, so it can be sent to another machine."""

import threading
import warnings
from functools import partial
from typing import Any

import numpy as np

from localfair.errors import Cancelled, LocalFairError
from localfair.model import Balance, State
from localfair.sampling import recom, spanning, starts, trees
from localfair.sampling.trees import region_for, tree_graph

CALL_BUDGET = 10_000_000
"""Tree nodes for one call of the kernel: a fraction of a second, after which a stop is noticed."""
MOST_IDLE_CALLS = 5
"""After more calls than this in a row without a step, the chain is stuck."""


class FastEngine:
    """Finds starting plans and takes ReCom steps, in compiled code that lets other threads run."""

    parallel = True
    kernels: tuple[Any, ...] = (trees.list_members, trees.merge, spanning.span, trees.draw_tree, recom.walk)
    """The chief kernels, in the order in which a first run compiles them."""

    def __init__(self, state: State, balance: Balance) -> None:
        self.graph, self.balance = tree_graph(state), balance

    def start(self, rng: np.ndarray) -> np.ndarray:
        return starts.starting_plan(self.graph, self.balance, rng)

    def advance(self, assignment: np.ndarray, steps: int, rng: np.ndarray, stop: threading.Event) -> None:
        """Take `steps` accepted steps in place."""
        region = region_for(self.graph, self.balance.districts)
        lower, upper, idle = self.balance.lower, self.balance.upper, 0
        while steps:
            if stop.is_set():
                raise Cancelled
            taken = recom.walk(self.graph, region, assignment, lower, upper, steps, CALL_BUDGET, rng)
            steps, idle = steps - taken, 0 if taken else idle + 1
            if idle > MOST_IDLE_CALLS:
                raise starts.NoStart


class GerryChainEngine(FastEngine):
    """Steps each chain with GerryChain, from the starts that the fast engine uses. It holds the GIL."""

    parallel = False
    kernels = FastEngine.kernels[:-1]

    def partition(self, assignment: np.ndarray) -> Any:
        import networkx

        with warnings.catch_warnings():  # Importing GerryChain changes the global warning filter.
            import gerrychain

        network = networkx.Graph()
        network.add_nodes_from((v, {"people": n}) for v, n in enumerate(self.graph.population.tolist()))
        network.add_edges_from(self.graph.edges.tolist())
        return gerrychain.Partition(gerrychain.Graph.from_networkx(network), dict(enumerate(assignment.tolist())))

    def walk(self, partition: Any, steps: int, seed: int, stop: threading.Event) -> Any:
        from gerrychain import MarkovChain
        from gerrychain.proposals import recom as propose
        from gerrychain.tree import bipartition_tree

        # GerryChain takes float bounds: these admit exactly the same whole populations as ours.
        middle = (self.balance.lower + self.balance.upper) / 2
        cut = partial(
            bipartition_tree,
            max_attempts=recom.TREES_PER_PAIR,
            allow_pair_reselection=True,
            cut_choice_fn=lambda cuts, *, rng: rng.choice(cuts),
        )
        proposal = partial(
            propose,
            pop_col="people",
            pop_target=middle,
            epsilon=(self.balance.upper + 0.25) / middle - 1,
            bipartition_tree_fn=cut,
            pair_selection="cut_edges",
        )
        for reached in MarkovChain(proposal_fn=proposal, initial_partition=partition, total_steps=steps + 1, rng=seed):
            if stop.is_set():
                raise Cancelled
            partition = reached
        return partition

    def advance(self, assignment: np.ndarray, steps: int, rng: np.ndarray, stop: threading.Event) -> None:
        partition = self.partition(assignment)
        try:
            assignment[:] = self.walk(partition, steps, int(rng[0]), stop).assignment_vector
        except (IndexError, RuntimeError) as error:
            raise LocalFairError(
                f"GerryChain could not take a step on these districts ({error}). Use --engine fast."
            ) from error


ENGINES = {"fast": FastEngine, "gerrychain": GerryChainEngine}
