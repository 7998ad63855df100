"""Evening plans out to one person, against a target of 5 s each: `python benchmarks/equalizing.py [STATE ...]`.

It takes the 2022 congressional plans on whole precincts, and for Texas a plan that is drawn first, outside the time.
"""

import sys

import numpy as np
from common import SHARED, measured, report

from localfair.drawing.draw import draw_plans
from localfair.drawing.equalize import equalize
from localfair.formats.plans import read_plan
from localfair.metrics.soundness import detached
from localfair.metrics.table import plan_metrics
from localfair.sampling.criteria import Criteria
from localfair.sources.states import enacted_plan, load_state

STATES = ("NC", "MD", "MI", "PA", "OH", "WI", "TX")
PLANS = SHARED / "reference/plans"
SECONDS = 5


def even_out(code: str) -> None:
    state = load_state(code)
    if code == "TX":
        drawing = draw_plans(state, criteria=Criteria(county_aware=True), count=1, effort=0.05, grade=False)
        plan = drawing.proposals[0].plan
    else:
        plan = read_plan(state, PLANS / f"{code.lower()}_2022.csv")
    with measured() as cost:
        done = equalize(state, plan, 1, elections=[state.election()])
    spread = int(np.ptp(np.bincount(done.plan.assignment, state.population)))
    is_connected = len(detached(state, done.plan)) <= len(detached(state, plan))
    report(f"{code}, range", f"{done.range_before:,} to {spread}", spread <= 1 and is_connected)
    report(f"{code}, time", f"{cost.seconds:.1f} s ({cost.cpu_seconds:.1f} CPU-s)", cost.seconds < SECONDS)
    report(f"{code}, people moved", f"{done.moved_people / state.population.sum():.1%}")
    looser = f"; {done.looser.split_counties[1]} at a range of {done.looser.range}" if done.looser else ""
    report(f"{code}, split counties", "{} to {}".format(*done.split_counties) + looser)
    scores = (plan_metrics(state, each)["mean_polsby_popper"].iloc[0] for each in (plan, done.plan))
    report(f"{code}, mean Polsby-Popper", " to ".join(f"{score:.3f}" for score in scores))


def main() -> None:
    demo = load_state("DEMO")
    equalize(demo, enacted_plan(demo, "cracked"), 1000)  # Compiling happens once, so it is kept out of the times.
    for code in [word.upper() for word in sys.argv[1:]] or STATES:
        even_out(code)


if __name__ == "__main__":
    main()
