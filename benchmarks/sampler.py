"""Accepted ReCom steps per CPU-second, against the release's and GerryChain's, and the gain from a second core.

Name sections to run only those: speed, cores.
"""

import sys

from common import ROOT, empty_home, measured, python_in, release, report

import localfair as lf

CASES = {"NC": 13, "PA": 18, "TX": 36}
TURNS, OUR_STEPS, GERRYCHAIN_STEPS = 40, 800, 12

SET_UP = """
    import hashlib, threading, time, warnings
    import localfair as lf
    from localfair.compiled import stream
    from localfair.model import Balance
    from localfair.sampling.engines import FastEngine, GerryChainEngine

    warnings.simplefilter("ignore")
    state, never = lf.load_state({code!r}), threading.Event()
    balance = Balance.of(state, {districts}, 0.02)
    ours, theirs = FastEngine(state, balance), GerryChainEngine(state, balance)
    plan = ours.start(stream(1))
    ours.advance(plan, 3000, stream(2), never)
"""
OUR_TURN = """
    began = time.process_time()
    ours.advance(plan, {steps}, stream(3, {turn}), never)
    result = time.process_time() - began, hashlib.sha256(plan.tobytes()).hexdigest()
"""
GERRYCHAIN_TURN = """
    partition = theirs.partition(plan)
    began = time.process_time()
    theirs.walk(partition, {steps}, {turn}, never)
    result = time.process_time() - began
"""


def speed() -> None:
    """Taking turns, from the same plans, shares out any noise. GerryChain's set-up is not counted."""
    with release() as tree, python_in(tree) as old, python_in(ROOT) as new:
        for code, districts in CASES.items():
            for run in (old, new):
                run(SET_UP.format(code=code, districts=districts))
            old_cpu = new_cpu = gerrychain_cpu = 0.0
            for turn in range(TURNS):
                gerrychain_cpu += old(GERRYCHAIN_TURN.format(steps=GERRYCHAIN_STEPS, turn=turn))
                before, after = (run(OUR_TURN.format(steps=OUR_STEPS, turn=turn)) for run in (old, new))
                assert before[1] == after[1], "the plans differ from the release's"
                old_cpu, new_cpu = old_cpu + before[0], new_cpu + after[0]
            rate, old_rate = TURNS * OUR_STEPS / new_cpu, TURNS * OUR_STEPS / old_cpu
            their_rate = TURNS * GERRYCHAIN_STEPS / gerrychain_cpu
            what = f"{code}, {rate:,.0f} steps per CPU-second, against"
            report(f"{what} the release's {old_rate:,.0f}", f"{rate / old_rate:.2f}×", rate >= 1.5 * old_rate)
            report(f"{what} GerryChain's {their_rate:.1f}", f"{rate / their_rate:,.0f}×", rate > 600 * their_rate)


def cores() -> None:
    for code, districts in CASES.items():
        state, seconds = lf.load_state(code), {1: 0.0, 2: 0.0}
        with empty_home():
            lf.generate_ensemble(state, plans=1, districts=districts, burn_in=0)  # Loads the kernels.
        for workers in (1, 2, 2, 1):
            with empty_home(), measured() as cost:
                lf.generate_ensemble(state, plans=320, districts=districts, steps=200, burn_in=0, workers=workers)
            seconds[workers] += cost.seconds
        report(f"{code}, two cores against one", f"{seconds[1] / seconds[2]:.2f}×", seconds[1] / seconds[2] >= 1.8)


if __name__ == "__main__":
    sections = {section.__name__: section for section in (speed, cores)}
    for name in sys.argv[1:] or sections:
        sections[name]()
