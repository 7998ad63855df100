"""Weigh several files of one upload: whether they hold the same plan, which to use, and which failure to report."""

from collections.abc import Iterable

import numpy as np

from localfair.errors import AmbiguousColumn, LocalFairError, WrongState
from localfair.formats.matching.ground import OtherGround
from localfair.formats.matching.matches import BLOCK_GROUPS, BLOCKS, COUNTIES, PRECINCTS, SHAPES, TRACTS, NotAPlan
from localfair.formats.reporting.reading import Reading

_MOST_EXACT_FIRST = (PRECINCTS, BLOCKS, BLOCK_GROUPS, TRACTS, COUNTIES, SHAPES)
_SAME_PLAN = 0.95


class SeveralPlans(LocalFairError):
    """One plan was wanted, and the file is in a format that only `read_ensemble` reads."""


def most_exact_first(readings: Iterable[Reading]) -> list[Reading]:
    return sorted(readings, key=lambda reading: _MOST_EXACT_FIRST.index(reading.unit))


def _moved(one: Reading, other: Reading) -> np.ndarray:
    """Whether two plans put each precinct in districts that do not match, whatever the labels."""
    table = np.zeros((one.plan.districts, other.plan.districts))
    np.add.at(table, (one.plan.assignment, other.plan.assignment), one.state.population + 1e-6)
    return table.argmax(axis=1)[one.plan.assignment] != other.plan.assignment


def agreement(one: Reading, other: Reading) -> float:
    """The share of people whom two plans put in matching districts."""
    return float(1 - one.state.population[_moved(one, other)].sum() / one.state.population.sum())


def same_plan(one: Reading, other: Reading) -> bool:
    """Whether two files hold one plan. Shapes and blocks can settle split precincts differently, and little else."""
    if one.plan.districts != other.plan.districts:
        return False
    if agreement(one, other) == 1:
        return True
    if one.unit == other.unit or agreement(one, other) < _SAME_PLAN:
        return False
    moved = _moved(one, other)
    for reading in (one, other):
        moved[reading.split if reading.split is not None else []] = False
    return bool(one.state.population[moved].sum() <= one.state.population.sum() / 500)


def most_telling(failures: list[LocalFairError]) -> LocalFairError:
    """Of the reasons why each file failed, the one to show: a question, or else one about a likely plan."""
    if not failures:
        return LocalFairError("The archive holds no file that localfair reads. Give a table or shapes.")
    for kind in (SeveralPlans, AmbiguousColumn, WrongState):
        if asked := [error for error in failures if isinstance(error, kind)]:
            return asked[0]
    if local := [error for error in failures if isinstance(error, OtherGround) and error.looks_like]:
        return min(local, key=lambda error: _MOST_EXACT_FIRST.index(error.choice.row_matches.unit))
    likely = [error for error in failures if not isinstance(error, NotAPlan)] or failures
    if len(likely) == 1:
        return likely[0]
    reasons = " ".join(map(str, likely[:3]))
    return LocalFairError(f"None of the {len(failures):,} files or sheets could be used. {reasons}")
