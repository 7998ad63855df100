"""Texas in Chromium: the first screen with and without the files of towns, and the time that a search takes.

No copy of Texas's block files is at hand, so files of their real size are made up. Give a number of neutral plans to
use fewer than 1,000.
"""

import os
import statistics
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import numpy as np
import psutil
from common import ROOT, SHARED, empty_home, report
from playwright.sync_api import Browser, sync_playwright

import localfair as lf
from localfair.geography.places import surroundings

sys.path.insert(0, str(ROOT / "tests/support"))
from browser import FLAGS, Visitor, chromium_path, server

BLOCKS_A_PRECINCT, TOWNS = 74, 1860
"""They make about as many blocks and towns as Texas has."""
QUERIES = {"houston": "Houston", "ft worth": "Fort Worth", "El-Paso": "El Paso", "harris county": "Harris County"}
SECONDS, MOST_SLOWER = 1, 1.1


def write_town_files(state: lf.State, folder: Path) -> None:
    """A block assignment file and a table of names. A large town is the precincts around it, and others are random."""
    names = [place.name for place in state.places]
    names += [f"Village {number}" for number in range(TOWNS - len(names))]
    towns = surroundings(state).copy()
    towns[towns < 0] = np.random.default_rng(1).integers(len(state.places), TOWNS, (towns < 0).sum())
    blocks = [
        (f"48{n:010}{b:03}", each, towns[n]) for n, each in enumerate(state.ids) for b in range(BLOCKS_A_PRECINCT)
    ]
    tables = {
        "BlockAssign_ST48_TX.zip": {
            "TX_VTD.txt": ["BLOCKID|COUNTYFP|DISTRICT", *(f"{b}|{each[2:5]}|{each[5:]}" for b, each, _ in blocks)],
            "TX_INCPLACE_CDP.txt": ["BLOCKID|PLACEFP", *(f"{b}|{town:05}" for b, _, town in blocks)],
        },
        "NAMES_ST48_TX.zip": {
            "TX_INCPLACE.txt": [
                "STATEFP|PLACEFP|NAME|NAMELSAD",
                *(f"48|{town:05}|{name}|{name} city" for town, name in enumerate(names)),
            ]
        },
    }
    for name, members in tables.items():
        with zipfile.ZipFile(folder / name, "w", zipfile.ZIP_DEFLATED) as archive:
            for member, lines in members.items():
                archive.writestr(member, "\n".join(lines))


def visit(browser: Browser, plans: int, case: str) -> float:
    """Report the searches on a new server. Returns the seconds that its first screen took."""
    with server() as (address, process):
        visitor, served = Visitor(browser, address), psutil.Process(process.pid)

        def cpu() -> float:
            return sum(served.cpu_times()[:2])

        start = time.perf_counter()
        visitor.open(f"?state=TX&plan=congress-2026&plans={plans}").see("Who has a complaint").map()
        first_screen, costs = time.perf_counter() - start, []
        visitor.see("We tried").settle()
        for query, name in QUERIES.items():
            box = visitor.page.get_by_label("Find your town")
            box.fill(query)
            start, wall = cpu(), time.perf_counter()
            box.press("Enter")
            visitor.page.locator("p", has_text="Under Congress 2024").filter(has_text=name).wait_for()
            costs.append((time.perf_counter() - wall, cpu() - start))
            visitor.settle()
    for what, (seconds, cpu_seconds) in (("first", costs[0]), ("later", map(statistics.median, zip(*costs[1:])))):
        figure = f"{seconds:.2f} s ({cpu_seconds:.2f} s of the server's CPU)"
        report(f"Texas {case}, {what} search", figure, seconds < SECONDS)
    return first_screen


def main() -> None:
    plans = int(sys.argv[1]) if sys.argv[1:] else 1000
    with (
        empty_home(),
        tempfile.TemporaryDirectory() as mirror,
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=chromium_path(), args=FLAGS) as browser,
    ):
        for file in (SHARED / "mirror").iterdir():
            Path(mirror, file.name).symlink_to(file.resolve())
        os.environ["LOCALFAIR_MIRROR"] = mirror
        state = lf.load_state("TX")
        plan, ensemble = lf.enacted_plan(state, "congress-2026"), lf.generate_ensemble(state, plans=plans)
        lf.audit_plan(state, plan, ensemble, state.newest_presidential).answer.text  # noqa: B018 (it fills the cache)
        without = visit(browser, plans, "by towns' centres")
        write_town_files(state, Path(mirror))
        with_towns = visit(browser, plans, "with town limits")
    figure = f"{with_towns:.1f} s, against {without:.1f} s without"
    report("Texas, first screen with town limits", figure, with_towns < MOST_SLOWER * without)


if __name__ == "__main__":
    main()
