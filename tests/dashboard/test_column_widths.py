"""Tables leave room for the end of a finding, where its caveat is."""

from localfair.dashboard import widgets
from localfair.figures.tables.columns import Column, Table


def widths(*rows):
    columns = [Column("seats", "Seats", lambda row: row[0]), Column("complaints", "Complaints", lambda row: row[1])]
    return [config["width"] for config in widgets.column_config(Table.of(columns, rows)).values()]


def test_a_finding_in_the_last_row_widens_its_column_alone():
    rows = [("Typical", "Typical")] * 50
    before, after = widths(*rows), widths(*rows, ("More for Democrats, closer to the vote (close call)", None))
    assert before[0] < 100 and after[0] > 320 and after[1] == before[1]


def test_a_long_cause_does_not_crowd_out_the_other_columns():
    assert widths(("It cannot be read. " * 20, None))[0] == widgets.WIDEST_COLUMN
