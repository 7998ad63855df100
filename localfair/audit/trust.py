"""Whether an ensemble is large and mixed enough to lean on."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from localfair import notes, text
from localfair.audit.ranking import rank_plans
from localfair.metrics.table import plan_metrics
from localfair.model import Election, Ensemble, State
from localfair.progress import Progress, part, silent
from localfair.sampling.diagnostics import MIN_DRAWS, by_chain, mixing

MAX_R_HAT = 1.05
MIN_EFFECTIVE = 200
MIN_DISTINCT = 0.1


@dataclass(frozen=True)
class Diagnostics:
    """`r_hat` and `effective_size` are by statistic, and empty when chains are too short to tell."""

    plans: int
    chains: int
    r_hat: dict[str, float]
    effective_size: dict[str, float]
    distinct_share: float
    fair_share_by_size: dict[int, float]

    @property
    def unmixed(self) -> bool:
        return max(self.r_hat.values(), default=1) > MAX_R_HAT or self.distinct_share < MIN_DISTINCT

    @property
    def too_small(self) -> bool:
        return min(self.effective_size.values(), default=self.plans) < MIN_EFFECTIVE

    def warning(self) -> str | None:
        worth = min(self.effective_size.values(), default=self.plans)
        if self.plans < MIN_EFFECTIVE:
            return (
                f"{text.count(self.plans, 'neutral plan')} are too few to rank a plan reliably, and will miss many "
                "deviating groups. Any group that is found is still real."
            )
        if self.unmixed:
            return (
                "The neutral plans are not well mixed: they repeat themselves or drift, so ranks are "
                "rough. Any group that is found is still real."
            )
        if self.too_small:
            return (
                f"The {self.plans:,} neutral plans resemble each other, and are worth only about {worth:,.0f} "
                "independent ones, so ranks are rough. Any group that is found is still real."
            )
        return None

    def sentences(self) -> list[str]:
        first: str
        if doubt := self.warning():
            first = notes.warning(doubt)
        elif self.r_hat:
            first = (
                f"The checks show no sign of poor mixing: the {self.plans:,} plans are worth at least "
                f"{min(self.effective_size.values()):,.0f} independent ones."
            )
        else:
            first = "Each run of the sampler gave too few plans to check how well they are mixed."
        lines = [first, f"{text.percent(self.distinct_share)} of their districts are distinct and feasible."]
        if len(self.fair_share_by_size) > 1:
            (few, early), *_, (many, late) = self.fair_share_by_size.items()
            lines.append(
                f"No group is found in {text.percent(early)} of the first {few:,} plans when only their districts "
                f"are tried, and in {text.percent(late)} of all {many:,}."
            )
        return lines

    def to_dict(self) -> dict[str, Any]:
        sizes = {str(size): share for size, share in self.fair_share_by_size.items()}
        return vars(self) | {"fair_share_by_size": sizes, "unmixed": self.unmixed, "too_small": self.too_small}


def traces(state: State, ensemble: Ensemble, election: Election, progress: Progress = silent) -> dict[str, np.ndarray]:
    """The statistics whose mixing is watched. Cut edges stand for compactness in a state without shapes."""
    metrics = plan_metrics(state, ensemble, election)
    return {
        "seats": metrics["seats"].to_numpy(),
        "compactness": metrics["mean_polsby_popper" if state.measures else "cut_edges"].to_numpy(),
        "unfairness": rank_plans(state, ensemble, election, progress=progress).unfairness(),
    }


def diagnose(
    state: State,
    ensemble: Ensemble,
    election: Election | str | None = None,
    *,
    growth: bool = True,
    progress: Progress = silent,
) -> Diagnostics:
    """Someone else's ensemble is read as one chain, in the order of its file. `growth` audits its first parts too."""
    vote, chains = state.election(election), int(ensemble.origin.get("chains", 1))
    values = traces(state, ensemble, vote, part(progress, 0, 0.6))
    long_enough = len(ensemble) // chains >= MIN_DRAWS
    results = {name: mixing(by_chain(trace, chains)) for name, trace in values.items() if long_enough}
    whole, shares = rank_plans(state, ensemble, vote), {}
    for halvings in range(4 * growth, 0, -1):
        if (size := len(ensemble) >> halvings) >= 10:
            progress(1 - 0.1 * halvings, "Auditing smaller ensembles")
            first = replace(ensemble, assignments=ensemble.assignments[:size], names=(), labels=())
            shares[size] = rank_plans(state, first, vote).fair_share()
    return Diagnostics(
        len(ensemble),
        min(chains, len(ensemble)),
        {name: r_hat for name, (r_hat, _) in results.items()},
        {name: size for name, (_, size) in results.items()},
        whole.candidates / (len(ensemble) * ensemble.districts),
        shares | {len(ensemble): whole.fair_share()},
    )
