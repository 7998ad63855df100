"""The Edit a plan page, in Chromium."""

import re
from contextlib import contextmanager

import numpy as np
import psutil
import pytest
from editing import Editing
from plain_measures import is_feasible
from playwright.sync_api import expect
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from localfair import audit_plan, enacted_plan, generate_ensemble
from localfair.dashboard.saved.folder import Folder
from localfair.dashboard.saved.work import Work
from localfair.dashboard.web import COOKIE
from localfair.model import Plan

EDIT = "edit?state=DEMO&plans=250&election=2020-president&plan=cracked"
LAPTOP = {"width": 1366, "height": 768}
MUTE = "() => { WebSocket.prototype.speak = WebSocket.prototype.send; WebSocket.prototype.send = () => {}; }"
UNMUTE = "() => { WebSocket.prototype.send = WebSocket.prototype.speak; }"


@pytest.fixture(scope="module")
def start(demo):
    return enacted_plan(demo, "cracked").assignment


@pytest.fixture(scope="module")
def county(demo, start):
    """A county that borders district 1 and lies outside it, with its precincts."""
    pairs = np.vstack([demo.graph.edges, demo.graph.edges[:, ::-1]])
    beside = np.unique(demo.county[pairs[start[pairs[:, 0]] == 0, 1]])
    outside = [np.flatnonzero(demo.county == each) for each in beside if (start[demo.county == each] != 0).all()]
    precincts = min(outside, key=lambda members: demo.population[members].sum())
    return demo.counties[precincts[0]], precincts


@pytest.fixture(scope="module")
def spots(demo, start):
    """Large precincts outside districts 1 and 2, which are easy to hit."""
    return [v for v in np.argsort(-demo.measures.area).tolist() if start[v] > 1 and not demo.on_boundary[v]][:40:4]


def moved(editing, start):
    return set(np.flatnonzero(np.array(editing.assignment()) != start).tolist())


def on_server(editing, demo):
    labels = editing.exported()
    return [int(labels[precinct]) - 1 for precinct in demo.ids]


def loop_around(x, y, reach):
    return [(x - reach, y - reach), (x + reach, y - reach), (x + reach, y + reach), (x - reach, y + reach)]


def centres_within(editing, demo, x, y, reach):
    pixels = editing.root.evaluate(
        """({ editor: { canvas: { map, box, centres } } }) => centres.map((at) => {
          const { x, y } = map.latLngToContainerPoint(at), corner = box.getBoundingClientRect();
          return [corner.left + x, corner.top + y];
        })"""
    )
    return set(np.flatnonzero(np.abs(np.array(pixels) - [x, y]).max(axis=1) < reach).tolist())


@contextmanager
def busy(address):
    """Stop the tests' own server for a while, as heavy work would."""
    (process,) = [child for child in psutil.Process().children() if address.rsplit(":", 1)[1] in child.cmdline()]
    process.suspend()
    try:
        yield
    finally:
        process.resume()


def test_a_mouse_clicks_brushes_and_lassoes_and_the_keys_undo(visit, demo, start, spots):
    editing = Editing(visit(EDIT, **LAPTOP).see("Fix this complaint"))
    page, assignment = editing.page, np.array(start)
    key = page.locator(".lf-key").bounding_box()
    assert key["y"] + key["height"] <= LAPTOP["height"]
    editing.click(spots[0])  # With no district chosen, a click chooses one.
    expect(page.get_by_role("radio", name=f"District {start[spots[0]] + 1}:")).to_be_checked()
    editing.choose(1).click(spots[0])
    assignment[spots[0]] = 0
    assert editing.populations() == np.bincount(assignment, demo.population).tolist()
    editing.saved().visitor.see("Unfinished, so there is no finding yet.").see("District 1 is in pieces.")
    expect(page.locator(".lf-ring")).to_have_count(1)
    assert editing.figure("Complaint finding")[1] == "No finding"
    assert editing.figure("People moved")[1].startswith(f"{demo.population[spots[0]]:,}")

    editing.use("Brush").drag([editing.pixel(spots[1]), editing.pixel(spots[2])])
    brushed = moved(editing, start)
    assert brushed > {*spots[:3]}
    x, y = editing.choose(2).use("Lasso").pixel(spots[3])
    editing.drag(loop_around(x, y, 30))
    now = np.array(editing.assignment())
    assert (now[list(centres_within(editing, demo, x, y, 28))] == 1).all()
    assert set(np.flatnonzero((now == 1) & (start != 1))) <= centres_within(editing, demo, x, y, 32)
    assert on_server(editing, demo) == now.tolist()

    page.locator(".leaflet-control-zoom-in").click()
    page.wait_for_timeout(500)
    view = editing.view()
    page.keyboard.press("Control+z")
    assert moved(editing, start) == brushed
    page.keyboard.press("Control+Shift+z")
    editing.visitor.press("Reset")
    assert not moved(editing, start)
    assert editing.saved().figure("People moved")[1] == "0"
    page.keyboard.press("Control+z")
    assert editing.saved().view() == view

    editing.visitor.reload()
    assert editing.saved().assignment() == now.tolist() and editing.view()[0] == view[0]
    editing.visitor.press("Undo")
    assert moved(editing, start) == brushed
    editing.saved().visitor.go("Check a plan").see("cannot be compared").see("The plan is unfinished")


def test_the_keyboard_alone_takes_a_county_evens_out_and_checks_afresh(visit, demo, start, county):
    editing = Editing(visit(EDIT).see("Fix this complaint"))
    page, (name, precincts) = editing.page, county

    def tab_to(selector):
        for _ in range(60):
            page.keyboard.press("Tab")
            if page.evaluate("(selector) => document.activeElement.matches(selector)", selector):
                return
        pytest.fail(f"The Tab key never reaches {selector}")

    tab_to(".lf-district input")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("ArrowUp")
    tab_to("[data-part=search]")
    page.keyboard.type(name.lower())
    page.keyboard.press("Enter")
    editing.visitor.see(f"Moved {name} ({demo.population[precincts].sum():,} people) to district 1.")
    editing.saved().visitor.see("District 1 has too many people.")
    tab_to("[data-part=evenOut]")
    page.keyboard.press("Enter")
    editing.visitor.see("Evened out by moving").see("Provisional")
    even = np.array(editing.saved().assignment())
    assert (even[precincts] == 0).all() and is_feasible(demo, even)
    ensemble = generate_ensemble(demo, plans=250)
    audits = [audit_plan(demo, Plan.numbered("plan", each), ensemble) for each in (start, even)]
    assert editing.figure("Complaints") == [str(len(audit.complaints)) for audit in audits]
    assert editing.figure("seats") == [str(audit.findings.seats.own) for audit in audits]

    tab_to(".st-key-next button[kind=primary]")
    page.keyboard.press("Enter")
    fresh = "checked on fresh plans (seed 2), not on those that it was drawn or edited against"
    visitor = editing.visitor.see("250 neutral plans, seed 2")
    assert fresh in visitor.settle().download("Download the report").decode()
    visitor.go("Compare").see("Which complaints they share")
    assert "flatter" not in visitor.text()


def test_a_fix_is_shown_and_can_be_undone_or_accepted(visit, demo, start):
    editing = Editing(visit(EDIT).see("Fix this complaint"))
    visitor = editing.visitor.press("Fix this complaint").see("Accept the fix").see("No new complaint is found.")
    proposed = np.array(editing.saved().assignment())
    visitor.see(f"Moving {demo.population[proposed != start].sum():,} people in {(proposed != start).sum()} precincts")
    assert editing.figure("Complaints") == ["1", "0"] and visitor.param("plan") == "cracked"
    visitor.press("Undo the fix")
    assert not moved(editing, start)
    expect(editing.page.get_by_text("Proposed fix.")).to_have_count(0, timeout=60_000)
    visitor.settle().press("Fix this complaint").press("Accept the fix").see("Saved in My plans")
    assert on_server(editing, demo) == proposed.tolist() and is_feasible(demo, proposed)
    visitor.see("No longer found: Democratic voters around Port Ember.").see("for one election only")
    editing.page.get_by_label("How equal the districts should be").select_option("100")
    visitor.press("Even out the populations").see("Evening out from a range of")
    spread = np.ptp(np.bincount(on_server(editing, demo), demo.population))
    assert spread <= 100 and editing.figure("Population range")[1] == f"{spread:.0f}"


def test_fingers_tap_brush_and_pinch_on_a_phone(visit, demo, start, spots):
    visitor = visit(EDIT, width=390, height=800).see("Fix this complaint")
    editing, screen = Editing(visitor), visitor.context.new_cdp_session(visitor.page)
    screen.send("Emulation.setTouchEmulationEnabled", {"enabled": True, "maxTouchPoints": 2})

    def touch(*moments):
        """Each moment gives the place of every finger that is down."""
        for number, fingers in enumerate([*moments, []]):
            kind = "touchEnd" if not fingers else "touchMove" if number else "touchStart"
            points = [{"x": x, "y": y, "id": finger} for finger, (x, y) in enumerate(fingers)]
            screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    assert visitor.page.get_by_test_id("stMain").evaluate("(main) => main.scrollWidth <= main.clientWidth")
    editing.choose(1).saved().page.locator(".lf-bar").scroll_into_view_if_needed()
    touch([editing.pixel(spots[0])])
    visitor.see("Moved 1 precinct")
    assert moved(editing.saved(), start) == {spots[0]}
    editing.use("Brush").page.locator(".lf-bar").scroll_into_view_if_needed()
    view = editing.view()
    touch([editing.pixel(spots[1])], [editing.pixel(spots[2])])
    brushed = moved(editing.saved(), start)
    assert brushed > {*spots[:3]} and editing.view() == view
    x, y = editing.pixel(spots[3])
    touch(*([(x - gap, y), (x + gap, y)] for gap in (15, 25, 35, 45)))
    visitor.page.wait_for_timeout(600)
    assert editing.view()[0] > view[0] + 1 and moved(editing, start) == brushed
    assert on_server(editing, demo) == editing.assignment()


def test_no_stroke_is_lost_to_a_busy_server_or_a_reload(visit, address, demo, start, spots):
    editing = Editing(visit(EDIT).see("Fix this complaint")).choose(1)
    with busy(address):
        for precinct in spots[:4]:
            editing.click(precinct)
        editing.visitor.press("Undo").see("Saving…")
        assert moved(editing, start) == {*spots[:3]}
    for precinct in spots[4:7]:  # While the server catches up, and turns the plan into the visitor's own.
        editing.click(precinct)
    editing.saved().page.evaluate(MUTE)
    editing.click(spots[7]).visitor.see("Saving…").reload()
    assert moved(editing.saved(), start) == {*spots[:3], *spots[4:8]}
    assert on_server(editing, demo) == editing.assignment()
    editing.visitor.go("My plans").see("edited").settle()
    assert len(re.findall(", edited", editing.visitor.text())) == 1


def test_an_address_that_fell_back_is_mended_and_a_tuned_plan_gets_another_seed(visit, start, spots):
    visitor, sockets, path = visit("_stcore/health"), [], EDIT.replace("250", "30")
    visitor.page.route_web_socket("**/stream", lambda socket: (socket.connect_to_server(), sockets.append(socket)))
    editing = Editing(visitor.open(path).see("At the start")).choose(1).click(spots[0]).saved()
    late = ForwardMsg(metadata={"cacheable": False}, page_info_changed={"query_string": path.partition("?")[2]})
    sockets[0].send(late.SerializeToString())
    visitor.page.wait_for_function("location.search.includes('plan=cracked')")
    editing.click(spots[2]).saved().visitor.reload()
    assert moved(editing.saved(), start) == {spots[0], spots[2]}

    # Whoever edits it from a share link is not shown the neutral plans that it was edited against.
    cookies = {cookie["name"]: cookie["value"] for cookie in visitor.context.cookies()}
    secret = Work(Folder.of_token(cookies[COOKIE])).share(visitor.param("plan"))
    visitor.context.clear_cookies()
    visitor.open(path.replace("cracked", f"shared-{secret}"))
    editing.saved().choose(1).click(spots[1]).saved()
    (theirs,) = [cookie["value"] for cookie in visitor.context.cookies() if cookie["name"] == COOKIE]
    (entry,) = Work(Folder.of_token(theirs)).entries("plan").values()
    assert [mark for mark in entry.tuned_to if mark.startswith("seed")] == ["seed:1", "seed:2"]


def test_the_editor_stays_usable_while_streamlit_takes_its_box_away(visit, start, spots):
    editing = Editing(visit(EDIT).see("Fix this complaint")).choose(1)
    before = editing.root.bounding_box()
    editing.root.evaluate("(root) => root.closest('.st-key-editor').remove()")
    assert editing.root.bounding_box() == before
    expect(editing.page.get_by_role("radio", name="District 1:")).to_be_focused()
    editing.page.evaluate(MUTE)
    assert moved(editing.click(spots[0]), start) == {spots[0]}


def test_two_tabs_edit_one_plan_and_lose_nothing(visit, demo, start, spots):
    one = Editing(visit(EDIT).see("Fix this complaint")).choose(1)
    # A slow browser answers the server before its Plan menu shows the new copy. The address must still name the copy.
    processor = one.visitor.context.new_cdp_session(one.page)
    processor.send("Emulation.setCPUThrottlingRate", {"rate": 8})
    assert one.click(spots[0]).saved().visitor.param("plan").startswith("own-")
    processor.send("Emulation.setCPUThrottlingRate", {"rate": 1})
    other = Editing(one.visitor.new_tab(EDIT.replace("cracked", one.visitor.param("plan")))).choose(2)
    other.click(spots[1]).saved()
    expect(one.page.locator(".lf-figures")).to_contain_text(f"{demo.population[spots[:2]].sum():,}", timeout=60_000)
    assert one.assignment()[spots[1]] == 1

    other.page.evaluate(MUTE)
    one.click(spots[2]).click(spots[3]).saved()
    other.click(spots[3]).click(spots[4]).page.evaluate(UNMUTE)
    other.click(spots[5]).saved().visitor.see("another tab had just moved")
    one.visitor.reload()
    one.saved().visitor.press("Undo")  # Its last stroke has been painted over, so this takes nothing back.
    expected = np.array(start)
    expected[spots[:6]] = [0, 1, 0, 1, 1, 1]
    assert on_server(one, demo) == one.assignment() == other.assignment() == expected.tolist()

    one.visitor.choose("Plan", "other tab's version")
    expect(one.page.locator(".lf-bar")).to_contain_text("Choose a district", timeout=60_000)
    expected[spots[3:6]] = [0, *start[spots[4:6]]]
    assert one.saved().assignment() == expected.tolist()
    one.visitor.go("My plans").see("other tab's version").settle()
    assert len(re.findall(", edited", one.visitor.text())) == 2
