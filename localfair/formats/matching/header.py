"""Find a table's header among the titles and other lines above its data."""

import numpy as np

from localfair.formats.matching import ids
from localfair.formats.matching.district_column import EXACT, name_rank, names_a_district
from localfair.formats.matching.labels import unguard
from localfair.formats.readers.sheet import Sheet, unique_names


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
