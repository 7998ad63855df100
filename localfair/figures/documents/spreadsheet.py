"""A table as a CSV file for people, which names its units, election and source."""

from collections.abc import Collection
from typing import Any

import pandas as pd

from localfair import text
from localfair.figures.tables.columns import Table
from localfair.formats.export import table_csv
from localfair.wording.subject import Subject

MOST_DECIMALS = 4
DECIMALS = 2
"""Of a percentage, unless it takes more to tell it from 0%, 50% or 100%."""


def in_percent(table: pd.DataFrame, shares: Collection[str]) -> pd.DataFrame:
    """The table with these columns of fractions as percentages, each with "(%)" after its heading."""

    def percent(share: float) -> float:
        return round(100 * share, text.percent_digits(share, DECIMALS))

    table, found = table.copy(), [heading for heading in table if heading in shares]
    for heading in found:
        table[heading] = table[heading].map(percent, na_action="ignore")
    return table.rename(columns={heading: f"{heading} (%)" for heading in found})


def _rounded(cell: Any) -> Any:
    return round(cell, MOST_DECIMALS) if isinstance(cell, float) else cell


def credited_csv(table: Table | pd.DataFrame, subject: Subject) -> bytes:
    """The table, then columns for its election and its source.

    Every row has them, so they outlast sorting and filtering, and programs still read one plain table.
    """
    frame = table.for_people() if isinstance(table, Table) else table.map(_rounded)
    added = {"Source": f"{subject.title}. {subject.source}"}
    if len(subject.elections) == 1 and "Election" not in frame:
        added = {"Election": subject.elections[0].title} | added
    for heading, value in added.items():
        frame.insert(len(frame.columns), heading, value, allow_duplicates=True)
    return table_csv(frame)
