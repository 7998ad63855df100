"""Find a table's header among the titles and other lines above its data."""

import numpy as np

from localfair.formats.matching import ids
from localfair.formats.matching.district_column import EXACT, name_rank, names_a_district
from localfair.formats.matching.labels import unguard
from localfair.formats.matching.matches import NotAPlan
from localfair.formats.readers.sheet import Sheet, unique_names

MOST_TITLE_LINES = 10


def find_header(sheet: Sheet, id_position: int, first_match: int) -> tuple[list[str], int]:
    """The columns' names, and the first row of data.

    Of the lines above the first id, the header is the fullest, then the one with the most familiar
    names, then the lowest. `first_match` is the first row whose id is one of the state's.
    """
    if sheet.names is not None:
        return unique_names(sheet.names), 0
    above = sheet.columns[id_position][: min(first_match, 1000)]
    start = int(np.argmax(np.append(ids.matches(above, ids.LOOKS_LIKE_ID + r"|^\s*\d+\s*$"), True)))
    lines = list(zip(*(column[:start].to_pylist() for column in sheet.columns)))

    def merit(row: int) -> tuple[int, int, int]:
        cells = [cell.strip() for cell in lines[row]]
        filled = [cell for position, cell in enumerate(cells) if cell and position != id_position]
        signs = [
            ids.ID_NAME.search(cells[id_position]) is not None,
            any(map(names_a_district, cells)),
            any(name_rank(cell) == EXACT for cell in cells),
        ]
        return len(filled), signs.count(True), row

    header = list(lines[max(range(start), key=merit)]) if start else [""] * len(sheet.columns)
    # R leaves out the header cell above its row names, which shifts every name to the left.
    short = [bool(cell.strip()) for cell in header] == [True] * (len(header) - 1) + [False]
    if short and id_position and _names_ids(header, id_position - 1) and not _names_ids(header, id_position):
        header = ["", *header[:-1]]
    return unique_names(unguard(cell.strip()) for cell in header), start


def _names_ids(header: list[str], position: int) -> bool:
    return bool(ids.ID_NAME.search(header[position])) and not names_a_district(header[position])


def require_rows(sheet: Sheet) -> None:
    """Raise NotAPlan for a file that has column names and nothing below them, as a failed export does."""
    if sheet.shapes is not None and not sheet.size:
        raise NotAPlan(f"{sheet.where} has no features: its layer is empty. Export it again, with every district.")
    if not sheet.size or (sheet.names is None and _ends_with_header(sheet)):
        found = "only a header, and no rows below it" if sheet.columns else "no rows"
        raise NotAPlan(f"{sheet.where} has {found}. Export it again, with a row for each precinct or census block.")


def _ends_with_header(sheet: Sheet) -> bool:
    if any(len(ids.sample(cells).unique()) > MOST_TITLE_LINES for cells in sheet.columns):
        return False
    filled = np.flatnonzero(np.any([ids.filled(cells) for cells in sheet.columns], axis=0))
    if not len(filled):
        return True
    last = [cell for cells in sheet.columns if (cell := cells[filled[-1]].as_py().strip())]
    if len(last) < 2 or last[0][0].isdecimal() or len(filled) > MOST_TITLE_LINES:
        return False
    familiar = any(map(ids.ID_NAME.search, last)) and any(map(names_a_district, last))
    return familiar or (len(filled) == 1 and not any(cell[0].isdecimal() for cell in last))
