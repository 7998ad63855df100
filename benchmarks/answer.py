"""What the answer costs beside an audit of one election, from a cold start; and the demo's fair plan on many seeds.

Name states to run only those, or DEMO for the seeds. Times are CPU seconds, so that a busy machine does not move them.
"""

import sys
import time
from collections import Counter

from common import empty_home, in_new_process, report

import localfair as lf
from localfair.audit.answer import provisional_answer

WHOLE, PROVISIONAL = 1.6, 2 / 3
PROVISIONAL_PLANS = 400
"""The home page words its first answer from 100 plans, and its next from this many."""
SEEDS = 20


def stages(code: str) -> tuple[float, float, float]:
    """In a new process: the CPU seconds from its start to a provisional answer, an audit, and the whole answer."""
    state = lf.load_state(code)
    plan = lf.enacted_plan(state, "congress-2024")
    some = lf.generate_ensemble(state, plans=PROVISIONAL_PLANS)
    drawn = time.process_time()
    provisional_answer(state, plan, some).to_dict()
    provisional = time.process_time()
    audit = lf.audit_plan(state, plan, lf.generate_ensemble(state))  # The run goes on from the plans that it has.
    _ = audit.headline_keys(), audit.sentences(), audit.notes, lf.plan_metrics(state, plan)
    audited = time.process_time()
    audit.answer.to_dict()
    return provisional, audited - (provisional - drawn), time.process_time() - (provisional - drawn)


def cost(code: str) -> None:
    with empty_home():
        state = lf.load_state(code)
        for key in ("congress-2022", "congress-2024"):  # Preparing the files is no part of an audit.
            lf.enacted_plan(state, key)
        provisional, one, whole = in_new_process(stages, code)
    report(f"{code}, 1,000 plans: an audit of one election", f"{one:.1f} CPU-s")
    report(f"{code}, a provisional answer", f"{provisional / one:.2f} times that", provisional <= PROVISIONAL * one)
    report(f"{code}, the whole answer", f"{whole / one:.2f} times that", whole <= WHOLE * one)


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
