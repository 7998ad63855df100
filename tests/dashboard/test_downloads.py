"""Every download on every page says what it is of and whose data it uses, unless other programs import it."""

import csv
import io
import json
import re
import time
import zipfile
from functools import partial
from html import unescape

import pytest
import streamlit as st
from browser import app_test
from conftest import ROOT
from defusedxml import ElementTree
from PIL import Image

from localfair import audit_plan, draw_plans, enacted_plan, generate_ensemble, load_state
from localfair.dashboard import frame
from localfair.dashboard.jobs import waiting
from localfair.dashboard.jobs.background import JobQueue, Lane
from localfair.dashboard.panels import maps, proposals, stress
from localfair.drawing.grading import grade_drawing
from localfair.figures import printing
from localfair.figures.documents import report
from localfair.stress import runner
from localfair.stress.baseline import StressBaseline

CHOICES = {"state": "DEMO", "plan": "cracked", "plans": "16", "election": "2016-president", "c": "0.65"}
VIEWS = {
    # The page, its further choices, the label of a download that it offers last, and what every file must name.
    "check": ("check", {"group": "A"}, "Download this table", ["Demoland", "Cracks Port Ember"]),
    "two plans": ("compare", {"other": "fair"}, "Download this table", ["Demoland", "Cracks Port Ember"]),
    "many plans": ("compare", {"compare": "many"}, "Download the table", ["Cracks Port Ember", "16 neutral plans"]),
    "explore": ("explore", {}, "Chart (SVG)", ["Demoland (fictional): ", "16 neutral plans"]),
    "heat map": ("hot_spots", {}, "Download this table", ["Demoland", "16 neutral plans", "above 65%"]),
    "histograms": ("trade_offs", {}, "Every plan's measures", ["Cracks Port Ember", "16 neutral plans"]),
    "other elections": ("robustness", {}, "Chart (SVG)", ["Demoland", "neutral plans"]),
    "stress": ("stress", {}, "Chart (SVG)", ["Cracks Port Ember", "16 neutral plans"]),
    "draw": ("draw", {"task": "draw"}, "Download this table", ["Demoland"]),
    "all states": ("survey", {}, "Tile map", ["All states", "16 neutral plans", "a court may"]),
}
BRIEFLY = {"effort": 0.01, "count": 1}
ONLY_PLANS = {"edit", "my_plans", "own_state", "how_it_works"}
"""Pages that offer no more than the Export menu, which is tried here on other pages, or stored files."""
BARE = re.compile(r"Plan \(|Plan by|State \(|All plans")
WITHOUT_VOTES = re.compile(r"checklist|split-counties|race|who-changes|shapes-and")
LISTS_COMPLAINTS = re.compile(r"[-.]complaints?[-.].*(png|geojson)|report|districts-and-complaints")


def as_text(name, content):
    """All that a reader of the file can see. A PNG's metadata has the same title and source as its picture."""
    content = content.encode() if isinstance(content, str) else content
    match name.rpartition(".")[2]:
        case "png":
            return " ".join(Image.open(io.BytesIO(content)).text.values())
        case "svg":
            return " ".join(each.text or "" for each in ElementTree.fromstring(content).iterfind(".//{*}text"))
        case "zip":
            return unescape(zipfile.ZipFile(io.BytesIO(content)).read("report.html").decode())
        case "html":
            return unescape(re.sub(r"(?s)<script.*?</script>|data:image[^\"]*", "", content.decode()))
        case "geojson":
            return " ".join(json.loads(content)[key] for key in ("name", "credits"))
    return content.decode()


@pytest.fixture
def offered(demo, monkeypatch):
    """Run a page, with every section open, until its jobs are done. Gives its downloads: name, label and maker."""
    found, expander = [], st.expander
    few = {"ensemble": generate_ensemble(demo, plans=16)}

    monkeypatch.setattr(
        st, "download_button", lambda label, make, file_name, **_: found.append((file_name, label, make))
    )
    monkeypatch.setattr(st, "expander", lambda label, expanded=False, **options: expander(label, True, **options))
    monkeypatch.setattr(frame, "wait_for_map", lambda state: None)
    monkeypatch.setattr(maps, "show", lambda *_, **__: None)
    monkeypatch.setattr(printing, "DOTS_PER_INCH", 20)
    monkeypatch.setattr(report, "_histograms", lambda audit: [])
    monkeypatch.setattr(StressBaseline, "strengths", lambda baseline, *_, **__: (0.66,) * len(baseline.rows))
    monkeypatch.setattr(runner, "stress_test", partial(runner.stress_test, effort=20_000))
    monkeypatch.setattr(stress, "strength_by_floor", partial(runner.strength_by_floor, effort=5_000))
    for setting, value in {"plans": 16, "neutral_plans": 2, "stress_effort": 5_000}.items():
        monkeypatch.setitem(grade_drawing.__kwdefaults__, setting, value)
    monkeypatch.setattr(proposals, "draw_plans", lambda *given, **more: draw_plans(*given, **more | BRIEFLY | few))
    monkeypatch.setattr(waiting, "job_queue", JobQueue())
    monkeypatch.setattr(Lane, "enter", lambda lane: None)  # At low priority, a busy machine would starve the jobs.

    def offered(view, query, last):
        page, deadline = app_test(view, **CHOICES | query), time.monotonic() + 180
        while True:
            found.clear()
            page.run()
            assert not page.exception and not page.error
            if any(label.startswith(last) for _, label, _ in found) and not page.get("progress"):
                return found
            assert time.monotonic() < deadline, [label for _, label, _ in found]
            time.sleep(0.3)

    return offered


def test_no_page_is_left_out():
    assert {path.stem for path in (ROOT / "pages").glob("*.py")} == {view for view, *_ in VIEWS.values()} | ONLY_PLANS


@pytest.mark.slow
@pytest.mark.parametrize("view", VIEWS)
def test_every_download_can_be_printed_alone(view, offered, request):
    page, query, last, named = VIEWS[view]
    if page == "survey":
        request.getfixturevalue("shared")
        state = load_state("RI")
        audit_plan(state, enacted_plan(state, "congress-2024"), generate_ensemble(state, plans=16)).to_dict()
    files = offered(page, query, last)
    assert len({name for name, *_ in files}) == len(files)
    for name, label, make in files:
        content = make()
        assert name.startswith(("demoland", "all-states")), name
        if BARE.match(label):
            assert b"Made with localfair" not in content, name
            continue
        said = " ".join(as_text(name, content).split())
        assert all(words in said for words in [*named, "Data: ", "Made with localfair"]), (name, said[-500:])
        assert WITHOUT_VOTES.search(name) or "Votes: " in said, name
        if LISTS_COMPLAINTS.search(name) and page != "draw":
            assert ("above 65%" in said) == (view != "many plans"), name  # That table hides no complaint.
        # The name's words are those of the title, unless the reader writes that.
        words = set(re.findall("[a-z]+", name)[:-1]) - {"embed", "package", "report"}
        assert "side-by-side" in name or words <= set(re.findall("[a-z]+", said.lower())), name
        assert page != "stress" or re.search("(?i)stress.test|tree audit", said), name
        if "report" in name and view != "many plans":
            parts = ["<h2>What changed"] * (page == "compare") + ["Numbers can", "vote alone", "Checklist"]
            assert sorted(parts, key=said.index) == parts
        if name.endswith(".csv"):
            headings, *rows = csv.reader(io.StringIO(content.decode()))
            assert headings[-1] == "Source" and {len(row) for row in rows} == {len(headings)}, name
            assert not re.search(r"\d\.\d{7}", said), name
