"""The time to save one plan, on a server where other visitors have saved 100 items, and 10,000."""

import secrets
import statistics
import time
from dataclasses import replace

from common import empty_home

import localfair as lf
from localfair.dashboard.saved import folder, shelves
from localfair.dashboard.saved.work import Work

ITEMS_EACH, SAVES = 5, 20


def fill(items: int) -> None:
    """Other visitors' files, counted as the server's hourly sweep counts them."""
    for _ in range(items // ITEMS_EACH):
        path = folder.Folder.of_token(secrets.token_hex(32)).path
        path.mkdir(parents=True)
        for _ in range(ITEMS_EACH):
            (path / f"own-{secrets.token_hex(8)}.lfsaved").write_bytes(bytes(100))
    folder.remove_all_expired()


def main() -> None:
    state = lf.load_state("DEMO")
    plan = lf.enacted_plan(state, "fair")
    print("| Others' items | Median save, ms | Mean CPU, ms |\n| --- | --- | --- |")
    for items in (100, 10_000):
        with empty_home():
            fill(items)
            seconds, cpu = [], time.process_time()
            for number in range(SAVES):
                work = Work(folder.Folder.of_token(secrets.token_hex(32)))
                start = time.perf_counter()
                shelves.add_plan(work, state, replace(plan, name=f"Plan {number}"), "upload")
                seconds.append(time.perf_counter() - start)
            cpu = (time.process_time() - cpu) / SAVES
            print(f"| {items:,} | {1000 * statistics.median(seconds):.1f} | {1000 * cpu:.1f} |")


if __name__ == "__main__":
    main()
