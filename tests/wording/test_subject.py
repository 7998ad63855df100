"""Titles, file names, source lines and credited tables, against cases written out by hand."""

from dataclasses import replace

import pandas as pd

from localfair import enacted_plan, generate_ensemble
from localfair.figures.documents.spreadsheet import credited_csv, in_percent
from localfair.sources.enacted import COURT_NOTE
from localfair.wording.subject import Subject, file_name


def test_a_figure_names_its_plan_election_neutral_plans_and_threshold(demo):
    plan = replace(enacted_plan(demo, "cracked"), name="Congress 2024 (119th)", notes=(COURT_NOTE,))
    state, election = replace(demo, name="Ohio"), replace(demo.election("2016-president"), title="2016 president")
    subject = Subject("districts", state, plan, election, generate_ensemble(demo, plans=16), c=0.65)
    assert subject.title == "Ohio, Congress 2024 (119th): districts (complaints above 65%)"
    assert subject.showing("complaints").title == "Ohio, Congress 2024 (119th): complaints above 65%"
    assert subject.file_name(".png") == "ohio-congress-2024-2016-president-districts-above-65.png"
    assert subject.source == (
        f"Data: Ohio. Votes: 2016 president. 16 neutral plans, seed 1. {COURT_NOTE} "
        "Only complaints above 65% are shown. Made with localfair."
    )


def test_many_plans_and_elections_are_counted(demo):
    elections = [demo.election(f"{year}-president") for year in (2024, 2016, 2020)]
    subject = Subject("ranks", replace(demo, name="Ohio"), ["a", "b", "c"], elections)
    assert (subject.title, subject.file_name(".csv")) == ("Ohio, 3 plans: ranks", "ohio-3-plans-ranks.csv")
    assert subject.source == "Data: Ohio. Votes: 3 elections of 2016 to 2024. Made with localfair."


def test_a_long_name_is_cut_at_a_word_and_hides_no_other_part():
    assert file_name("Doña Ana", "../long " * 20, "地図", "map", suffix=".svg") == f"dona-ana-{'long-' * 13}map.svg"


def test_a_table_for_people_has_its_unit_election_and_credit_in_every_row(demo):
    table = in_percent(pd.DataFrame({"Place": ["=1+1", "b"], "Share": [0.024961, 0.500004]}), ["Share"])
    subject = Subject("shares", "Ohio", election=replace(demo.election(), title="2020 vote"), credit="Data: ours.")
    rest = "2020 vote,Ohio: shares. Data: ours. Made with localfair."
    assert credited_csv(table, subject).decode().splitlines() == [
        "Place,Share (%),Election,Source",
        f"'=1+1,2.5,{rest}",
        f"b,50.0004,{rest}",
    ]
