import re

import numpy as np
from defusedxml import ElementTree

from localfair.figures.charts import plots
from localfair.figures.charts.chart_data import chart_table
from localfair.figures.charts.chart_svg import chart_svg
from localfair.figures.charts.histograms import Histogram
from localfair.figures.tables.columns import METRICS
from localfair.wording.subject import Subject

NAME = "_<b>$x$ & y"
HISTOGRAM = Histogram(METRICS["competitive"], {"All plans": np.array([1, 1, 1, 3])}, {NAME: 2})


def test_a_charts_data_is_its_bars_and_rules():
    table = chart_table(plots.histogram_chart(HISTOGRAM))
    assert list(table) == ["Series", "Competitive districts", "Share of plans (%)"]
    assert table.fillna(-1).to_numpy().tolist() == [
        ["All plans", 1, 75],
        ["All plans", 2, 0],
        ["All plans", 3, 25],
        [NAME, 2, -1],
    ]


def test_a_charts_svg_holds_its_titles_its_source_and_users_text_as_text():
    svg = chart_svg(plots.histogram_chart(HISTOGRAM), Subject("close races", "Here", "Ours", credit="Data: ours."))
    texts = {element.text.strip() for element in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")}
    assert {"Competitive districts", "Share of plans", "All plans", NAME, "1", "2", "3"} <= texts
    assert {"Here, Ours: close races", "Data: ours. Made with localfair."} <= texts
    assert any(re.fullmatch(r"[4-7]0%", text) for text in texts)


def test_a_line_with_a_gap_keeps_it():
    chart = plots.line_chart([0.1, 0.2], [0.6, None], ("Floor", "Strength"), ".2f", mark=0.1)
    assert chart_table(chart).fillna(-1).to_numpy().tolist() == [["Strength", 0.1, 60], ["Strength", 0.2, -1]]
    assert b"Floor" in chart_svg(chart)


def test_a_lone_bar_a_level_rule_and_an_empty_series_can_be_drawn():
    lone = plots.histogram_chart(Histogram(METRICS["competitive"], {"All plans": np.array([0, 0])}))
    assert b"All plans" in chart_svg(lone.add_hline(0.5, line_dash="dash"))
    assert b"Nothing" not in chart_svg(plots.strength_against_compactness({"Nothing": []}, {"Floor": 0.1}))
