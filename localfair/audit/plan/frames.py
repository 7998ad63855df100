"""An audit's districts and complaints as GeoDataFrames. Columns are named as the JSON keys are."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np
import shapely

from localfair.audit.groups import Group
from localfair.geography import coverage
from localfair.metrics import soundness
from localfair.metrics.compactness import district_scores
from localfair.model import Outcome, State
from localfair.wording import words

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_COMPLAINT_COLUMNS = {
    "place": str,
    "party": str,
    "strength": float,
    "unhappy": int,
    "voters": int,
    "population": int,
    "polsby_popper": float,
}


def of_districts(outcome: Outcome, precinct_counts: np.ndarray, notes: Iterable[str]) -> "GeoDataFrame":
    state, plan, sides, votes = outcome.state, outcome.plan, outcome.election.sides, outcome.district_votes
    compactness = state.measures and district_scores(state.measures, plan.assignment[None], plan.districts)[0]
    columns = {
        "district": plan.labels,
        "winner": [sides[winner].code for winner in outcome.winners],
        "winner_share": votes.max(axis=0) / np.where(votes.any(axis=0), votes.sum(axis=0), np.nan),
        **{f"votes_{side.code}": own for side, own in zip(sides, votes)},
        "voters_with_complaint": outcome.unhappy_by_district(precinct_counts > 0),
        "population": plan.populations(state),
        "deviation": soundness.deviations(state, plan),
        "polsby_popper": np.nan if compactness is None else compactness,
    }
    shapes = plan.outlines
    if shapes is None:
        shapes = _dissolved(state, (np.flatnonzero(plan.assignment == district) for district in range(plan.districts)))
    return state.geo_frame(columns, shapes, notes)


def of_complaints(
    state: State, groups: Sequence[Group], avoidable: Sequence[float], elections: Sequence[int], notes: Iterable[str]
) -> "GeoDataFrame":
    columns = {
        "letter": np.array([words.letter(number) for number in range(len(groups))], str),
        **{name: np.array([getattr(g, name) for g in groups], kind) for name, kind in _COMPLAINT_COLUMNS.items()},
        "avoidable": np.array(avoidable, float),
        "elections": np.array(elections, int),
    }
    return state.geo_frame(columns, _dissolved(state, (group.members for group in groups)), notes)


def _dissolved(state: State, areas: Iterable[np.ndarray]) -> np.ndarray | None:
    """One shape for each set of precincts. None for a state without shapes."""
    if state.shapes is None:
        return None
    drawn = ~shapely.is_empty(state.shapes.full)
    members = (state.shapes.full[precincts[drawn[precincts]]] for precincts in areas)
    return np.array([coverage.dissolve(shapes) if len(shapes) else None for shapes in members], object)
