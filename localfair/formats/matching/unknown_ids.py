"""Judge the ids that match no precinct or block: a few stray rows, or a file of another place or time."""

import pyarrow as pa

from localfair import text
from localfair.errors import LocalFairError
from localfair.formats.matching import ids
from localfair.formats.matching.matches import BLOCKS, NotAPlan, RowMatches
from localfair.formats.matching.which_state import refuse_other_state, state_named_by, state_stated_by
from localfair.notes import Note
from localfair.sources import states

_MOST_UNKNOWN_BLOCKS = 0.02


def judge_unknown_ids(row_matches: RowMatches, strays: pa.Array) -> None:
    """Refuse a file whose unknown ids show that it is of another place or time; otherwise note them."""
    state, where, unit = row_matches.state, row_matches.sheet.where, row_matches.unit
    reached = row_matches.reached
    complete = reached[state.population > 0].all()
    ruined = strays.filter(ids.matches(strays, ids.ROUNDED))
    if len(ruined) and (unit == BLOCKS or not complete) and (reached.any() or len(ruined) * 2 > len(strays)):
        raise LocalFairError(
            f"In {where}, a spreadsheet has turned {text.count(len(ruined), 'id')} into rounded numbers or "
            f"scientific notation, such as {ruined[0].as_py()}, and the lost digits cannot be recovered. "
            "Use the original file without saving it in a spreadsheet, or import its id column as text."
        )
    if few_match := reached.mean() < 0.1:
        refuse_other_state(where, state, state_named_by(row_matches.sheet))
    if listing := states.listing_of(state):
        if few_match:
            refuse_other_state(where, state, state_stated_by(row_matches.sheet))
        elsewhere = ids.matches(strays, r"^\d{5}\S{5,10}$") & ~ids.matches(strays, f"^0?{int(listing.fips)}")
        if complete and elsewhere.any():
            row_matches.notes.append(f"Left out: {text.count(elsewhere.sum(), 'row')} with ids of other states.")
            strays = strays.filter(~elsewhere)
    unknown = strays.filter(ids.matches(strays, ids.LOOKS_LIKE_ID))
    if not complete or (unit == BLOCKS and len(unknown) > _MOST_UNKNOWN_BLOCKS * len(row_matches.rows)):
        _refuse_other_ids(row_matches, unknown if listing else strays)
    if len(strays):
        sentence = (
            f"{text.count(len(strays), 'row')} named no {unit} of {state.name} and "
            f"{'was' if len(strays) == 1 else 'were'} left out, such as {ids.examples(strays)}."
        )
        row_matches.notes.append(Note(sentence, is_warning=len(unknown) > len(row_matches.rows) / 100))


def _refuse_other_ids(row_matches: RowMatches, unknown: pa.Array) -> None:
    """Raise if the ids are of other units or another census. If they are right and some are merely missing, return."""
    state, where, known = row_matches.state, row_matches.sheet.where, len(row_matches.rows)
    listed, reached = states.listing_of(state) is not None, row_matches.reached
    wanted = f"2020 precincts (ids such as {state.ids[0]}), by 2020 census blocks" if listed else "these precincts"
    advice = f"Give the plan by {wanted}{'' if listed else f' (ids such as {state.ids[0]})'}, or as shapes."
    if not known and not (listed and state_named_by(row_matches.sheet)):
        if not (units := row_matches.sheet.stated_units):
            raise NotAPlan(f"No column of {where} holds ids of the precincts of {state.name}. {advice}")
        ours = "2020 Census precincts" if listed else f"the precincts of {state.name}"
        raise LocalFairError(
            f"{where} was drawn in Districtr on other units: they are “{units[:60]}”, not {ours}, and none of its "
            f"ids match. {advice}"
        )
    if row_matches.unit == BLOCKS:
        share = state.population[reached].sum() / state.population.sum()
        if len(unknown) > _MOST_UNKNOWN_BLOCKS * known:
            is_local = share < 0.5 and known > len(unknown) / 10
            lead = f"{where} is not a plan of the whole state, and cannot be read as a local one. " if is_local else ""
            raise LocalFairError(
                f"{lead}{len(unknown):,} of the {known + len(unknown):,} blocks in {where} are not 2020 census "
                f"blocks, such as {ids.examples(unknown)}, so the file is probably of another vintage, such as 2010. "
                f"{advice}"
            )
    elif len(unknown) > max(2, known / 50):
        raise LocalFairError(
            f"Only {reached.sum():,} of the {state.size:,} precinct ids of {state.name} match an id in {where}, and "
            f"{len(unknown):,} of the file's ids are unknown, such as {ids.examples(unknown)}. It is probably of "
            f"another vintage{', such as 2010,' if listed else ''} or uses other units. {advice}"
        )
    elif len(unknown):
        row_matches.unknown = f" The file also has {text.count(len(unknown), 'unknown id')}: {ids.examples(unknown)}."
