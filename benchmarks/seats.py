"""What the seat finding adds to an audit of California, whose neutral plans exist but have not been ranked."""

from dataclasses import replace

from common import SHARED, empty_home, measured, report, with_california

import localfair as lf
from localfair.audit.plan import seats
from localfair.metrics.tallies import tally
from localfair.progress import in_parallel

ROUNDS = 5


def main() -> None:
    state = lf.load_state("CA")
    plan, drawn = lf.read_plan(state, SHARED / "reference/plans/ca_2022.csv"), lf.generate_ensemble(state)
    lf.audit_plan(state, plan, drawn).headline_keys()  # Loads the kernels.
    whole = on_seats = 0.0
    for _ in range(ROUNDS):
        ensemble = replace(drawn)  # Nothing is remembered about a new object.
        with empty_home(), measured() as total:
            audit = lf.audit_plan(state, plan, ensemble)
            audit.headline_keys()
        outcome = audit.outcome
        with measured() as added:
            shares, neutral = seats.ensemble_votes(state, ensemble, outcome.election)
            seats.compare_seats(outcome, ensemble, shares)
            seats.gaps_by_county(state, seats.gaps_per_resident(outcome, neutral))
        with measured() as winners:  # Complaints need these two tallies anyway.
            list(in_parallel(lambda votes: tally(drawn.assignments, drawn.districts, votes), outcome.election.votes))
        whole, on_seats = whole + total.seconds, on_seats + added.seconds - winners.seconds
    share = on_seats / (whole - on_seats)
    figure = f"{on_seats / ROUNDS:.3f} s of {whole / ROUNDS:.2f} s, which adds {share:.1%}"
    report("CA, 1,000 plans: the seat finding takes", figure, share < 0.1)


if __name__ == "__main__":
    with with_california():
        main()
