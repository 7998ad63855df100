"""What every run of one task shares: the state laid out for the kernels, the rules, and the groups known so far."""

from dataclasses import replace

import numpy as np

from localfair.audit.candidates import Candidates, candidates_of
from localfair.drawing.anneal import Weights
from localfair.drawing.pool import Pool, as_candidates, unhappy_voters
from localfair.drawing.task import Task
from localfair.metrics.table import plan_metrics
from localfair.model import Ensemble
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
GUARD_PLANS, GUARD_DEPTH = 16, 2
MOST_SEARCHED = 4000


def _joined(one: Candidates, other: Candidates) -> Candidates:
    starts = np.append(one.starts, one.starts[-1] + other.starts[1:])
    return replace(one, starts=starts, members=np.append(one.members, other.members))


class Workshop:
    """Runs only read it. It changes between rounds, so no result depends on the order of threads."""

    def __init__(self, task: Task, training: Ensemble) -> None:
        state = task.state
        self.task, self.training, self.districts = task, training, task.balance.districts
        self.votes = np.vstack([election.votes for election in task.elections])
        self.table = precinct_table(state, [election.blue - election.red for election in task.elections])
        self.graph = tree_graph(state, task.criteria.county_aware)
        self.rules = rules_of(state, task.balance, task.criteria)
        # Trees seldom meet a very tight tolerance, so single moves are left to do that.
        loose = training.balance(state)
        self.tree_rules = self.rules._replace(lower=loose.lower, upper=loose.upper)
        self.edges = state.graph.edges.astype(np.uint32)
        self.grain = 100 * self.districts / state.size
        """A usual precinct as a percentage of a district: the scale of what one move can change."""

        groups = candidates_of(state, training)
        if task.known is not None:
            groups = _joined(groups, candidates_of(state, task.known))
        self.neutral = Pool.of(groups, self.votes, LOWEST_BAR)
        self.guards = np.unique(np.concatenate([self._strongest(plan) for plan in training.assignments[:GUARD_PLANS]]))
        """The complaints that usual plans draw, always watched while whole districts are redrawn."""
        self._sets: list[np.ndarray] = []
        self.take_in([])
        self.floor = default_floor(state, training)

        usual = plan_metrics(state, training, task.elections[0]).filter(regex="polsby|cut_edges").median()
        self.weights = Weights(
            neutral=1.0,
            searched=1.0,
            moved=0.0,
            cut_edge=0.02 * self.grain,
            scatter=0.3 * task.criteria.county_aware,
            shape=0.3,
            cut_aim=float(usual["cut_edges"]),
            mean_aim=float(usual.get("mean_polsby_popper", 0)),
            least_aim=float(usual.get("min_polsby_popper", 0)),
        )
        """With aims that make a plan as tidy as the median neutral one."""

    @classmethod
    def of(cls, task: Task, progress: Progress) -> "Workshop":
        training = task.training_ensemble(part(progress, 0, 0.9, "Drawing neutral plans to train on"))
        progress(0.9, "Collecting the districts of the neutral plans")
        return cls(task, training)

    def _strongest(self, assignment: np.ndarray) -> np.ndarray:
        strengths = self.neutral.strengths(unhappy_voters(self.votes, assignment))
        return self.neutral.strongest(strengths, self.votes.shape, GUARD_DEPTH)

    def take_in(self, sets: list[np.ndarray]) -> None:
        """Add groups that the search drew. The oldest make way."""
        self._sets = (self._sets + sets)[-MOST_SEARCHED:]
        like = self.neutral.groups
        self.searched = Pool.of(as_candidates(self._sets, like.balance, like.members.dtype), self.votes, LOWEST_BAR)

    def neutral_strength(self, assignment: np.ndarray) -> float:
        return float(self.neutral.strengths(unhappy_voters(self.votes, assignment)).max(initial=0))

    def searched_strength(self, assignment: np.ndarray) -> float:
        """The strongest complaint among all the searched groups, whichever plan they were drawn against."""
        return float(self.searched.strengths(unhappy_voters(self.votes, assignment)).max(initial=0))

    def settle_for(self, assignment: np.ndarray) -> None:
        """Ease each rule that this plan misses to what it reaches, so that the rest of the effort goes to fairness."""
        ledger, rules = ledger_of(self.table, assignment, self.districts), self.rules
        totals = ledger.totals
        scores = 4 * np.pi * totals[:, AREA] / np.maximum(totals[:, PERIMETER] ** 2, 1e-300)
        self.rules = rules._replace(
            floor=min(rules.floor, float(scores[rules.free].min()) * (1 - 1e-7)),
            most_splits=max(rules.most_splits, int(ledger.counts[SPLITS])),
            least_minority=min(rules.least_minority, int((2 * totals[:, MINORITY] > totals[:, ADULTS]).sum())),
        )
