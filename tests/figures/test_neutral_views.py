"""The seat chart, the heat map and the choice of the fairest plans."""

from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import localfair as lf
from localfair.figures.charts import histograms
from localfair.figures.charts.rank_strip import ComplaintStrip
from localfair.figures.charts.seat_chart import SeatChart
from localfair.figures.maps import hot_spots
from localfair.wording.subject import Subject

SVG = "{http://www.w3.org/2000/svg}"


def test_the_seat_chart_marks_the_plan_at_its_number_and_counts_every_neutral_plan():
    chart = SeatChart("<Tea> candidates", 14, 4.0, {"Maps": np.array([5.52, 5.58, 6.81])})
    assert chart.table().values.tolist() == [["This plan", 4, 4, 1], ["Maps", 5.5, 5.6, 2], ["Maps", 6.8, 6.9, 1]]
    drawn = ElementTree.fromstring(chart.svg("A <title>", "A & B"))
    texts = {each.text: float(each.get("x")) for each in drawn.iter(f"{SVG}text")}
    assert [word for word in texts if word.isdigit()] == list("34567")
    assert {"This plan: 4.0", "Seats that <Tea> candidates can expect, of 14", "A <title>", "A & B"} < set(texts)
    assert float(drawn.find(f".//{SVG}circle").get("cx")) == texts["4"]
    first = ElementTree.fromstring(chart.svg(shown=1, marked=False)).findall(f"{SVG}g/{SVG}rect")
    assert [float(bar.get("x")) for bar in first] == pytest.approx([(texts["5"] + texts["6"]) / 2], abs=1)


@pytest.mark.parametrize(("own", "limits"), [(0.0, (0, 2)), (9.0, (7, 9))])
def test_the_seat_chart_of_a_clean_sweep_stays_within_the_seats_there_are(own, limits):
    chart = SeatChart("Democrats", 9, own, {"Maps": np.full(5, own)})
    assert chart.limits == limits and chart.table()["Plans"].tolist() == [1, 5]


@pytest.mark.parametrize("c", [0.5, 0.51])
def test_the_heat_of_an_ensemble_is_the_mean_of_its_plans_audited_one_by_one(demo, c):
    ensemble, election = lf.generate_ensemble(demo, plans=30), demo.election()
    audits = [lf.audit_plan(demo, ensemble.plan(row), ensemble, c=c) for row in range(30)]
    each = np.array([hot_spots.aggrieved_in_plan(audit) for audit in audits])
    assert each.sum(axis=(1, 2)).tolist() == [audit.aggrieved for audit in audits] and each.any()
    assert hot_spots.aggrieved_on_average(audits[0].ranking, election, c) == pytest.approx(each.mean(axis=0))


def test_the_heat_map_never_rounds_onto_none_or_all_and_has_a_colour_for_each_percent(demo):
    shares = np.resize([0, 0.001, 0.05, 0.304, 0.31, 0.999, 1], demo.size)
    scene = hot_spots.shaded_scene(demo, shares, Subject("heat", demo), "Voters")
    captions = [scene.captions[zone].removeprefix("Voters: ") for zone in scene.zones[:7]]
    assert captions == ["none", "under 1%", "5%", "30%", "31%", "over 99%", "100%"]
    fills = [scene.fills[zone] for zone in scene.zones[:7]]
    assert len(set(fills)) == 7 and [fills[n] for n in (0, 2, 6)] == [hot_spots.COLOURS[n] for n in (0, 2, 6)]


@pytest.mark.parametrize(
    ("severity", "count", "rule"),
    [
        ([0] * 802 + [1] * 198, 802, "The fairest are the 802 plans in which no complaint was found."),
        (range(1, 101), 5, "The fairest are the 5 plans with the mildest complaints: the best 5%."),
        ([0] + [1] * 9 + [2] * 90, 10, "the best 5%, and all that tie with them."),
        ([0] * 9, 9, "No complaint was found in any of them, so none is fairer than another."),
    ],
)
def test_every_plan_that_ties_for_fairest_is_charted(severity, count, rule):
    found = histograms.fairest(SimpleNamespace(severity=lambda: np.array(severity)), 0.5)
    assert np.flatnonzero(found.chosen).tolist() == list(range(count)) and found.rule.endswith(rule)


def test_shapes_are_judged_by_county_aware_plans_and_seats_by_the_neutral_ones(demo):
    metrics = pd.DataFrame({"seats": [3, 4, 4], "county_splits": [30, 31, 32]})
    own = pd.DataFrame({"seats": [1], "county_splits": [12]}, ["Ours"])
    ranking = SimpleNamespace(severity=lambda: np.array([0, 1, 2]))
    aware = pd.DataFrame({"seats": [0, 0], "county_splits": [8, 9]})
    found = histograms.trade_offs(metrics, ranking, 0.5, own, demo.election(), 8, county_aware=aware)
    assert found["county_splits"].sentences()[1] == "Ours: 12, higher than all 2 county-aware plans."
    assert list(found["county_splits"].series) == ["All plans", "Fairest 1", "County-aware plans"]
    assert found["seats"].sentences()[1] == "Ours: 1 (12%), lower than all 3 plans."


def test_the_complaint_strip_keeps_milder_plans_out_of_the_bars_that_are_as_bad():
    table = ComplaintStrip(0.002, np.array([0, 0.00199, 0.002, 0.035]), 2, "4 plans", "").table()
    assert table.values.tolist() == [[0, 1, 1, False], [1, 2, 1, False], [2, 3, 1, True], [35, 36, 1, True]]
