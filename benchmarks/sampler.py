"""Accepted ReCom steps per CPU-second, against GerryChain's, and the gain from a second core.

Name sections to run only those: speed, cores.
"""

import sys
import threading
import time
import warnings

from common import empty_home, measured, report

import localfair as lf
from localfair.compiled import stream
from localfair.model import Balance
from localfair.sampling.engines import FastEngine, GerryChainEngine

CASES = {"NC": 13, "PA": 18, "TX": 36}
TURNS, OUR_STEPS, GERRYCHAIN_STEPS = 40, 800, 12


def speed() -> None:
    """The engines take turns, from the same plans, which shares out any noise. GerryChain's set-up is not counted."""
    warnings.simplefilter("ignore")
    for code, districts in CASES.items():
        state, never = lf.load_state(code), threading.Event()
        balance = Balance.of(state, districts, 0.02)
        ours, theirs = FastEngine(state, balance), GerryChainEngine(state, balance)
        plan = ours.start(stream(1))
        ours.advance(plan, 3000, stream(2), never)
        our_cpu = their_cpu = 0.0
        for turn in range(TURNS):
            partition = theirs.partition(plan)
            began = time.process_time()
            theirs.walk(partition, GERRYCHAIN_STEPS, turn, never)
            between = time.process_time()
            ours.advance(plan, OUR_STEPS, stream(3, turn), never)
            their_cpu += between - began
            our_cpu += time.process_time() - between
        rate, their_rate = TURNS * OUR_STEPS / our_cpu, TURNS * GERRYCHAIN_STEPS / their_cpu
        what = f"{code}, {rate:,.0f} steps per CPU-second, against GerryChain's {their_rate:.1f}"
        report(what, f"{rate / their_rate:,.0f}×", rate > 600 * their_rate)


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
