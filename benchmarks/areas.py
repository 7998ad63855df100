"""Milwaukee County's board in Chromium, from the upload to the finding, once Wisconsin is loaded."""

import subprocess
import sys
import time

import psutil
from common import ROOT, SHARED, empty_home, report
from playwright.sync_api import sync_playwright

sys.path.insert(0, str(ROOT / "tests/support"))
from browser import FLAGS, Visitor, chromium_path, server

SECONDS = 5
PLAN = SHARED / "uploads/local/milwaukee_county_board.geojson"


def main() -> None:
    subprocess.run([sys.executable, "-m", "localfair", "compile"], cwd=ROOT, check=True)
    with (
        empty_home(),
        server() as (address, process),
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=chromium_path(), args=FLAGS) as browser,
    ):
        visitor, served = Visitor(browser, address), psutil.Process(process.pid)
        visitor.open("?state=WI").see("We tried").see("Districts").settle().press("Upload a plan")
        start, cpu = time.perf_counter(), sum(served.cpu_times()[:2])
        visitor.upload(PLAN, button=None).press("Audit Milwaukee County")
        offered = time.perf_counter() - start
        visitor.see("Area: Milwaukee County").see("We tried")
        seconds, cpu = time.perf_counter() - start, sum(served.cpu_times()[:2]) - cpu
        figure = f"{seconds:.1f} s ({cpu:.1f} s of the server's CPU), of which {offered:.1f} s to the press"
        report("Milwaukee County, upload to finding on 1,000 plans", figure, seconds < SECONDS)


if __name__ == "__main__":
    main()
