"""The dashboard in Chromium. Name sections to run only those: start, repaint, crowd."""

import itertools
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from common import ROOT, empty_home, measured, report
from playwright.sync_api import sync_playwright

sys.path.insert(0, str(ROOT / "tests/support"))
from browser import FLAGS, Visitor, chromium_path, server

VERDICT = "We tried"
HOT_SPOTS = "The map is darkest around"
STOPWATCH = f"""
window.times = {{}};
if (window === top) setInterval(() => {{
  const maps = [...document.querySelectorAll("iframe")].map((frame) => frame.contentDocument);
  const painted = maps.map((map) => map?.querySelector("#map_div[data-paints]")).find(Boolean);
  if (!painted) return;
  const isFinal = document.body.textContent.includes("{VERDICT}");
  if (isFinal || Number(painted.dataset.outlines)) times.complaints ??= performance.now() / 1000;
  if (isFinal) times.finding ??= performance.now() / 1000;
}}, 50);
"""
"""The page times itself: a driver's own polling can be half a second late, or more while charts load."""
PATIENCE_SECONDS = 600
REST_SECONDS = 3
"""Long enough for the last visitor's browser to finish drawing. All ten share the server's cores."""
PAINTS = "(box) => Number(box.dataset.paints)"


def seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def first_visit(browser: Any, address: str, code: str) -> tuple[float, float]:
    """Seconds from opening the page to the first complaints on the map, and to the finding."""
    visitor = Visitor(browser, address)
    visitor.page.add_init_script(STOPWATCH)
    visitor.page.set_default_timeout(PATIENCE_SECONDS * 1000)
    visitor.open(f"?state={code}").see(VERDICT).map()
    times = visitor.page.wait_for_function("() => window.times.finding && window.times").json_value()
    visitor.close()
    return times["complaints"], times["finding"]


def start(browser: Any) -> None:
    """First runs, with the kernels compiled as `make setup` leaves them, and then with nothing compiled."""
    subprocess.run([sys.executable, "-m", "localfair", "compile"], check=True)
    with empty_home():
        began = time.perf_counter()
        with server() as (address, _):
            report("Starting the server", f"{time.perf_counter() - began:.1f} s")
            for code, what in (("NC", "first ever run"), ("TX", "a new state")):
                complaints, finding = first_visit(browser, address, code)
                figure = f"complaints in {complaints:.1f} s, the finding in {finding:.1f} s"
                report(f"{code}, {what}", figure, (finding if code == "NC" else complaints) <= 8)
        with server() as (address, _):
            for what in ("on a new server", "in a new browser"):
                finding = first_visit(browser, address, "NC")[1]
                report(f"NC's finding, cached, {what}", f"{finding:.1f} s", finding < 5)
    with empty_home() as home, server(NUMBA_CACHE_DIR=str(home / "numba")) as (address, _):
        complaints, finding = first_visit(browser, address, "NC")
        figure = f"complaints in {complaints:.1f} s, the finding in {finding:.1f} s"
        report("NC, first ever run with nothing compiled", figure)
    took = min(
        seconds(lambda: subprocess.run([sys.executable, "-m", "localfair", "--help"], capture_output=True))
        for _ in range(3)
    )
    report("localfair --help", f"{took:.2f} s", took < 0.5)


def repaint(browser: Any) -> None:
    with server() as (address, _):
        visitor, received, sent = Visitor(browser, address), list[int](), list[bytes]()

        def listen(socket: Any) -> None:
            socket.on("framereceived", lambda data: received.append(len(data)))
            socket.on("framesent", sent.append)

        page = visitor.page
        page.on("websocket", listen)
        page.on("response", lambda response: received.append(int(response.headers.get("content-length", 0))))
        for query in ("election=2016-president", "plan=congress-2022&election=2016-president", ""):
            visitor.open(f"?state=PA&map=complaints&{query}").see(VERDICT).settle()
        box = visitor.map()
        box.locator(".leaflet-control-zoom-in").click()
        page.wait_for_timeout(1000)
        zoom = box.evaluate("() => map.getZoom()")

        def offer(label: str, option: str) -> Callable[[], object]:
            page.get_by_test_id("stSelectbox").filter(has_text=label).first.locator("input").click()
            page.keyboard.type(option)
            return page.get_by_role("option", name=option).first.click

        changes: dict[str, Callable[[], Callable[[], object]]] = {
            "election": lambda: offer("Election", "2016 president"),
            "plan": lambda: offer("Plan", "Congress 2022"),
            "c": lambda: partial(visitor.more().page.get_by_role("slider").first.press, "ArrowRight"),
            "group": lambda: page.keyboard.press("Escape") or page.locator(".st-key-complaint-A button").click,
        }
        for name, prepare in changes.items():
            change, before = prepare(), box.evaluate(PAINTS)
            received.clear()
            began = time.perf_counter()
            change()
            visitor.map(ready=f':not([data-paints="{before}"])')
            visitor.pixels()
            took = time.perf_counter() - began
            visitor.settle()
            kept, size = box.evaluate("() => map.getZoom()") == zoom, sum(received) / 1000
            report(
                f"PA, changing {name}",
                f"{took:.2f} s, {size:.0f} KB, zoom kept: {kept}",
                took < 1.5 and size < 200 and kept == (name != "group"),  # Choosing a complaint zooms to it.
            )
        sent.clear()
        box.drag_to(box, source_position={"x": 300, "y": 200}, target_position={"x": 200, "y": 250})
        page.wait_for_timeout(1500)
        report("PA, panning", f"{len(sent)} messages to the server", not sent)
        took = seconds(lambda: visitor.go("Heat map").see(HOT_SPOTS).map(ready='[aria-label*="with a complaint"]'))
        report("PA, the heat map of 1,000 plans", f"{took:.2f} s", took < 3)
        took = seconds(lambda: visitor.go("Histograms").page.locator(".barlayer").nth(9).wait_for(state="attached"))
        report("PA, all ten histograms of 1,000 plans", f"{took:.2f} s", took < 3)


def crowd(browser: Any) -> None:
    """Ten visitors arrive together at a server with nothing cached; then one starts a long run."""
    with empty_home(), server() as (address, process), measured(process.pid) as cost:
        visitors = [Visitor(browser, address) for _ in range(10)]
        for index, visitor in enumerate(visitors):
            visitor.open(f"?state={('NC', 'MD', 'PA')[index % 3]}")
        for visitor in visitors:
            visitor.see(VERDICT).map()
        visitors[0].open("explore?state=PA&plans=20000").see("Drawing 20,000")
        pages = {"Heat map": HOT_SPOTS, "Histograms": "Grey bars are all", "Check a plan": VERDICT}
        waits = [(seconds(lambda: v.go(page).see(pages[page])), page) for page in pages for v in visitors[1:]]  # noqa: B023
        rested = []
        for visitor, page in itertools.product(visitors[1:4], pages):
            time.sleep(REST_SECONDS)
            rested.append(seconds(lambda: visitor.go(page).see(pages[page])))  # noqa: B023
        running = "Drawing 20,000" in visitors[0].text()
        errors = sum(len(v.errors) + v.page.get_by_test_id("stAlertContentError").count() for v in visitors)
    figure = f"{errors} errors, {cost.peak_mb:,.0f} MB"
    report("Ten visitors, three states", figure, not errors and cost.peak_mb < 3000)
    (median, _), (worst, page) = sorted(waits)[len(waits) // 2], max(waits)
    figure = f"{median:.1f} s (median), {worst:.1f} s (worst: {page})"
    report(f"Pages while a run {'went on' if running else 'ENDED'}", figure, running and worst <= 2)
    report("The same, one page at a time", f"{np.median(rested):.1f} s (median), {max(rested):.1f} s (worst)")


if __name__ == "__main__":
    sections = {section.__name__: section for section in (start, repaint, crowd)}
    with sync_playwright() as playwright:
        for name in sys.argv[1:] or sections:
            with playwright.chromium.launch(executable_path=chromium_path(), args=FLAGS) as chromium:
                sections[name](chromium)
