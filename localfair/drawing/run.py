"""One run of simulated annealing, in short rounds. Each ends in a `DraftPlan`, measured against all the groups."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from localfair.compiled import stream
from localfair.drawing.anneal import MOST_PENALTIES, Objective, Weights, recombine, refine
from localfair.drawing.complaint_pool import Family, as_candidates, unhappy_voters, watch
from localfair.drawing.training import Training
from localfair.drawing.watched import WatchedComplaints
from localfair.model import Outcome, Plan
from localfair.sampling.ledger import faults, ledger_of
from localfair.sampling.trees import region_for
from localfair.stress.search import search_groups

TREE_NODES, SINGLE_MOVES, SEARCH_MOVES = 2_000_000, 200_000, 1_500_000
"""The work of one round, in a state whose `Task.workload` is 1. Each takes a fraction of a second."""
NEUTRAL_DEPTH, SEARCHED_DEPTH = 10, 30
"""How many watched groups of a family hold each precinct, for each side."""
ANNEALING_STREAM = 6
"""Keeps these random numbers apart from others of the same seed."""


class Goal(NamedTuple):
    """What a run aims for. A complaint costs something once its strength, in percentage points, passes its bar.

    `home` is the plan from which people count as moved, if there is one.
    """

    weights: Weights
    neutral_bar: float
    searched_bar: float
    home: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class DraftPlan:
    """A plan as training measured it. Strengths are in percentage points."""

    assignment: np.ndarray
    faults: tuple[float, float]
    """How far it is from equal population, and from the other criteria."""
    neutral: float
    searched: float
    """The strongest complaint among the training plans' districts, and the strongest that the search drew."""
    search: float
    """The effort of the search that found `searched`, where 1 is a usual round's."""
    moved: int
    """The people outside their home district."""


@dataclass(eq=False)
class Run:
    """One chain of simulated annealing. Its random numbers depend only on the seed, its `number` and the round."""

    training: Training
    goal: Goal
    number: int
    assignment: np.ndarray
    drafts: list[DraftPlan] = field(default_factory=list)
    found: list[np.ndarray] = field(default_factory=list)
    """Groups that the search drew in the last round, which the training has yet to take in."""

    def __post_init__(self) -> None:
        self._penalties = np.ones(4)
        self._watched = self._watched_before = np.zeros(0, np.int64)
        self._record(self.assignment, search=0)

    def recombine(self, temperature: float) -> None:
        """A round of ReCom steps, which can change who wins where."""
        training, complaints = self.training, self._complaints(self.training.usual_complaints, searched=False)
        ledger = ledger_of(training.table, self.assignment, training.districts)
        # Trees give ragged lines whatever the price; single moves smooth them later.
        weights = self.goal.weights._replace(cut_edge=0.0)
        region, budget = region_for(training.graph, training.districts), training.task.moves(TREE_NODES)
        objective = Objective(complaints, training.tree_rules, weights, self.home, training.move_cost, self._penalties)
        recombine(training.graph, region, training.table, ledger, objective, budget, float(temperature), self._rng())
        self._record(ledger.assignment, search=0)

    def refine(self, temperature: float, search: float = 1) -> None:
        """A round of single moves, then a search of the result with `search` times the usual effort."""
        training, complaints = self.training, self._complaints(self.training.usual_complaints[:0], searched=True)
        ledger = ledger_of(training.table, self.assignment, training.districts)
        penalties = self._penalties if temperature else np.array(MOST_PENALTIES)
        objective = Objective(complaints, training.rules, self.goal.weights, self.home, training.move_cost, penalties)
        moves, heat = training.task.moves(SINGLE_MOVES), float(temperature * training.precinct_share)
        self._record(refine(training.edges, training.table, ledger, objective, moves, heat, self._rng()), search)

    def descend(self) -> None:
        """A round of single moves that accepts only those that lower the cost."""
        self.refine(0.0, search=0)

    def restart(self, assignment: np.ndarray) -> None:
        """Continue the run from another plan."""
        if not np.array_equal(assignment, self.assignment):
            self._record(assignment, search=0)

    def remeasure(self) -> None:
        """Measure every draft against the training's rules, after those were eased."""
        self.drafts = [replace(draft, faults=self._faults(draft.assignment)) for draft in self.drafts]

    def _faults(self, assignment: np.ndarray) -> tuple[float, float]:
        size, *others = faults(ledger_of(self.training.table, assignment, self.training.districts), self.training.rules)
        return size, sum(others)

    @property
    def home(self) -> np.ndarray:
        return (self.assignment if self.goal.home is None else self.goal.home).astype(np.uint16)

    def _rng(self) -> np.ndarray:
        return stream(self.training.task.seed, self.number, len(self.drafts), ANNEALING_STREAM)

    def _complaints(self, also: np.ndarray, searched: bool) -> WatchedComplaints:
        """The complaints to watch: the last two drafts' strongest, those in `also`, and if asked the searched ones."""
        training = self.training
        unhappy = unhappy_voters(training.votes, self.assignment)
        neutral = np.unique(np.concatenate([self._watched, self._watched_before, also]))
        depth = SEARCHED_DEPTH if searched else 0
        drawn = training.searched.strongest(training.searched.strengths(unhappy), unhappy.shape, depth)
        families = (
            Family(training.neutral, neutral, self.goal.neutral_bar),
            Family(training.searched, drawn, self.goal.searched_bar),
        )
        return watch(families, training.votes, unhappy)

    def _record(self, assignment: np.ndarray, search: float) -> None:
        """Carry on from this plan, and add it to the drafts, measured against every group."""
        training = self.training
        self.assignment = assignment
        strengths = training.neutral.strengths(unhappy_voters(training.votes, assignment))
        self._watched_before = self._watched
        self._watched = training.neutral.strongest(strengths, training.votes.shape, NEUTRAL_DEPTH)
        moved = int(training.task.state.population[assignment != self.home].sum())
        searched = self._search(search) if search else 0.0
        self.drafts.append(
            DraftPlan(assignment, self._faults(assignment), float(strengths.max(initial=0)), searched, search, moved)
        )

    def _search(self, effort: float) -> float:
        """The strongest complaint that the targeted search draws, from the strongest groups known."""
        training, task, groups = self.training, self.training.task, self.training.neutral.groups
        plan, strongest = Plan.numbered("draft", self.assignment), 0.0
        strengths = training.searched.strengths(unhappy_voters(training.votes, self.assignment))
        for index, election in enumerate(task.elections):
            chosen = training.neutral.group[self._watched[training.neutral.side[self._watched] // 2 == index]]
            known = np.flatnonzero(training.searched.side // 2 == index)
            known = training.searched.group[known[np.argsort(-strengths[known], kind="stable")[:2]]]
            attempts = search_groups(
                Outcome(task.state, plan, election),
                as_candidates([groups[group] for group in chosen], groups.balance, groups.members.dtype),
                floor=training.floor,
                effort=task.moves(SEARCH_MOVES * effort / len(task.elections) ** 0.5),
                seed=int(self._rng()[0] >> np.uint64(1)),
                workers=1,
                extra_starts=[training.searched.groups[group] for group in known.tolist()],
            )
            self.found += [attempt.members for attempt in attempts]
            strongest = max([strongest, *(100 * attempt.strength for attempt in attempts)])
        return strongest
