"""The two ways to draw complaints, behind one function, so that every plan is treated alike."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from localfair.audit.ensemble.candidates import Candidates
from localfair.audit.plan.plan_groups import find_groups
from localfair.metrics.compactness import polsby_popper
from localfair.model import Outcome, State
from localfair.progress import Progress, part, silent
from localfair.stress.cells import has_hole
from localfair.stress.search import Attempt, search_groups
from localfair.stress.starts import closest_districts
from localfair.stress.tree_audit import tree_attempts

SEARCH, TREE = "search", "tree"

OWN_STARTS = 4
"""A neutral plan's own districts are among the candidates, so every plan gets this many of its own as starts."""

TREE_SHARE, SHAPES_PER_REPORT = 0.9, 200
"""For progress: the trees' share of the tree audit, and how many groups' shapes are measured between reports."""


class Method(NamedTuple):
    """The search or the tree audit, with every setting that affects its result. The other method's settings are 0."""

    name: str
    floor: float
    seed: int
    effort: int = 0
    trees: int = 0
    rounding: int = 0

    @property
    def is_search(self) -> bool:
        return self.name == SEARCH

    def allows(self, state: State, members: np.ndarray) -> bool:
        """Whether a group of these precincts keeps the rules of shape."""
        if state.measures and self.floor and polsby_popper(state.measures, members) < self.floor:
            return False
        return not (self.is_search and has_hole(state, members))


def draw_attempts(
    outcome: Outcome, candidates: Candidates, method: Method, progress: Progress = silent, workers: int | None = None
) -> Iterator[Attempt]:
    """The districts that the method draws and `allows`, strongest first. `workers` limits the search's threads."""
    if method.is_search:
        return _searched(outcome, candidates, method, progress, workers)
    return _from_trees(outcome, candidates, method, progress)


def _from_trees(outcome: Outcome, candidates: Candidates, method: Method, progress: Progress) -> Iterator[Attempt]:
    trees, rounding, seed = method.trees, method.rounding, method.seed
    growing, measuring = part(progress, 0, TREE_SHARE), part(progress, TREE_SHARE, 1)
    drawn = tree_attempts(outcome, candidates.balance, trees=trees, rounding=rounding, seed=seed, progress=growing)
    for done, attempt in enumerate(drawn):
        if done % SHAPES_PER_REPORT == 0:
            measuring(done / len(drawn), "Measuring the shapes of the trees' groups")
        if method.allows(outcome.state, attempt.members):
            yield attempt


def _searched(
    outcome: Outcome, candidates: Candidates, method: Method, progress: Progress, workers: int | None
) -> Iterator[Attempt]:
    drawn = search_groups(
        outcome,
        candidates,
        floor=method.floor,
        effort=method.effort,
        seed=method.seed,
        workers=workers,
        extra_starts=closest_districts(outcome, OWN_STARTS),
        progress=progress,
    )
    # However small the effort, the search must not do worse than the audit.
    best = drawn[0].strength if drawn else 0
    for group in find_groups(outcome, candidates, max(best - 1e-9, 0.5)):
        if group.strength > best and method.allows(outcome.state, group.members):
            yield Attempt(group.side, group.members, group.strength)
            break
    yield from drawn
