"""Time and memory for exact counts: a block file of 700,000 rows, and one state of a national file of 8 million.

The block files are made up, in the publishers' layouts, on Texas's real precincts. Each is read for the first time in
a fresh process, whose peak memory includes Python, the libraries and the state.
"""

import os
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pyarrow as pa
from common import measured, report
from pyarrow import csv

from localfair import State, enacted_plan, load_state, read_plan
from localfair.model.pieces import apportion

BLOCKS, NATIONAL_ROWS, DISTRICTS, POPULATION_COLUMNS = 700_000, 8_000_000, 38, 60
TARGETS = {
    "upload": ("700,000 blocks with their populations", 10, 700),
    "national": ("One state of 8,000,000 rows, counted", 15, 500),
}
"""By task: its title, and the most seconds and megabytes."""


def write_zip(path: Path, member: str, columns: Mapping[str, object], delimiter: str = ",") -> None:
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open(member, "w") as file,
    ):
        csv.write_csv(pa.table(columns), file, csv.WriteOptions(delimiter=delimiter, quoting_style="none"))


def write_files(state: State, folder: Path) -> None:
    """The crosswalk, block populations, upload and national file, and the district populations to expect."""
    rng, row = np.random.default_rng(1), np.arange(BLOCKS)
    ids, precinct, district = 48 * 10**13 + 7 * row, row * state.size // BLOCKS, row * DISTRICTS // BLOCKS + 1
    people = apportion(state.population, precinct, rng.integers(0, 100, BLOCKS))
    np.save(folder / "expected.npy", np.bincount(district, people)[1:])

    county, code = (pa.array([text[part] for text in state.ids]) for part in (slice(2, 5), slice(5, None)))
    crosswalk = {"BLOCKID": ids, "COUNTYFP": county.take(precinct), "DISTRICT": code.take(precinct)}
    write_zip(folder / "BlockAssign_ST48_TX.zip", "TX_VTD.txt", crosswalk, "|")
    others = {f"T_20_CENS_Group{number}": people // (number + 1) for number in range(POPULATION_COLUMNS - 1)}
    write_zip(
        folder / "Demographic_Data_Block_TX.v06.zip", "TX.csv", {"GEOID": ids, "T_20_CENS_Total": people} | others
    )
    order = rng.permutation(BLOCKS)
    csv.write_csv(pa.table({"GEOID20": ids[order], "District": district[order]}), folder / "plan.csv")

    elsewhere = 10**14 + 50_000_000 * np.arange(NATIONAL_ROWS - BLOCKS)
    ids, district = np.append(elsewhere, ids), np.append(np.ones(len(elsewhere), int), district)
    parts = {"STATEFP": ids // 10**13, "COUNTYFP": ids // 10**10 % 1000, "TRACTCE": ids // 10**4 % 10**6}
    national = {"GEOID": ids, **parts, "BLOCKCE": ids % 10**4, "CDFP": district}
    write_zip(folder / "cd120.zip", "NationalCD120.txt", national)


def read_once(task: str, folder: Path) -> None:
    state = load_state("TX")
    os.environ |= {"LOCALFAIR_MIRROR": str(folder), "LOCALFAIR_HOME": str(folder / task)}
    start, cpu = time.perf_counter(), time.process_time()
    plan = read_plan(state, folder / "plan.csv") if task == "upload" else enacted_plan(state, "congress-2026")
    print(time.perf_counter() - start, time.process_time() - cpu)
    assert plan.exact_counts and np.array_equal(plan.populations(state), np.load(folder / "expected.npy"))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_files(load_state("TX"), Path(folder))
        for task, (title, most_seconds, most_megabytes) in TARGETS.items():
            child = subprocess.Popen([sys.executable, __file__, task, folder], stdout=subprocess.PIPE, text=True)
            with measured(child.pid) as cost:
                output = child.communicate()[0]
            if child.returncode:
                raise SystemExit("The plan was not read correctly.")
            seconds, cpu_seconds = map(float, output.split())
            figure = f"{seconds:.1f} s ({cpu_seconds:.1f} s of CPU), {cost.peak_mb:,.0f} MB"
            report(title, figure, seconds < most_seconds and cost.peak_mb < most_megabytes)


if __name__ == "__main__":
    read_once(sys.argv[1], Path(sys.argv[2])) if sys.argv[1:] else main()
