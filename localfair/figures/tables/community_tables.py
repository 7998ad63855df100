"""Communities as a table, for the page and the report."""

from localfair.audit.plan.communities import CommunityCounts
from localfair.figures.tables.columns import COUNT, SHARE, Column, Format, Table
from localfair.wording import baseline
from localfair.wording import communities as wording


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
