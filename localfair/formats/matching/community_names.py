"""Decide which column names a file's communities, or the members whose homes it lists."""

import re
from collections import Counter
from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from localfair.formats.matching import ids
from localfair.formats.matching.district_column import MEASURE, name_rank
from localfair.formats.matching.labels import Labelled, canonical, labelled
from localfair.formats.readers.sheet import column

MOST_COMMUNITIES = 5000
COMMUNITY = re.compile(r"communit|(^|[^a-z])coi([^a-z]|$)|cluster|neighbou?rhood", re.I)
_KIND = re.compile(rf"{COMMUNITY.pattern}|town|city|municip|school|trib|reservation|region|place|group|^area$", re.I)
_NAME = re.compile(r"name|label|title", re.I)
_UNIT = re.compile(r"precinct|vtd|block|tract|county|state", re.I)
_CENSUS_ID = re.compile(r"geo_?id|fips", re.I)
_MEMBER = re.compile(r"member|incumbent|legislator|senator|representative|^rep$|candidate|commissioner|person", re.I)
_STREET = re.compile(r"addr|street", re.I)
_LOCATION = re.compile(
    rf"{_STREET.pattern}|road|city|town|county|zip|post|precinct|vtd|place$|locat|resid|home$|desc", re.I
)
_ADDRESS = re.compile(r"\d\s+[^\W\d]{2}|^\d+\w?\s+\w|\d[.,°]\d|\d{4}")
"""A house number before a word, a coordinate, or a postal code."""
_FRACTION = r"^\s*-?\d*\.\d*[1-9]\d*\s*$"
_YES, _NO = {"1", "true", "yes", "y", "x"}, {"0", "false", "no", "n", ""}


def _is_numeric(cells: pa.Array) -> bool:
    return bool(ids.matches(ids.sample(cells), r"^[\s\d.,eE+-]*$").all())


def community_column(columns: Mapping[str, pa.Array], of_shapes: bool) -> str | None:
    """The column most likely to name communities: by its title, then by holding words, then by coming first.

    A layer of shapes usually has a row for each community, so "name" is its best title. In a table of ids, that is as
    likely to be the precinct's name.
    """

    def sort_key(title: str) -> float:
        cells, kind, name = columns[title], _KIND.search(title), _NAME.search(title)
        if kind and name and (COMMUNITY.search(title) or not of_shapes):
            rank = 0.0
        elif COMMUNITY.search(title):
            rank = 1
        elif name and not _UNIT.search(title):
            rank = 1 if of_shapes else 3
        else:
            rank = 2 if kind else 7 if name_rank(title) == MEASURE or _UNIT.search(title) else 4
        never_differs = of_shapes and len(cells) > 1 and len(cells.unique()) == 1
        return rank + 1.5 * _is_numeric(cells) + 3 * never_differs

    usable = [
        title
        for title, cells in columns.items()
        if not _STREET.search(title) and ids.filled(cells).any() and not ids.matches(cells, _FRACTION).mean() > 0.5
    ]
    best = min(usable, key=sort_key, default=None)
    # A column of people or areas names nothing, and neither does a table's list of its own precincts.
    return None if best is None or (name_rank(best) == MEASURE and _is_numeric(columns[best])) else best


def tick_columns(columns: Mapping[str, pa.Array]) -> dict[str, np.ndarray]:
    """For a table with a column of ticks for each community, the rows that each ticks. Empty for any other table."""
    ticks = {}
    for title, cells in columns.items():
        encoded = cells.dictionary_encode()
        spelled = [canonical(cell).lower() for cell in encoded.dictionary[:10].to_pylist()]
        if len(encoded.dictionary) < 10 and _YES & set(spelled) and set(spelled) <= _YES | _NO:
            ticks[title] = np.isin(spelled, list(_YES))[encoded.indices.to_numpy()]
    numbers_two = len(ticks) == 1 and any(map(COMMUNITY.search, ticks))  # Communities 0 and 1.
    has_blanks = not all(ticked.all() for ticked in ticks.values())
    return ticks if 2 * len(ticks) > len(columns) and has_blanks and not numbers_two else {}


def shape_names(columns: Mapping[str, pa.Array], title: str) -> Labelled | None:
    """Each shape's community. Shapes of one name are one community, unless the Census Bureau's ids tell them apart."""
    names = [canonical(cell) for cell in columns[title].to_pylist()]
    codes = next((cells.to_pylist() for other, cells in columns.items() if _CENSUS_ID.search(other)), None)
    if codes and 2 * len(set(names)) > len(names) and not COMMUNITY.search(title):
        namesakes = Counter(name for name, _ in set(zip(names, codes)))
        names = [f"{name} ({code})" if name and namesakes[name] > 1 else name for name, code in zip(names, codes)]
    return labelled(column(names), MOST_COMMUNITIES)


def member_names(columns: Mapping[str, pa.Array], size: int) -> list[str]:
    """A name for each home's member, or its number in the file. Whatever may be an address is never taken for one."""
    worded = {
        title: cells for title, cells in columns.items() if not _is_numeric(cells) and not _LOCATION.search(title)
    }
    first, last = (
        next((title for title in worded if re.search(pattern, title, re.I)), None)
        for pattern in (r"^(first|given)", r"^(last|family|sur)")
    )
    titles = [title for title in worded if _NAME.search(title) or _MEMBER.search(title) or title.startswith("column ")]
    titles.sort(key=lambda title: (-len(worded[title].unique()), not _MEMBER.search(title)))
    chosen = [first, last] if first and last else titles[:1]
    names = [canonical(" ".join(worded[title][row].as_py() for title in chosen)) for row in range(size)]
    return [name if name and not _ADDRESS.search(name) else f"Home {row}" for row, name in enumerate(names, 1)]
