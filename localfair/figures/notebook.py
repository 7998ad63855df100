"""Results as a notebook wants them: frames, a figure, an interactive map and HTML summaries.

The results' own methods, such as `Audit.plot`, call this module. It is the only one that lower layers may import.
Columns are named as the JSON keys are, and shapes are in longitude and latitude.
"""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely

from localfair import storage
from localfair.audit.ensemble import Audit
from localfair.audit.ranking import Ranking
from localfair.errors import LocalFairError
from localfair.figures import summaries
from localfair.formats.export import ID_COLUMN
from localfair.geography import coverage
from localfair.geography.projection import LONLAT, project
from localfair.metrics import soundness
from localfair.metrics.compactness import district_scores
from localfair.model import State
from localfair.wording import words

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from matplotlib.figure import Figure

_COMPLAINT_COLUMNS = {
    "place": str,
    "party": str,
    "strength": float,
    "unhappy": int,
    "voters": int,
    "population": int,
    "polsby_popper": float,
}
_MAP_PIXELS = 860


def summary_html(result: object) -> str:
    return summaries.summary(result).html()


def state_frame(state: State) -> "GeoDataFrame":
    columns: dict[str, Any] = {ID_COLUMN: state.ids, "name": state.names, "county": state.counties or None}
    columns |= {"population": state.population, "voting_age": state.voting_age}
    for key, election in state.elections.items():
        columns |= {f"{key}_{side.code}": votes for side, votes in zip(election.sides, election.votes)}
    present = {name: values for name, values in columns.items() if values is not None}
    return _with_shapes(state, present, state.shapes.full if state.shapes else None, state.notes)


def districts_frame(audit: Audit) -> "GeoDataFrame":
    outcome = audit.outcome
    state, plan, sides, votes = outcome.state, outcome.plan, outcome.election.sides, outcome.district_votes
    compactness = state.measures and district_scores(state.measures, plan.assignment[None], plan.districts)[0]
    columns = {
        "district": plan.labels,
        "winner": [sides[winner].code for winner in outcome.winners],
        "winner_share": votes.max(axis=0) / np.where(votes.any(axis=0), votes.sum(axis=0), np.nan),
        **{f"votes_{side.code}": own for side, own in zip(sides, votes)},
        "voters_with_complaint": outcome.unhappy_by_district(audit.precinct_counts > 0),
        "population": plan.populations(state),
        "deviation": soundness.deviations(state, plan),
        "polsby_popper": np.nan if compactness is None else compactness,
    }
    shapes = plan.outlines
    if shapes is None:
        shapes = _dissolved(state, (np.flatnonzero(plan.assignment == district) for district in range(plan.districts)))
    return _with_shapes(state, columns, shapes, audit.notes)


def complaints_frame(audit: Audit) -> "GeoDataFrame":
    state, groups = audit.outcome.state, audit.complaints
    columns = {
        "letter": np.array([words.letter(number) for number in range(len(groups))], str),
        **{name: np.array([getattr(g, name) for g in groups], kind) for name, kind in _COMPLAINT_COLUMNS.items()},
        "avoidable": np.array(audit.avoidable, float),
    }
    return _with_shapes(state, columns, _dissolved(state, (group.members for group in groups)), audit.notes)


def ranking_frame(ranking: Ranking, c: float | None) -> pd.DataFrame:
    frame = pd.DataFrame(
        {
            "severity": ranking.severity(),
            "unfairness": ranking.unfairness(c),
            "strength": ranking.strengths(c),
            "group_count": ranking.group_counts(c),
        },
        index=pd.Index(ranking.names, name="plan"),
    )
    frame.attrs["notes"] = list(map(str, ranking.notes))
    return frame


def _dissolved(state: State, areas: Iterable[np.ndarray]) -> np.ndarray | None:
    """One shape for each set of precincts. None for a state without shapes."""
    if state.shapes is None:
        return None
    drawn = ~shapely.is_empty(state.shapes.full)
    members = (state.shapes.full[precincts[drawn[precincts]]] for precincts in areas)
    return np.array([coverage.dissolve(shapes) if len(shapes) else None for shapes in members], object)


def _with_shapes(
    state: State, columns: Mapping[str, Any], shapes: np.ndarray | None, notes: Iterable[str]
) -> "GeoDataFrame":
    """A copy of the columns, with the notes and the credit that the data's licence asks for in `attrs`."""
    from geopandas import GeoDataFrame

    table = pd.DataFrame(columns, copy=True)
    if state.shapes is None or shapes is None:
        geometry = np.full(len(table), None)
    else:
        geometry = project(shapes, state.shapes.crs, LONLAT)
    frame = GeoDataFrame(table, geometry=geometry, crs=LONLAT)
    frame.attrs = {"credits": state.credits, "notes": list(map(str, notes))}
    return frame


def _require_shapes(state: State) -> None:
    if state.shapes is None:
        raise LocalFairError(f"{state.name} has no shapes, so there is no map. Import it from shapes, not a graph.")


def plot(audit: Audit) -> "Figure":
    from localfair.figures import printing, scenes, still_map

    outcome = audit.outcome
    _require_shapes(outcome.state)
    source = words.source_line(outcome.state, outcome.election, audit.ensemble)
    figure = still_map.map_figure(scenes.plan_scene(outcome, source).with_groups(audit.complaints))
    # Jupyter shows a Figure only once pyplot has been used, unless the figure can draw itself.
    vars(figure)["_repr_png_"] = partial(printing.saved, figure, "png")
    return figure


@dataclass(frozen=True)
class InteractiveMap:
    """A self-contained page, which a notebook shows in a frame."""

    title: str
    page: str = field(repr=False)

    def _repr_html_(self) -> str:
        return (
            f'<div><iframe title="{escape(self.title)}" srcdoc="{escape(self.page)}" sandbox="allow-scripts" '
            f'style="width:100%;height:{_MAP_PIXELS}px;border:0"></iframe></div>'
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the page to an HTML file."""
        storage.write_bytes(Path(path), self.page.encode())


def explore(audit: Audit) -> InteractiveMap:
    from localfair.figures.embed import embed_html

    state = audit.outcome.state
    _require_shapes(state)
    return InteractiveMap(f"Map of {state.name}: {audit.outcome.plan.name}", embed_html(audit))
