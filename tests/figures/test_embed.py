"""The page to embed, opened from a file in Chromium with the network off."""

import itertools
from dataclasses import replace

import pytest
from accessibility import serious_findings
from browser import COUNT_PIXELS, Visitor
from playwright.sync_api import expect

from localfair import LocalFairError, audit_plan, enacted_plan, generate_ensemble, load_state
from localfair.audit.answer import provisional_answer
from localfair.figures.documents.embed import embed_html, frame_code

ATTACK = "</script><img src=x onerror=undefined_name>{{7*7}}<!--"


@pytest.fixture(scope="module")
def audit(demo):
    return audit_plan(demo, enacted_plan(demo, "cracked"), generate_ensemble(demo, plans=60))


@pytest.fixture
def embedded(chromium, tmp_path):
    """Show a page in a sandboxed frame of some width. The test fails on any script error or request for more."""
    visitor, requests = Visitor(chromium, tmp_path.as_uri()), []
    visitor.context.set_offline(True)
    visitor.page.set_default_timeout(30_000)
    visitor.context.on("request", lambda request: requests.append(request.url.rsplit("/", 1)[-1]))

    def embedded(html, width):
        (tmp_path / "map.html").write_text(html, "utf-8")
        code = frame_code("map.html", "Map").replace("<iframe", '<iframe sandbox="allow-scripts"')
        frame = f'<div style="width:{width}px">{code}</div>'
        (tmp_path / "story.html").write_text(f'<html lang="en"><title>A story</title>{frame}')
        frame = visitor.open("story.html").page.frames[1]
        frame.locator("[data-paints]").wait_for()
        return frame

    yield embedded
    visitor.close()
    assert visitor.errors == [] and set(requests) == {"story.html", "map.html"}


def zoom(frame):
    return frame.evaluate("() => map.getZoom()")


def test_it_works_by_keyboard_in_a_narrow_frame(audit, embedded):
    frame = embedded(embed_html(audit), 320)
    text, box, keys = frame.locator("main").inner_text(), frame.locator("#map_div"), frame.page.keyboard
    assert text.split("\n\n")[1].startswith(audit.answer.words.headline[:-1]) and audit.answer.words.reason in text
    expect(frame.get_by_text("Made with localfair")).to_be_in_viewport(ratio=1)
    assert frame.evaluate("() => document.documentElement.scrollWidth") <= 320
    frame.wait_for_function(f"() => ({COUNT_PIXELS})().red > 1000")
    whole = zoom(frame)

    frame.get_by_label("Find your town").focus()
    keys.type("City of PORT-emb")
    keys.press("Enter")
    expect(frame.get_by_role("status")).to_contain_text("Democratic voters there have a complaint")
    frame.get_by_label("Find your town").fill("Nowhere")
    keys.press("Enter")
    expect(frame.get_by_role("status")).to_contain_text("“Nowhere” was not found")

    for key in ("Tab", "Tab", "Enter"):
        keys.press(key)
    expect(box).to_have_attribute("data-chosen", "A")
    expect(frame.get_by_text("Lead in the precinct")).to_be_visible()
    assert zoom(frame) > whole + 1
    centre = frame.evaluate("() => map.getCenter().lng")
    box.press("ArrowRight")
    frame.wait_for_function(f"() => map.getCenter().lng > {centre}")
    frame.get_by_role("button", name="Whole map").press("Enter")
    expect(box).to_have_attribute("data-chosen", "")
    assert zoom(frame) == pytest.approx(whole)


def test_it_has_a_text_alternative_and_no_serious_axe_finding(audit, axe, embedded):
    frame = embedded(embed_html(audit), 900)
    for summary in frame.locator("summary").all():
        summary.click()
    assert frame.locator(".results li").count() == 8 and "Leaflet 1." in frame.locator("main").inner_text()
    frame.locator(".label .group").click()
    expect(frame.get_by_role("button", pressed=True)).to_contain_text("Its people are counted in districts")
    assert serious_findings(frame.page) == []


def test_users_text_stays_text(audit, embedded):
    state, plan = audit.outcome.state, audit.outcome.plan
    towns = tuple(replace(town, name=ATTACK + town.name) for town in state.places)
    state = replace(state, name=ATTACK, credits=ATTACK, places=towns, names=(ATTACK,) * state.size)
    plan = replace(plan, name=ATTACK, labels=tuple(ATTACK + label for label in plan.labels))
    frame = embedded(embed_html(audit_plan(state, plan, audit.ensemble)), 900)
    frame.locator("#complaints button").click()
    frame.locator("#map_div").hover()
    assert ATTACK in frame.locator(".tip").inner_text() and ATTACK in frame.locator(".answer").inner_text()
    assert frame.locator("img[onerror]").count() == 0


def test_badges_never_overlap_at_any_zoom(audit, embedded):
    crowded = replace(audit)
    vars(crowded).update(complaints=audit.groups[:9], avoidable=(0.5,) * 9)
    frame = embedded(embed_html(crowded), 900)
    for step in (0, -2, -1, 1, 2):
        frame.evaluate(f"() => void map.setZoom(map.getZoom() + {step}, {{ animate: false }})")
        boxes = frame.locator(".label .group").evaluate_all("(all) => all.map((one) => one.getBoundingClientRect())")
        assert len(boxes) == 9
        for one, other in itertools.combinations(boxes, 2):
            assert abs(one["x"] - other["x"]) >= one["width"] or abs(one["y"] - other["y"]) >= one["height"]


def test_a_speck_is_lettered_in_an_inset_which_zooms_the_map_and_then_steps_aside(audit, embedded):
    specked, group = replace(audit), audit.complaints[0]
    vars(specked).update(complaints=(replace(group, members=group.members[:1]),), avoidable=(0.5,))
    frame = embedded(embed_html(specked), 900)
    whole, inset = zoom(frame), frame.locator(".inset").first
    assert inset.locator(".group").count() == frame.locator(".label .group").count() == 1
    inset.click(position={"x": 4, "y": 100})
    expect(inset).to_be_hidden()
    assert zoom(frame) > whole + 1


def test_north_carolinas_page_is_small_and_has_its_credits(nc, nc_ensemble):
    plan = enacted_plan(nc, "congress-2024")
    html = embed_html(audit_plan(nc, plan, nc_ensemble), provisional_answer(nc, plan, nc_ensemble))
    assert len(html.encode()) < 1_500_000
    assert "a court may since have set aside" in html
    assert all(credit in html for credit in ("CC BY-SA 4.0", "Voting and Election Science Team", "Vladimir Agafonkin"))


def test_the_command_writes_it(cli, tmp_path):
    cli("audit", "cracked", "--state", "DEMO", "--plans", 60, "--embed", tmp_path / "map.html")
    assert "Around Port Ember" in (tmp_path / "map.html").read_text("utf-8")


def test_a_state_without_shapes_is_refused(audit):
    outcome = audit.outcome
    with pytest.raises(LocalFairError, match="no map to embed"):
        embed_html(audit_plan(replace(outcome.state, shapes=None), outcome.plan, audit.ensemble))


def test_real_lines_are_drawn_and_split_precincts_are_marked(shared, embedded):
    state = load_state("RI")
    plan = enacted_plan(state, "congress-2024", exact_counts=False)
    frame = embedded(embed_html(audit_plan(state, plan, generate_ensemble(state, plans=16))), 900)
    expect(frame.locator("#map_div")).to_have_attribute("data-lines", "real")
    marks = "() => Object.values(map._layers).filter((layer) => layer instanceof L.CircleMarker).length"
    assert frame.evaluate(marks) == 0
    frame.evaluate("() => void map.setZoom(map.getZoom() + 4, { animate: false })")
    assert frame.evaluate(marks) == len(plan.split_precincts) > 0


def test_the_seat_map_and_a_threshold_that_hides_every_complaint_are_named(audit, embedded):
    state = audit.outcome.state
    state = replace(state, places=(replace(state.places[0], name="St. Émile's"), *state.places[1:]))
    frame = embedded(embed_html(audit_plan(state, audit.outcome.plan, audit.ensemble, c=0.9), shown="seats"), 500)
    expect(frame.get_by_role("heading", name="Where seats are gained and lost")).to_be_visible()
    expect(frame.get_by_role("heading", name="No complaint above 90% found")).to_be_visible()
    frame.get_by_label("Find your town").fill("saint emiles")
    frame.get_by_role("button", name="Find").click()
    expect(frame.get_by_role("status")).to_contain_text("St. Émile's")
