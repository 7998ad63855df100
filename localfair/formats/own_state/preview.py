"""Find the layer of precincts in a user's file, and suggest which of its columns to use."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from localfair import text
from localfair.errors import LocalFairError
from localfair.formats.opening.uploads import Upload, title_of
from localfair.formats.own_state import adults
from localfair.formats.own_state.id_column import first_named, likely_id, possible_ids, with_parts_merged
from localfair.formats.own_state.tables import Columns
from localfair.formats.readers.dispatch import Readable, decode
from localfair.formats.readers.sheet import Sheet
from localfair.formats.reporting.several_files import most_telling
from localfair.model import State, native

# Each pattern is a better guess than the next.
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
    adults: Mapping[str, str] = field(default_factory=dict)
    citizens: Mapping[str, str] = field(default_factory=dict)
    possible_ids: tuple[str, ...] = ()
    tables: tuple[str, ...] = ()
    """A sentence on how each other file was joined, or why it was not."""


def preview(source: Readable) -> Preview:
    found, others = open_precincts(source)
    if isinstance(found, State):
        return Preview(found.name, "localfair state", found.size, found.shapes is not None, ready=True)
    layer = found.polygons()
    own_population = first_named(_POPULATION_NAMES, layer.named)
    if others and not own_population:
        layer = with_parts_merged(layer, None, (), [])
    id_column = likely_id(layer, [own_population])
    columns = Columns(layer, id_column, others)
    numeric = columns.numeric()
    twins = ((name, re.sub(r"D(?=[^A-Za-z]*$)", "R", name), _as_republican(name)) for name in numeric)
    voting_age = first_named(_ADULT_NAMES, numeric)
    citizens = adults.likely_columns(numeric, "cvap", adults.CITIZEN_COLUMNS)
    return Preview(
        name=title_of(layer.file),
        format=layer.format,
        precincts=layer.size,
        has_shapes=layer.shapes is not None,
        columns=columns.names,
        numeric=numeric,
        id_column=id_column,
        population=first_named(_POPULATION_NAMES, numeric),
        county=first_named(_COUNTY_NAMES, columns.names),
        voting_age=voting_age,
        votes=tuple(dict.fromkeys((d, r) for d, *rivals in twins for r in rivals if r != d and r in numeric)),
        adults=adults.likely_columns(numeric, "vap", adults.ADULT_COLUMNS) if voting_age else {},
        citizens=citizens if "total" in citizens and len(citizens) > 1 else {},
        possible_ids=tuple(possible_ids(layer)),
        tables=(*(join.summary() for join in columns.joins), *columns.refusals),
    )


def _as_republican(name: str) -> str:
    return name.replace("DEM", "REP").replace("Dem", "Rep").replace("dem", "rep")


def open_precincts(source: Readable) -> tuple[Sheet | State, list[Sheet | LocalFairError]]:
    """The source's one layer of polygons or graph, or the state itself if localfair saved the file.

    With it come the tables beside it, and the errors of files that could not be read.
    """
    found = list(decode(source))
    if len(found) == 1 and isinstance(found[0], Upload):
        state = native.decode_state(found[0].data, found[0].name)
        # Any other projection could name a file for PROJ to open.
        if state.shapes and not _OWN_PROJECTION.fullmatch(str(state.shapes.crs)):
            raise LocalFairError(f"{found[0].name} has a projection that localfair does not write. Import it again.")
        return state, []
    sheets = [content for content in found if isinstance(content, Sheet)]
    layers = [sheet for sheet in sheets if sheet.edges is not None or sheet.has_polygons]
    if len(layers) > 1:
        raise LocalFairError(
            f"There are several layers here ({text.listing(layer.where for layer in layers)}). "
            "Give only the one with the precincts."
        )
    failures = [content for content in found if isinstance(content, LocalFairError)]
    if layers:
        tables = [sheet for sheet in sheets if sheet is not layers[0] and sheet.shapes is None and sheet.size]
        return layers[0], [*tables, *failures]
    if failures:
        raise most_telling(failures)
    raise LocalFairError(
        "This has neither polygons nor a graph, so it does not say which precincts touch. "
        "Give a shapefile, GeoPackage, GeoJSON or GerryChain graph of the precincts."
    )
