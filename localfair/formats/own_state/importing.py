"""Make a state from a layer of precincts and the user's choice of its columns."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np
import shapely

from localfair import storage, text
from localfair.cache import digest
from localfair.errors import LocalFairError
from localfair.formats.matching.district_column import named_choice
from localfair.formats.matching.matches import PRECINCTS, RowMatches
from localfair.formats.opening.uploads import title_of
from localfair.formats.own_state import counts, geography
from localfair.formats.own_state.adults import state_fields
from localfair.formats.own_state.id_column import likely_id, precinct_ids, with_parts_merged
from localfair.formats.own_state.preview import open_precincts
from localfair.formats.own_state.tables import Columns
from localfair.formats.readers.dispatch import Readable
from localfair.formats.readers.sheet import Sheet, find_column
from localfair.formats.reporting.verify import verify
from localfair.model import US_SIDES, Election, Side, State
from localfair.notes import warning
from localfair.progress import Progress, silent

US_NAMES = (US_SIDES[0].name, US_SIDES[1].name)
_LEAST_TURNOUT = 0.02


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
    adults: Mapping[str, str] | None = None,
    citizens: Mapping[str, str] | None = None,
    progress: Progress = silent,
) -> State:
    """Make a state from your own precincts.

    Args:
        source: A shapefile, GeoPackage, GeoJSON, KML or GerryChain graph, as a path or a list of paths.
            A GeoDataFrame, or a GerryChain or NetworkX graph, will do too.
            Tables in the list (or DataFrames) are joined to it by id, and their columns can be chosen like its own.
            A state that localfair saved opens as it is, and needs no other argument.
        name: What to call the state. By default, the file's name.
        population: The column of people, on which districts are balanced.
        votes: A pair of columns for each election: the blue side's, then the red side's. Red wins a tie.
        sides: The names of the blue and red sides.
        id_column: The column that identifies a precinct. By default, the likeliest.
        county: The column of counties, for counting splits.
        plans: Columns that hold plans, which `enacted_plan` then gives by name.
        voting_age: The column of voting-age population.
        adults: Columns of adults by demographic, as in `{"black": "BVAP"}`. The keys are black, hispanic, asian,
            native, and white (not Hispanic) or minority, from which majority-minority districts are counted.
        citizens: The same for adult citizens. The keys are total, black, hispanic, asian and native.
        progress: Called with the share done and a message.

    Returns:
        The state. Its `notes` say what was repaired or assumed, and name the rows of tables that did not match.

    Raises:
        LocalFairError: If the file has neither polygons nor adjacency, a column is missing or holds no counts,
            or a table's rows do not fit the precincts.

    Example:
        >>> import localfair as lf
        >>> precincts = lf.load_state("DEMO").to_frame()
        >>> votes = [("2020-president_D", "2020-president_R")]
        >>> lf.import_state(precincts, name="My state", population="population", votes=votes).size
        1000
    """
    progress(0, "Reading the file")
    sheet, others = open_precincts(source)
    if isinstance(sheet, State):
        return sheet
    adults, citizens, notes = adults or {}, citizens or {}, list(sheet.notes)
    counted = [population, *chain(*votes), *filter(None, [voting_age]), *adults.values(), *citizens.values()]
    sheet = _without_blanks(sheet, counted, notes)
    if id_column:
        id_column = find_column(sheet.where, sheet.named, id_column)
    labelled = [*filter(None, [county]), *plans]
    if not _among(sheet, counted):
        sheet = with_parts_merged(sheet, id_column, _among(sheet, labelled), notes)
    id_column = id_column or likely_id(sheet, _among(sheet, [*counted, *labelled]))
    ids = precinct_ids(sheet, id_column, notes)
    columns = Columns(sheet, id_column, others)
    if not population or not votes:
        raise LocalFairError(
            "Choose the column of population, and the two columns of votes (--population and --votes). "
            f"The columns of numbers are: {text.listing(columns.numeric(), 60) or 'none'}."
        )
    notes += columns.account(counted, labelled)
    people = counts.counts_in(columns[population], notes)
    of_adults = state_fields(columns, people, voting_age, adults, citizens, notes)
    elections = [_election(columns[blue], columns[red], _sides(sides), people) for blue, red in votes]
    counties = tuple(_county(cell.strip()) for cell in columns[county].cells.to_pylist()) if county else ()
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
        populations={columns[population].name: people},
        elections={election.key: election for election in elections},
        counties=counties,
        **of_adults,
        **fields,
    )
    everyone = np.arange(state.size)
    labels = {column.name: column.cells for column in (columns[plan] for plan in plans)}
    row_matches = RowMatches(
        state=state, sheet=sheet, unit=PRECINCTS, columns=labels, rows=everyone, precincts=everyone
    )
    read = [verify(choice, choice.name).plan for choice in (named_choice(row_matches, plan) for plan in labels)]
    notes += [f"{note} (In the plan {plan.name}.)" for plan in read for note in plan.notes if note not in notes]
    return replace(state, plans={plan.name: tuple(plan.precinct_labels) for plan in read}, notes=tuple(notes))


def _among(sheet: Sheet, wanted: Sequence[str]) -> list[str]:
    """The layer's own columns among those that a user named."""
    return [name for name in sheet.named if name.casefold() in {column.strip().casefold() for column in wanted}]


def _without_blanks(sheet: Sheet, counted: Sequence[str], notes: list[str]) -> Sheet:
    """Drop label points and rows without a shape, unless that would lose people or votes."""
    layer = sheet.polygons()
    if layer.size < 2:
        raise LocalFairError(f"{sheet.where} has fewer than two precincts, so it cannot be divided. Check the file.")
    if layer.size == sheet.size:
        return sheet
    blank = shapely.is_missing(sheet.shapes) | shapely.is_empty(sheet.shapes)
    for name in _among(sheet, counted):
        if len(lost := np.flatnonzero(blank & (counts.numbers_in(counts.CountColumn(name, sheet.named[name])) > 0))):
            raise LocalFairError(
                f"In {sheet.where}, “{name}” counts people in {text.count(len(lost), 'row')} with no shape "
                f"(row {text.listing(lost + 1, 3)}). Give each a shape, or add its numbers to a precinct that has one."
            )
    notes.append(f"Ignored: {text.count(sheet.size - layer.size, 'feature')} with no area, such as label points.")
    return layer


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
    blue: counts.CountColumn, red: counts.CountColumn, sides: tuple[Side, Side], people: np.ndarray
) -> Election:
    if blue.name == red.name:
        raise LocalFairError(f"Both sides have the column “{blue.name}”. Choose a column for each.")
    notes: list[str] = []
    votes = [counts.counts_in(side, notes) for side in (blue, red)]
    counts.refuse_percentages([blue, red], people, "people", notes)
    if (voters := sum(side.sum() for side in votes)) > 1.01 * people.sum() > 0:
        notes.append(
            warning(
                f"“{blue.name}” and “{red.name}” add up to {voters:,}, more than the population of "
                f"{people.sum():,}. Check the columns."
            )
        )
    elif voters < _LEAST_TURNOUT * people.sum():
        found = f"“{blue.name}” and “{red.name}” add up to only {voters:,}, among {text.people(people.sum())}."
        notes.append(warning(f"{found} Check that they hold all the votes."))
    key, title = f"{blue.name}-{red.name}", f"{blue.name} and {red.name}"
    return Election(key, title, votes[0], votes[1], sides, notes=tuple(notes))
