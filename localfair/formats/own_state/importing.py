"""Make a state from a layer of precincts and the user's choice of its columns."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import shapely

from localfair import storage, text
from localfair.cache import digest
from localfair.errors import LocalFairError
from localfair.formats.matching.district_column import named_choice
from localfair.formats.matching.placement import PRECINCTS, Placement
from localfair.formats.opening.uploads import title_of
from localfair.formats.own_state import counts, geography
from localfair.formats.own_state.preview import likely_id, numeric_columns, open_precincts
from localfair.formats.readers.dispatch import Readable
from localfair.formats.readers.sheet import Sheet, find_column, has_area
from localfair.formats.reporting.verify import verify
from localfair.model import US_SIDES, Election, Side, State
from localfair.notes import warning
from localfair.progress import Progress, silent

US_NAMES = (US_SIDES[0].name, US_SIDES[1].name)


def import_state(
    source: Readable,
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
    """Make a state from your own precincts.

    Args:
        source: A shapefile, GeoPackage, GeoJSON, KML or GerryChain graph, as a path or a list of paths.
            A GeoDataFrame, or a GerryChain or NetworkX graph, will do too.
            A state that localfair saved opens as it is, and needs no other argument.
        name: What to call the state. By default, the file's name.
        population: The column of people, on which districts are balanced.
        votes: A pair of columns for each election: the blue side's, then the red side's. Red wins a tie.
        sides: The names of the blue and red sides.
        id_column: The column that identifies a precinct. By default, the likeliest.
        county: The column of counties, for counting splits.
        plans: Columns that hold plans, which `enacted_plan` then gives by name.
        voting_age: The column of voting-age population.
        progress: Called with the share done and a message.

    Returns:
        The state. Its `notes` say what was repaired or assumed.

    Raises:
        LocalFairError: If the file has neither polygons nor adjacency, or a column is missing or holds no counts.

    Example:
        >>> import localfair as lf
        >>> precincts = lf.load_state("DEMO").to_frame()
        >>> votes = [("2020-president_D", "2020-president_R")]
        >>> lf.import_state(precincts, name="My state", population="population", votes=votes).size
        1000
    """
    progress(0, "Reading the file")
    sheet = open_precincts(source)
    if isinstance(sheet, State):
        return sheet
    if not population or not votes:
        raise LocalFairError(
            "Choose the column of population, and the two columns of votes (--population and --votes). "
            f"The columns of numbers are: {text.listing(numeric_columns(sheet), 60) or 'none'}."
        )
    notes = list(sheet.notes)
    id_column = id_column or likely_id(sheet)
    sheet = _without_blanks(sheet, [population, *(column for pair in votes for column in pair)], notes)

    def cells(wanted: str) -> tuple[str, pa.Array]:
        found = find_column(sheet.where, sheet.named, wanted)
        return found, sheet.named[found]

    ids = _ids(sheet.size, cells(id_column) if id_column else None, notes)
    people = counts.counts_in(*cells(population), notes)
    adults = counts.counts_in(*cells(voting_age), notes) if voting_age else None
    elections = [_election(cells(blue), cells(red), _sides(sides), people) for blue, red in votes]
    counties = tuple(_county(cell.strip()) for cell in cells(county)[1].to_pylist()) if county else ()
    with storage.decoding(sheet.where, "precincts"):
        if sheet.shapes is None:
            fields = geography.from_graph(sheet, ids, counties, notes)
        else:
            fields = geography.from_shapes(sheet, ids, notes, progress)
    name = name.strip() or title_of(sheet.file)
    state = State(
        code=f"OWN-{digest(name, ids, people, fields['graph'].edges, *(e.votes for e in elections))[:8]}",
        name=name,
        ids=ids,
        populations={cells(population)[0]: people},
        elections={election.key: election for election in elections},
        counties=counties,
        voting_age=adults,
        **fields,
    )
    everyone = np.arange(state.size)
    placement = Placement(
        state=state, sheet=sheet, unit=PRECINCTS, columns=sheet.named, rows=everyone, precincts=everyone
    )
    read = [verify(choice, choice.name).plan for choice in (named_choice(placement, plan) for plan in plans)]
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
        if len(lost := np.flatnonzero(blank & (counts.numbers_in(name, sheet.named[name]) > 0))):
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
    if blue == red:  # Initials would not tell the sides apart.
        blue, red = names
    return Side(blue, names[0]), Side(red, names[1])


def _election(
    blue: tuple[str, pa.Array], red: tuple[str, pa.Array], sides: tuple[Side, Side], people: np.ndarray
) -> Election:
    if blue[0] == red[0]:
        raise LocalFairError(f"Both sides have the column “{blue[0]}”. Choose a column for each.")
    notes: list[str] = []
    votes = [counts.counts_in(*side, notes) for side in (blue, red)]
    if (voters := sum(side.sum() for side in votes)) > 1.01 * people.sum() > 0:
        notes.append(
            warning(
                f"“{blue[0]}” and “{red[0]}” add up to {voters:,}, more than the population of "
                f"{people.sum():,}. Check the columns."
            )
        )
    return Election(f"{blue[0]}-{red[0]}", f"{blue[0]} and {red[0]}", votes[0], votes[1], sides, notes=tuple(notes))
