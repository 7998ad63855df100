"""Drawing and repairing against their targets: `python benchmarks/drawing.py [STATE ...]`.

Each draw starts from an empty cache, and its time includes preparing the state and grading all three plans.
"""

import sys

import numpy as np
from common import PAPER_STATES, empty_home, measured, report

from localfair.audit.ensemble.candidates import candidates_of
from localfair.audit.plan.plan_groups import find_groups
from localfair.drawing.draw import draw_plans
from localfair.drawing.repair import repair_plan
from localfair.drawing.result import Drawing
from localfair.metrics.table import plan_metrics
from localfair.sampling.runner import generate_ensemble
from localfair.sources.states import enacted_plan, load_state
from localfair.stress.runner import stress_test

ELECTION = "2020-president"
LARGE, NEUTRAL_PLANS = 20_000, 100


def draw(code: str) -> Drawing:
    with measured() as cost:
        state = load_state(code)
        drawing = draw_plans(state, elections=ELECTION)
    best = drawing.proposals[0]
    audit, stress = best.audits[ELECTION], best.stress[ELECTION]
    report(f"{code}, draw and grade", f"{cost.seconds:.0f} s ({cost.cpu_seconds:.0f} CPU-s)", cost.seconds <= 180)
    report(f"{code}, feasible", " ".join(best.unmet) or "yes", not best.unmet)
    report(f"{code}, groups in {len(audit.ensemble):,} fresh plans", str(audit.group_count), not audit.groups)
    quartile = plan_metrics(state, audit.ensemble)["mean_polsby_popper"].quantile(0.25)
    score = best.after[ELECTION]["mean_polsby_popper"]
    report(f"{code}, mean Polsby-Popper", f"{score:.3f}; 25th percentile {quartile:.3f}", score >= quartile)
    neutral = np.median(stress.neutral_strengths)
    report(f"{code}, stress test", f"{stress.best_attempt:.3f}; neutral median {neutral:.3f}")
    return drawing


def look_harder(drawing: Drawing) -> None:
    state, audit = drawing.task.state, drawing.proposals[0].audits[ELECTION]
    # The default seed is one that neither the training nor the grade used.
    groups = find_groups(audit.outcome, candidates_of(state, generate_ensemble(state, plans=LARGE)))
    report(f"{state.code}, groups in {LARGE:,} fresh plans", str(len(groups)), not groups)
    test = stress_test(state, audit.outcome.plan, audit.ensemble, ELECTION, neutral_plans=NEUTRAL_PLANS)
    beaten, plans = test.standing.less_fair, test.standing.plans
    figure = f"{test.best_attempt:.3f}, weaker than that of {beaten} of {plans} neutral plans"
    report(f"{state.code}, stress-test complaint", figure, beaten >= 0.95 * plans)


def repair(code: str) -> None:
    with measured() as cost:
        state = load_state(code)
        drawing = repair_plan(state, enacted_plan(state, "congress-2024"), elections=ELECTION)
    best = drawing.proposals[0]
    before, after = drawing.original_audits[ELECTION], best.audits[ELECTION]
    report(f"{code}, repair and grade", f"{cost.seconds:.0f} s ({cost.cpu_seconds:.0f} CPU-s)")
    report(f"{code}, repair feasible", " ".join(best.unmet) or "yes", not best.unmet)
    report(f"{code}, groups before and after", f"{before.group_count} and {after.group_count}", not after.groups)
    report(f"{code}, people moved", f"{best.moved_share:.1%}", (best.moved_share or 0) < 0.2)
    strengths = (each[ELECTION].best_attempt for each in (drawing.original_stress, best.stress))
    report(f"{code}, stress test before and after", " and ".join(f"{strength:.3f}" for strength in strengths))


def main() -> None:
    # Compiling happens once after installation, so it is kept out of the times.
    with empty_home():
        draw_plans(load_state("DEMO"), count=1, effort=0.05, grade=False)
    for code in [word.upper() for word in sys.argv[1:]] or PAPER_STATES:
        with empty_home():
            drawing = draw(code)
            if code == "NC":
                look_harder(drawing)
        if code == "NC":
            with empty_home():
                repair(code)


if __name__ == "__main__":
    main()
