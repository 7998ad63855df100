"""One annealed plan, taken a short round at a time. Every round ends in a `Draft`, judged on all the groups."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from localfair.compiled import stream
from localfair.drawing.anneal import MOST_FINES, Weights, recombine, refine
from localfair.drawing.complaints import Complaints
from localfair.drawing.pool import as_candidates, unhappy_voters, watch
from localfair.drawing.workshop import Workshop
from localfair.model import Outcome, Plan
from localfair.sampling.ledger import faults, ledger_of
from localfair.sampling.trees import region_for
from localfair.stress.search import search_groups

TREE_NODES, SINGLE_MOVES, SEARCH_MOVES = 2_000_000, 200_000, 1_500_000
"""The work of one round, in a state of size 1. Each takes a fraction of a second."""
NEUTRAL_DEPTH, SEARCHED_DEPTH = 10, 30
"""How many watched groups of a family hold each precinct, for each camp."""


class Goal(NamedTuple):
    """A complaint costs something once its strength, in percentage points, passes its family's bar."""

    weights: Weights
    neutral_bar: float
    searched_bar: float
    home: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class Draft:
    """A plan as training measured it. Strengths are in percentage points."""

    assignment: np.ndarray
    faults: tuple[float, float]
    """How far it is from equal population, and from the other criteria."""
    neutral: float
    searched: float
    search: float
    """The effort of the search that found `searched`, where 1 is a usual round's."""
    moved: int


@dataclass(eq=False)
class Run:
    shop: Workshop
    goal: Goal
    number: int
    assignment: np.ndarray
    drafts: list[Draft] = field(default_factory=list)
    found: list[np.ndarray] = field(default_factory=list)
    """Groups that the search drew in the last round, which the workshop has yet to take in."""

    def __post_init__(self) -> None:
        self._fines = np.ones(4)
        self._watched = self._watched_before = np.zeros(0, np.int64)
        self._record(self.assignment, search=0)

    def recombine(self, temperature: float) -> None:
        """A round of ReCom steps, which can change who wins where."""
        shop, complaints = self.shop, self._complaints(self.shop.guards, searched=False)
        ledger = ledger_of(shop.table, self.assignment, shop.districts)
        # Trees give ragged lines whatever the price; single moves smooth them later.
        weights = self.goal.weights._replace(cut_edge=0.0)
        region, budget = region_for(shop.graph, shop.districts), shop.task.moves(TREE_NODES)
        ground = (shop.graph, region, shop.table, ledger, complaints, shop.tree_rules, weights, self.home)
        recombine(*ground, self._fines, budget, float(temperature), self._rng())
        self._record(ledger.assignment, search=0)

    def refine(self, temperature: float, search: float = 1) -> None:
        """A round of single moves, then a search of the result with `search` times the usual effort."""
        shop, complaints = self.shop, self._complaints(self.shop.guards[:0], searched=True)
        ledger = ledger_of(shop.table, self.assignment, shop.districts)
        fines = self._fines if temperature else np.array(MOST_FINES)
        ground = (shop.table, ledger, complaints, shop.rules, self.goal.weights, self.home, fines)
        moves = shop.task.moves(SINGLE_MOVES)
        self._record(refine(shop.edges, *ground, moves, float(temperature * shop.grain), self._rng()), search)

    def quench(self) -> None:
        """Take only moves that help."""
        self.refine(0.0, search=0)

    def restart(self, assignment: np.ndarray) -> None:
        """Carry on from another plan."""
        if not np.array_equal(assignment, self.assignment):
            self._record(assignment, search=0)

    def rejudge(self) -> None:
        """Measure every draft against the workshop's rules, after those were eased."""
        self.drafts = [replace(draft, faults=self._faults(draft.assignment)) for draft in self.drafts]

    def _faults(self, assignment: np.ndarray) -> tuple[float, float]:
        size, *others = faults(ledger_of(self.shop.table, assignment, self.shop.districts), self.shop.rules)
        return size, sum(others)

    @property
    def home(self) -> np.ndarray:
        return (self.assignment if self.goal.home is None else self.goal.home).astype(np.uint16)

    def _rng(self) -> np.ndarray:
        return stream(self.shop.task.seed, self.number, len(self.drafts), 6)

    def _complaints(self, guards: np.ndarray, searched: bool) -> Complaints:
        shop = self.shop
        unhappy = unhappy_voters(shop.votes, self.assignment)
        pools = (replace(shop.neutral, bar=self.goal.neutral_bar), replace(shop.searched, bar=self.goal.searched_bar))
        neutral = np.unique(np.concatenate([self._watched, self._watched_before, guards]))
        depth = SEARCHED_DEPTH if searched else 0
        drawn = shop.searched.strongest(shop.searched.strengths(unhappy), unhappy.shape, depth)
        return watch(pools, (neutral, drawn), shop.votes, unhappy)

    def _record(self, assignment: np.ndarray, search: float) -> None:
        shop = self.shop
        self.assignment = assignment
        strengths = shop.neutral.strengths(unhappy_voters(shop.votes, assignment))
        self._watched_before = self._watched
        self._watched = shop.neutral.strongest(strengths, shop.votes.shape, NEUTRAL_DEPTH)
        moved = int(shop.task.state.population[assignment != self.home].sum())
        searched = self._search(search) if search else 0.0
        self.drafts.append(
            Draft(assignment, self._faults(assignment), float(strengths.max(initial=0)), searched, search, moved)
        )

    def _search(self, effort: float) -> float:
        """The strongest complaint that the targeted search draws, from the strongest groups known."""
        shop, task, groups = self.shop, self.shop.task, self.shop.neutral.groups
        plan, strongest = Plan.numbered("draft", self.assignment), 0.0
        strengths = shop.searched.strengths(unhappy_voters(shop.votes, self.assignment))
        for index, election in enumerate(task.elections):
            chosen = shop.neutral.group[self._watched[shop.neutral.camp[self._watched] // 2 == index]]
            known = np.flatnonzero(shop.searched.camp // 2 == index)
            known = shop.searched.group[known[np.argsort(-strengths[known], kind="stable")[:2]]]
            attempts = search_groups(
                Outcome(task.state, plan, election),
                as_candidates([groups[group] for group in chosen], groups.balance, groups.members.dtype),
                floor=shop.floor,
                effort=task.moves(SEARCH_MOVES * effort / len(task.elections) ** 0.5),
                seed=int(self._rng()[0] >> np.uint64(1)),
                workers=1,
                extra_starts=[shop.searched.groups[group] for group in known.tolist()],
            )
            self.found += [attempt.members for attempt in attempts]
            strongest = max([strongest, *(100 * attempt.strength for attempt in attempts)])
        return strongest
