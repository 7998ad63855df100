"""The dashboard starts on whole precincts, and updates once the block files have come from a stand-in server."""

import threading

import pytest
from streamlit.testing.v1 import AppTest
from upstream import serving

from localfair.dashboard.data import exact_counts
from localfair.dashboard.jobs import waiting
from localfair.sources.blocks.town_files import load_towns
from localfair.sources.states import load_state

WHOLE, EXACT = "[548026, 549353]", "[548078, 549301]"
PEOPLE, NAMES, EARLIER = "Demographic_Data_Block_RI.v06.zip", "NAMES_ST44_RI.zip", "tl_2022_44_cd118.zip"


class SlowFiles(dict):
    """No file is sent until the gate opens."""

    def __init__(self, files):
        super().__init__(files)
        self.gate = threading.Event()

    def __getitem__(self, name):
        self.gate.wait(30)
        return super().__getitem__(name)


@pytest.fixture
def upstream(shared, empty_home, tmp_path, monkeypatch):
    for name in ("Geojson_RI.v06.zip", "tl_2024_44_cd119.zip", "BlockAssign_ST44_RI.zip", NAMES):
        (tmp_path / name).symlink_to(shared / "mirror" / name)
    (tmp_path / EARLIER).symlink_to(shared / "mirror/tl_2024_44_cd119.zip")
    monkeypatch.setattr("localfair.geography.places.find_places", lambda *_: ())
    for queue in (waiting.job_queue, exact_counts.downloads):
        monkeypatch.setattr(queue, "_jobs", {})
    monkeypatch.setattr(waiting, "PATIENCE_SECONDS", 60)
    with serving(monkeypatch) as upstream:
        monkeypatch.setenv("LOCALFAIR_MIRROR", str(tmp_path))
        names = ("cd119.zip", PEOPLE, NAMES)
        upstream.files = SlowFiles({name: (shared / "mirror" / name).read_bytes() for name in names})
        yield upstream


def populations(upload=None, repairing=False):
    import streamlit as st

    from localfair import read_plan
    from localfair.dashboard.data import loading
    from localfair.dashboard.panels import proposals, selection
    from localfair.dashboard.saved import library

    st.session_state["rejected"] = lambda name, problem: st.warning(problem)
    if upload and "plan" not in st.query_params:
        state = loading.load_state("RI")
        st.query_params["plan"] = library.add_plan(state, read_plan(state, upload))
    view = selection.choose()
    st.text(str(view.plan.populations(view.state).tolist()))
    if repairing:
        st.text(str(proposals.plan_to_repair(view).populations(view.state).tolist()))


def opened(**arguments):
    page = AppTest.from_function(populations, default_timeout=60, kwargs=arguments)
    page.query_params["state"] = "RI"
    return page.run()


def after_downloads(page):
    assert all(job.finished.wait(60) for job in page.session_state["block-downloads"].values())
    assert not page.run().exception
    return page


def test_an_enacted_plan_does_not_wait_and_a_failure_is_tried_again_only_when_asked(upstream):
    upstream.faults.append(404)
    page = after_downloads(opened())
    assert page.text[0].value == WHOLE and "exact counts could not be had" in page.caption[0].value
    assert not page.error and page.run() and upstream.asked == ["cd119.zip"]

    page.button(key="retry-exact-counts").click().run()
    assert page.text[0].value == WHOLE and not page.info
    upstream.files.gate.set()
    assert after_downloads(page).text[0].value == EXACT and "Updated with exact counts" in page.info[0].value
    assert opened().text[0].value == EXACT


def test_a_repair_keeps_the_plan_that_it_began_with_while_towns_and_the_plan_before_are_fetched(upstream, tmp_path):
    for name in (NAMES, EARLIER):
        (tmp_path / name).unlink()
    page = opened(repairing=True)
    assert [text.value for text in page.text] == [WHOLE, WHOLE]
    upstream.files.gate.set()
    assert [text.value for text in after_downloads(page).text] == [EXACT, WHOLE]
    assert {NAMES, EARLIER} <= set(upstream.asked) and not page.error
    assert load_towns(load_state("RI")).names[0] == "Providence"


def test_an_uploaded_block_file_is_counted_when_its_populations_arrive(upstream, shared):
    page = opened(upload=str(shared / "mirror/cd119.zip"))
    assert page.text[0].value != EXACT
    upstream.files.gate.set()
    assert after_downloads(page).text[0].value == EXACT and upstream.asked == [PEOPLE]
