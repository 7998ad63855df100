"""`make run` on a fresh clone: the time to a page, and to Demoland's finding.

Nothing is installed or compiled beforehand, and the package caches start empty unless `--warm-cache` is given.
"""

import os
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import suppress
from pathlib import Path

import psutil
from common import ROOT, report
from playwright.sync_api import sync_playwright

sys.path.insert(0, str(ROOT / "tests/support"))
from browser import FLAGS, chromium_path, free_port

PAGE_TARGET, FINDING_TARGET = 133 / 4, 60
PATIENCE_SECONDS = 900


def wait_for_server(address: str, make: psutil.Popen) -> None:
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    while make.poll() is None:
        with suppress(OSError):
            direct.open(f"{address}/_stcore/health", timeout=5).close()
            return
        time.sleep(0.2)
    sys.exit("`make run` stopped.")


def cpu_seconds(make: psutil.Popen) -> float:
    """Of `make` and all that it has started, ended or not."""
    total = 0.0
    for process in [make, *make.children(recursive=True)]:
        with suppress(psutil.Error):
            total += sum(process.cpu_times()[:4])
    return total


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        clone, port = Path(folder, "localfair"), free_port()
        subprocess.run(["git", "clone", "--quiet", ROOT, clone], check=True)
        fresh = {"LOCALFAIR_HOME": f"{folder}/home", "PYTHONPATH": ""}
        if "--warm-cache" not in sys.argv:
            fresh |= {"UV_CACHE_DIR": f"{folder}/uv", "PIP_CACHE_DIR": f"{folder}/pip"}
        page = playwright.chromium.launch(executable_path=chromium_path(), args=FLAGS).new_page()
        page.set_default_timeout(PATIENCE_SECONDS * 1000)
        began, address = time.perf_counter(), f"http://127.0.0.1:{port}"
        command = ["make", "run", f"ARGS=--no-browser --port {port}"]
        make = psutil.Popen(command, cwd=clone, env=os.environ | fresh, stdout=subprocess.DEVNULL)

        def reached(what: str, target: float | None = None) -> None:
            seconds = time.perf_counter() - began
            report(what, f"{seconds:.0f} s ({cpu_seconds(make):.0f} CPU-s)", seconds <= target if target else None)

        try:
            wait_for_server(address, make)
            reached("The server answers")
            page.goto(f"{address}/?state=DEMO")
            page.get_by_role("link", name="Check a plan").wait_for()
            reached("A page", PAGE_TARGET)
            page.get_by_text("We tried").first.wait_for()
            reached("Demoland's finding", FINDING_TARGET)
        finally:
            started = [*make.children(recursive=True), make]
            for process in started:
                with suppress(psutil.Error):
                    process.kill()
            psutil.wait_procs(started)


if __name__ == "__main__":
    main()
