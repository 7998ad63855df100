"""The tables of what changed from one plan to another."""

from localfair.audit.comparing.changes import Changes, DistrictChange
from localfair.figures.tables.columns import COUNT, SHARE, Column, Format, Table
from localfair.model import BLUE, RED
from localfair.wording import seats


def districts(changes: Changes) -> Table:
    """A row for each district of the later plan: its vote before and after, and where its people come from."""
    sides = changes.after.election.sides

    def winner(row: DistrictChange) -> str:
        return f"To {seats.party(sides, BLUE if row.after > 0.5 else RED)}" if row.changes_hands else ""

    def others(row: DistrictChange) -> str:
        return "; ".join(f"{people:,} from {label}" for label, people in row.sources.items() if label != row.was)

    about = "Its share of the two-party vote in the same election, under the {} plan."
    columns = [
        Column("name", "District", lambda row: row.name),
        Column("was", "Formerly", lambda row: row.was, help="The earlier district that it has most in common with."),
        Column("before", "{blue} before", lambda row: row.before, SHARE, about.format("first")),
        Column("after", "{blue} after", lambda row: row.after, SHARE, about.format("second")),
        Column("changes_hands", "Changes hands", winner),
        Column("kept", "People kept", lambda row: row.sources.get(row.was, 0), COUNT, "Those who were in it before."),
        Column("from", "The rest, by the district that they come from", others),
    ]
    is_renumbered = any(row.was != row.name for row in changes.districts)
    return Table.of((each.of(sides) for each in columns if is_renumbered or each.key != "was"), changes.districts)


def counties(changes: Changes) -> Table:
    """The counties that the change moves by a hundredth of a seat or more, furthest first."""
    rows = sorted((row for row in changes.by_county.items() if abs(row[1]) >= 0.005), key=lambda row: -abs(row[1]))
    about = f"Each district's chance is shared among its residents. {seats.METHOD}"
    columns = [
        Column("county", "County", lambda row: row[0]),
        Column("change", "Change in expected {blue} seats", lambda row: row[1], Format(2), about),
    ]
    return Table.of((each.of(changes.after.election.sides) for each in columns), rows)
