"""The targeted search: the strongest compact group without holes that annealing can draw."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from localfair.audit.candidates import Candidates
from localfair.audit.groups import Group, deviating_group, strongest_first
from localfair.compiled import kernel, stream
from localfair.errors import LocalFairError
from localfair.metrics.compactness import polsby_popper
from localfair.model import BLUE, RED, Balance, Outcome
from localfair.progress import Progress, in_parallel, silent
from localfair.stress.anneal import anneal, flood
from localfair.stress.cells import CellGraph, cell_graph_of
from localfair.stress.floors import checked_floor

EFFORT = 24_000_000
"""The default number of moves tried, in all."""

LONGEST_RUN = 4_000_000
"""More effort buys more runs, not longer ones, so that progress is reported and a search can be stopped."""


class Round(NamedTuple):
    """`share` of the effort, split among `runs` runs that cool through `heat`, `tries` from each start."""

    share: float
    runs: int
    tries: int
    heat: tuple[float, float]


ROUNDS = (
    Round(0.38, 40, 1, (0.4, 0.04)),
    Round(0.2, 16, 1, (0.3, 0.03)),
    Round(0.16, 16, 4, (0.3, 0.03)),
    Round(0.24, 24, 24, (0.3, 0.03)),
    Round(0.02, 4, 2, (0.08, 0.005)),
)
"""First look everywhere, then spend more and more of the effort on the best that was found."""

SHORTEST_RUN = 150
"""Moves for each cell of a district. With less, a small effort is better spent on fewer starts."""


@dataclass(frozen=True, eq=False)
class Attempt:
    """A feasible district drawn for one side's unhappy voters. It may be too weak to be a deviating group."""

    side: int
    members: np.ndarray
    strength: float


def groups_among(outcome: Outcome, attempts: Iterable[Attempt], balance: Balance, c: float = 0.5) -> tuple[Group, ...]:
    """The attempts that are deviating groups, strongest first."""
    return strongest_first(
        deviating_group(outcome, each.members, balance, c) for each in attempts if each.strength >= c
    )


def require_settings(seed: int, **counts: int) -> None:
    for name, value in (counts | {"seed": seed}).items():
        least = int(name != "seed")
        if not isinstance(value, int | np.integer) or value < least:
            raise LocalFairError(f"The setting “{name}” is {value}. Give a whole number, {least} or more.")


class _Run(NamedTuple):
    """Where a run starts or ends. The strength is -1 if the group breaks a rule."""

    side: int
    inside: np.ndarray
    strength: float


@kernel
def _spread(starts: np.ndarray, members: np.ndarray, order: np.ndarray, unhappy: np.ndarray, most: int) -> np.ndarray:
    """Of `order` (2 × candidate + side), the first `most` whose unhappy voters are mostly in no earlier one."""
    taken, chosen, count = np.zeros(unhappy.shape, np.bool_), np.empty(most, np.int64), 0
    for entry in order:
        side, surplus = entry % 2, 0
        for slot in range(starts[entry // 2], starts[entry // 2 + 1]):
            surplus += unhappy[side, members[slot]] * (-1 if taken[side, members[slot]] else 1)
        if surplus > 0 or count == 0:
            for slot in range(starts[entry // 2], starts[entry // 2 + 1]):
                taken[side, members[slot]] = True
            chosen[count] = entry
            count += 1
            if count == most:
                break
    return chosen[:count]


def _start(graph: CellGraph, side: int, precincts: np.ndarray) -> _Run:
    """The largest connected piece of the precincts, with its holes filled."""
    left = np.zeros(len(graph.area), bool)
    left[graph.cell_of[precincts]] = True
    inside = np.zeros_like(left)
    while left.sum() > inside.sum():
        piece = flood(graph, left, int(left.argmax()), -1)
        inside, left = max(inside, piece, key=np.sum), left & ~piece
    return _Run(side, ~flood(graph, inside, len(inside) - 1, -1), -1)


def _first_starts(outcome: Outcome, candidates: Candidates, wanted: int) -> list[_Run]:
    """The strongest candidates, spread over the state. Once it is covered, it is covered again."""
    voters = np.maximum(candidates.sums(outcome.election.voters), 1)
    strengths = np.column_stack([candidates.sums(side) / voters for side in outcome.unhappy]).ravel()
    order = np.argsort(-strengths, kind="stable")
    # The weaker half never wins, and skipping it saves most of the time of a quick search.
    order = order[: max(len(order) // 2, 2000)]
    chosen: list[int] = []
    while len(chosen) < wanted and len(order):
        picks = _spread(candidates.starts, candidates.members, order, outcome.unhappy, wanted - len(chosen))
        chosen += picks.tolist()
        order = order[~np.isin(order, picks)]
    return [_start(cell_graph_of(outcome.state), entry % 2, candidates[entry // 2]) for entry in chosen]


def _survivors(runs: list[_Run], wanted: int) -> list[_Run]:
    """The strongest runs, with those that repeat a stronger one put last."""
    fresh: list[_Run] = []
    repeats: list[_Run] = []
    for run in sorted(runs, key=lambda run: -run.strength):
        same = (kept.side == run.side and (kept.inside & run.inside).sum() > 0.8 * run.inside.sum() for kept in fresh)
        (repeats if any(same) else fresh).append(run)
        if len(fresh) == wanted:
            break
    return (fresh + repeats)[:wanted]


def _attempts(outcome: Outcome, runs: list[_Run], floor: float) -> tuple[Attempt, ...]:
    """Measured afresh, so that nothing rests on the running sums of a run."""
    cell_of, measures = cell_graph_of(outcome.state).cell_of, outcome.state.measures
    attempts = []
    for run in {run.inside.tobytes(): run for run in runs if run.strength >= 0}.values():
        members = np.flatnonzero(run.inside[cell_of])
        if measures is None or not floor or polsby_popper(measures, members) >= floor:
            unhappy = outcome.unhappy[:, members].sum(axis=1)
            strength = float(unhappy.max() / max(outcome.election.voters[members].sum(), 1))
            attempts.append(Attempt(int(unhappy.argmax()), members, strength))
    return tuple(sorted(attempts, key=lambda attempt: -attempt.strength))


def search_groups(
    outcome: Outcome,
    candidates: Candidates,
    *,
    floor: float | None,
    effort: int = EFFORT,
    seed: int = 1,
    workers: int | None = None,
    extra_starts: Sequence[np.ndarray] = (),
    progress: Progress = silent,
) -> tuple[Attempt, ...]:
    """The best feasible districts found with no hole and a score of `floor` or more, strongest first.

    Runs start from the strongest candidates and from `extra_starts` (arrays of precincts, which need not
    be feasible). `effort` moves are tried in all. `groups_among` picks out the deviating groups.
    """
    require_settings(seed, effort=effort)
    state, balance, floor = outcome.state, candidates.balance, checked_floor(outcome.state, floor)
    graph = cell_graph_of(state)
    cells = max(len(graph.area) / balance.districts, 1)
    rules = (float(balance.lower), float(balance.upper), floor, float(cells))
    people, voters = graph.totals(state.population), graph.totals(outcome.election.voters)
    counts = [np.column_stack([people, graph.totals(outcome.unhappy[side]), voters]) for side in (BLUE, RED)]

    def advance(job: tuple[_Run, int, tuple[float, float], np.ndarray]) -> _Run:
        run, moves, heat, rng = job
        return _Run(run.side, *anneal(graph, counts[run.side], rules, run.inside, moves, heat, rng))

    finished: list[_Run] = []
    spent = 0
    for number, (share, runs, tries, heat) in enumerate(ROUNDS):
        budget = int(share * effort)
        # A chamber of many small districts has more places to look, and each takes fewer moves.
        runs = max(runs, runs * balance.districts // 14)
        runs = max(min(runs, int(budget / (SHORTEST_RUN * cells))), -(-budget // LONGEST_RUN), 1)
        if number == 0:
            starts = _first_starts(outcome, candidates, runs)
            for precincts in filter(len, extra_starts):
                starts.append(_start(graph, int(outcome.unhappy[:, precincts].sum(axis=1).argmax()), precincts))
        else:
            starts = _survivors(finished, -(-runs // tries))
        if not starts:
            return ()
        runs = max(runs, len(starts))
        jobs = [(starts[run % len(starts)], budget // runs, heat, stream(seed, number, run)) for run in range(runs)]
        for result in map(advance, jobs) if workers == 1 else in_parallel(advance, jobs, workers):
            finished.append(result)
            spent += budget // runs
            progress(spent / effort, "Searching for the strongest complaint")
    return _attempts(outcome, finished, floor)
