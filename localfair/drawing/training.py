"""What every run of one task shares: the state laid out for the kernels, the rules, and the groups known so far."""

from dataclasses import replace

import numpy as np

from localfair.audit.ensemble.candidates import candidates_of
from localfair.drawing.anneal import Weights
from localfair.drawing.complaint_pool import ComplaintPool, as_candidates, unhappy_voters
from localfair.drawing.task import Task
from localfair.metrics.table import plan_metrics
from localfair.model import Ensemble
from localfair.model.tuning import marks_of
from localfair.progress import Progress, part
from localfair.sampling.ledger import (
    ADULTS,
    AREA,
    MINORITY,
    PERIMETER,
    SPLITS,
    ledger_of,
    precinct_table,
    rules_of,
)
from localfair.sampling.trees import tree_graph
from localfair.stress.floors import default_floor

LOWEST_BAR = 46.0
"""No goal cares about a complaint weaker than this many percentage points."""
MARGIN = 1.5
"""Points below c that a plan must reach in training."""
USUAL_PLANS, USUAL_DEPTH = 16, 2
"""The neutral plans whose strongest complaints are always watched, and how many of those lie over each precinct."""
MOST_SEARCHED = 4000
CUT_EDGE_PRICE, SCATTER_PRICE, SHAPE_PRICE = 0.02, 0.3, 0.3
"""See `Weights`. A cut edge's price is for a state whose precincts are 1% of a district."""


class Training:
    """The inputs that all annealing runs of one task share: the rules, the weights, and the groups to train against.

    It changes only between rounds, so threads may read it freely, and no result depends on their order.
    """

    def __init__(self, task: Task, ensemble: Ensemble) -> None:
        state = task.state
        self.task, self.ensemble, self.districts = task, ensemble, task.balance.districts
        self.safe_strength = 100 * task.c - MARGIN
        """A plan whose complaints are no stronger than this is unlikely to meet a group in other neutral plans."""
        self.votes = np.vstack([election.votes for election in task.elections])
        self.table = precinct_table(state, [election.blue - election.red for election in task.elections])
        self.graph = tree_graph(state, task.criteria.county_aware)
        self.rules = rules_of(state, task.balance, task.criteria)
        # Trees seldom meet a very tight tolerance, so single moves are left to do that.
        loose = ensemble.balance(state)
        self.tree_rules = self.rules._replace(lower=loose.lower, upper=loose.upper)
        self.move_cost = state.population + 1.0
        """Plus one for each precinct, so that empty ones do not wander."""
        self.edges = state.graph.edges.astype(np.uint32)
        self.precinct_share = 100 * self.districts / state.size
        """A usual precinct as a percentage of a district: the scale of what one move can change."""

        groups = candidates_of(state, ensemble)
        if task.known is not None:
            more = candidates_of(state, task.known)
            starts = np.append(groups.starts, groups.starts[-1] + more.starts[1:])
            groups = replace(groups, starts=starts, members=np.append(groups.members, more.members))
        self.neutral = ComplaintPool.of(groups, self.votes, LOWEST_BAR)
        self.usual_complaints = np.unique(
            np.concatenate([self._strongest(plan) for plan in ensemble.assignments[:USUAL_PLANS]])
        )
        """The complaints that neutral plans commonly face, always watched while whole districts are redrawn."""
        self._sets: list[np.ndarray] = []
        self.add_searched([])
        self.floor = default_floor(state, ensemble)

        usual = plan_metrics(state, ensemble, task.elections[0]).filter(regex="polsby|cut_edges").median()
        self.weights = Weights(
            neutral=1.0,
            searched=1.0,
            moved=0.0,
            cut_edge=CUT_EDGE_PRICE * self.precinct_share,
            scatter=SCATTER_PRICE if task.criteria.county_aware else 0.0,
            shape=SHAPE_PRICE,
            cut_aim=float(usual["cut_edges"]),
            mean_aim=float(usual.get("mean_polsby_popper", 0)),
            least_aim=float(usual.get("min_polsby_popper", 0)),
        )
        """With aims that make a plan as tidy as the median neutral one."""

    @classmethod
    def of(cls, task: Task, progress: Progress) -> "Training":
        """Draw the task's training ensemble, and collect its districts."""
        ensemble = task.training_ensemble(part(progress, 0, 0.9, "Drawing neutral plans to train on"))
        progress(0.9, "Collecting the districts of the neutral plans")
        return cls(task, ensemble)

    @property
    def marks(self) -> tuple[str, ...]:
        """The marks of the ensembles trained on, which a drawn plan keeps so that they never grade it."""
        return marks_of(self.ensemble) + (() if self.task.known is None else marks_of(self.task.known))

    def _strongest(self, assignment: np.ndarray) -> np.ndarray:
        strengths = self.neutral.strengths(unhappy_voters(self.votes, assignment))
        return self.neutral.strongest(strengths, self.votes.shape, USUAL_DEPTH)

    def add_searched(self, sets: list[np.ndarray]) -> None:
        """Add groups that the search drew to the `searched` pool, which keeps the latest MOST_SEARCHED."""
        self._sets = (self._sets + sets)[-MOST_SEARCHED:]
        like = self.neutral.groups
        self.searched = ComplaintPool.of(
            as_candidates(self._sets, like.balance, like.members.dtype), self.votes, LOWEST_BAR
        )

    def neutral_strength(self, assignment: np.ndarray) -> float:
        """The strongest complaint among the districts of the training plans."""
        return float(self.neutral.strengths(unhappy_voters(self.votes, assignment)).max(initial=0))

    def searched_strength(self, assignment: np.ndarray) -> float:
        """The strongest complaint among all the searched groups, whichever plan they were drawn against."""
        return float(self.searched.strengths(unhappy_voters(self.votes, assignment)).max(initial=0))

    def relax_rules(self, assignment: np.ndarray) -> None:
        """Ease each rule that this plan misses to what it reaches, so that the rest of the effort goes to fairness."""
        ledger, rules = ledger_of(self.table, assignment, self.districts), self.rules
        totals = ledger.totals
        scores = 4 * np.pi * totals[:, AREA] / np.maximum(totals[:, PERIMETER] ** 2, 1e-300)
        self.rules = rules._replace(
            floor=min(rules.floor, float(scores[rules.free].min()) * (1 - 1e-7)),
            most_splits=max(rules.most_splits, int(ledger.counts[SPLITS])),
            least_minority=min(rules.least_minority, int((2 * totals[:, MINORITY] > totals[:, ADULTS]).sum())),
        )
