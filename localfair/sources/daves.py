"""Read a state's precinct file from Dave's Redistricting."""

import json
import re
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from localfair import storage, text
from localfair.geography import adjacency, coverage, places
from localfair.geography.projection import LONLAT, local_crs, project
from localfair.model import Election, Graph, State
from localfair.progress import Progress
from localfair.sources.catalogue import Listing

POPULATIONS = {"2020": "T_20_CENS", "2010": "T_10_CENS", "adjusted": "T_20_CENS_ADJ"}
OFFICES = {
    "PRES": ("president", "president"),
    "SEN": ("senate", "U.S. Senate"),
    "GOV": ("governor", "governor"),
    "CONG": ("congress", "U.S. House"),
    "AG": ("attorney-general", "attorney general"),
    "LTG": ("lieutenant-governor", "lieutenant governor"),
    "SOS": ("secretary-of-state", "secretary of state"),
    "TREAS": ("treasurer", "treasurer"),
    "AUD": ("auditor", "auditor"),
    "CMPTR": ("comptroller", "comptroller"),
    "COMP": ("composite", "average of statewide races"),
}
ROUNDS = {"ROFF": "runoff", "SPEC": "special", "SPECROFF": "special runoff"}
OUTSIDE = "OUT_OF_STATE"


def read_state(listing: Listing, path: Path, land: shapely.Geometry | None, progress: Progress) -> State:
    """`land` is the state's shoreline, in longitude and latitude."""
    with storage.decoding(str(path), "a precinct file from Dave's Redistricting"):
        with zipfile.ZipFile(path) as archive:
            features = json.loads(_member(archive, ".geojson"))["features"]
            neighbours = json.loads(_member(archive, "graph.json"))
            licence, readme = _member(archive, "LICENSE"), _member(archive, "README")
        rows = [feature["properties"] for feature in features]
        ids = tuple(str(row["id"]) for row in rows)
        lonlat = np.array([f["geometry"] and shapely.geometry.shape(f["geometry"]) for f in features])
        crs = local_crs(lonlat)
        progress(0.3, f"Measuring the precincts of {listing.name}")
        shapes = coverage.clean(project(lonlat, LONLAT, crs))
        progress(0.6, f"Drawing the map of {listing.name}")
        shore = None if land is None else coverage.repair(np.array([project(land, LONLAT, crs)]))[0]
        index = {precinct: position for position, precinct in enumerate(ids)}
        pairs = [(index[a], index[b]) for a in ids for b in neighbours.get(a, ()) if b in index]
        graph, bridges = adjacency.bridge_by_distance(Graph.from_pairs(len(ids), pairs), shapes)
        datasets = {name for row in rows for name in row["datasets"]}
        counties = places.county_names()
        adults = _column(rows, "V_20_VAP", "Total")
        return State(
            code=listing.code,
            name=listing.name,
            ids=ids,
            names=tuple(str(row.get("name") or row["id"]) for row in rows),
            graph=graph,
            on_boundary=np.isin(ids, neighbours.get(OUTSIDE, [])),
            populations={k: _column(rows, name, "Total") for k, name in POPULATIONS.items() if name in datasets},
            elections=_elections(rows, datasets),
            counties=tuple(counties.get(precinct[:5], f"County {precinct[2:5]}") for precinct in ids),
            voting_age=adults,
            minority_voting_age=np.maximum(adults - _column(rows, "V_20_VAP", "White"), 0),
            measures=coverage.measure(shapes),
            shapes=coverage.with_display(crs, shapes, shore),
            places=places.find_places(crs, shapes),
            seats=dict(listing.seats),
            notes=_notes(shapes, len(bridges), readme),
            credits=f"{licence.strip()}\n\n{places.CREDIT}\nDistrict lines and shoreline: U.S. Census Bureau.",
        )


def _member(archive: zipfile.ZipFile, suffix: str) -> str:
    names = [name for name in archive.namelist() if name.endswith(suffix) and "__MACOSX" not in name]
    return archive.read(names[0]).decode("utf-8-sig", "replace") if names else ""


def _column(rows: list[dict[str, Any]], dataset: str, field: str) -> np.ndarray:
    """Whole people. Prison adjustments can leave a count below zero, which becomes zero."""
    values = [row["datasets"].get(dataset, {}).get(field) or 0 for row in rows]
    return np.maximum(np.rint(values), 0).astype(np.int64)


def _notes(shapes: np.ndarray, bridges: int, readme: str) -> tuple[str, ...]:
    notes = []
    if missing := int(shapely.is_empty(shapes).sum()):
        notes.append(f"The source has no shape for {text.count(missing, 'precinct')}, so maps leave them out.")
    if bridges:
        notes.append(
            f"{text.count(bridges, 'island')} that the source leaves apart got a link to the nearest precinct."
        )
    if readme.startswith("REBUILT"):
        notes.append(
            "This copy of the precinct file was rebuilt with simplified shapes, so compactness scores "
            "differ a little from those of the original."
        )
    return tuple(notes)


def _elections(rows: list[dict[str, Any]], datasets: set[str]) -> dict[str, Election]:
    """Newest first, with composites last."""
    found = []
    for dataset in sorted(datasets):
        match = re.fullmatch(r"E_(\d\d(?:-\d\d)?)_([^_]+)(?:_(.+))?", dataset)
        blue, red = _column(rows, dataset, "Dem"), _column(rows, dataset, "Rep")
        if not match or not (blue.any() or red.any()):
            continue
        years, office, stage = ["20" + year for year in match[1].split("-")], match[2], match[3]
        slug, title = OFFICES.get(office, (office.lower(), office))
        if office.startswith("SC"):
            slug, title = (
                f"supreme-court-{office[2:].lower()}".strip("-"),
                f"supreme court {office[2:]}".strip(),
            )
        if stage:
            stage = ROUNDS.get(stage, stage.lower())
            slug, title = f"{slug}-{stage.replace(' ', '-')}", f"{title} ({stage})"
        notes = []
        if office == "CONG":
            notes.append("U.S. House results include uncontested seats, which overstate the winner's support.")
        if not (blue.any() and red.any()):
            notes.append("Only one of the two parties has votes in this election, so nobody counts as losing.")
        if absent := sum(dataset not in row["datasets"] for row in rows):
            notes.append(f"This election has no results for {text.count(absent, 'precinct')}.")
        election = Election("-".join([*years, slug]), f"{'–'.join(years)} {title}", blue, red, notes=tuple(notes))
        found.append(((office == "COMP", -int(years[-1]), [*OFFICES, office].index(office)), election))
    return {election.key: election for _, election in sorted(found, key=lambda pair: pair[0])}
