"""Time and memory to read a block file of 700,000 rows, and one ten times as long.

No state has that many blocks, so the file and its crosswalk are made up, on Texas's real precincts.
Each file is read in a fresh process, whose peak memory includes Python, the libraries and the state.
"""

import os
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import numpy as np
import pyarrow as pa
from common import Cost, empty_home, measured, report
from pyarrow import csv

from localfair.formats.plans import read_plan
from localfair.model import State
from localfair.sources.states import load_state

ROWS, DISTRICTS = 700_000, 38
SECONDS, MEGABYTES = 5, 500


def write_files(state: State, rows: int, folder: Path) -> Path:
    """A plan of shuffled blocks, and in a mirror beside it the crosswalk that places them."""
    precinct = np.arange(rows) * state.size // rows
    blocks = 48 * 10**13 + 7 * np.arange(rows)
    county, code = (pa.array([text[part] for text in state.ids]) for part in (slice(2, 5), slice(5, None)))
    crosswalk = pa.table({"BLOCKID": blocks, "COUNTYFP": county.take(precinct), "DISTRICT": code.take(precinct)})
    with zipfile.ZipFile(folder / "BlockAssign_ST48_TX.zip", "w") as archive, archive.open("TX_VTD.txt", "w") as member:
        csv.write_csv(crosswalk, member, csv.WriteOptions(delimiter="|", quoting_style="none"))
    order = np.random.default_rng(1).permutation(rows)
    plan = pa.table({"GEOID20": blocks[order], "District": precinct[order] * DISTRICTS // state.size + 1})
    csv.write_csv(plan, folder / "plan.csv")
    return folder / "plan.csv"


def read_once(path: str) -> None:
    state = load_state("TX")
    os.environ["LOCALFAIR_MIRROR"] = str(Path(path).parent)
    start, cpu = time.perf_counter(), time.process_time()
    plan = read_plan(state, path)
    print(time.perf_counter() - start, time.process_time() - cpu)
    assert np.array_equal(plan.assignment, np.arange(state.size) * DISTRICTS // state.size)


def cost_of(path: Path) -> Cost:
    child = subprocess.Popen([sys.executable, __file__, str(path)], stdout=subprocess.PIPE, text=True)
    with measured(child.pid) as cost:
        output = child.communicate()[0]
    if child.returncode:
        raise SystemExit("The file was not read correctly.")
    cost.seconds, cost.cpu_seconds = map(float, output.split())
    return cost


def main() -> None:
    with empty_home() as home:
        state, costs = load_state("TX"), {}
        for rows in (ROWS, 10 * ROWS):
            path = write_files(state, rows, home)
            for run in ("first read, preparing the crosswalk", "later read"):
                cost = costs[rows, run] = cost_of(path)
                figure = f"{cost.seconds:.1f} s ({cost.cpu_seconds:.1f} s of CPU), {cost.peak_mb:,.0f} MB"
                if rows == ROWS:
                    met = cost.seconds < SECONDS and cost.peak_mb < MEGABYTES
                else:
                    times, memory = (
                        cost.cpu_seconds / costs[ROWS, run].cpu_seconds,
                        cost.peak_mb / costs[ROWS, run].peak_mb,
                    )
                    figure += f"; {times:.1f} times the CPU and {memory:.1f} times the memory"
                    met = times <= 12 and memory <= 10
                report(f"{rows:,} blocks, {run}", figure, met)


if __name__ == "__main__":
    read_once(sys.argv[1]) if sys.argv[1:] else main()
