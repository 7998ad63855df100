"""The ensemble audit of many plans at once, for every threshold in one pass."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from localfair import text
from localfair.audit.ensemble.candidates import candidates_of
from localfair.audit.ensemble.ensemble_scores import THRESHOLDS, Question, Scores, scores_of
from localfair.audit.ensemble.ranking_kernels import EXCESS_SCALE
from localfair.audit.ensemble.trust import comparison_notes, feasibility_notes
from localfair.audit.groups import threshold
from localfair.errors import LocalFairError
from localfair.model import Election, Ensemble, State
from localfair.model.findings import Standing
from localfair.model.result import Result
from localfair.progress import Progress, silent
from localfair.wording import baseline

if TYPE_CHECKING:
    import pandas as pd

PAPER_THRESHOLDS = (0.5, 0.51, 0.52, 0.55)
EITHER_SIDE = 2


def standing_among(others: np.ndarray, own: int) -> Standing:
    """Where a score, for which less is fairer, stands among others."""
    return Standing(*(int(counted.sum()) for counted in (others > own, others == own, others < own)))


@dataclass(frozen=True, eq=False, repr=False)
class Ranking(Result):
    """The audit of each plan in `names` against `candidates` districts.

    Methods that take `c` accept the ranking's own, which is the default, or any whole percent.
    """

    names: tuple[str, ...]
    c: float
    thresholds: tuple[float, ...]
    candidates: int
    voters: int
    scores: Scores
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Ranking of {text.count(len(self.names), 'plan')} against {self.candidates:,} districts, c = {self.c}>"

    def _level(self, c: float | None) -> int:
        c = self.c if c is None else c
        if c not in self.thresholds:
            raise LocalFairError(f"This ranking has c = {self.c} and whole percents. Rank again with c = {c}.")
        return self.thresholds.index(c)

    @property
    def aggrieved(self) -> np.ndarray:
        """By plan and threshold: the unhappy voters who are in at least one deviating group of their side."""
        return self.scores.aggrieved

    @property
    def groups(self) -> np.ndarray:
        """By plan, side and threshold: the number of deviating groups."""
        return self.scores.groups

    @property
    def heat(self) -> np.ndarray:
        """By side, precinct and threshold: how many groups hold the precinct, summed over the plans."""
        return self.scores.heat

    @property
    def strongest(self) -> np.ndarray:
        """By plan: the strength of its strongest group at c = .5, or 0."""
        return self.scores.strongest

    def severity(self) -> np.ndarray:
        """By plan: the area under its unfairness curve. It does not depend on c."""
        return self.scores.severity_by_side.sum(axis=1) / (self.voters * EXCESS_SCALE)

    def unfairness(self, c: float | None = None) -> np.ndarray:
        return self.aggrieved[:, self._level(c)] / self.voters

    def group_counts(self, c: float | None = None) -> np.ndarray:
        return self.groups[:, :, self._level(c)].sum(axis=1)

    def strengths(self, c: float | None = None) -> np.ndarray:
        """NaN for a plan with no group."""
        return np.where(self.group_counts(c) > 0, self.strongest, np.nan)

    def precinct_counts(self, c: float | None = None) -> np.ndarray:
        """By side, then by precinct: how many groups hold it, summed over the plans."""
        return self.heat[:, :, self._level(c)]

    def complaint_shares(self, c: float | None = None, side: int | None = None) -> np.ndarray:
        """By precinct: the share of the plans in which it lies in a deviating group of that side, or of either."""
        return self.scores.reach[EITHER_SIDE if side is None else side, :, self._level(c)] / len(self.names)

    def fair_share(self, c: float | None = None) -> float:
        return float((self.group_counts(c) == 0).mean())

    def standing(self, aggrieved: int, c: float | None = None) -> Standing:
        """By unfairness, for a plan with this many aggrieved voters."""
        return standing_among(self.aggrieved[:, self._level(c)], aggrieved)

    def fairest(self, c: float | None = None, *, share: float = 0.05, seed: int = 1) -> np.ndarray:
        """The positions of the plans with the lowest unfairness, as in the paper. A seeded lottery breaks ties."""
        return lowest(self.unfairness(c), share, seed)

    def to_dict(self) -> dict[str, Any]:
        columns = (self.severity(), self.unfairness(), self.strongest, self.group_counts())
        return {
            "c": self.c,
            "distinct_districts": self.candidates,
            "fair_share": {str(c): self.fair_share(c) for c in sorted({*PAPER_THRESHOLDS, self.c})},
            "plans": [
                {
                    "name": name,
                    "severity": severity,
                    "unfairness": unfairness,
                    "strength": strength if groups else None,
                    "group_count": groups,
                }
                for name, severity, unfairness, strength, groups in zip(self.names, *(c.tolist() for c in columns))
            ],
            "notes": list(self.notes),
        }

    def to_frame(self, c: float | None = None) -> "pd.DataFrame":
        """Each plan's severity, unfairness, strength and group count, indexed by name as `plan_metrics` is."""
        import pandas as pd

        columns = {
            "severity": self.severity(),
            "unfairness": self.unfairness(c),
            "strength": self.strengths(c),
            "group_count": self.group_counts(c),
        }
        frame = pd.DataFrame(columns, index=pd.Index(self.names, name="plan"))
        frame.attrs["notes"] = list(map(str, self.notes))
        return frame


def lowest(values: np.ndarray, share: float, seed: int) -> np.ndarray:
    """The positions of the lowest share of the values, and at least one. A seeded lottery breaks ties."""
    lottery = np.random.RandomState(seed).permutation(len(values))
    return np.lexsort((lottery, values))[: max(1, round(share * len(values)))]


def rank_plans(
    state: State,
    ensemble: Ensemble,
    election: Election | str | None = None,
    *,
    c: float = 0.5,
    against: Ensemble | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Ranking:
    """Audit every plan of an ensemble.

    Args:
        state: The state that the plans are of.
        ensemble: The plans to rank.
        election: A key or an `Election`; by default the state's usual one.
        c: The threshold that the result's methods use by default, from 0.5 to 1.
        against: The ensemble whose districts are tried as groups; by default `ensemble` itself.
        scheduler: The address of a Dask scheduler to run on. It does not change the result.
        progress: Called with the share done and some words. It may raise `Cancelled`.

    Returns:
        A Ranking, with each plan's severity, unfairness, strongest group and number of groups. Read its `notes`.

    Raises:
        LocalFairError: If the ensembles do not fit the state or each other, or no district to try is feasible.

    Example:
        >>> import localfair as lf
        >>> state = lf.load_state("DEMO")
        >>> ranking = lf.rank_plans(state, lf.generate_ensemble(state, plans=30))
        >>> ranking.severity().shape
        (30,)
    """
    threshold(c)
    vote, pool = state.election(election), ensemble if against is None else against
    ensemble.require_state(state)
    pool.balance(state, ensemble.plan(0))
    progress(0, "Collecting the districts of the neutral plans")
    feasibility_notes(state, pool)
    thresholds = tuple(sorted({*THRESHOLDS, c}))
    scores = scores_of(Question(state, ensemble, pool, vote, thresholds), scheduler, progress)
    notes = [*ensemble.notes, *pool.notes, *vote.notes]
    notes += comparison_notes(state, pool, vote, scores if pool is ensemble else None)
    if pool is not ensemble:
        notes += filter(None, [baseline.population_warning(state, ensemble)])
        notes += feasibility_notes(state, ensemble, required=False)
    tried, voters = len(candidates_of(state, pool)), int(vote.voters.sum())
    return Ranking(ensemble.names, c, thresholds, tried, voters, scores, tuple(dict.fromkeys(notes)))
