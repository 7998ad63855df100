"""The stress test's speed and strength on North Carolina, with the reference ensemble and the 2020 vote."""

from common import SHARED, Cost, empty_home, measured, report

from localfair.formats.ensembles import read_ensemble
from localfair.formats.plans import read_plan
from localfair.model import Outcome
from localfair.sources.states import load_state
from localfair.stress.runner import strength_by_floor, stress_test
from localfair.stress.tree_audit import tree_groups

TARGETS = {
    "nc_2024": 0.670,
    "nc_2022": 0.615,
    "plan_0185": 0.580,
    "plan_0210": 0.584,
    "plan_0352": 0.575,
    "plan_0451": 0.587,
    "plan_0483": 0.553,
    "plan_0702": 0.545,
    "plan_0937": 0.566,
}
WAIT_TARGETS = {0: 2, 50: 12}
"""Seconds on two cores, by the number of neutral plans that are searched too."""


def timing(cost: Cost) -> str:
    return f"{cost.seconds:.2f} s ({cost.cpu_seconds:.2f} s of CPU)"


def main() -> None:
    state = load_state("NC")
    ensemble = read_ensemble(state, SHARED / "reference/nc_ensemble.csv.gz")
    plans = {
        name: ensemble.plan(name)
        if name in ensemble.names
        else read_plan(state, SHARED / f"reference/plans/{name}.csv")
        for name in TARGETS
    }
    enacted, balance = plans["nc_2024"], ensemble.balance(state)
    with measured() as cost:
        stress_test(state, enacted, ensemble, effort=1000, neutral_plans=0)
        stress_test(state, enacted, ensemble, method="tree", trees=1, neutral_plans=0)
    report("Compiling or loading the kernels", timing(cost))

    outcome = Outcome(state, enacted, state.election())
    with measured() as cost:
        for seed in range(10):
            tree_groups(outcome, balance, trees=1, rounding=750, seed=seed)
    each = cost.seconds / 10
    report("One tree at P = 750, both parties", f"{each:.3f} s ({cost.cpu_seconds / 10:.3f} s of CPU)", each < 0.2)

    slowest = Cost()
    for name, plan in plans.items():
        with measured() as cost:
            test = stress_test(state, plan, ensemble, neutral_plans=0)
        slowest = max(slowest, cost, key=lambda cost: cost.seconds)
        figure = f"{test.best_attempt:.4f} against {TARGETS[name]:.3f}; at most {test.upper_bound:.3f} in any shape"
        report(name, figure, test.best_attempt >= TARGETS[name])
    report("Slowest of these plans, search and proof", timing(slowest), slowest.seconds < 3)

    test = stress_test(state, enacted, ensemble, neutral_plans=0)
    with measured() as cost:
        strength_by_floor(test, ensemble)
    report("Strength at each floor", timing(cost))

    for neutral_plans, target in WAIT_TARGETS.items():
        with empty_home():
            unseen = read_ensemble(state, SHARED / "reference/nc_ensemble.csv.gz")
            with measured() as cost:
                stress_test(state, enacted, unseen, neutral_plans=neutral_plans)
        report(f"nc_2024 beside {neutral_plans} neutral plans, nothing cached", timing(cost), cost.seconds < target)


if __name__ == "__main__":
    main()
