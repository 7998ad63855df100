"""The engine for neutral plans that meet criteria: ReCom that takes back each step which breaks one."""

import threading
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from localfair import text
from localfair.compiled import stream
from localfair.errors import Cancelled, LocalFairError
from localfair.model import Balance, Ensemble, Plan, State
from localfair.progress import Progress, silent
from localfair.sampling.criteria import Criteria
from localfair.sampling.engines import CALL_BUDGET, MOST_IDLE_CALLS, FastEngine
from localfair.sampling.ledger import Ledger, ledger_of, precinct_table, rules_of
from localfair.sampling.locks import start_around
from localfair.sampling.recipe import Purpose
from localfair.sampling.starts import starting_plan
from localfair.sampling.steps import walk_within
from localfair.sampling.trees import region_for, tree_graph

HEAT = np.geomspace(1.0, 0.03, 24).tolist()
"""One attempt at a start cools through these, so its effort is bounded."""
ATTEMPTS = 2
NODES_PER_PRECINCT = 1000
FEWEST_PRECINCTS, MOST_PRECINCTS = 300, 5000
"""Tree nodes at each temperature, and the limits on the precincts that count towards them."""
TRIAL_STEPS = 100
FEWEST_KEPT = 1 / 100
"""A chain that keeps a smaller share of its proposals would take hours, and barely move."""


def described(state: State, ensemble: Ensemble, criteria: Criteria) -> Ensemble:
    """With notes on its criteria, and the labels of the plan whose districts are locked."""
    notes = (
        f"The neutral plans were drawn with {text.listing(criteria.phrases())}. Criteria narrow the districts "
        "that an audit tries, and tight ones can hold a chain near its start.",
        *criteria.notes(state, ensemble.balance(state)),
    )
    source = criteria.locked_plan if criteria.locked else None
    return replace(ensemble, notes=notes, labels=(source.labels,) * len(ensemble) if source else ())


class ConstrainedEngine(FastEngine):
    """Making one finds a plan that meets the criteria, or raises an error that names the one missed."""

    kernels = ()  # Finding that plan compiles them.

    def __init__(
        self, state: State, balance: Balance, criteria: Criteria, seed: int, progress: Progress = silent
    ) -> None:
        criteria.require(state, balance.districts)
        self.state, self.balance, self.criteria = state, balance, criteria
        self.graph, self.table = tree_graph(state, criteria.county_aware), precinct_table(state)
        self.rules = rules_of(state, balance, criteria)
        self.budget = NODES_PER_PRECINCT * min(max(state.size, FEWEST_PRECINCTS), MOST_PRECINCTS)
        self.fallback = self._first_plan(seed, progress)
        self._require_movement(seed)

    def _walk(self, ledger: Ledger, steps: int, budget: int, heat: float, rng: np.ndarray) -> tuple[int, int, float]:
        region = region_for(self.graph, self.balance.districts)
        return walk_within(self.graph, region, self.table, ledger, self.rules, steps, budget, heat, rng)

    def _approach(self, rng: np.ndarray) -> Iterator[tuple[float, np.ndarray]]:
        """Plans on the way from a random start to the criteria, each after its shortfall."""
        if self.criteria.locked:
            start = start_around(self.state, self.balance, self.criteria.fixed(self.state.size), rng)
        else:
            start = starting_plan(tree_graph(self.state), self.balance, rng)
        ledger = ledger_of(self.table, start, self.balance.districts)
        for heat in HEAT:
            shortfall = self._walk(ledger, 1, self.budget, heat, rng)[2]
            yield shortfall, ledger.assignment.copy()
            if not shortfall:
                return

    def _first_plan(self, seed: int, progress: Progress) -> np.ndarray:
        """A plan that meets the criteria, by simulated annealing from up to ATTEMPTS random starts."""
        tried = []
        progress(0, "Looking for a plan that meets the criteria")
        for attempt in range(ATTEMPTS):
            for reached in self._approach(stream(seed, attempt, Purpose.FIRST_PLAN_WITHIN_CRITERIA)):
                progress(0, "Looking for a plan that meets the criteria")
                tried.append(reached)
            if not tried[-1][0]:
                break
        nearest = min(tried, key=lambda reached: reached[0])[1]
        source = self.criteria.locked_plan if self.criteria.locked else None
        plan = Plan("nearest", nearest, source.labels) if source else Plan.numbered("nearest", nearest)
        if unmet := self.criteria.unmet(self.state, plan, self.balance):
            raise LocalFairError(
                f"No neutral plan of {self.state.name} that meets the criteria was found. In the nearest: "
                f"{' '.join(unmet)} Ease that criterion{', or lock other districts' if source else ''}."
            )
        return nearest

    def _require_movement(self, seed: int) -> None:
        """Refuse criteria that turn down nearly every step of a short trial."""
        ledger = ledger_of(self.table, self.fallback, self.balance.districts)
        taken, proposed, _ = self._walk(
            ledger, TRIAL_STEPS, CALL_BUDGET, 0.0, stream(seed, 0, Purpose.TRIAL_OF_MOVEMENT)
        )
        if taken <= FEWEST_KEPT * proposed:
            raise self._stuck()

    def _stuck(self) -> LocalFairError:
        return LocalFairError(
            f"A plan of {self.state.name} with {text.listing(self.criteria.phrases())} exists, but almost every "
            "change to it breaks those criteria, so the sampler cannot move. Ease them, or lock fewer districts."
        )

    def start(self, rng: np.ndarray) -> np.ndarray:
        """A start of the chain's own; or, where the criteria are barely within reach, the one already found."""
        *_, (shortfall, assignment) = self._approach(rng)
        fixed = self.criteria.fixed(self.state.size)
        kept = np.array_equal(self.rules.free[assignment], fixed < 0)
        return assignment if kept and not shortfall else self.fallback.copy()

    def advance(self, assignment: np.ndarray, steps: int, rng: np.ndarray, stop: threading.Event) -> None:
        ledger, idle = ledger_of(self.table, assignment, self.balance.districts), 0
        while steps:
            if stop.is_set():
                raise Cancelled
            taken = self._walk(ledger, steps, CALL_BUDGET, 0.0, rng)[0]
            steps, idle = steps - taken, 0 if taken else idle + 1
            if idle > MOST_IDLE_CALLS:
                raise self._stuck()
        assignment[:] = ledger.assignment
