"""Communities and members' homes as tables, for the pages, the report and the table of many plans."""

import pandas as pd

from localfair.audit.plan.communities import CommunityCounts
from localfair.wording import baseline
from localfair.wording import communities as wording

SPLIT, PAIRED = "Split communities", "Paired members"
LARGEST = "Share in the largest"


def plan_columns(counts: CommunityCounts | None) -> dict[str, int]:
    """A plan's cells in the table of many plans, by heading."""
    columns = {}
    if counts and counts.divisions:
        columns[SPLIT] = sum(division.is_split for division in counts.divisions)
    if counts and counts.residents:
        columns[PAIRED] = counts.residents.paired_members
    return columns


def community_table(counts: CommunityCounts) -> tuple[pd.DataFrame, list[str]]:
    """A row for each community, and the headings of the columns that hold shares.

    One that is too small to judge gets no figures, as they would be guesses.
    """
    typical = "Neutral" if "neutral" in baseline.name(counts.ensemble) else "Comparison"
    shares = [LARGEST, f"{typical}: share in the largest"]
    headings = ["Community", "In this plan", "People", "Districts", shares[0], f"{typical}: districts", shares[1]]
    rows = []
    for division, row in zip(counts.divisions, counts.rows()):
        figures = [row["largest_share"], row["neutral_districts"], row["neutral_largest_share"]]
        people = division.population
        rows.append(
            [division.name, wording.status(division), people, ", ".join(division.districts)]
            + ([None] * 3 if division.too_small else figures)
        )
    kinds = dict.fromkeys(shares, "float64") | {"People": "int64", headings[5]: "Int64"}
    return pd.DataFrame(rows, columns=headings).astype(kinds), shares
