"""Mean Democratic seats in Congress, against ensembles that others drew by the same rule."""

import numpy as np
from common import report

import localfair as lf
from localfair.sampling.diagnostics import by_chain
from localfair.sampling.recipe import CHAINS

PUBLISHED = {"NC": 6.199, "MI": 5.916, "WI": 2.950}
"""From 20,000 plans each: Tapp, Proebsting and Ramsay (arXiv 2505.21326), with values from rdatools/rdametrics."""
ELECTION = "2016-2020-composite"


def main() -> None:
    for code, published in PUBLISHED.items():
        state = lf.load_state(code)
        seats = lf.plan_metrics(state, lf.generate_ensemble(state), ELECTION)["seats"].to_numpy(float)
        # Chains are independent, although the plans within one are not.
        error = by_chain(seats, CHAINS).mean(axis=1).std(ddof=1) / np.sqrt(CHAINS)
        figure = f"{seats.mean():.3f} (standard error {error:.3f}) against {published:.3f}"
        report(f"{code}, mean seats of {len(seats):,} plans", figure, abs(seats.mean() - published) < 3 * error)


if __name__ == "__main__":
    main()
