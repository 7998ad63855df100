"""Tables leave room for the end of a finding, where its caveat is."""

import pandas as pd

from localfair.dashboard import widgets


def test_a_finding_in_the_last_row_widens_its_column_alone():
    rows = [{"Seats": "Typical", "Complaints": "Typical"}] * 50
    last = {"Seats": "More for Democrats, closer to the vote (close call)", "Complaints": None}
    before, after = (widgets.finding_columns(pd.DataFrame(each)) for each in (rows, [*rows, last]))
    assert before["Seats"]["width"] < 100 and after["Seats"]["width"] > 320
    assert after["Complaints"] == before["Complaints"]


def test_a_long_cause_does_not_crowd_out_the_other_columns():
    assert widgets.text_width(pd.Series(["It cannot be read. " * 20], name="Seats")) == widgets.WIDEST_COLUMN
