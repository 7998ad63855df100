"""Whether an ensemble can be leaned on: its districts feasible, and its plans many, different and well mixed."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from localfair.audit.ensemble.candidates import PLANS_TOGETHER, candidates_of
from localfair.audit.ensemble.ensemble_scores import Question, Scores, scores_of
from localfair.audit.ensemble.resampling import known_chains
from localfair.errors import LocalFairError
from localfair.memo import remembered
from localfair.metrics.compactness import district_scores
from localfair.metrics.tallies import tally_cut
from localfair.model import Election, Ensemble, State
from localfair.model.result import Result
from localfair.notes import Note, warning
from localfair.progress import Progress, in_batches, part, silent
from localfair.sampling.diagnostics import MIN_DRAWS, by_chain, mixing
from localfair.wording import baseline
from localfair.wording import trust as wording

MAX_R_HAT = 1.05
MIN_EFFECTIVE = 200
MIN_DISTINCT = 0.1
"""The least share of an ensemble's districts that should be distinct and feasible."""
MAX_LEFT_OUT = 0.1
"""Leaving out a larger share of its districts is a warning."""
MOST_HIDDEN_CHAINS = 64
CLEAR_CORRELATION = 0.3


@dataclass(frozen=True, repr=False)
class Diagnostics(Result):
    """`r_hat` and `effective_size` are by statistic, and empty when chains are too short to tell.

    Unless `chains_known`, they can reveal a fault but never show that there is none.
    """

    plans: int
    chains: int
    r_hat: dict[str, float]
    effective_size: dict[str, float]
    distinct_share: float
    fair_share_by_size: dict[int, float]
    chains_known: bool
    distinct_plans: int

    def __repr__(self) -> str:
        doubts = [name for name, found in (("unmixed", self.unmixed), ("too small", self.too_small)) if found]
        verdict = ", ".join(doubts) or ("no fault found" if self.chains_known else "chains unknown")
        return f"<Diagnostics of {self.plans:,} plans: {verdict}>"

    @property
    def worth(self) -> float:
        """The number of independent plans that these stand for, by the worst statistic."""
        return min(self.effective_size.values(), default=self.distinct_plans)

    @property
    def too_few(self) -> bool:
        return self.plans < MIN_EFFECTIVE

    @property
    def repeats(self) -> bool:
        return 2 * self.distinct_plans <= self.plans

    @property
    def unmixed(self) -> bool:
        return max(self.r_hat.values(), default=1) > MAX_R_HAT or self.distinct_share < MIN_DISTINCT or self.repeats

    @property
    def too_small(self) -> bool:
        return self.worth < MIN_EFFECTIVE

    def warning(self) -> str | None:
        return wording.doubt(self)

    def sentences(self) -> list[str]:
        """The checks in plain English, any warning first."""
        return wording.sentences(self)

    def to_dict(self) -> dict[str, Any]:
        sizes = {str(size): share for size, share in self.fair_share_by_size.items()}
        return vars(self) | {"fair_share_by_size": sizes, "unmixed": self.unmixed, "too_small": self.too_small}


def feasibility_notes(state: State, ensemble: Ensemble, required: bool = True) -> list[str]:
    """What a reader must know about districts that the audit leaves out. If `required`, some must be left."""
    candidates = candidates_of(state, ensemble)
    tolerance = wording.tolerance(ensemble.epsilon, state.population_key)
    if required and not len(candidates):
        raise LocalFairError(
            f"No district of the ensemble is connected and within {tolerance}, so there is nothing to try. "
            "Check the population, or allow a larger tolerance (--epsilon)."
        )
    left_out = candidates.of_plans < 0
    if not left_out.any():
        return []
    names = [ensemble.names[plan] for plan in np.flatnonzero(left_out.any(axis=1))]
    return [wording.left_out(int(left_out.sum()), left_out.size, tolerance, names, left_out.mean() > MAX_LEFT_OUT)]


def comparison_notes(state: State, ensemble: Ensemble, election: Election, scores: Scores | None) -> list[Note]:
    """All that a reader must know about an ensemble whose districts are tried. `scores` are its own, if at hand."""
    doubt = _check(state, ensemble, election, scores).warning()
    notes = [
        baseline.lock_warning(ensemble),
        baseline.population_warning(state, ensemble),
        *feasibility_notes(state, ensemble),
        doubt and warning(doubt),
    ]
    return [Note.of(note) for note in notes if note]


def traces(state: State, ensemble: Ensemble, scores: Scores | None) -> dict[str, np.ndarray]:
    """The statistics whose mixing is watched. Cut edges stand for compactness in a state without shapes."""

    def measure(plans: slice) -> np.ndarray:
        rows, edges = ensemble.assignments[plans], state.graph.edges
        if state.measures:
            return district_scores(state.measures, rows, ensemble.districts).mean(axis=1)
        return tally_cut(rows, ensemble.districts, edges, np.ones(len(edges))).sum(axis=1)

    def measure_all() -> np.ndarray:
        return np.concatenate(in_batches(measure, len(ensemble), PLANS_TOGETHER))

    compactness = remembered(ensemble, "compactness", state.identity, measure_all)
    if scores is None:
        return {"compactness": compactness}
    return {"seats": scores.blue_won.sum(axis=1), "compactness": compactness, "unfairness": scores.aggrieved[:, 0]}


def _likely_chains(trace: np.ndarray) -> int:
    """For a file that does not say: if plans n apart are the most alike, n chains probably take turns in it."""
    centred = trace - trace.mean()
    lags = range(1, min(MOST_HIDDEN_CHAINS, len(trace) // MIN_DRAWS) + 1)
    covariances = [float(centred[lag:] @ centred[:-lag]) for lag in lags]
    if not covariances or max(covariances) <= CLEAR_CORRELATION * float(centred @ centred):
        return 1
    return lags[int(np.argmax(covariances))]


def _check(state: State, ensemble: Ensemble, election: Election, scores: Scores | None) -> Diagnostics:
    def check() -> Diagnostics:
        values, known = traces(state, ensemble, scores), known_chains(ensemble)
        chains, distinct = known or _likely_chains(values["compactness"]), candidates_of(state, ensemble).distinct_plans
        long_enough = len(ensemble) // chains >= MIN_DRAWS
        results = {name: mixing(by_chain(trace, chains)) for name, trace in values.items() if long_enough}
        return Diagnostics(
            len(ensemble),
            chains,
            # With one plan nothing varies, and R-hat would look perfect.
            {name: r_hat for name, (r_hat, _) in results.items() if distinct > 1},
            {name: min(size, float(distinct)) for name, (_, size) in results.items()},
            len(candidates_of(state, ensemble)) / (len(ensemble) * ensemble.districts),
            {len(ensemble): _fair_share(scores)} if scores else {},
            known is not None,
            distinct,
        )

    return remembered(ensemble, "checks", (state.identity, election.fingerprint, scores is None), check)


def _fair_share(scores: Scores) -> float:
    return float((scores.strongest == 0).mean())


def diagnose(
    state: State,
    ensemble: Ensemble,
    election: Election | str | None = None,
    *,
    growth: bool = True,
    progress: Progress = silent,
) -> Diagnostics:
    """Check whether an ensemble is large and mixed enough to rank plans by.

    A file that does not record its chains can be shown to be poorly mixed, but is never called well mixed.

    Args:
        state: The state that the plans are of.
        ensemble: The plans to check.
        election: A key or an `Election`; by default the state's usual one.
        growth: Also audit the first half, quarter and so on, to show how the share of fair plans falls.
        progress: Called with the share done and some words. It may raise `Cancelled`.

    Returns:
        Diagnostics: split R-hat and effective sample sizes, the share of distinct districts, and `sentences()`.

    Raises:
        LocalFairError: If the ensemble is of another state, or none of its districts is feasible.

    Example:
        >>> import localfair as lf
        >>> state = lf.load_state("DEMO")
        >>> lf.diagnose(state, lf.generate_ensemble(state, plans=30)).too_small
        True
    """
    vote = state.election(election)
    feasibility_notes(state, ensemble)
    scores = scores_of(Question(state, ensemble, ensemble, vote), progress=part(progress, 0, 0.6))
    checks, shares = _check(state, ensemble, vote, scores), {}
    for halvings in (4, 3, 2, 1) if growth else ():
        if (size := len(ensemble) >> halvings) >= 10:
            progress(1 - 0.1 * halvings, "Auditing smaller ensembles")
            first = replace(ensemble, assignments=ensemble.assignments[:size], names=(), labels=())
            if len(candidates_of(state, first)):
                shares[size] = _fair_share(scores_of(Question(state, first, first, vote)))
    return replace(checks, fair_share_by_size=shares | checks.fair_share_by_size)
