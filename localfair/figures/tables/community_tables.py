"""Communities and members' homes as tables, for the pages, the report and the table of many plans."""

import pandas as pd

from localfair.audit.plan.communities import CommunityCounts
from localfair.figures.tables.columns import COUNT, SHARE, Column, Format, Table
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


def communities(counts: CommunityCounts) -> Table:
    """A row for each community. One that is too small to judge gets no figures, as they would be guesses."""
    plans = baseline.name(counts.ensemble)
    typical = "Neutral" if "neutral" in plans else "Comparison"
    statuses = {division.name: wording.status(division) for division in counts.divisions}

    def judged(key: str, heading: str, form: Format, help: str) -> Column:
        return Column(key, heading, lambda row: None if row["too_small"] else row[key], form, help)

    return Table.of(
        [
            Column("name", "Community", lambda row: row["name"]),
            Column("status", "In this plan", lambda row: statuses[row["name"]]),
            Column("population", "People", lambda row: row["population"], COUNT),
            Column(
                "districts", "Districts", lambda row: ", ".join(row["districts"]), help="From the largest share down."
            ),
            judged(
                "largest_share", "Share in the largest", SHARE, "Of its people, in the district that has most of them."
            ),
            judged("neutral_districts", f"{typical}: districts", COUNT, f"The median of {plans}."),
            judged("neutral_largest_share", f"{typical}: share in the largest", SHARE, f"The median of {plans}."),
        ],
        counts.rows(),
    )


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
