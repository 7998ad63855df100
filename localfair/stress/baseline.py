"""The stress test's baseline: the same method, at the same effort, on neutral plans."""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from localfair import cache, storage
from localfair.audit.ensemble.candidates import candidates_of
from localfair.metrics.comparable import why_not_comparable
from localfair.model import Election, Ensemble, Outcome, State
from localfair.progress import Progress, in_parallel, parts, silent
from localfair.stress.methods import Method, draw_attempts
from localfair.stress.result import StressTest
from localfair.stress.search import EFFORT, ROUNDS
from localfair.wording import baseline as comparison
from localfair.wording import stress as wording

NEUTRAL_PLANS = 50

MOST_MOVES_ON_ONE_THREAD = 2 * EFFORT
"""Shorter searches run side by side, a thread each, and cannot be stopped. Longer ones run in turn, on all cores."""


def _unnumbered(assignment: np.ndarray) -> bytes:
    """A key that is equal for two plans that differ only in their districts' numbers."""
    _, first_precincts, districts = np.unique(assignment, return_index=True, return_inverse=True)
    return first_precincts[districts].tobytes()


@dataclass(frozen=True, eq=False)
class StressBaseline:
    """A run of `method` on up to `wanted` of the ensemble's plans. It serves any tested plan, and any c."""

    state: State
    ensemble: Ensemble
    election: Election
    method: Method
    wanted: int = NEUTRAL_PLANS

    @property
    def rows(self) -> list[int]:
        """The plans to test, evenly spaced, since plans far apart in a chain are the least alike."""
        size = len(self.ensemble)
        return np.linspace(0, size - 1, min(self.wanted, size)).round().astype(int).tolist()

    def strengths(
        self, progress: Progress = silent, so_far: Callable[[tuple[float, ...]], object] | None = None
    ) -> tuple[float, ...]:
        """The strength of the best district drawn against each plan, or 0 if none was. It is cached.

        `so_far` is given the strengths found, after each plan that has to be tested.
        """

        def measure() -> storage.Arrays:
            found: list[float] = []
            with closing(self._each_strength(progress)) as each:
                for strength in each:
                    found.append(strength)
                    if so_far:
                        so_far(tuple(found))
                    progress(len(found) / len(self.rows), self._doing)
            return {"strengths": np.array(found)}

        if not self.rows:
            return ()
        state = self.state
        shapes = (state.measures and state.measures.fingerprint, state.on_boundary)
        plans = (self.ensemble.fingerprint, self.rows)
        key = (state.fingerprint, *shapes, *plans, self.election.fingerprint, self.method, ROUNDS)
        return tuple(cache.cached_arrays(cache.entry("stress", *key), measure, progress)["strengths"].tolist())

    def added_to(self, test: StressTest, strengths: tuple[float, ...]) -> StressTest:
        """The test with these `strengths` as its comparison, and with any notes and cautions about that comparison."""
        if not strengths:
            return test
        notes = [wording.locked_comparison()] if comparison.lock_warning(self.ensemble) else []
        if len(strengths) < self.wanted:
            notes.append(wording.too_few(len(strengths), self.wanted))
        obstacle = why_not_comparable(self.state, test.outcome.plan)
        distinct = len({_unnumbered(self.ensemble.assignments[row]) for row in self.rows})
        doubts = (
            obstacle and wording.unlike_the_others(obstacle),
            comparison.caution(self.state, self.ensemble),
            wording.repeats(distinct, len(strengths)) if distinct < len(strengths) else None,
        )
        cautions = tuple(filter(None, doubts))
        return replace(test, neutral_strengths=strengths, cautions=cautions, notes=(*test.notes, *notes))

    @property
    def _doing(self) -> str:
        return f"Running the same test on {comparison.counted(len(self.rows), comparison.name(self.ensemble))}"

    def _each_strength(self, progress: Progress) -> Generator[float, None, None]:
        candidates, rows = candidates_of(self.state, self.ensemble), self.rows

        def best(row: int, stage: Progress = silent, workers: int | None = 1) -> float:
            outcome = Outcome(self.state, self.ensemble.plan(row), self.election)
            attempt = next(draw_attempts(outcome, candidates, self.method, stage, workers), None)
            return attempt.strength if attempt else 0.0

        progress(0, self._doing)
        if self.method.is_search and self.method.effort <= MOST_MOVES_ON_ONE_THREAD:
            # No core then waits for the end of a round, or for the work between searches.
            yield from in_parallel(best, rows)
        else:
            for row, stage in zip(rows, parts(progress, [1] * len(rows), self._doing)):
                yield best(row, stage, None)
