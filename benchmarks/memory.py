"""Whether the server's memory levels off while five visitors change pages, upload new plans and reload.

The visitors speak Streamlit's protocol without a browser, so nearly all the CPU goes to the server.
"""

import argparse
import random
import statistics
import sys
import threading
import time
import uuid
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from typing import Any

import psutil
import requests
from common import ROOT, empty_home, report
from streamlit.proto.Alert_pb2 import Alert
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

import localfair as lf

sys.path.insert(0, str(ROOT / "tests/support"))
from browser import server

STATES = ("NC", "MD", "NC", "WI", "MD")
"""One for each visitor."""
PAGES = ("", "compare", "explore", "hot_spots", "trade_offs", "robustness", "edit", "my_plans")
PAGES_PER_UPLOAD, UPLOADS_PER_TAB, DIFFERENT_PLANS = 4, 3, 400
PATIENCE_SECONDS = 600
LEVEL = 1.05
"""Memory has levelled off if the last quarter's median is at most this many times that of the quarter before."""


class Tab:
    """One connection of a browser, whose cookies are in `browser`."""

    def __init__(self, browser: requests.Session, address: str, query: str) -> None:
        self.browser, self.address, self.query = browser, address, query
        self.session, self.upload_box, self.errors = "", "", list[str]()
        for path in ("", "_stcore/health"):
            browser.get(f"{address}/{path}").raise_for_status()
        self.xsrf = browser.cookies["_streamlit_xsrf"]
        self.socket = connect(
            f"ws{address.removeprefix('http')}/_stcore/stream",
            additional_headers={"Cookie": "; ".join(f"{name}={value}" for name, value in browser.cookies.items())},
            max_size=None,
            proxy=None,
            ping_interval=None,
        )

    def close(self) -> None:
        self.socket.close()

    def _receive(self) -> Any:
        return ForwardMsg.FromString(bytes(self.socket.recv(PATIENCE_SECONDS, decode=False)))

    def open(self, page: str, widgets: tuple[dict[str, Any], ...] = ()) -> None:
        """Run a page, and again each second until it shows no progress bar."""
        while self._run(page, widgets):
            widgets = ()
            time.sleep(1)

    def _run(self, page: str, widgets: tuple[dict[str, Any], ...]) -> bool:
        """Returns whether the page is still waiting for a job."""
        request: Any = {"query_string": self.query, "page_name": page, "widget_states": {"widgets": widgets}}
        request["context_info"] = {"url": f"{self.address}/{page}"}
        self.socket.send(BackMsg(rerun_script=request).SerializeToString())
        is_waiting = False
        while True:
            message = self._receive()
            element = message.delta.new_element
            is_waiting |= element.HasField("progress")
            self.session = message.new_session.initialize.session_id or self.session
            if message.HasField("page_info_changed"):
                self.query = message.page_info_changed.query_string
            if "plan-upload" in element.file_uploader.id:
                self.upload_box = element.file_uploader.id
            if element.HasField("exception") or element.alert.format == Alert.ERROR:
                self.errors.append(f"/{page}: {element.alert.body or element.exception.message}")
            if message.HasField("script_finished") and message.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN:
                return is_waiting

    def upload(self, path: Path) -> None:
        """Drop a plan on the home page, and wait for its audit."""
        self.open("")
        asking: Any = {"request_id": uuid.uuid4().hex, "file_names": [path.name], "session_id": self.session}
        self.socket.send(BackMsg(file_urls_request=asking).SerializeToString())
        while not (answer := self._receive()).HasField("file_urls_response"):
            pass
        urls, data = answer.file_urls_response.file_urls[0], path.read_bytes()
        files, headers = {"file": (path.name, data)}, {"X-Xsrftoken": self.xsrf}
        self.browser.put(self.address + urls.upload_url, files=files, headers=headers).raise_for_status()
        info = {"name": path.name, "size": len(data), "file_id": urls.file_id, "file_urls": urls}
        before = self.query
        self.open("", ({"id": self.upload_box, "file_uploader_state_value": {"uploaded_file_info": [info]}},))
        if self.query == before:
            self.errors.append(f"{path.name} was not opened")


def visit(number: int, address: str, options: argparse.Namespace, folder: Path, stop: threading.Event) -> Counter[str]:
    """One visitor's whole stay. Returns the counts of pages and uploads, and of each error."""
    state, chance, counts = lf.load_state(STATES[number]), random.Random(number), Counter[str]()
    plans = lf.generate_ensemble(state, plans=DIFFERENT_PLANS, seed=100 + number, steps=5, workers=1)
    with requests.Session() as browser:
        browser.trust_env = False
        while not stop.is_set():
            with closing(Tab(browser, address, f"state={state.code}&plans={options.plans}")) as tab:
                for step in range(UPLOADS_PER_TAB * (PAGES_PER_UPLOAD + 1)):
                    if step % (PAGES_PER_UPLOAD + 1):
                        tab.open(chance.choice(PAGES))
                        counts["pages"] += 1
                    else:
                        path = folder / f"draft-{number}-{counts['uploads']}.csv"
                        lf.write_plan(state, plans.plan(counts["uploads"] % len(plans)), path)
                        tab.upload(path)
                        counts["uploads"] += 1
                    if stop.wait(options.pause * chance.uniform(0.5, 1.5)):
                        break
                counts.update(tab.errors)
    return counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=20)
    parser.add_argument("--pause", type=float, default=4, help="mean seconds that a visitor looks at a page")
    parser.add_argument("--plans", type=int, default=1000, help="neutral plans")
    options, stop, sizes = parser.parse_args(), threading.Event(), list[float]()
    with empty_home() as home, server() as (address, process), ThreadPoolExecutor(len(STATES)) as pool:
        visitors = [pool.submit(visit, number, address, options, home, stop) for number in range(len(STATES))]
        try:
            while len(sizes) < 60 * options.minutes and not any(visitor.done() for visitor in visitors):
                time.sleep(1)
                sizes.append(psutil.Process(process.pid).memory_info().rss / 1e6)
                if len(sizes) % 60 == 0:
                    report(f"Minute {len(sizes) // 60}", f"{statistics.median(sizes[-60:]):.0f} MB")
        finally:
            stop.set()
        counts = sum((visitor.result() for visitor in visitors), Counter[str]())
    done = f"{counts.pop('pages', 0):,} pages and {counts.pop('uploads', 0):,} uploads"
    report("Five visitors", f"{done}, errors: {dict(counts) or 'none'}", not counts)
    quarter = len(sizes) // 4
    third, last = statistics.median(sizes[-2 * quarter : -quarter]), statistics.median(sizes[-quarter:])
    figure = f"{third:.0f} MB in the third quarter, {last:.0f} MB in the last, {max(sizes):.0f} MB at most"
    report("The server's memory", figure, last <= LEVEL * third)


if __name__ == "__main__":
    main()
