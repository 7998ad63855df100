"""Start the dashboard on loopback and drive it in Chromium. The benchmarks use this too."""

import copy
import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from urllib.parse import parse_qs, urlsplit

FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
FLAGS += ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"]
COUNT_PIXELS = """() => {
  const canvas = document.querySelector("canvas");
  const data = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
  const counts = { black: 0, blue: 0, red: 0 };
  for (let i = 0; i < data.length; i += 4) {
    if (data[i + 3] < 255) continue;
    if (data[i] + data[i + 1] + data[i + 2] < 20) counts.black++;
    else if (data[i + 2] > data[i] + 25) counts.blue++;
    else if (data[i] > data[i + 2] + 25) counts.red++;
  }
  return counts;
}"""

_open_visitors = []


def chromium_path():
    """The headless shell comes first: the full browser spends a second of CPU on each window's own controls."""
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    return os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, names)), None)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextmanager
def server(*flags, command=(sys.executable, "-m", "localfair"), cwd=None, port=None, **environment):
    """Yields the address and the process.

    At the end its visitors are closed first: a page that loses its server while loading a script reports an error.
    """
    port = port or free_port()
    words = [*command, "--port", str(port), "--no-browser", *flags]
    process = subprocess.Popen(words, env=os.environ | environment, cwd=cwd, stdout=subprocess.DEVNULL)
    address = f"http://127.0.0.1:{port}" + (flags[flags.index("--base-url") + 1] if "--base-url" in flags else "")
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        for _ in range(600):
            try:
                direct.open(f"{address}/_stcore/health", timeout=5).close()
                break
            except OSError:
                assert process.poll() is None, "the server stopped"
                time.sleep(0.1)
        yield address, process
    finally:
        try:
            for visitor in [visitor for visitor in _open_visitors if visitor.address == address]:
                visitor.close()
        finally:
            process.kill()
            process.wait()


class Visitor:
    """One browser session. It records any request that is not for loopback, which FLAGS block."""

    def __init__(self, browser, address, width=1400, height=1000):
        self.address, self.strays, self.errors = address, [], []
        self.context = browser.new_context(viewport={"width": width, "height": height})
        self.context.on("request", lambda request: self._note(request.url))
        self._open_page()
        _open_visitors.append(self)
        self.context.on("close", lambda _: _open_visitors.remove(self))

    def _open_page(self):
        self.page = self.context.new_page()
        self.page.set_default_timeout(120_000)
        self.page.on("websocket", lambda socket: self._note(socket.url))
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))

    def new_tab(self, path=""):
        """Another tab of the same browser. Its errors count as this visitor's."""
        tab = copy.copy(self)
        tab._open_page()
        return tab.open(path)

    def reload(self):
        self.page.reload()
        return self

    def close(self):
        if self in _open_visitors:
            self.context.close()

    def _note(self, url):
        if urlsplit(url).hostname not in ("127.0.0.1", "localhost", None):
            self.strays.append(url)

    def open(self, path=""):
        self.page.goto(f"{self.address}/{path}")
        return self

    def see(self, text):
        """Wait for the text, but fail at once on an error that was not expected."""
        wanted = self.page.get_by_text(text).locator("visible=true")
        failure = self.page.get_by_text("Something went wrong").or_(self.page.get_by_test_id("stException"))
        wanted.or_(failure).first.wait_for()
        assert wanted.count() or not failure.count(), self.text()
        return self

    def settle(self):
        self.page.wait_for_timeout(300)
        self.page.locator('[data-test-script-state="notRunning"]').wait_for()
        return self

    def text(self):
        return self.page.get_by_test_id("stMain").inner_text()

    def param(self, name):
        return parse_qs(urlsplit(self.page.url).query).get(name, [None])[0]

    def choose(self, label, option):
        box = self.page.locator("[data-testid=stSelectbox], [data-testid=stMultiSelect]").filter(
            has=self.page.get_by_text(label, exact=True)
        )
        box.locator("input").click()
        box.locator("input").fill(option)
        self.page.get_by_role("option", name=option).first.click()
        return self

    def press(self, name):
        self.page.get_by_role("button", name=name).locator("visible=true").first.click()
        return self

    def go(self, title):
        """Open an entry of the menu, or a view by its title or by its name in pages/."""
        from localfair.dashboard import frame

        name = next((name for name, heading in frame.VIEWS.items() if heading.title == title), title)
        entry = next(entry for entry, views in frame.MENU.items() if title == entry or name in views)
        self.menu_link(entry).click()
        if title != entry and name != next(iter(frame.MENU[entry])):
            self.settle().page.get_by_role("link", name=frame.VIEWS[name].title).first.click()
        return self

    def menu_link(self, entry):
        return self.page.locator(".st-key-menu").get_by_role("link", name=entry)

    def more(self):
        """Open the settings behind "More", in the row of pickers."""
        self.settle().page.locator(".st-key-pickers").get_by_role("button", name="More").click()
        return self

    def upload(self, *paths, button="Upload a plan"):
        if button:
            self.settle().press(button)
        self.page.locator("input[type=file]").last.set_input_files(paths)
        return self

    def download(self, name):
        with self.page.expect_download() as event:
            self.press(name)
        return event.value.path().read_bytes()

    def map(self, index=0, ready="[data-paints]"):
        box = self.page.locator('iframe[title*="st_folium"]').nth(index).content_frame.locator(f"#map_div{ready}")
        box.wait_for()
        return box

    def pixels(self, index=0):
        box = self.map(index)
        box.evaluate("() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
        return box.evaluate(COUNT_PIXELS)


def app_test(view, **query):
    """Streamlit's AppTest, which needs no browser, of a page in its frame. `view` is the page's name in pages/."""
    from streamlit.testing.v1 import AppTest

    from localfair import settings
    from localfair.dashboard import web

    page = AppTest.from_file(web.ENTRY_SCRIPT, default_timeout=120)
    page.switch_page(str(settings.bundle_folder() / "pages" / f"{view}.py")).query_params.update(query)
    return page
