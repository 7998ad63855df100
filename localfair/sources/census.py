"""Read the Census Bureau's district lines and shoreline."""

from pathlib import Path

import geopandas
import shapely

from localfair import storage, text
from localfair.errors import LocalFairError
from localfair.geography import coverage, overlay
from localfair.geography.projection import project
from localfair.metrics import soundness
from localfair.model import Plan, State
from localfair.notes import warning
from localfair.sources.catalogue import Listing


def read_shoreline(listing: Listing, path: Path) -> shapely.Geometry:
    with storage.decoding(str(path), "the Census shoreline"):
        return geopandas.read_file(path, where=f"STUSPS = '{listing.code}'").geometry.iloc[0]


def read_enacted(state: State, listing: Listing, key: str, path: Path) -> Plan:
    """Each precinct goes to the district that holds most of its area."""
    assert state.shapes is not None
    about = listing.plans[key]
    with storage.decoding(str(path), "a Census district file"):
        frame = geopandas.read_file(path)
        frame = frame[~frame[about["column"]].str.startswith("ZZ")]
        labels = [label.lstrip("0") or "1" for label in frame[about["column"]]]
        districts = coverage.repair(project(frame.geometry.to_numpy(), frame.crs, state.shapes.crs))
    assignment = overlay.largest(overlay.area_shares(state.shapes.full, districts))
    if state.population[assignment < 0].sum() > state.population.sum() / 100:
        raise LocalFairError(f"The districts in {path} do not cover {state.name}. Download the file again.")
    assignment = soundness.fill_from_neighbours(state, assignment)
    notes = [f"The lines are from the Census Bureau's file {path.name}."]
    if lost := sorted(set(labels) - {labels[district] for district in assignment}, key=text.natural):
        notes.append(
            warning(
                f"{text.count(len(lost), 'district')} ({text.listing(lost)}) did not hold most of any "
                "precinct and dropped out. Precincts are too coarse to audit this plan reliably."
            )
        )
    if about["chamber"] in listing.uneven:
        notes.append(
            warning(
                "districts in this chamber elect different numbers of members, so they are unequal by "
                "design. Local fairness assumes equal districts, and its findings may not apply."
            )
        )
    return Plan.from_labels(about["title"], [labels[district] for district in assignment], notes)
