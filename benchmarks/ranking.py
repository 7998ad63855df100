"""Ranking 1,000 and 10,000 Texas plans, beside the first release: the time, and whether the results are the same."""

import tempfile
from pathlib import Path

from common import ROOT, python_in, release, report

import localfair as lf

SPACING = 200
PREPARE = """
    import hashlib, resource, time
    import numpy as np
    import localfair as lf
    state, demo = lf.load_state("TX"), lf.load_state("DEMO")
    everything = lf.read_ensemble(state, {path!r}).assignments
    lf.rank_plans(state, lf.Ensemble(everything[:300], 38, 0.02))  # Compiles the kernels.
"""
RANK = """
    ensemble = lf.Ensemble(everything[:{plans}], 38, 0.02)
    start, cpu = time.perf_counter(), time.process_time()
    ranking = lf.rank_plans(state, ensemble)
    seconds, cpu = time.perf_counter() - start, time.process_time() - cpu
    answers = hashlib.sha256()
    for c in range(50, 101):
        for measure in (ranking.unfairness, ranking.strengths, ranking.group_counts, ranking.precinct_counts):
            answers.update(np.ascontiguousarray(measure(c / 100), float).tobytes())
    result = seconds, cpu, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000, answers.hexdigest()
"""


def main() -> None:
    state = lf.load_state("TX")
    with tempfile.TemporaryDirectory() as folder, release() as tree, python_in(tree) as old, python_in(ROOT) as new:
        path = Path(folder, "plans.lfens")
        lf.write_ensemble(state, lf.generate_ensemble(state, plans=10_000, steps=SPACING, burn_in=0), path)
        for run in (old, new):
            run(PREPARE.format(path=str(path)))
        for plans in (1000, 10_000):
            (was, was_cpu, was_mb, wanted), (now, cpu, mb, found) = (r(RANK.format(plans=plans)) for r in (old, new))
            report(
                f"TX, {plans:,} plans",
                f"{now:.2f} s ({cpu:.1f} CPU-s, {mb:,.0f} MB) against {was:.2f} s ({was_cpu:.1f} CPU-s, "
                f"{was_mb:,.0f} MB): {was / now:.1f} times faster; "
                f"results {'identical' if found == wanted else 'DIFFER'}",
                found == wanted and was / now >= 3 if plans == 10_000 else None,
            )


if __name__ == "__main__":
    main()
