"""Show me how: each slide's figures, and moving between slides with no server."""

import base64
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
from browser import Visitor, server
from grids import drawn_plan, grid_state

import localfair as lf
from localfair.figures.documents import tour
from localfair.figures.maps.svg_map import SvgMap
from localfair.figures.maps.windows import Window
from localfair.model import Outcome


def svg_of(picture):
    return ElementTree.fromstring(base64.b64decode(picture.image.partition(",")[2]))


def test_the_vote_and_its_losers_worked_by_hand():
    state = grid_state(2, 2, blue=np.array([9, 2, 4, 1]), red=np.array([1, 4, 6, 9]))
    outcome = Outcome(state, drawn_plan("AA BB"), state.election())
    assert tour.the_vote(outcome).lines[0].startswith("Vote: Democrats 44.4% and Republicans 55.6%")
    slide = tour.who_loses(outcome)
    assert slide.lines[0] == "Districts won on that vote: Democrats 1, Republicans 1."
    assert slide.lines[1].startswith("5 Democratic voters and 5 Republican voters live")
    # Only the top right precinct has mostly losers: it voted red by 33 points, in a blue district.
    filled = [path.get("fill") for path in svg_of(slide.frames[0][0]) if path.get("d") and path.get("fill") != "none"]
    assert filled == [tour.palette.EMPTY, tour.palette.MARGINS[1][3]]


def test_the_neutral_maps_pile_up_and_the_plan_is_marked_last(demo):
    audit = lf.audit_plan(demo, lf.enacted_plan(demo, "cracked"), lf.generate_ensemble(demo, plans=30))
    frames = tour.neutral_maps(audit, audit.answer).frames
    assert [frames[n][0].caption for n in (0, -2, -1)] == ["Map 1 of 30", "Map 30 of 30", audit.outcome.plan.name]
    marked = [
        "This plan" in "".join(each.text or "" for each in svg_of(frame[1]).iterfind(".//{*}text")) for frame in frames
    ]
    assert marked == [False] * (len(frames) - 1) + [True]
    assert audit.complaints[0].place in tour.the_complaint(audit).title
    assert tour.the_complaint(audit.at(0.99)).title == "No complaint above 99% was found"
    assert tour.the_answer(audit, audit.answer).title == audit.answer.words.headline


def test_a_state_without_shapes_gets_words_and_the_chart(demo):
    state = replace(demo, shapes=None)
    audit = lf.audit_plan(state, lf.enacted_plan(demo, "cracked"), lf.generate_ensemble(demo, plans=30))
    assert not tour.the_vote(audit.outcome).frames and not tour.the_complaint(audit).frames
    assert {len(frame) for frame in tour.neutral_maps(audit, audit.answer).frames} == {1}


def test_a_label_stays_text_and_covers_no_other():
    drawing = SvgMap(Window(0, 0, 100, 100), 400)
    assert drawing.label("<b>&", 50, 50, 12) and not drawing.label("Beside", 52, 50, 12)
    assert [each.text for each in ElementTree.fromstring(drawing.svg())] == ["<b>&"]


def test_the_arrow_keys_walk_through_it_after_the_server_has_gone(chromium):
    with server() as (address, process):
        visitor = Visitor(chromium, address).open("how_it_works?state=DEMO&plan=cracked&plans=30")
        visitor.see("A state has 36 voters").see("Made with localfair").settle()
        process.kill()
        titles = []
        for _ in range(5):
            visitor.page.keyboard.press("ArrowRight")
            titles.append(visitor.page.locator(".tour h1").inner_text())
        wanted = ("voted", "Who loses", "A computer drew 30 maps", "district of their own", "tilted")
        assert all(map(re.search, wanted, titles)), titles
        assert visitor.page.locator(".tour img").count() == 2 and not visitor.strays
