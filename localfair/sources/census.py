"""Read the Census Bureau's district lines."""

from dataclasses import replace
from pathlib import Path

import geopandas
import numpy as np
import shapely

from localfair import storage, text
from localfair.errors import LocalFairError
from localfair.geography import coverage, overlay, tracing
from localfair.geography.projection import project
from localfair.metrics import soundness
from localfair.model import Plan, State
from localfair.notes import warning
from localfair.sources.catalogue import Listing
from localfair.sources.downloading import download

MOST_LEFT_OUT = 0.01
"""A Census file that misses more than this share of a state's people is the wrong file."""


def label_of(code: str) -> str:
    """A district's label from its Census code. It is empty for water that is in no district."""
    return "" if not code or code.startswith("ZZ") else code.lstrip("0") or "1"


def plan_from_shapes(state: State, listing: Listing, key: str, path: Path) -> Plan:
    """The enacted plan on whole precincts: each goes to the district that holds most of its area."""
    assert state.shapes is not None
    about = listing.plans[key]
    districts = _read_districts(state, about["column"], path)
    labels, shapes = list(districts), np.array(list(districts.values()), object)
    shares = overlay.area_shares(state.shapes.full, shapes)
    assignment = overlay.largest(shares)
    if state.population[assignment < 0].sum() > MOST_LEFT_OUT * state.population.sum():
        raise LocalFairError(f"The districts in {path} do not cover {state.name}. Download the file again.")
    used, assignment = np.unique(soundness.fill_from_neighbours(state, assignment), return_inverse=True)
    notes = [f"The lines are from the Census Bureau's file {path.name}."]
    if lost := [label for district, label in enumerate(labels) if district not in used]:
        notes.append(
            warning(
                f"{text.count(len(lost), 'district')} ({text.listing(lost)}) did not hold most of any "
                "precinct and dropped out. Precincts are too coarse to audit this plan reliably."
            )
        )
    return Plan(
        about["title"],
        assignment,
        tuple(labels[district] for district in used),
        tuple(notes),
        splits=tracing.split_by_area(shares).among(used),
        lines=tracing.lines_of(state.shapes, list(shapes[used, None])),
    )


def with_lines(state: State, plan: Plan, column: str, path: Path) -> Plan:
    """A plan from blocks with the lines of a district file, or with a warning if that file draws another plan."""
    assert state.shapes is not None
    districts = _read_districts(state, column, path)
    shapes = np.array([districts.get(label, shapely.Polygon()) for label in plan.labels], object)
    shapely.prepare(shapes)
    whole = np.delete(np.arange(state.size), plan.split_precincts)
    elsewhere = ~shapely.contains(shapes[plan.assignment[whole]], shapely.point_on_surface(state.shapes.full[whole]))
    share = state.population[whole[elsewhere]].sum() / state.population.sum()
    if share > MOST_LEFT_OUT or not set(plan.labels) <= set(districts):
        note = warning(
            f"the Census Bureau's shapes ({path.name}) and its list of blocks show different plans: about "
            f"{text.percent(share)} of people are in another district. The blocks are used here. One of the files "
            "may have been replaced, so get them again (`localfair fetch --refresh`)."
        )
        return replace(plan, notes=(*plan.notes, note))
    lines = tracing.lines_of(state.shapes, list(shapes[:, None]))
    return replace(plan, lines=lines, sources=(*plan.sources, download.describe(path)))


def _read_districts(state: State, column: str, path: Path) -> dict[str, shapely.Geometry]:
    """Each district's shape in the state's projection, in the order of the labels."""
    assert state.shapes is not None
    with storage.decoding(str(path), "a Census district file"):
        frame = geopandas.read_file(path)
        labels = np.array([label_of(code) for code in frame[column]])
        shapes = coverage.repair(project(frame.geometry.to_numpy(), frame.crs, state.shapes.crs))
    rows = {label: shapes[labels == label] for label in sorted(set(labels.tolist()) - {""}, key=text.natural)}
    return {label: own[0] if len(own) == 1 else shapely.union_all(own) for label, own in rows.items()}
