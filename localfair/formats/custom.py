"""Bring your own state: make one from a user's precinct shapes or GerryChain graph."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import shapely

from localfair import storage, text
from localfair.cache import digest
from localfair.errors import LocalFairError
from localfair.formats import territory
from localfair.formats.matching import columns, numbers
from localfair.formats.matching.outlines import has_area
from localfair.formats.matching.placement import PRECINCTS, Placement
from localfair.formats.opening.uploads import Source, Upload, title_of
from localfair.formats.plans import most_telling
from localfair.formats.readers.dispatch import contents, files_of
from localfair.formats.readers.sheet import Sheet, find_column
from localfair.formats.reporting.checks import assign
from localfair.model import US_SIDES, Election, Side, State, native
from localfair.notes import warning
from localfair.progress import Progress, silent

US_NAMES = (US_SIDES[0].name, US_SIDES[1].name)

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
class Survey:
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


def survey(source: Source) -> Survey:
    found = _open(source)
    if isinstance(found, State):
        return Survey(found.name, "localfair state", found.size, found.shapes is not None, ready=True)
    named = found.named
    numeric = tuple(name for name, cells in named.items() if numbers.is_numeric(cells))
    twins = ((name, re.sub(r"D(?=[^A-Za-z]*$)", "R", name), _as_republican(name)) for name in numeric)
    return Survey(
        name=title_of(found.file),
        format=found.format,
        precincts=found.size if found.shapes is None else int(has_area(found.shapes).sum()),
        has_shapes=found.shapes is not None,
        columns=tuple(named),
        numeric=numeric,
        id_column=_likely_id(found),
        population=_first(_POPULATION_NAMES, numeric),
        county=_first(_COUNTY_NAMES, list(named)),
        voting_age=_first(_ADULT_NAMES, numeric),
        votes=tuple(dict.fromkeys((d, r) for d, *others in twins for r in others if r != d and r in numeric)),
    )


def _as_republican(name: str) -> str:
    return name.replace("DEM", "REP").replace("Dem", "Rep").replace("dem", "rep")


def _first(patterns: Sequence[str], names: Sequence[str]) -> str | None:
    return next((name for pattern in patterns for name in names if re.search(pattern, name, re.I)), None)


def _likely_id(sheet: Sheet) -> str | None:
    rows = np.ones(sheet.size, bool) if sheet.shapes is None else has_area(sheet.shapes)
    values = {name: {cell.strip() for cell in cells.filter(rows).to_pylist()} for name, cells in sheet.named.items()}
    return _first(_ID_NAMES, [name for name, seen in values.items() if len(seen - {""}) == rows.sum()])


def _open(source: Source) -> Sheet | State:
    found = list(contents(files_of(source)))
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


def import_state(
    source: Source,
    *,
    name: str = "",
    population: str = "",
    votes: Sequence[tuple[str, str]] = (),
    sides: Sequence[str] = US_NAMES,
    id_column: str | None = None,
    county: str | None = None,
    plans: Sequence[str] = (),
    voting_age: str | None = None,
    progress: Progress = silent,
) -> State:
    """Each pair in `votes` is an election: the blue side's column, then the red side's. Red wins a tie.

    What was repaired or assumed is in the state's notes. A saved state opens as it is.
    """
    progress(0, "Reading the file")
    sheet = _open(source)
    if isinstance(sheet, State):
        return sheet
    if not population or not votes:
        raise LocalFairError(
            "Choose the column of population, and the two columns of votes (--population and --votes). "
            f"The columns of numbers are: {text.listing(survey(source).numeric, 60) or 'none'}."
        )
    notes = list(sheet.notes)
    id_column = id_column or _likely_id(sheet)
    sheet = _without_blanks(sheet, [population, *(column for pair in votes for column in pair)], notes)

    def cells(wanted: str) -> tuple[str, pa.Array]:
        found = find_column(sheet.where, sheet.named, wanted)
        return found, sheet.named[found]

    ids = _ids(sheet.size, cells(id_column) if id_column else None, notes)
    people = numbers.counts_in(*cells(population), notes)
    adults = numbers.counts_in(*cells(voting_age), notes) if voting_age else None
    elections = [_election(cells(blue), cells(red), _sides(sides), people) for blue, red in votes]
    counties = tuple(_county(cell.strip()) for cell in cells(county)[1].to_pylist()) if county else ()
    with storage.decoding(sheet.where, "precincts"):
        if sheet.shapes is None:
            geography = territory.from_graph(sheet, ids, counties, notes)
        else:
            geography = territory.from_shapes(sheet, ids, notes, progress)
    name = name.strip() or title_of(sheet.file)
    state = State(
        code=f"OWN-{digest(name, ids, people, geography['graph'].edges, *(e.votes for e in elections))[:8]}",
        name=name,
        ids=ids,
        populations={cells(population)[0]: people},
        elections={election.key: election for election in elections},
        counties=counties,
        voting_age=adults,
        **geography,
    )
    everyone = np.arange(state.size)
    placement = Placement(
        state=state, sheet=sheet, unit=PRECINCTS, columns=sheet.named, rows=everyone, precincts=everyone
    )
    read = [assign(choice, choice.name).plan for choice in (columns.named_choice(placement, plan) for plan in plans)]
    notes += [f"{note} (In the plan {plan.name}.)" for plan in read for note in plan.notes if note not in notes]
    return replace(state, plans={plan.name: tuple(plan.precinct_labels) for plan in read}, notes=tuple(notes))


def _without_blanks(sheet: Sheet, counted: Sequence[str], notes: list[str]) -> Sheet:
    """Drop label points and rows without a shape, unless that would lose people or votes."""
    kept = np.ones(sheet.size, bool) if sheet.shapes is None else has_area(sheet.shapes)
    if kept.sum() < 2:
        raise LocalFairError(f"{sheet.where} has fewer than two precincts, so it cannot be divided. Check the file.")
    if sheet.shapes is None or kept.all():
        return sheet
    blank = ~kept & (shapely.is_missing(sheet.shapes) | shapely.is_empty(sheet.shapes))
    for name in (find_column(sheet.where, sheet.named, wanted) for wanted in counted):
        if len(lost := np.flatnonzero(blank & (numbers.numbers_in(name, sheet.named[name]) > 0))):
            raise LocalFairError(
                f"In {sheet.where}, “{name}” counts people in {text.count(len(lost), 'row')} with no shape "
                f"(row {text.listing(lost + 1, 3)}). Give each a shape, or add its numbers to a precinct that has one."
            )
    notes.append(f"Ignored: {text.count((~kept).sum(), 'feature')} with no area, such as label points.")
    return replace(sheet, shapes=sheet.shapes[kept], columns=[cells.filter(kept) for cells in sheet.columns])


def _ids(size: int, column: tuple[str, pa.Array] | None, notes: list[str]) -> tuple[str, ...]:
    if column is None:
        notes.append("No column of ids was chosen or found, so precincts are numbered from 1 in the file's order.")
        return tuple(str(row + 1) for row in range(size))
    ids = tuple(cell.strip() for cell in column[1].to_pylist())
    if bad := [
        f"“{precinct}”" if precinct else "a blank" for precinct, n in Counter(ids).items() if n > 1 or not precinct
    ]:
        raise LocalFairError(
            f"The column “{column[0]}” does not give each precinct an id of its own: it has repeats or blanks "
            f"({text.listing(bad, 3)}). Choose another column, or merge the rows of each precinct."
        )
    notes.append(f"Precincts are known by the column “{column[0]}”.")
    return ids


def _county(cell: str) -> str:
    return f"County {cell}" if cell.isdecimal() else cell or "No county"


def _sides(names: Sequence[str]) -> tuple[Side, Side]:
    names = [name.strip() for name in names]
    if len(names) != 2 or not all(names) or names[0].casefold() == names[1].casefold():
        raise LocalFairError("The two sides need two different names.")
    blue, red = (name[0].upper() for name in names)
    return (Side(blue, names[0]), Side(red, names[1])) if blue != red else (Side(*names[:1] * 2), Side(*names[1:] * 2))


def _election(
    blue: tuple[str, pa.Array], red: tuple[str, pa.Array], sides: tuple[Side, Side], people: np.ndarray
) -> Election:
    if blue[0] == red[0]:
        raise LocalFairError(f"Both sides have the column “{blue[0]}”. Choose a column for each.")
    notes: list[str] = []
    counts = [numbers.counts_in(*side, notes) for side in (blue, red)]
    if (voters := sum(side.sum() for side in counts)) > 1.01 * people.sum() > 0:
        notes.append(
            warning(
                f"“{blue[0]}” and “{red[0]}” add up to {voters:,}, more than the population of "
                f"{people.sum():,}. Check the columns."
            )
        )
    return Election(f"{blue[0]}-{red[0]}", f"{blue[0]} and {red[0]}", counts[0], counts[1], sides, notes=tuple(notes))
