"""Accepted ReCom steps per CPU-second against GerryChain's, and the gain from a second core."""

import threading
import warnings

from common import empty_home, measured, report

from localfair.compiled import stream
from localfair.model import Balance
from localfair.sampling.engines import FastEngine, GerryChainEngine
from localfair.sampling.runner import generate_ensemble
from localfair.sources.states import load_state

CASES = {"NC": 13, "PA": 18, "TX": 36}
ROUNDS, THEIR_STEPS, OUR_STEPS = 20, 40, 3000


def main() -> None:
    warnings.simplefilter("ignore")
    never = threading.Event()
    for code, districts in CASES.items():
        state = load_state(code)
        balance = Balance.of(state, districts, 0.02)
        ours, theirs = FastEngine(state, balance), GerryChainEngine(state, balance)
        plan = ours.start(stream(1))
        ours.advance(plan, 5000, stream(2), never)
        our_cpu = their_cpu = 0.0
        # Taking turns, from the same plans, shares out any noise. GerryChain's set-up is not counted.
        for turn in range(ROUNDS):
            partition = theirs.partition(plan)
            with measured() as cost:
                theirs.walk(partition, THEIR_STEPS, turn, never)
            their_cpu += cost.cpu_seconds
            with measured() as cost:
                ours.advance(plan, OUR_STEPS, stream(3, turn), never)
            our_cpu += cost.cpu_seconds
        our_rate, their_rate = ROUNDS * OUR_STEPS / our_cpu, ROUNDS * THEIR_STEPS / their_cpu
        ratio = our_rate / their_rate
        report(
            f"{code}, steps per CPU-second", f"{our_rate:,.0f} against {their_rate:.1f}: {ratio:,.0f}×", ratio >= 500
        )
        seconds = [0.0, 0.0]
        for workers in (1, 2, 2, 1):
            with empty_home(), measured() as cost:
                generate_ensemble(state, plans=320, districts=districts, steps=200, burn_in=0, workers=workers)
            seconds[workers - 1] += cost.seconds
        report(f"{code}, two cores against one", f"{seconds[0] / seconds[1]:.2f}×", seconds[0] / seconds[1] >= 1.8)


if __name__ == "__main__":
    main()
