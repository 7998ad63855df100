"""A survey of many states, on the smallest real ones."""

import csv
from dataclasses import replace

import pytest
from findings import expected
from summaries import summary

import localfair as lf
from localfair.audit.summary import AuditSummary
from localfair.figures.maps import tile_map
from localfair.figures.tables import survey_tables
from localfair.sampling.starts import TooTight
from localfair.sources import catalogue
from localfair.sources.chronology import is_earlier
from localfair.survey import runner
from localfair.survey import sentences as wording
from localfair.survey.request import Survey, listings_named
from localfair.survey.survey_row import SurveyRow

SMALL = ("--plans", 40)


def test_every_state_gets_a_row_and_an_audited_one_agrees_with_its_audit(shared, cli, tmp_path):
    rows = cli("survey", "--states", "NH", "de,CA", "RI", *SMALL, "--out", tmp_path / "all.csv")["states"]
    assert [(row["state"], row["status"]) for row in rows] == [
        ("NH", "audited"),
        ("DE", "single-seat"),
        ("CA", "missing-file"),
        ("RI", "audited"),
    ]
    audit = cli("audit", "congress-2024", "--state", "NH", *SMALL)
    assert {key: rows[0][key] for key in survey_tables.HEADLINE_KEYS} == {
        k: audit[k] for k in survey_tables.HEADLINE_KEYS
    }
    assert rows[1].keys() == rows[0].keys() and rows[1]["finding"] is None and "one seat" in rows[1]["notes"][0]
    with (tmp_path / "all.csv").open(encoding="utf-8-sig") as file:
        table = list(csv.DictReader(file))
    assert [row["state"] for row in table] == ["NH", "DE", "CA", "RI"] and table[0]["finding"] == audit["finding"]
    assert "Geojson_CA" in table[2]["notes"]


def test_a_missing_earlier_plan_election_or_chamber_is_said(shared, cli):
    (row,) = cli("survey", "--states", "NH", "--versus", "congress-2022", *SMALL)["states"]
    assert (row["status"], row["versus"]["status"], row["change"]["rank"]) == ("audited", "missing-file", None)
    assert cli("survey", "--states", "NH", "--election", "1900-president")["states"][0]["status"] == "no-such-election"
    assert cli("survey", "--states", "NE", "--plan", "house-2024")["states"][0]["status"] == "no-such-plan"


def test_a_redraw_is_set_against_the_plan_before_it(nc, cli):
    (row,) = cli("survey", "--states", "NC", "--versus", "congress-2022", *SMALL)["states"]
    ensemble = lf.generate_ensemble(nc, plans=40)
    before, after = (lf.audit_plan(nc, lf.enacted_plan(nc, f"congress-{year}"), ensemble) for year in (2022, 2024))
    assert row["change"]["rank"] == after.severity_rank - before.severity_rank and not row["change"]["same_lines"]


def test_a_stopped_survey_resumes_and_no_states_trouble_stops_the_rest(shared, monkeypatch):
    survey, listings = Survey(plans=20, seed=9), listings_named(["RI", "NH", "ME"])
    rows = runner.run_survey(survey, listings)
    first = next(rows)
    rows.close()

    def fail(state, **_):
        assert state.code != first.code
        raise TooTight("Precincts are too large.", None) if state.code == "ME" else ZeroDivisionError

    monkeypatch.setattr(runner, "generate_ensemble", fail)
    found = {row.code: row for row in runner.run_survey(survey, listings)}
    assert found[first.code] == first and first.result.status == "audited"
    assert (found["ME"].result.status, found["NH"].result.status) == ("impossible", "failed")
    assert runner.known_row(survey, catalogue.find("NH")) is None


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--states", "XX"), "not one of the 50 states"),
        (("--plan", "congress-1900"), "no enacted plan"),
        (("--versus", "senate-2024"), "different chambers"),
    ],
)
def test_bad_requests_are_refused(cli, words, message):
    assert message in cli("survey", *words, refused=True)


def redraw(name, after, before, on_seats=None, earlier=True):
    return SurveyRow(name[:2].upper(), summary(name, after, on_seats), summary(name, before), versus_is_earlier=earlier)


def test_the_words_call_a_change_worse_only_when_the_ranges_lie_apart():
    worse, unclear = redraw("North Carolina", 85, 50), redraw("Ohio", 55, 50)
    better = redraw("Texas", 10, 85, expected(3, 5, lower=0))
    assert wording.change(worse) == (
        "Complaints worse after the redraw (earlier plan: typical, about 50 in 100 as bad; seats: Typical, 5.0)"
    )
    assert wording.change(better).startswith("Complaints better after the redraw (earlier plan: worse than most")
    assert wording.change(unclear).startswith("No clear change")
    assert wording.change(replace(unclear, same_lines=True)) == "Same lines"
    assert wording.change(replace(worse, same_lines=True)).startswith("Nearly the same lines, but another finding")
    lacking = replace(redraw("Iowa", 100, 50), versus=AuditSummary("Iowa", "missing-file"))
    rows = [unclear, better, worse, lacking, SurveyRow("DE", AuditSummary("Delaware", "single-seat"))]
    assert [line.strip() for line in wording.summary(rows).lines] == [
        "Tilted toward Republicans: Texas.",
        "No sign of a tilt: Iowa, Ohio and North Carolina.",
        "Complaints worse than in nearly all neutral plans: Iowa.",
        "By chance, up to 1 in 10 maps drawn by computer would be called tilted too.",
        "Ohio's redraw hardly changes the expected seats.",
        "Texas's redraw gives Republicans 2.0 more expected seats, and has clearly milder complaints.",
        "North Carolina's redraw hardly changes the expected seats, and has clearly worse complaints.",
        "The earlier plan could not be audited (file missing) in Iowa.",
        "1 state has one seat, so no plan to audit.",
    ]
    assert [row.name for row in survey_tables.worst_first(rows)] == [
        "Texas",
        "Iowa",
        "North Carolina",
        "Ohio",
        "Delaware",
    ]


def test_before_and_after_come_from_the_dates_and_not_from_the_order_asked():
    keys = [("congress-2022", "congress-2026"), ("congress-2026", "congress-2024"), ("house-2024", "senate-2024")]
    assert [is_earlier(*pair) for pair in [*keys, ("congress-2024", "draft-2025")]] == [True, False, None, None]
    backwards = redraw("Missouri", 50, 85, expected(4, 5, lower=0.2), earlier=False)
    assert wording.summary([backwards]).sentences[-1] == (
        "Missouri's redraw gives Democrats 1.0 more expected seats, and has clearly worse complaints."
    )
    assert wording.change(backwards).startswith("Complaints worse after the redraw (later plan: worse than most")
    assert "redraw" not in str(wording.summary([replace(backwards, versus_is_earlier=None)]))


def test_a_state_that_was_audited_elsewhere_is_found_without_drawing_any_other(shared):
    survey, listings = Survey(plans=20, seed=77), listings_named(["RI", "NH", "ME", "CA"])
    rhode_island, maine = lf.load_state("RI"), lf.load_state("ME")
    plans = lf.generate_ensemble(rhode_island, plans=20, seed=77)
    lf.generate_ensemble(maine, plans=20, seed=77)  # One kind of neutral plans is not yet an answer.
    answer, before = (
        lf.audit_plan(rhode_island, lf.enacted_plan(rhode_island, survey.plan), plans).answer,
        runner.cache_signature(survey),
    )
    [row] = runner.run_survey(survey, list(runner.already_drawn(survey, listings)))
    assert (row.code, row.result.answer) == ("RI", answer) and runner.cache_signature(survey) == before


def test_the_tile_map_has_each_state_once():
    assert sorted(code for code in tile_map.GRID.split() if code != "..") == sorted(catalogue.listings())
