"""Make a `State` from its precinct file from Dave's Redistricting."""

import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import shapely

from localfair import storage, text
from localfair.geography import adjacency, coverage, places
from localfair.geography.projection import LONLAT, local_crs, project
from localfair.model import Election, Graph, State
from localfair.model.demographics import DEMOGRAPHICS
from localfair.progress import Progress
from localfair.sources.catalogue import Listing
from localfair.sources.downloading import download
from localfair.sources.precincts.elections import Returns, elections_of
from localfair.sources.precincts.precinct_file import CENSUS_2020, OUTSIDE, PrecinctFile

POPULATIONS = {"2020": CENSUS_2020, "2010": "T_10_CENS", "adjusted": "T_20_CENS_ADJ"}
ADULTS = "V_20_VAP"
_CITIZENS = re.compile(r"V_(\d\d)_CVAP")


def read_state(listing: Listing, release: str, path: Path, shore_path: Path | None, progress: Progress) -> State:
    """The state in the precinct file at `path`. Its map is clipped to the shoreline in `shore_path`, if any.

    GEOS does the slow work on shapes without the GIL, so that runs in a second thread beside the rest.
    """
    with storage.decoding(str(path), "a precinct file from Dave's Redistricting"), ThreadPoolExecutor(1) as helper:
        progress(0, f"Reading the precincts of {listing.name}")
        file = PrecinctFile.read(path)
        cleaning = helper.submit(_clean_shapes, file)

        populations = {key: file.counts(name, "total")[0] for key, name in POPULATIONS.items() if name in file.datasets}
        adults, white_adults = file.counts(ADULTS, "total", "white")
        demographics, citizen_survey_year = _demographics(file)
        elections, graph, counties = _elections(file, listing.code), _graph(file), places.county_names()
        progress(0.3, f"Measuring the precincts of {listing.name}")
        land = _land_of(listing, shore_path) if shore_path else None
        crs, shapes = cleaning.result()

        progress(0.7, f"Drawing the map of {listing.name}")
        shore = None if land is None else coverage.repair(np.array([project(land, LONLAT, crs)]))[0]
        drawing = helper.submit(coverage.with_display, crs, shapes.copy(), shore)
        graph, bridges = adjacency.bridge_by_distance(graph, shapes)
        measures, towns = coverage.measure(shapes), places.find_places(crs, shapes)
        files = [path] if land is None or shore_path is None else [path, shore_path]
        return State(
            code=listing.code,
            name=listing.name,
            ids=file.ids,
            names=file.names,
            graph=graph,
            on_boundary=np.isin(file.ids, file.neighbours.get(OUTSIDE, [])),
            populations=populations,
            elections=elections,
            counties=tuple(counties.get(precinct[:5], f"County {precinct[2:5]}") for precinct in file.ids),
            voting_age=adults,
            minority_voting_age=np.maximum(adults - white_adults, 0),
            demographics=demographics,
            citizen_survey_year=citizen_survey_year,
            measures=measures,
            shapes=drawing.result(),
            places=towns,
            seats=dict(listing.seats),
            notes=_notes(shapes, len(bridges), file.readme),
            credits=f"{file.licence.strip()}\n\n{places.CREDIT}\nDistrict lines and shoreline: U.S. Census Bureau.",
            release=release,
            sources=tuple(map(download.describe, files)),
        )


def _clean_shapes(file: PrecinctFile) -> tuple[str, np.ndarray]:
    """The state's own projection, and its precincts as a clean coverage in it."""
    lonlat = file.shapes()
    crs = local_crs(lonlat)
    return crs, coverage.clean(project(lonlat, LONLAT, crs))


def _land_of(listing: Listing, path: Path) -> shapely.Geometry | None:
    """The state's land in the Census Bureau's shoreline file, in longitude and latitude.

    The shoreline only trims the map, so a file that cannot be read gives None.
    """
    import pyogrio.raw  # Slow to import, and needed only while a state is prepared.

    try:
        _, _, shapes, _ = pyogrio.raw.read(path, where=f"STUSPS = '{listing.code}'")
        return shapely.from_wkb(shapes[0])
    except Exception:  # GDAL and GEOS have many errors for a damaged file.
        return None


def _demographics(file: PrecinctFile) -> tuple[dict[str, np.ndarray], int]:
    """`State.demographics`, and the year of its citizens: the newest survey among those that cover most precincts."""
    years = {name: 2000 + int(match[1]) for name in file.datasets if (match := _CITIZENS.fullmatch(name))}
    survey = max(years, key=lambda name: (file.datasets[name], years[name]), default="")
    fields, found = ("total", *DEMOGRAPHICS), dict[str, np.ndarray]()
    for universe, dataset in (("adults", ADULTS), ("citizens", survey)):
        columns = file.counts(dataset, *fields)
        if any(column.any() for column in columns[1:]):
            found |= {f"{universe}.{name}": column for name, column in zip(fields, columns)}
    return found, years.get(survey, 0)


def _graph(file: PrecinctFile) -> Graph:
    index = {precinct: position for position, precinct in enumerate(file.ids)}
    pairs = [(index[a], index[b]) for a in file.ids for b in file.neighbours.get(a, ()) if b in index]
    return Graph.from_pairs(len(file.ids), pairs)


def _elections(file: PrecinctFile, state: str) -> dict[str, Election]:
    def returns_of(dataset: str, _key: str) -> Returns:
        blue, red, total = file.counts(dataset, "dem", "rep", "total")
        return Returns(blue, red, total, precincts_absent=len(file.ids) - file.datasets[dataset])

    return elections_of(file.datasets, returns_of, state, file.title_of)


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
