"""Do the ranges hold? For each plan and seed: the share of the other seeds' ranks that fall inside its range."""

import itertools

import numpy as np
from common import report

import localfair as lf
from localfair.model.findings import Estimate

SEEDS = range(11, 19)
"""The rule for the ranges was chosen on seeds 1 to 9, so it is tested on others."""
PLANS = {
    "NC": ("congress-2022", "congress-2024"),
    **dict.fromkeys(("PA", "MI", "WI", "IA", "MO", "AZ", "CO", "UT"), ("congress-2024",)),
}
NEUTRAL_PLANS = 40
"""Enacted plans are few, so these many plans from yet another seed are tried in each state too."""
TARGET = 0.8


def covered(estimates: list[Estimate]) -> list[bool]:
    return [one.low <= other.share <= one.high for one, other in itertools.permutations(estimates, 2)]


def main() -> None:
    hits: dict[str, list[bool]] = {"enacted plans' ranks": [], "neutral plans' ranks": [], "shares with no group": []}
    hits |= {"enacted plans' seat ranks": [], "neutral plans' seat ranks": []}
    for code, keys in PLANS.items():
        state = lf.load_state(code)
        ensembles = [lf.generate_ensemble(state, seed=seed) for seed in SEEDS]
        extra = lf.generate_ensemble(state, plans=NEUTRAL_PLANS, seed=max(SEEDS) + 1)
        plans = [*(lf.enacted_plan(state, key) for key in keys), *map(extra.plan, range(NEUTRAL_PLANS))]
        by_seed = [[lf.audit_plan(state, plan, ensemble).findings for plan in plans] for ensemble in ensembles]
        neutral: list[bool] = []
        for index, all_findings in enumerate(zip(*by_seed)):
            ranks = [findings.rank for findings in all_findings]
            seat_ranks = [findings.expected.lower for findings in all_findings]
            if len({rank.share for rank in seat_ranks}) > 1:  # Beyond every neutral plan would be a free pass too.
                hits[f"{'enacted' if index < len(keys) else 'neutral'} plans' seat ranks"] += covered(seat_ranks)
            if not any(findings.severity for findings in all_findings):
                continue  # With no group under any seed, every rank is 0: that would be a free pass.
            if index < len(keys):
                hits["enacted plans' ranks"] += covered(ranks)
                shares, width = [rank.share for rank in ranks], np.mean([rank.high - rank.low for rank in ranks])
                report(
                    f"{code} {keys[index]}",
                    f"ranks {min(shares):.0%} to {max(shares):.0%}, ranges {100 * width:.0f} points wide, "
                    f"covering {np.mean(covered(ranks)):.0%}",
                )
            else:
                neutral += covered(ranks)
        hits["neutral plans' ranks"] += neutral
        report(f"{code}, neutral plans", f"covering {np.mean(neutral):.0%}")
        share_without_complaint = [all_findings[0].share_without_complaint for all_findings in by_seed]
        hits["shares with no group"] += covered(share_without_complaint)
        shares = [each.share for each in share_without_complaint]
        report(
            f"{code}, no group",
            f"{min(shares):.0%} to {max(shares):.0%}, covering {np.mean(covered(share_without_complaint)):.0%}",
        )
    for what, found in hits.items():
        report(f"All {what}", f"{np.mean(found):.0%} of {len(found):,} pairs of seeds", bool(np.mean(found) >= TARGET))


if __name__ == "__main__":
    main()
