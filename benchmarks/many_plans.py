"""`localfair compare` on a zip of 100 North Carolina plans by precinct, and of 1,000, once the neutral plans exist.

Given the path of another checkout, it also gives the ratio to that one's time for 100 plans.
"""

import json
import os
import resource
import subprocess
import sys
import time
import zipfile
from pathlib import Path

from common import ROOT, empty_home, report

import localfair as lf

TARGET_SECONDS = 15
SLACK = 1.2
"""Ten times as many plans may take this much more than ten times as long."""


def compare(archive: Path, checkout: Path = ROOT) -> tuple[float, float, int]:
    """The whole command's wall and CPU seconds, and the plans that it audited."""
    words = [sys.executable, "-m", "localfair", "compare", str(archive), "--state", "NC", "--current", "congress-2024"]
    start, before = time.perf_counter(), resource.getrusage(resource.RUSAGE_CHILDREN)
    code = os.environ | {"PYTHONPATH": str(checkout)}
    output = subprocess.run([*words, "--json"], capture_output=True, check=True, cwd=checkout, env=code).stdout
    seconds, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return seconds, cpu, sum(plan["status"] == "audited" for plan in json.loads(output)["plans"])


def main() -> None:
    with empty_home() as home:
        state = lf.load_state("NC")
        proposals, results = lf.generate_ensemble(state, plans=1000, seed=2, steps=100), {}
        for count in (1, 100, 1000):  # The first run draws and ranks the neutral plans.
            with zipfile.ZipFile(path := home / f"{count}.zip", "w", zipfile.ZIP_DEFLATED) as archive:
                for row in range(count):
                    lines = map(",".join, zip(state.ids, proposals.plan(row).precinct_labels))
                    archive.writestr(f"proposal_{row + 1}.csv", "\n".join(["GEOID20,District", *lines]))
            results[count] = compare(path)
        for checkout in map(Path, sys.argv[1:2]):
            compare(home / "1.zip", checkout)
            ratio = results[100][1] / compare(home / "100.zip", checkout)[1]
            report("NC, 100 plans, CPU time against the other checkout", f"{ratio:.2f} times", ratio <= 2)
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1000
    for count, most in ((100, TARGET_SECONDS), (1000, 10 * SLACK * results[100][0])):
        seconds, cpu, audited = results[count]
        report(f"NC, {count:,} plans", f"{seconds:.1f} s ({cpu:.1f} CPU-s)", audited == count and seconds < most)
    report("Peak memory", f"{peak:,.0f} MB")


if __name__ == "__main__":
    main()
