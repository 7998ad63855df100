"""The audit of one plan: which districts of an ensemble are deviating groups, and how does that compare?"""

from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from localfair import display
from localfair.audit.answer import Answer, Yardstick, elections_held
from localfair.audit.ensemble.candidates import candidates_of
from localfair.audit.ensemble.ensemble_scores import THRESHOLDS
from localfair.audit.ensemble.ranking import Ranking, rank_plans
from localfair.audit.ensemble.trust import comparison_notes
from localfair.audit.groups import NONE_FOUND, UNFAIR, Group, distinct_complaints, threshold, with_complaints_named
from localfair.audit.plan import demographics, frames, seats
from localfair.audit.plan.communities import CommunityCounts
from localfair.audit.plan.plan_groups import aggrieved_voters, group_counts, groups_by_candidate
from localfair.audit.plan.plan_ranks import avoidable_share, rank_among
from localfair.audit.plan.reversible import reversal_notes
from localfair.metrics.soundness import missing_votes_notes, soundness_notes
from localfair.model import Election, Ensemble, Outcome, Plan, State
from localfair.model.communities import Communities
from localfair.model.findings import Findings, Standing
from localfair.model.result import Result
from localfair.model.tuning import tuning_notes
from localfair.notes import warnings_among
from localfair.progress import Progress, silent
from localfair.wording import baseline, finding, words
from localfair.wording import demographics as demographic_wording
from localfair.wording import seats as seat_wording

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from matplotlib.figure import Figure

LISTED_GROUPS = 100


@dataclass(frozen=True, eq=False, repr=False)
class Audit(Result):
    """One plan against one ensemble.

    The finding and severity count every deviating group. The paper's verdict, unfairness, and the lists of groups
    and complaints count those stronger than `c`.
    """

    outcome: Outcome
    ensemble: Ensemble
    ranking: Ranking
    c: float
    all_groups: tuple[Group, ...]
    """Every group stronger than a half, strongest first."""
    findings: Findings
    communities: Communities | None = None

    def __repr__(self) -> str:
        return f"<Audit of {self.outcome.plan.name}: {self.finding}, {self.group_count} groups>"

    def at(self, c: float) -> "Audit":
        """The same audit at another threshold. A whole percent needs no new ranking."""
        threshold(c)
        if c == self.c:
            return self
        if c in self.ranking.thresholds:
            return replace(self, c=c)
        return replace(self, c=c, ranking=rank_plans(self.outcome.state, self.ensemble, self.outcome.election, c=c))

    @cached_property
    def answer(self) -> Answer:
        """The answer from all recent elections and both kinds of neutral plan, whatever this audit's election and c.

        The first use draws the second kind of neutral plans, unless they are cached.
        """
        return answer_of(self)

    @property
    def finding(self) -> str:
        return self.findings.finding

    @property
    def severity(self) -> float:
        return self.findings.severity

    @property
    def severity_by_party(self) -> dict[str, float]:
        return {side.code: value for side, value in zip(self.outcome.election.sides, self.findings.severity_by_side)}

    @property
    def severity_rank(self) -> float | None:
        """The share of the ensemble's plans with strictly lower severity. None if they cannot be compared."""
        return None if self.findings.obstacle else self.findings.rank.share

    @property
    def severity_rank_range(self) -> tuple[float, float] | None:
        """Where nine other seeds in ten should put that share."""
        return None if self.findings.obstacle else (self.findings.rank.low, self.findings.rank.high)

    @property
    def one_sided(self) -> bool:
        """Whether one side wins every district here and in 95% of the ensemble, so that the findings say little."""
        return self.findings.one_sided

    @property
    def seats(self) -> dict[str, Any]:
        """The seat finding, with the keys of the JSON's `seats`. Its numbers are the first (blue) side's."""
        won, expected, is_ranked = self.findings.seats, self.findings.expected, not self.findings.obstacle
        gainer = expected.favours if is_ranked else None
        return {
            "plan": won.own,
            "neutral_range": list(won.usual_range),
            "unusual": won.is_unusual,
            "expected": expected.own,
            "neutral_mean": expected.neutral_mean,
            "proportional": expected.proportional,
            "rank": expected.lower.share if is_ranked else None,
            "rank_range": [expected.lower.low, expected.lower.high] if is_ranked else None,
            "finding": self.findings.seat_finding,
            "favours": None if gainer is None else self.outcome.election.sides[gainer].code,
            "by_county": seats.gaps_by_county(self.outcome.state, self.gaps_per_resident),
        }

    @cached_property
    def gaps_per_resident(self) -> np.ndarray:
        """By precinct: the first side's expected seats for each resident, less their mean in the ensemble."""
        return seats.gaps_per_resident(self.outcome, self.ranking.scores.seats_per_resident)

    @cached_property
    def seat_gaps(self) -> dict[str, float]:
        """The first side's gain in expected seats over the ensemble's mean, by county, or else by town."""
        state = self.outcome.state
        by_place = seats.gaps_by_county if seat_wording.has_counties(state) else seats.gaps_by_town
        return by_place(state, self.gaps_per_resident)

    @property
    def demographics(self) -> dict[str, Any] | None:
        """The districts in which each demographic is over half or over 40%, as in the JSON. None without the data."""
        return demographics.as_json(demographics.count_districts(self.outcome, self.ensemble))

    @cached_property
    def groups(self) -> tuple[Group, ...]:
        bar = threshold(self.c)
        return tuple(g for g in self.all_groups if g.unhappy * bar.denominator > bar.numerator * g.voters)

    @property
    def verdict(self) -> str:
        return UNFAIR if self.groups else NONE_FOUND

    @property
    def group_count(self) -> int:
        return len(self.groups)

    @property
    def tried(self) -> int:
        return self.ranking.candidates

    @property
    def strength(self) -> float | None:
        return self.groups[0].strength if self.groups else None

    @cached_property
    def all_complaints(self) -> tuple[Group, ...]:
        return distinct_complaints(self.all_groups)

    @cached_property
    def complaints(self) -> tuple[Group, ...]:
        bar = threshold(self.c)
        return tuple(g for g in self.all_complaints if g.unhappy * bar.denominator > bar.numerator * g.voters)

    @cached_property
    def avoidable(self) -> tuple[float, ...]:
        """For each complaint, the share of the ensemble's plans in which most of its losing voters win."""
        return tuple(avoidable_share(group, self.ensemble, self.ranking) for group in self.complaints)

    @cached_property
    def elections_held(self) -> tuple[tuple[int, int], ...]:
        """For each complaint: in how many of the answer's elections its district deviates, and out of how many."""
        return tuple(map(elections_held, self.complaints))

    @cached_property
    def precinct_counts(self) -> np.ndarray:
        """By side, then by precinct: how many groups hold it."""
        return group_counts(self.outcome, self.groups)

    @cached_property
    def aggrieved(self) -> int:
        return aggrieved_voters(self.outcome, self.groups)

    @property
    def unfairness(self) -> float:
        return self.aggrieved / self.ranking.voters

    @property
    def standing(self) -> Standing:
        """By unfairness, as in the paper."""
        return self.ranking.standing(self.aggrieved, self.c)

    @cached_property
    def curve(self) -> dict[float, float]:
        """Unfairness at each whole percent from `c` up."""
        best = np.zeros((2, self.outcome.state.size))
        for group in reversed(self.groups):
            best[group.side, group.members] = group.strength
        # Equal fractions divide to equal floats, and unequal ones this size never do, so > is exact.
        return {c: float(self.outcome.unhappy[best > c].sum() / self.ranking.voters) for c in THRESHOLDS if c >= self.c}

    @cached_property
    def doubts(self) -> tuple[str, ...]:
        """The warnings about the ensemble and about missing votes, which qualify the finding."""
        notes = [*tuning_notes(self.outcome.plan, self.ensemble), *missing_votes_notes(self.outcome)]
        notes += comparison_notes(self.outcome.state, self.ensemble, self.outcome.election, self.ranking.scores)
        return tuple(note.body for note in warnings_among(notes))

    @cached_property
    def notes(self) -> tuple[str, ...]:
        state, plan, election = self.outcome.state, self.outcome.plan, self.outcome.election
        notes = [*plan.notes, *soundness_notes(state, plan), *reversal_notes(self.outcome, self.complaints, self.c)]
        notes += [*missing_votes_notes(self.outcome), *election.notes, *state.notes, *self.ranking.notes]
        return tuple(dict.fromkeys([*notes, *tuning_notes(plan, self.ensemble)]))

    @cached_property
    def community_counts(self) -> CommunityCounts | None:
        """Its notes stay out of `notes`, which an embed shows, since they may name members."""
        if self.communities is None:
            return None
        return CommunityCounts(self.outcome.state, self.outcome.plan, self.ensemble, self.communities)

    def paper_verdict(self) -> str:
        return words.paper_verdict(self, 1 - self.ranking.fair_share(self.c))

    def sentences(self) -> list[str]:
        """The audit in plain English: the two findings, each complaint, the seats, then the paper's verdict."""
        lines = [str(finding.headline(self))]
        lines += [f"{words.letter(n)}. {sentence}" for n, sentence in enumerate(words.complaints(self))]
        if not self.findings.obstacle:
            lines.append(seat_wording.in_full(self.findings, self.outcome.election.sides, baseline.name(self.ensemble)))
            lines.append(" ".join(finding.small_print(self)))
        if counts := demographics.count_districts(self.outcome, self.ensemble):
            lines += demographic_wording.sentences(counts, baseline.name(self.ensemble))
            lines.append(" ".join(demographic_wording.cautions(self.outcome.state, self.outcome.plan)))
        return [*lines, finding.BLIND_SPOT, words.effort(self), self.paper_verdict(), words.NOT_LEGAL]

    def headline_keys(self) -> dict[str, Any]:
        """The first keys of `to_dict`, which are all that a table of many audits needs."""
        limits = self.severity_rank_range
        return {
            "finding": self.finding,
            "headline": str(finding.headline(self)),
            "severity": self.severity,
            "severity_by_party": self.severity_by_party,
            "severity_rank": self.severity_rank,
            "severity_rank_range": limits and list(limits),
            "seats": self.seats,
            "one_sided": self.one_sided,
            "verdict": self.verdict,
            "unfairness": self.unfairness,
            "strength": self.strength,
            "group_count": self.group_count,
            "exact_counts": self.outcome.plan.exact_counts,
        }

    def to_dict(self, *, groups: bool = True) -> dict[str, Any]:
        """The audit as JSON values. Without `groups`, the long list of them is left out."""
        election, counts = self.outcome.election, self.community_counts
        return {
            "state": self.outcome.state.code,
            "area": self.outcome.state.area_summary(),
            "release": self.outcome.state.release or None,
            "plan": self.outcome.plan.name,
            "election": election.key,
            "basis": election.basis,
            "c": self.c,
            "answer": self.answer.to_dict(),
            **self.headline_keys(),
            "groups_by_party": {
                side.code: sum(group.side == index for group in self.groups)
                for index, side in enumerate(election.sides)
            },
            **({"groups": [group.to_dict() for group in self.groups[:LISTED_GROUPS]]} if groups else {}),
            "complaints": [
                group.to_dict() | {"avoidable": share, "elections": held}
                for group, share, (held, _) in zip(self.complaints, self.avoidable, self.elections_held)
            ],
            "demographics": self.demographics,
            "standing": asdict(self.standing),
            "ensemble": {
                "description": baseline.described(self.outcome.state, self.ensemble),
                "plans": len(self.ensemble),
                "distinct_districts": self.tried,
                "epsilon": self.ensemble.epsilon,
            },
            "communities": counts.rows() if counts else [],
            "homes": counts.residents.to_dict() if counts and counts.residents else None,
            "notes": [*self.notes, *(counts.notes if counts else ())],
        }

    def districts_frame(self) -> "GeoDataFrame":
        """A row for each district: its winner, votes, people, compactness and shape."""
        return frames.of_districts(self.outcome, self.precinct_counts, self.notes)

    def complaints_frame(self) -> "GeoDataFrame":
        """A row for each of `complaints`, strongest first, with its letter on the map and its shape."""
        held = [count for count, _ in self.elections_held]
        return frames.of_complaints(self.outcome.state, self.complaints, self.avoidable, held, self.notes)

    def plot(self) -> "Figure":
        """The map of the districts and complaints, as a Matplotlib figure. The state must have shapes."""
        return display.load().plot(self)

    def explore(self) -> display.InteractiveMap:
        """The finding and an interactive map, for a notebook to show or to `save(path)`. It needs no network."""
        return display.load().explore(self)


def answer_of(audit: Audit, *, scheduler: str | None = None, progress: Progress = silent) -> Answer:
    """`Audit.answer`, with a progress callback and the address of a Dask scheduler for the slow part."""
    state, plan, basis = audit.outcome.state, audit.outcome.plan, audit.outcome.election.basis
    return Yardstick.of(state, audit.ensemble, basis=basis, scheduler=scheduler, progress=progress).answer(plan)


def audit_plan(
    state: State,
    plan: Plan,
    ensemble: Ensemble,
    election: Election | str | None = None,
    *,
    c: float = 0.5,
    communities: Communities | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Audit:
    """Try every district of an ensemble as a deviating group, and rank the plan among the ensemble's plans.

    Args:
        state: The state that the plan is of.
        plan: The plan to audit.
        ensemble: Plans with as many districts, usually from `generate_ensemble`.
        election: A key or an `Election`; by default the state's usual one.
        c: List only groups stronger than this, from 0.5 to 1. The finding always counts every group.
        communities: From `read_communities`. They add `communities` and `homes` to `to_dict()`, and to the report.
        scheduler: The address of a Dask scheduler to run on. It does not change the result.
        progress: Called with the share done and some words. It may raise `Cancelled`.

    Returns:
        An Audit. Its `answer` takes all recent elections at once. The rest is for one election: the finding on
        complaints with its rank and range, and the one on `seats`. `sentences()` words those two.

    Raises:
        LocalFairError: If the state, plan and ensemble do not belong together, or no district to try is feasible.

    Example:
        >>> import localfair as lf
        >>> state = lf.load_state("DEMO")
        >>> audit = lf.audit_plan(state, lf.enacted_plan(state, "cracked"), lf.generate_ensemble(state, plans=30))
        >>> audit.verdict, audit.complaints[0].place
        ('unfair', 'Port Ember')
    """
    threshold(c)
    ensemble.balance(state, plan)
    outcome = Outcome(state, plan, state.election(election))
    ranking = rank_plans(state, ensemble, outcome.election, c=c, scheduler=scheduler, progress=progress)
    groups = groups_by_candidate(outcome, candidates_of(state, ensemble))
    findings = rank_among(outcome, groups, ensemble, ranking)
    return Audit(outcome, ensemble, ranking, c, with_complaints_named([*groups.values()]), findings, communities)
