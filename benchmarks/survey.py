"""A survey of all the mirror's states from an empty cache, and then its page."""

import json
import subprocess
import sys
import time
from collections import Counter

from common import ROOT, empty_home, measured, report
from playwright.sync_api import sync_playwright

sys.path.insert(0, str(ROOT / "tests/support"))
from browser import FLAGS, Visitor, chromium_path, server


def main() -> None:
    with empty_home():
        command = [sys.executable, "-m", "localfair", "survey", "--json"]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process, measured(process.pid) as cost:
            rows = json.loads(process.communicate()[0])["states"]
        report(
            f"The survey ({dict(Counter(row['status'] for row in rows))})",
            f"{cost.seconds:.0f} s, {cost.peak_mb:,.0f} MB",
            cost.seconds < 300 and cost.peak_mb < 2000,
        )
        with (
            server() as (address, _),
            sync_playwright() as playwright,
            playwright.chromium.launch(executable_path=chromium_path(), args=FLAGS) as browser,
        ):
            for when in ("a new server", "a new browser", "another"):
                visitor = Visitor(browser, address)
                start = time.perf_counter()
                visitor.open("survey").see("are audited").page.locator(".tiles").wait_for()
                tiles = time.perf_counter() - start
                visitor.page.get_by_test_id("stDataFrame").locator("canvas").first.wait_for()
                table = time.perf_counter() - start
                report(f"Its page, cached, on {when}", f"map {tiles:.1f} s, table {table:.1f} s", table < 2)
                visitor.close()


if __name__ == "__main__":
    main()
