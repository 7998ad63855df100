"""How fast chains forget, in steps per district: the evidence for the default burn-in and spacing."""

import numpy as np
from common import empty_home, report

from localfair.audit.ensemble.ranking import rank_plans
from localfair.audit.ensemble.trust import diagnose, traces
from localfair.sampling.diagnostics import by_chain, mixing
from localfair.sampling.runner import generate_ensemble
from localfair.sources.states import load_state

CASES = (("MD", 8), ("NC", 14), ("PA", 17), ("TX", 38), ("NC", 50), ("MI", 110), ("NC", 120), ("PA", 203))
CHAINS, LENGTH, SPACING, WINDOW = 8, 240, 3, 8


def main() -> None:
    for code, districts in CASES:
        state = load_state(code)
        with empty_home():
            close = generate_ensemble(
                state, plans=CHAINS * LENGTH, districts=districts, chains=CHAINS, steps=SPACING * districts, burn_in=0
            )
            figures = []
            for name, trace in traces(state, close, rank_plans(state, close).scores).items():
                draws = by_chain(trace, CHAINS)
                late = draws[:, LENGTH // 4 :]
                memory = SPACING * late.size / mixing(late)[1]
                drift = np.abs(draws.mean(axis=0).reshape(-1, WINDOW).mean(axis=1) - late.mean())
                settled = SPACING * WINDOW * int(np.argmax(drift <= late.std() / 4))
                figures.append(f"{name} {memory:.0f} / {settled}")
            report(f"{code} {districts}, autocorrelation time / settled after", ", ".join(figures))
            checks = diagnose(state, generate_ensemble(state, districts=districts), growth=False)
            report(
                f"{code} {districts}, the default 1,000 plans",
                f"R-hat ≤ {max(checks.r_hat.values()):.3f}, "
                f"effective size ≥ {min(checks.effective_size.values()):.0f}, {checks.distinct_share:.1%} distinct",
                checks.warning() is None,
            )
    state = load_state("NC")
    for size, share in diagnose(state, generate_ensemble(state, plans=16_000)).fair_share_by_size.items():
        report(f"NC 14, no group found among the first {size:,} plans", f"{share:.2%}")


if __name__ == "__main__":
    main()
