"""Does the search find complaints as strong as the release's, on enacted plans that neither was tuned on?

The search is tuned on North Carolina alone. Never tune it on this script's results: they would then prove nothing.
Both trees get the same plan on whole precincts, the same 1,000 neutral plans, floor, effort and seeds.
"""

import argparse
import statistics
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from common import python_in, release, report

import localfair as lf
from localfair.stress.floors import default_floor

STATES = ("AL", "AZ", "CO", "IA", "LA", "MA", "MD", "ME", "MI", "MN", "MO", "NH", "OR", "PA", "TX", "UT", "VA", "WI")
PLAN, ELECTION = "congress-2024", "2020-president"
SAME = 0.0005
"""Strengths closer than this are level: it is half of the last digit that the product prints."""

SEARCH = """
import time
import numpy as np
import localfair as lf
state, given = lf.load_state({code!r}), np.load({path!r})
order = np.argsort(given["ids"])[np.argsort(np.argsort(state.ids))]
assert np.array_equal(state.election({election!r}).votes, given["votes"][:, order]), "the trees' data differ"
plan = lf.Plan.numbered("enacted", given["plan"][order])
ensemble = lf.Ensemble(given["plans"][:, order], plan.districts, float(given["epsilon"]))
settings = dict(min_compactness=float(given["floor"]), neutral_plans=0)
lf.stress_test(state, plan, ensemble, {election!r}, effort=1000, **settings)  # Compiles, and lays the state out.
start = time.process_time()
found = [lf.stress_test(state, plan, ensemble, {election!r}, seed=s, **settings).best_attempt for s in {seeds!r}]
result = found, (time.process_time() - start) / len(found)
"""


def save_problem(code: str, path: Path) -> None:
    state = lf.load_state(code)
    plan = lf.enacted_plan(state, PLAN)
    ensemble = lf.generate_ensemble(state, districts=plan.districts)
    np.savez(
        path,
        ids=state.ids,
        votes=state.election(ELECTION).votes,
        plan=plan.assignment,
        plans=ensemble.assignments,
        epsilon=ensemble.epsilon,
        floor=default_floor(state, ensemble) or 0,
    )


def cell(strengths: list[float]) -> str:
    spread = f" ({min(strengths):.4f}–{max(strengths):.4f})" if np.ptp(strengths) >= SAME else ""
    return f"{statistics.mean(strengths):.4f}{spread}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("states", nargs="*", default=STATES)
    parser.add_argument("--seeds", type=int, default=5, help="searches of each plan in each tree")
    arguments = parser.parse_args()
    seeds, gains, speeds = list(range(1, arguments.seeds + 1)), {}, []
    print("| state | release | this tree | difference | times faster |\n|" + " --- |" * 5)
    with release() as tree, python_in(tree) as in_release, tempfile.TemporaryDirectory() as folder:
        for code in arguments.states:
            path = Path(folder, f"{code}.npz")
            save_problem(code, path)
            program, here = SEARCH.format(code=code, path=str(path), election=ELECTION, seeds=seeds), dict[str, Any]()
            before, slow = in_release(program)
            exec(program, here)
            after, fast = here["result"]
            gains[code] = statistics.mean(after) - statistics.mean(before)
            speeds.append(slow / fast)
            print(f"| {code} | {cell(before)} | {cell(after)} | {gains[code]:+.4f} | {speeds[-1]:.1f} |", flush=True)
    stronger = [code for code, gain in gains.items() if gain >= SAME]
    weaker = [code for code, gain in gains.items() if gain <= -SAME]
    report("Stronger than the release", ", ".join(stronger) or "none")
    report("Weaker than the release", ", ".join(weaker) or "none", not weaker)
    report("Mean difference", f"{statistics.mean(gains.values()):+.4f}")
    report("Search and proof, by CPU time", f"{min(speeds):.1f} to {max(speeds):.1f} times faster")


if __name__ == "__main__":
    main()
