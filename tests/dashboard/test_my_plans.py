"""My plans, in Chromium. Two tabs editing one plan are tested with the editor."""

import re
import secrets
import signal
import sys
import threading
import time
import urllib.request
from dataclasses import replace
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import pytest
from browser import server
from playwright.sync_api import expect
from saved_examples import its_reading

import localfair as lf
from localfair.dashboard.saved import shelves
from localfair.dashboard.saved.folder import Folder, total_size
from localfair.dashboard.saved.work import Work
from localfair.dashboard.web import COOKIE
from localfair.model import native

DEMO = "state=DEMO&plans=30"
MARKUP = "<img src=x onerror=boom()> **b** [a](http://127.0.0.1:9/) :red[r] $x$ {{7*7}}"
LIGHT = f"draw?{DEMO}"
"""A page that takes uploads, and loads no map or chart."""
BLANK = "_stcore/health"
"""A page of the server that runs no script."""
EMPTY, READ, MISSING = "Nothing here yet", "How your file was read", "the file is needed"
DIES_IN_MID_SAVE = """
import os, signal, sys
from localfair import storage
from localfair.cli import main
move = storage.move
def half_written(draft, path):
    if path.suffix == ".lfsaved" and os.path.exists(os.environ["TRIGGER"]):
        os.truncate(draft, draft.stat().st_size // 2)
        os.kill(os.getpid(), signal.SIGKILL)
    move(draft, path)
storage.move = half_written
main(sys.argv[1:])
"""


@pytest.fixture(scope="module")
def draft(demo, tmp_path_factory):
    path = tmp_path_factory.mktemp("plans") / "secret_draft.csv"
    lf.write_plan(demo, lf.enacted_plan(demo, "cracked"), path)
    return path


def uploaded(visitor, path):
    return visitor.see("Upload a plan").upload(path).see(READ)


def with_saved(visitor, state, *names):
    """Give a new browser a token, and a plan already saved under each name. Returns the plans' keys."""
    token = secrets.token_hex(32)
    visitor.context.add_cookies([{"name": COOKIE, "value": token, "domain": "127.0.0.1", "path": "/"}])
    work, plan = Work(Folder.of_token(token)), lf.enacted_plan(state, "cracked")
    plans = [replace(plan, name=name) for name in names]
    return [shelves.add_plan(work, state, plan, "upload", its_reading(state, plan)) for plan in plans]


def token_of(visitor):
    return next(cookie["value"] for cookie in visitor.context.cookies() if cookie["name"] == COOKIE)


def my_plans(visitor):
    return (
        visitor.go("My plans").see(re.compile("Work is saved on|does not save work|so nothing can be saved")).settle()
    )


def open_first(visitor):
    visitor.page.get_by_role("link", name="Open →").first.click()
    return visitor


def rename(visitor, name):
    visitor.press("Rename").page.get_by_label("New name").locator("visible=true").fill(name)
    return visitor.press("Save the name")


def share(visitor):
    """The part of the link after the server's address."""
    link = visitor.press("Share").press("Make a link").see("Stop sharing").page.locator("code").inner_text()
    assert link.startswith(f"{visitor.address}/?")
    return link.removeprefix(f"{visitor.address}/")


def shows_plan(visitor, name):
    expect(visitor.map()).to_have_attribute("aria-label", re.compile(re.escape(name)), timeout=120_000)
    return visitor


def test_an_upload_outlives_its_tab_and_can_be_renamed_downloaded_and_deleted(visit, draft):
    first = uploaded(visit(f"?{DEMO}"), draft).reload().see(READ).settle()
    first.page.get_by_text(READ).click()
    first.see("1,000 of 1,000")
    visitor = first.new_tab(f"my_plans?{DEMO}").see("secret_draft").settle()
    first.page.close()
    rename(visitor, MARKUP).see(MARKUP).settle()
    shows_plan(open_first(visitor).see(READ), MARKUP)
    assert not any(frame.locator("img[onerror], a[href$=':9/']").count() for frame in visitor.page.frames)
    assert my_plans(visitor).download("Download") == draft.read_bytes()
    visitor.press("Delete").see(f"Delete {MARKUP}? This cannot be undone.")
    assert len(Folder.of_token(token_of(visitor)).listing()) == 1
    visitor.press("Yes, delete it").see(EMPTY)
    assert Folder.of_token(token_of(visitor)).listing() == {} and visitor.param("plan") is None


def test_another_visitor_sees_only_a_shared_plan_and_only_until_it_is_revoked(demo, visit):
    owner = visit(BLANK)
    private, _ = with_saved(owner, demo, "secret_draft", "for_the_press")
    link = share(owner.open("my_plans").see("for_the_press").settle())
    assert token_of(owner) not in link + owner.page.url + owner.page.content()

    reader = visit(f"?{DEMO}&plan={private}").see(MISSING)
    assert EMPTY in my_plans(reader).text()
    shows_plan(reader.open(f"{link}&plans=30"), "for_the_press")
    assert "secret_draft" not in reader.page.content() and READ not in reader.text()
    assert EMPTY in my_plans(reader).text()
    reader.go("Compare").see("for_the_press").map()
    owner.press("Stop sharing").see("Make a link")
    reader.see("its owner has stopped sharing").settle()
    assert "for_the_press" not in reader.text() and not reader.page.locator("iframe").count()


def test_a_forged_token_opens_nothing(visit, address, demo):
    folder = Folder.of_token("c" * 64)
    key = shelves.add_plan(Work(folder), demo, lf.enacted_plan(demo, "fair"), "drawn")
    forger = visit(BLANK)
    for forgery in (folder.owner, f"../{folder.owner}"):
        forger.context.add_cookies([{"name": COOKIE, "value": forgery, "url": address}])
        my_plans(forger.open(f"?{DEMO}&plan={key}").see(MISSING)).see(EMPTY)
        assert re.fullmatch("[0-9a-f]{64}", token_of(forger))
    forger.context.add_cookies([{"name": COOKIE, "value": "c" * 64, "url": address}])
    forger.reload().see("Keeps cities whole")


def test_two_first_tabs_are_one_visitor(visit, draft):
    first = visit(BLANK)
    second = first.new_tab(BLANK)
    for tab, path in ((first, LIGHT), (second, "my_plans")):
        tab.page.goto(f"{tab.address}/{path}", wait_until="commit")
    second.see(EMPTY)
    uploaded(first, draft)
    second.reload().see("secret_draft")


def test_a_first_visit_gets_a_cookie_that_scripts_cannot_read_and_an_older_one_is_kept(visit, demo):
    visitor = visit("my_plans").see(EMPTY)
    assert "no cookie" not in visitor.text() and COOKIE not in visitor.page.evaluate("document.cookie")
    visitor.context.clear_cookies()
    with_saved(visitor, demo, "from_before")  # The first releases set the cookie by script.
    token = token_of(visitor)
    visitor.reload().see("from_before")
    assert token_of(visitor) == token and COOKIE not in visitor.page.evaluate("document.cookie")


def test_without_our_cookie_work_stays_in_the_tab_and_the_page_says_so(visit, address, draft):
    visitor = visit(BLANK)

    def without_cookie(route):
        """Streamlit's own cookie, which uploads need, still works."""
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(route.request.url) as page:
            route.fulfill(body=page.read(), content_type="text/html")

    visitor.page.route(re.compile(r"/draw\?"), without_cookie)
    visitor.context.grant_permissions(["local-network-access"])
    uploaded(visitor.open(LIGHT), draft).see("Not saved: secret_draft. Saving needs a cookie")
    assert my_plans(visitor).download("Download") == draft.read_bytes()


def test_a_full_server_and_a_damaged_item_are_reported(visit, draft, home):
    visitor = visit(f"my_plans?{DEMO}").see(EMPTY)
    folder = Folder.of_token(token_of(visitor))
    folder.path.mkdir(parents=True)
    (folder.path / "own-0123456789abcdef.lfsaved").write_bytes(b"PK cut short")
    filler = home / "saved/filler.lfsaved"
    try:
        with filler.open("wb") as sparse:
            sparse.truncate(20_000_000_000)
        total_size(recount=True)
        uploaded(visitor.go("Draw a fair plan"), draft).see("Not saved: secret_draft. This server has no room")
    finally:
        filler.unlink()
        total_size(recount=True)
    my_plans(visitor).see("Not saved: in this tab only").see("Its file on the server is damaged")
    assert visitor.download("Download") == b"PK cut short"


def test_an_own_state_is_saved_and_a_link_to_its_plan_gives_nothing_else(demo, visit, draft, tmp_path):
    own = replace(demo, code="OWN-1", name="Shire", plans={"private_column": demo.plans["fair"]})
    (tmp_path / "shire.lfstate").write_bytes(native.encode_state(own))
    owner = visit("own_state?plans=30").see("Upload a file").upload(tmp_path / "shire.lfstate", button=None)
    uploaded(owner.see("Shire is ready").reload().see("Shire is ready").settle().go("Draw a fair plan"), draft)
    reader = shows_plan(visit(f"{share(my_plans(owner))}&plans=30"), "secret_draft")
    assert "own-" not in reader.page.url
    reader.page.get_by_role("combobox", name="Plan").click()
    expect(reader.page.get_by_role("option")).to_have_text(["secret_draft (shared with you)"])
    owner.press("Stop sharing")
    reader.see("its owner has stopped sharing")


def test_a_generated_ensemble_is_saved_though_the_visitor_leaves(visit):
    visitor = visit(f"explore?{DEMO}").see("Ranking").settle()
    visitor.page.get_by_role("spinbutton", name="Number of plans").fill("321")
    visitor.press("Generate").page.wait_for_url(re.compile("plans=321"))
    visitor.see(re.compile("Drawing 321|of 321 plans")).open("my_plans").see("Work is saved")
    folder, deadline = Folder.of_token(token_of(visitor)), time.monotonic() + 120
    while not folder.listing() and time.monotonic() < deadline:
        time.sleep(0.1)
    open_first(visitor.reload().see("321 plans from seed 1")).see("of 321 plans")
    assert visitor.param("ensemble").startswith("own-")


def test_work_survives_a_kill_in_mid_save_and_a_restart_under_a_prefix(visit, demo, tmp_path):
    dying, trigger = (sys.executable, "-c", DIES_IN_MID_SAVE), tmp_path / "trigger"
    with server("--base-url", "/fair", command=dying, TRIGGER=str(trigger)) as (at, process):
        with_saved(visitor := visit(BLANK, at=at), demo, "secret_draft")
        visitor.open(f"my_plans?{DEMO}").see("secret_draft").settle()
        link, folder = share(visitor), Folder.of_token(token_of(visitor))
        visitor.page.keyboard.press("Escape")
        trigger.touch()
        rename(visitor, "Never written")
        assert process.wait(120) == -signal.SIGKILL and list(folder.path.glob(".*.part"))

        with server("--base-url", "/fair", port=urlsplit(at).port):
            rename(visitor.reload().see("secret_draft").settle(), "Written").see("Written").settle()
            assert not list(folder.path.glob(".*.part"))
            shows_plan(open_first(visitor).see(READ), "Written")
            visitor.context.clear_cookies()
            shows_plan(visitor.open(f"{link}&plans=30"), "Written")


def test_with_saving_off_nothing_is_written_and_no_cookie_is_set(visit, draft, home):
    before = sorted(home.glob("saved/**/*"))
    with server(LOCALFAIR_SAVING="off") as (at, _):
        visitor = my_plans(uploaded(visit(LIGHT, at=at), draft)).see("secret_draft").see("does not save work")
        assert "no cookies" not in visitor.text()
        visitor.reload().see(EMPTY)
        assert COOKIE not in [cookie["name"] for cookie in visitor.context.cookies()]
    assert sorted(home.glob("saved/**/*")) == before


@pytest.fixture
def in_a_frame(tmp_path):
    """Show the app inside a page of another site: to a browser, localhost and 127.0.0.1 are two sites."""

    def show(visitor):
        frame = f'<iframe src="{visitor.address}/{LIGHT}" width="1300" height="900"></iframe>'
        (tmp_path / "index.html").write_text(frame)
        visitor.page.goto(f"http://localhost:{site.server_port}/")
        return visitor.page.frame_locator("iframe")

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as site:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        yield show
        site.shutdown()


def test_inside_another_site_the_page_names_the_cause_and_offers_its_own_tab(visit, address, in_a_frame):
    frame = in_a_frame(visit(BLANK))
    own_tab = frame.get_by_role("link", name="Open in its own tab")
    expect(own_tab).to_have_attribute("href", re.compile(rf"{address}/draw\?.*state=DEMO"), timeout=120_000)
    expect(own_tab).to_have_attribute("target", "_blank")
    frame.get_by_role("link", name="My plans").click()
    frame.get_by_text("so nothing can be saved").wait_for()
    assert frame.get_by_text("inside another site's page").count() == 1


def test_with_the_iframe_setting_uploads_are_saved_inside_another_site_and_only_there(visit, draft, in_a_frame):
    with server(LOCALFAIR_IFRAME="1") as (at, _):
        frame = in_a_frame(visitor := visit(BLANK, at=at))
        frame.get_by_role("button", name="Upload a plan").click()
        frame.locator("input[type=file]").set_input_files(draft)
        frame.get_by_text(READ).wait_for()
        frame = in_a_frame(visitor)
        frame.get_by_role("link", name="My plans").click()
        frame.get_by_text("secret_draft").wait_for()
        assert not frame.get_by_text("own tab").count()
        visitor.open("my_plans").see(EMPTY)
