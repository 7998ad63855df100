"""Find the layer of precincts in a user's file, and suggest which of its columns to use."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from localfair import text
from localfair.errors import LocalFairError
from localfair.formats.opening.uploads import Upload, title_of
from localfair.formats.own_state import counts
from localfair.formats.readers.dispatch import Readable, decode
from localfair.formats.readers.sheet import Sheet, has_area
from localfair.formats.reporting.several_files import most_telling
from localfair.model import State, native

# Each pattern is a better guess than the next.
_ID_NAMES = (
    r"^geoid",
    r"^(cnty)?vtd|^(precinct|pct|prec)_?(id|key|code)",
    r"^(?!id$|f|object).*(id|key|code)$",
    "^id$",
)
_POPULATION_NAMES = (r"^(tot(al)?_?pop|population|pop|persons|p0010001)_?\d*$", r"^tot.*pop|^pop")
_COUNTY_NAMES = (r"^(county|cnty)_?(name|nam|nm)?$", r"^county")
_ADULT_NAMES = (r"^(tot(al)?_?)?vap_?\d*$",)
_OWN_PROJECTION = re.compile(r"\+proj=laea( \+(lon_0|lat_0|x_0|y_0)=-?[\d.]+| \+datum=WGS84| \+units=m)+")


@dataclass(frozen=True)
class Preview:
    """What a file offers, for choosing columns. The suggestions are None where no column fits."""

    name: str
    format: str
    precincts: int
    has_shapes: bool
    columns: tuple[str, ...] = ()
    numeric: tuple[str, ...] = ()
    id_column: str | None = None
    population: str | None = None
    county: str | None = None
    voting_age: str | None = None
    votes: tuple[tuple[str, str], ...] = ()
    """Pairs of columns that differ only in D and R, or DEM and REP."""
    ready: bool = False
    """Whether the file is a saved state, which needs no choices."""


def preview(source: Readable) -> Preview:
    found = open_precincts(source)
    if isinstance(found, State):
        return Preview(found.name, "localfair state", found.size, found.shapes is not None, ready=True)
    named = found.named
    numeric = numeric_columns(found)
    twins = ((name, re.sub(r"D(?=[^A-Za-z]*$)", "R", name), _as_republican(name)) for name in numeric)
    return Preview(
        name=title_of(found.file),
        format=found.format,
        precincts=found.size if found.shapes is None else int(has_area(found.shapes).sum()),
        has_shapes=found.shapes is not None,
        columns=tuple(named),
        numeric=numeric,
        id_column=likely_id(found),
        population=_first(_POPULATION_NAMES, numeric),
        county=_first(_COUNTY_NAMES, list(named)),
        voting_age=_first(_ADULT_NAMES, numeric),
        votes=tuple(dict.fromkeys((d, r) for d, *others in twins for r in others if r != d and r in numeric)),
    )


def numeric_columns(sheet: Sheet) -> tuple[str, ...]:
    return tuple(name for name, cells in sheet.named.items() if counts.is_numeric(cells))


def _as_republican(name: str) -> str:
    return name.replace("DEM", "REP").replace("Dem", "Rep").replace("dem", "rep")


def _first(patterns: Sequence[str], names: Sequence[str]) -> str | None:
    return next((name for pattern in patterns for name in names if re.search(pattern, name, re.I)), None)


def likely_id(sheet: Sheet) -> str | None:
    """The best-named column that gives each precinct a value of its own."""
    rows = np.ones(sheet.size, bool) if sheet.shapes is None else has_area(sheet.shapes)
    values = {name: {cell.strip() for cell in cells.filter(rows).to_pylist()} for name, cells in sheet.named.items()}
    return _first(_ID_NAMES, [name for name, seen in values.items() if len(seen - {""}) == rows.sum()])


def open_precincts(source: Readable) -> Sheet | State:
    """The source's one layer of polygons or graph, or the state itself if localfair saved the file."""
    found = list(decode(source))
    if len(found) == 1 and isinstance(found[0], Upload):
        state = native.decode_state(found[0].data, found[0].name)
        # Any other projection could name a file for PROJ to open.
        if state.shapes and not _OWN_PROJECTION.fullmatch(str(state.shapes.crs)):
            raise LocalFairError(f"{found[0].name} has a projection that localfair does not write. Import it again.")
        return state
    sheets = [content for content in found if isinstance(content, Sheet)]
    layers = [s for s in sheets if s.edges is not None or (s.shapes is not None and has_area(s.shapes).any())]
    if len(layers) > 1:
        raise LocalFairError(
            f"There are several layers here ({text.listing(layer.where for layer in layers)}). "
            "Give only the one with the precincts."
        )
    if layers:
        return layers[0]
    if failures := [content for content in found if isinstance(content, LocalFairError)]:
        raise most_telling(failures)
    raise LocalFairError(
        "This has neither polygons nor a graph, so it does not say which precincts touch. "
        "Give a shapefile, GeoPackage, GeoJSON or GerryChain graph of the precincts."
    )
