"""Time and memory of preparing, sampling and auditing, as plans and states grow. Each case has a fresh process."""

import numpy as np
from common import SHARED, Cost, empty_home, in_new_process, measured, report
from scipy.ndimage import gaussian_filter
from scipy.spatial import Delaunay

import localfair as lf
from localfair.model import Election, Graph, State

SPACING = 200


def generated(units: int) -> State:
    """Random points joined to their natural neighbours, with smoothly varying politics."""
    rng = np.random.default_rng(1)
    points = rng.random((units, 2))
    points = points[np.lexsort((points[:, 0], (60 * points[:, 1]).astype(int)))]
    triangles = Delaunay(points).simplices
    field = gaussian_filter(rng.normal(size=(200, 200)), 6)
    lean = np.clip(0.5 + 0.12 * field[tuple((200 * points).astype(int).T)] / field.std(), 0, 1)
    people = rng.integers(1, 2 * 39_000_000 // units, units)
    blue = rng.binomial(people // 2, lean)
    return State(
        code="GENERATED",
        name="Generated",
        ids=tuple(map(str, range(units))),
        graph=Graph.from_pairs(units, np.stack([triangles, np.roll(triangles, 1, axis=1)], axis=2)),
        populations={"2020": people},
        elections={"vote": Election("vote", "Vote", blue, people // 2 - blue)},
    )


def preparing(code: str) -> Cost:
    load_state = lf.load_state  # Imports the readers, which is not timed.
    with empty_home(), measured() as cost:
        load_state(code)
    return cost


def reference_audit() -> Cost:
    state = lf.load_state("NC")
    ensemble = lf.read_ensemble(state, SHARED / "reference/nc_ensemble.csv.gz")
    with empty_home():
        lf.rank_plans(state, lf.generate_ensemble(state, plans=2, burn_in=0))  # Loads the compiled kernels.
        with measured() as cost:
            lf.rank_plans(state, lf.Ensemble(ensemble.assignments, 14, 0.02))
    return cost


def case(where: str | int, districts: int, plans: int) -> tuple[Cost, Cost, int]:
    state = lf.load_state(where) if isinstance(where, str) else generated(where)
    with empty_home():
        lf.rank_plans(state, lf.generate_ensemble(state, plans=1, districts=districts, steps=1, burn_in=0))
        with measured() as drawing:
            ensemble = lf.generate_ensemble(state, plans=plans, districts=districts, steps=SPACING, burn_in=0)
        with measured() as auditing:
            ranking = lf.rank_plans(state, ensemble)
    return drawing, auditing, ranking.candidates


def main() -> None:
    for code in ("PA", "TX"):
        cost = in_new_process(preparing, code)
        figure = f"{cost.seconds:.1f} s ({cost.cpu_seconds:.1f} s of CPU)"
        report(f"{code}, preparing it from its files", figure, cost.seconds <= 3 if code == "PA" else None)
    cost = in_new_process(reference_audit)
    report("NC, auditing the 1,000 reference plans", f"{cost.seconds:.2f} s", cost.seconds < 2)
    cases = [("TX", 38, 1000), ("TX", 38, 10_000), (25_000, 52, 200), (250_000, 52, 200)]
    for where, districts, plans in cases:
        drawing, auditing, candidates = in_new_process(case, where, districts, plans)
        report(
            f"{where}, {plans:,} plans, {candidates:,} districts",
            f"drawn in {drawing.seconds:.1f} s and {drawing.peak_mb:,.0f} MB, "
            f"audited in {auditing.seconds:.1f} s and {auditing.peak_mb:,.0f} MB",
            auditing.seconds < 120 and auditing.peak_mb < 2000 if plans == 10_000 else None,
        )


if __name__ == "__main__":
    main()
