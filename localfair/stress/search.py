"""The targeted search: the strongest compact group without holes that annealing can draw."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from localfair.audit.ensemble.candidates import Candidates
from localfair.audit.groups import Group, deviating_group, strongest_first
from localfair.compiled import stream
from localfair.errors import LocalFairError
from localfair.metrics.compactness import polsby_popper
from localfair.model import Balance, Outcome
from localfair.progress import Progress, in_parallel, silent
from localfair.stress.anneal import Cooling, anneal, cell_table
from localfair.stress.cells import cell_graph_of
from localfair.stress.floors import checked_floor
from localfair.stress.objective import Constraints
from localfair.stress.starts import Solution, best_solutions, first_starts, start_from

EFFORT = 24_000_000
"""The default number of moves tried, in all."""

LONGEST_RUN = 4_000_000
"""More effort buys more runs, not longer ones, so that progress is reported and a search can be stopped."""


class Round(NamedTuple):
    """`share` of the effort, split among `runs` runs that cool from `hot` to `cold`, `tries` from each start."""

    share: float
    runs: int
    tries: int
    hot: float
    cold: float


ROUNDS = (
    Round(share=0.38, runs=40, tries=1, hot=0.4, cold=0.04),
    Round(share=0.2, runs=16, tries=1, hot=0.3, cold=0.03),
    Round(share=0.16, runs=16, tries=4, hot=0.3, cold=0.03),
    Round(share=0.24, runs=24, tries=24, hot=0.3, cold=0.03),
    Round(share=0.02, runs=4, tries=2, hot=0.08, cold=0.005),
)
"""Successive halving: first look everywhere, then spend the effort on fewer and fewer of the best groups found."""

USUAL_DISTRICTS = 14
"""ROUNDS suits this many. A chamber of more districts has more to look through, so it gets more and shorter runs."""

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
    """Refuse a seed below 0, or any of the named counts below 1."""
    for name, value in (counts | {"seed": seed}).items():
        least = 0 if name == "seed" else 1
        if not isinstance(value, int | np.integer) or value < least:
            raise LocalFairError(f"The setting “{name}” is {value}. Give a whole number, {least} or more.")


def _runs_for(stage: Round, budget: int, districts: int, cells: float) -> int:
    """How many runs share a round's `budget` of moves."""
    wanted = max(stage.runs, stage.runs * districts // USUAL_DISTRICTS)
    affordable = int(budget / (SHORTEST_RUN * cells))
    return max(min(wanted, affordable), math.ceil(budget / LONGEST_RUN), 1)


def _attempts(outcome: Outcome, solutions: list[Solution], floor: float) -> tuple[Attempt, ...]:
    """The distinct groups that the runs ended on, measured afresh so that nothing rests on their running sums."""
    cell_of, measures = cell_graph_of(outcome.state).cell_of, outcome.state.measures
    attempts = []
    for solution in {each.inside.tobytes(): each for each in solutions if each.strength >= 0}.values():
        members = np.flatnonzero(solution.inside[cell_of])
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

    This is simulated annealing with restarts. Runs start from the strongest candidates and from `extra_starts`
    (arrays of precincts, which need not be feasible). `effort` moves are tried in all, on `workers` threads.
    `groups_among` picks out the deviating groups.
    """
    require_settings(seed, effort=effort)
    state, balance, floor = outcome.state, candidates.balance, checked_floor(outcome.state, floor)
    graph = cell_graph_of(state)
    rules = Constraints(
        float(balance.lower), float(balance.upper), floor, max(len(graph.area) / balance.districts, 1.0)
    )
    tables = [cell_table(graph, state.population, unhappy, outcome.election.voters) for unhappy in outcome.unhappy]

    def advance(job: tuple[Solution, Cooling, np.uint64]) -> Solution:
        start, cooling, rng = job
        return Solution(start.side, *anneal(graph, tables[start.side], rules, start.inside, cooling, rng))

    finished: list[Solution] = []
    spent = 0
    for number, stage in enumerate(ROUNDS):
        budget = int(stage.share * effort)
        runs = _runs_for(stage, budget, balance.districts, rules.cells)
        if number == 0:
            starts = first_starts(outcome, candidates, runs)
            for precincts in filter(len, extra_starts):
                starts.append(start_from(graph, int(outcome.unhappy[:, precincts].sum(axis=1).argmax()), precincts))
        else:
            starts = best_solutions(finished, math.ceil(runs / stage.tries))
        if not starts:
            return ()
        runs = max(runs, len(starts))
        cooling = Cooling(budget // runs, stage.hot, stage.cold)
        jobs = [(starts[run % len(starts)], cooling, stream(seed, number, run)[0]) for run in range(runs)]
        for result in map(advance, jobs) if workers == 1 else in_parallel(advance, jobs, workers):
            finished.append(result)
            spent += cooling.moves
            progress(spent / effort, "Searching for the strongest complaint")
    return _attempts(outcome, finished, floor)
