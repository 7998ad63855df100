"""What the answer costs beside an audit of one election, from an empty cache; and the demo's fair plan on many seeds.

Name states to run only those, or DEMO for the seeds. Times are CPU seconds, so that a busy machine does not move them.
"""

import sys
from collections import Counter
from dataclasses import replace

from common import empty_home, measured, report

import localfair as lf
from localfair.audit.answer import provisional_answer

WHOLE, PROVISIONAL = 1.6, 2 / 3
PROVISIONAL_PLANS = 400
"""The home page words its first answer from 100 plans, and its next from this many."""
SEEDS = 20


def cost(code: str) -> None:
    state = lf.load_state(code)
    plan = lf.enacted_plan(state, "congress-2024")
    with empty_home():
        _ = lf.audit_plan(state, replace(plan), lf.generate_ensemble(state, plans=2)).answer  # Loads the kernels.
    with empty_home():
        with measured() as early_draw:
            some = lf.generate_ensemble(state, plans=PROVISIONAL_PLANS)
        with measured() as early:
            provisional_answer(state, replace(plan), some)
        with measured() as rest:  # The run goes on from the plans that it has.
            audit = lf.audit_plan(state, plan, lf.generate_ensemble(state))
            audit.headline_keys()
        with measured() as added:
            audit.answer.to_dict()
    one = early_draw.cpu_seconds + rest.cpu_seconds
    provisional, whole = (early_draw.cpu_seconds + early.cpu_seconds) / one, 1 + added.cpu_seconds / one
    report(f"{code}, 1,000 plans: an audit of one election", f"{one:.1f} CPU-s")
    report(f"{code}, a provisional answer", f"{provisional:.2f} times that", provisional <= PROVISIONAL)
    report(f"{code}, the whole answer", f"{whole:.2f} times that", whole <= WHOLE)


def fair_plan() -> None:
    state = lf.load_state("DEMO")
    plan = lf.enacted_plan(state, "fair")
    answers = [lf.audit_plan(state, plan, lf.generate_ensemble(state, seed=seed)).answer for seed in range(SEEDS)]
    found = Counter(f"{each.label}; complaints {each.to_dict()['complaints']}" for each in answers)
    report(
        f"The demo's fair plan on {SEEDS} seeds",
        str(dict(found)),
        [*found] == ["No sign of a tilt; complaints none-found"],
    )


if __name__ == "__main__":
    for name in sys.argv[1:] or ("NC", "TX", "DEMO"):
        fair_plan() if name == "DEMO" else cost(name)
