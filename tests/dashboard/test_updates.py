"""Releases and failed downloads on the dashboard, with stand-ins on loopback."""

from urllib.parse import parse_qsl

import pytest
from browser import server
from precinct_files import CODE, V06, V08, stand_in_listing, v06, v08
from streamlit.testing.v1 import AppTest
from upstream import serving

from localfair import load_state
from localfair.dashboard.jobs import waiting
from localfair.sources import catalogue
from localfair.sources.precincts import releases

OLD_LINK = "state=RI&election=2020-president&plan=congress-2024"


@pytest.fixture
def upstream(empty_home, monkeypatch):
    monkeypatch.setitem(catalogue.listings(), CODE, stand_in_listing())
    monkeypatch.setattr("localfair.geography.places.find_places", lambda *_: ())
    monkeypatch.setattr(releases, "_fallbacks", {})
    monkeypatch.setattr(waiting.job_queue, "_jobs", {})
    monkeypatch.setattr(waiting, "PATIENCE_SECONDS", 60)
    with serving(monkeypatch) as upstream:
        upstream.files |= {V06: v06(), V08: v08()}
        yield upstream


def controls():
    from contextlib import suppress

    from localfair.dashboard import frame, runs
    from localfair.dashboard.panels import selection

    with suppress(runs.PageEnded), frame.explained():
        selection.choose()


def opened(query):
    page = AppTest.from_function(controls, default_timeout=60)
    page.query_params.update(parse_qsl(query))
    return page.run()


def shown(page):
    assert not page.exception
    return page.query_params.get("release"), page.query_params.get("election")


def button(page, label):
    return next((each for each in page.button if each.label == label), None)


def test_changing_state_drops_the_choices_that_the_first_run_pinned(upstream):
    page = opened("state=DEMO&seed=3")
    assert page.query_params.get("plan") == "cracked"
    page.selectbox("param-state").set_value(CODE).run()
    assert not page.warning and page.query_params.get("plan") != "cracked" and page.query_params.get("seed") == "3"


def test_it_opens_on_the_newest_presidential_election_and_marks_misleading_races(upstream):
    page = opened("state=RI")
    assert shown(page) == ("v08", "2024-president")
    assert "2018 U.S. Senate (caution: 55% voted for others)" in page.selectbox("param-election").options


def test_falling_back_is_said(upstream):
    del upstream.files[V08]
    page = opened("state=RI").run()
    assert shown(page) == ("v06", "2020-president") and "error 404" in page.warning[0].value


def test_someone_with_v06_is_offered_the_update_and_old_links_keep_their_meaning(upstream):
    load_state(CODE, release="v06")
    page = opened("state=RI")
    assert shown(page) == ("v06", "2020-president") and V08 not in upstream.asked
    upstream.faults.append(403)
    button(page, "Get release v08").click().run().run()
    assert shown(page) == ("v06", "2020-president") and "error 403" in page.warning[0].value
    assert upstream.asked.count(V08) == 1
    assert shown(button(page, "Try again").click().run()) == ("v08", "2024-president")
    assert shown(opened(OLD_LINK)) == ("v06", "2020-president")
    assert shown(opened(OLD_LINK.replace("2020", "2024"))) == ("v08", "2024-president")
    assert shown(opened(f"{OLD_LINK}&release=v08")) == ("v08", "2020-president")


def test_a_link_to_a_newer_release_asks_before_fetching_it(upstream):
    load_state(CODE, release="v06")
    page = opened(f"{OLD_LINK}&release=v08")
    assert "only v06 is here" in page.info[0].value and V08 not in upstream.asked
    assert shown(button(page, "Get release v08").click().run()) == ("v08", "2020-president")
    assert page.selectbox("param-election")


def test_on_a_shared_server_visitors_cannot_change_everyones_release(upstream, monkeypatch):
    monkeypatch.setenv("LOCALFAIR_HOSTED", "1")
    load_state(CODE, release="v06")
    assert button(opened("state=RI"), "Get release v08") is None
    page = opened("state=RI&release=v08")
    assert button(page, "Get release v08") is None
    assert shown(button(page, "Use release v06").click().run()) == ("v06", "2020-president")


def test_a_file_that_cannot_be_downloaded_is_taken_by_upload_but_not_from_behind_a_proxy(visit, tmp_path):
    good, bad = tmp_path / V08, tmp_path / "bad" / V08
    bad.parent.mkdir()
    good.write_bytes(v08())
    bad.write_bytes(v08()[:-40])
    with server(LOCALFAIR_HOME=str(tmp_path / "home"), LOCALFAIR_MIRROR="", LOCALFAIR_OFFLINE="1") as (at, _):
        stranger = visit("how_it_works", at=at)
        stranger.context.set_extra_http_headers({"X-Forwarded-For": "127.0.0.1"})
        stranger.open("?state=RI&release=v08").see("only whoever runs it can add one")
        stranger.open("?state=RI").see(f"Get {V06} with this browser")
        stranger.upload(good, button=None).see("is not the file that is needed")

        owner = visit("?state=RI&release=v08", at=at).see(f"Get {V08} with this browser")
        owner.upload(bad, button=None).see("not a whole zip")
        owner.upload(good, button=None).see(f"Get {V06} with this browser")
