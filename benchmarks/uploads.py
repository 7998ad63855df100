"""Time and memory to read block files: as whole precincts, with exact counts, and one state of a national file.

The files are made up, in the publishers' layouts, on Texas's real precincts. Each is read in a fresh process, whose
peak memory includes Python, the libraries and the state.
"""

import os
import zipfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pyarrow as pa
from common import Cost, empty_home, in_new_process, measured, report
from pyarrow import csv

from localfair import State, enacted_plan, load_state, read_plan
from localfair.model.pieces import apportion

BLOCKS, NATIONAL_ROWS, DISTRICTS, POPULATION_COLUMNS = 700_000, 8_000_000, 38, 60
READS = ("first read, preparing the crosswalk", "later read")


def write_zip(path: Path, member: str, columns: Mapping[str, object], delimiter: str = ",") -> None:
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open(member, "w") as file,
    ):
        csv.write_csv(pa.table(columns), file, csv.WriteOptions(delimiter=delimiter, quoting_style="none"))


def write_files(state: State, blocks: int, folder: Path, exact: bool) -> np.ndarray:
    """Write a plan of shuffled blocks and their crosswalk; if `exact`, their populations and a national file too.

    Returns the populations that the plan's districts should be found to have.
    """
    rng, row = np.random.default_rng(1), np.arange(blocks)
    ids, precinct = 48 * 10**13 + 7 * row, row * state.size // blocks
    district = (row * DISTRICTS // blocks if exact else precinct * DISTRICTS // state.size) + 1
    people = apportion(state.population, precinct, rng.integers(0, 100, blocks))
    county, code = (pa.array([text[part] for text in state.ids]) for part in (slice(2, 5), slice(5, None)))
    crosswalk = {"BLOCKID": ids, "COUNTYFP": county.take(precinct), "DISTRICT": code.take(precinct)}
    write_zip(folder / "BlockAssign_ST48_TX.zip", "TX_VTD.txt", crosswalk, "|")
    order = rng.permutation(blocks)
    csv.write_csv(pa.table({"GEOID20": ids[order], "District": district[order]}), folder / "plan.csv")
    if exact:
        others = {f"T_20_CENS_Group{number}": people // (number + 1) for number in range(POPULATION_COLUMNS - 1)}
        counts = {"GEOID": ids, "T_20_CENS_Total": people} | others
        write_zip(folder / "Demographic_Data_Block_TX.v06.zip", "TX.csv", counts)
        elsewhere = 10**14 + 50_000_000 * np.arange(NATIONAL_ROWS - blocks)
        ids, seats = np.append(elsewhere, ids), np.append(np.ones(len(elsewhere), int), district)
        parts = {"STATEFP": ids // 10**13, "COUNTYFP": ids // 10**10 % 1000, "TRACTCE": ids // 10**4 % 10**6}
        national = {"GEOID": ids, **parts, "BLOCKCE": ids % 10**4, "CDFP": seats}
        write_zip(folder / "cd120.zip", "NationalCD120.txt", national)
    return np.bincount(district, people)[1:]


def read(folder: Path, expected: np.ndarray, national: bool = False) -> Cost:
    """Read the plan, or the national file, with `folder` as the mirror. Each of the two has its own cache there."""
    with measured() as process:
        state = load_state("TX")
        os.environ |= {"LOCALFAIR_MIRROR": str(folder), "LOCALFAIR_HOME": str(folder / f"home-{national}")}
        with measured() as cost:
            plan = enacted_plan(state, "congress-2026") if national else read_plan(state, folder / "plan.csv")
    assert np.array_equal(plan.populations(state), expected), "The plan was not read correctly."
    return Cost(cost.seconds, cost.cpu_seconds, process.peak_mb)


def figures(cost: Cost) -> str:
    return f"{cost.seconds:.1f} s ({cost.cpu_seconds:.1f} s of CPU), {cost.peak_mb:,.0f} MB"


def costs(blocks: int, exact: bool = False) -> list[Cost]:
    """The two READS of a plan; or, if `exact`, the first read of the plan and that of the national file."""
    with empty_home() as folder:
        expected = write_files(load_state("TX"), blocks, folder, exact)
        return [in_new_process(read, folder, expected, national) for national in (False, exact)]


def main() -> None:
    for what, usual, large in zip(READS, costs(BLOCKS), costs(10 * BLOCKS)):
        report(f"{BLOCKS:,} blocks, {what}", figures(usual), usual.seconds < 5 and usual.peak_mb < 500)
        times, memory = large.cpu_seconds / usual.cpu_seconds, large.peak_mb / usual.peak_mb
        growth = f"{times:.1f} times the CPU and {memory:.1f} times the memory"
        report(f"{10 * BLOCKS:,} blocks, {what}", f"{figures(large)}; {growth}", times <= 12 and memory <= 10)
    own, national = costs(BLOCKS, exact=True)
    report(f"{BLOCKS:,} blocks with their populations", figures(own), own.seconds < 10 and own.peak_mb < 700)
    met = national.seconds < 15 and national.peak_mb < 500
    report(f"One state of {NATIONAL_ROWS:,} rows, counted", figures(national), met)


if __name__ == "__main__":
    main()
