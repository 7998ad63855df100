"""The suppliers of the votes, from the licence to the page."""

import json
from dataclasses import replace
from html import unescape

import pytest

import localfair as lf
from localfair.figures.charts import rank_strip
from localfair.figures.documents.embed import embed_html
from localfair.formats import export
from localfair.sources import credits, states
from localfair.wording.subject import Subject

LICENCE = """For Dave's Redistricting.\r
\t2016 data: Poll Club\r
\t2020 data: Tally Society (TS)\r
\t2024 data: The <Daily> Count\r
"""


@pytest.mark.parametrize(
    ("key", "expected"),
    [
        ("2020-president", ("Tally Society (TS)",)),
        ("2016-2020-composite", ("Poll Club", "Tally Society (TS)")),
        ("2018-2024-composite", ("Tally Society (TS)", "The <Daily> Count")),
        ("2018-senate", ()),
        ("mayor", ()),
    ],
)
def test_the_supplier_is_that_of_the_elections_years(demo, key, expected):
    election = replace(demo.election(), key=key, title=key)
    assert credits.suppliers(replace(demo, credits=LICENCE), election) == expected


def test_an_average_is_credited_by_its_title_and_a_missing_supplier_is_said(demo):
    state = replace(demo, credits=LICENCE)
    average = replace(demo.election(), key="2016-2022-composite", title="2018–2024 average")
    assert credits.votes_credit(state, average) == (
        "Votes: 2018–2024 average, from Tally Society (TS) and The <Daily> Count; "
        "the licence names no supplier for 2018."
    )
    senate = replace(demo.election(), key="2022-senate", title="2022 Senate")
    assert credits.votes_credit(state, senate) == "Votes: 2022 Senate; the licence names no supplier for 2022."
    assert credits.votes_credit(demo, senate) == "Votes: 2022 Senate."


def test_a_newer_table_of_votes_overrules_the_precincts_licence(demo):
    state = replace(demo, credits=f"Votes:\n\t2024 data: Recount Inc.\n\nPrecincts and people:\n{LICENCE}")
    assert [credits.suppliers(state, each) for each in state.elections.values()] == [
        ("Recount Inc.",),
        ("Tally Society (TS)",),
        ("Poll Club",),
    ]


def test_the_source_line_the_rank_chart_and_the_embed_name_the_supplier(demo):
    state = replace(demo, credits=LICENCE)
    neutral = lf.generate_ensemble(state, plans=5)
    audit = lf.audit_plan(state, lf.enacted_plan(state, "cracked"), neutral, "2024-president")
    line = Subject("", state, election=audit.outcome.election, neutral=neutral).source
    assert "from The <Daily> Count." in line and "Tally" not in line
    page, chart = embed_html(audit), rank_strip.ComplaintStrip.of(audit).svg("", line)
    assert "The <Daily> Count" in unescape(page) and "&lt;Daily&gt;" in chart and "<Daily>" not in page + chart
    assert "Volodymyr Agafonkin" in page and "POSSIBILITY OF SUCH DAMAGE" in page  # The ends of Leaflet's licence.
    groups = export.areas_geojson(state, [([0, 1], {})], audit.outcome.election)
    assert json.loads(groups)["credits"].endswith("from The <Daily> Count.")


def test_every_election_of_a_real_state_has_a_supplier(nc):
    assert all(credits.suppliers(nc, election) for election in nc.elections.values())
    assert credits.suppliers(nc, nc.election("2022-senate")) == ("Redistricting Data Hub (RDH)",)


def test_a_command_credits_the_votes_that_it_used(demo, cli, monkeypatch, tmp_path):
    monkeypatch.setattr(states, "load_state", lambda *_, **__: replace(demo, credits=LICENCE))
    audit = cli("audit", "cracked", "--state", "DEMO", "--plans", 5, "--election", "2024-president")["credits"]
    assert all(supplier in audit for supplier in ("The <Daily> Count", "Tally", "Poll Club"))  # The answer uses all.
    ranked = cli("rank", "--state", "DEMO", "--plans", 5, "--election", "2024-president")["credits"]
    assert "The <Daily> Count" in ranked and "Tally" not in ranked
    quick = ("--state", "DEMO", "--count", 1, "--effort", 0.02, "--no-grade", "--out", tmp_path / "plan.csv")
    drawn = cli("draw", *quick, "--election", "2016-president,2020-president")["credits"]
    assert "Poll Club" in drawn and "Tally" in drawn and "Daily" not in drawn
    assert "Votes" not in cli("inspect", "cracked", "--state", "DEMO")["credits"]
