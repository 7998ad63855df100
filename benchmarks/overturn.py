"""How often the tree audit and the search overturn the ensemble audit's "none found" in the paper's states.

The paper's setting: 1,000 plans, its seat counts, the 2010 population and the 2016 presidential vote.
"""

import argparse
import statistics

import numpy as np
from common import PAPER_STATES

from localfair.audit.ranking import rank_plans
from localfair.sampling.runner import generate_ensemble
from localfair.sources.states import load_state
from localfair.stress.floors import ensemble_compactness
from localfair.stress.runner import stress_test
from localfair.stress.tree import tree_groups

SEATS = {"MA": 9, "MD": 8, "MI": 14, "NC": 13, "PA": 18, "TX": 36, "WI": 8}
ELECTION = "2016-president"
COLUMNS = (
    "state",
    "none found",
    "tested",
    "tree, any shape",
    "tree, minimum floor",
    "tree, median floor",
    "search, median floor",
    "search's strength: median (range)",
    "proved fair",
)


def row(code: str, plans: int, sample: int) -> list[object]:
    state = load_state(code, population="2010")
    ensemble = generate_ensemble(state, plans=plans, districts=SEATS[code], epsilon=0.02)
    scores = ensemble_compactness(state, ensemble)
    assert scores is not None
    clear = np.flatnonzero(rank_plans(state, ensemble, ELECTION).group_counts() == 0)
    chosen = clear[np.linspace(0, len(clear) - 1, min(sample, len(clear))).round().astype(int)].tolist()
    roundest, tests = [], []
    for plan in map(ensemble.plan, chosen):
        groups = tree_groups(state, plan, ensemble, ELECTION)
        roundest.append(max((group.polsby_popper or 0 for group in groups), default=-1))
        tests.append(stress_test(state, plan, ensemble, ELECTION, neutral_plans=0))
    by_tree = [sum(score >= floor for score in roundest) for floor in (0, scores.minimum, scores.median)]
    found = [test.strength for test in tests if test.strength]
    spread = f"{statistics.median(found):.3f} ({min(found):.3f}–{max(found):.3f})" if found else "–"
    proved = sum(test.verdict == "proved-fair" for test in tests)
    return [code, f"{len(clear):,}", len(chosen), *by_tree, len(found), spread, proved]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("states", nargs="*", default=PAPER_STATES)
    parser.add_argument("--plans", type=int, default=1000, help="plans in each ensemble")
    parser.add_argument("--sample", type=int, default=15, help="plans to test in each state")
    arguments = parser.parse_args()
    print(f"| {' | '.join(COLUMNS)} |\n|{' --- |' * len(COLUMNS)}")
    for code in arguments.states:
        print(f"| {' | '.join(map(str, row(code, arguments.plans, arguments.sample)))} |", flush=True)


if __name__ == "__main__":
    main()
