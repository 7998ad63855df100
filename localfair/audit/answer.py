"""The answer: one plan in all recent elections, against both kinds of neutral plan, by `model.evidence`'s rule."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from localfair import cache, storage
from localfair.audit.comparing.changes import redraw_summary
from localfair.audit.ensemble import resampling
from localfair.audit.ensemble.candidates import candidates_of
from localfair.audit.ensemble.ensemble_scores import Question, pool_of, severities_of
from localfair.audit.ensemble.ranking_kernels import EXCESS_SCALE, Pool, severity_of_one
from localfair.audit.ensemble.trust import comparison_notes
from localfair.audit.groups import Group
from localfair.audit.plan.plan_groups import unhappy_in_each
from localfair.audit.plan.plan_ranks import rank_severity
from localfair.audit.plan.seats import ensemble_shares, rank_again, rank_seats, seats_of, vote_share
from localfair.errors import LocalFairError
from localfair.memo import remembered
from localfair.metrics.comparable import why_not_comparable
from localfair.metrics.seats import expected_seats
from localfair.model import BLUE, Election, Ensemble, Outcome, Plan, State
from localfair.model.evidence import Contest, Evidence, SeatComparison, weighted_elections
from localfair.model.findings import ExpectedSeats, Seats
from localfair.model.result import Result
from localfair.model.tuning import tuning_notes
from localfair.notes import warnings_among
from localfair.progress import Progress, part, parts, silent
from localfair.sampling.criteria import Criteria
from localfair.sampling.recipe import Recipe
from localfair.sampling.runner import is_drawn, run_recipe
from localfair.wording import answer as wording
from localfair.wording import baseline
from localfair.wording.finding import Headline, Statement

FEWEST_SECOND_PLANS, MOST_SECOND_PLANS = 250, 500
"""The second comparison is half the size of the first, within these limits, and never the larger."""
SEVERITY_UNIT = 2**52
"""Averaged severity is a whole number of these parts of 1, so that equal plans tie exactly."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Answer(Evidence, Result):
    """Is the plan tilted, how sure is that, and how do its complaints compare? It holds only plain values."""

    def __repr__(self) -> str:
        return f"<Answer: {self.label}>"

    @cached_property
    def words(self) -> wording.AnswerWords:
        """The sentences, as separate parts."""
        return wording.in_words(self)

    @property
    def text(self) -> str:
        return " ".join(self.words.lines)

    @property
    def label(self) -> str:
        """A few words for a table."""
        return wording.label(self)

    @property
    def tone(self) -> str:
        return wording.tone(self)

    @property
    def subject_side(self) -> int:
        """The side whose seats the sentences give."""
        return wording.subject_side(self)

    @property
    def banner(self) -> Headline:
        """The sentences, laid out as a finding's headline is."""
        words = self.words
        rest = " ".join(filter(None, [words.seats, words.complaints, words.redraw, words.limits]))
        others = (Statement("", (rest,)),) if rest else ()
        return Headline(words.headline, (words.how_sure,), words.cautions, self.tone, others=others)

    def to_dict(self) -> dict[str, Any]:
        """The answer as JSON values. Seats are the first (blue) side's."""
        is_ranked, complaints = self.finding is not None, self.complaints

        def comparison(each: SeatComparison) -> dict[str, Any]:
            seats = each.seats
            ranked = {
                "rank": seats.lower.share,
                "rank_range": [seats.lower.low, seats.lower.high],
                "finding": seats.finding,
                "favours": None if seats.favours is None else self.sides[seats.favours].code,
            }
            about = {"name": each.name, "plans": seats.plans, "neutral_mean": seats.neutral_mean}
            return about | (ranked if is_ranked else dict.fromkeys(ranked))

        return {
            "finding": self.finding,
            "favours": self.favours,
            "close_call": self.is_close_call,
            "text": self.text,
            "elections": [contest.key for contest in self.elections],
            "expected": self.expected,
            "proportional": self.proportional,
            "severity": complaints and complaints.severity,
            "complaints": complaints and complaints.finding,
            "comparisons": [comparison(each) for each in self.comparisons],
        }


class SecondBaseline(NamedTuple):
    recipe: Recipe
    plans: int


def second_plans(state: State, ensemble: Ensemble) -> SecondBaseline | None:
    """County-aware plans beside standard ones or a file, and standard ones beside any other. None without counties."""
    county_aware = baseline.name(ensemble) in (baseline.NEUTRAL, baseline.FROM_A_FILE)
    if county_aware and len(set(state.counties)) < 2:
        return None
    recipe = Recipe.of(
        state,
        districts=ensemble.districts,
        epsilon=ensemble.epsilon,
        seed=ensemble.origin.get("seed", 1),
        criteria=Criteria(county_aware=county_aware),
    )
    half = min(max(len(ensemble) // 2, FEWEST_SECOND_PLANS), MOST_SECOND_PLANS)
    return SecondBaseline(recipe, min(len(ensemble), half))


def yardstick_is_ready(state: State, ensemble: Ensemble) -> bool:
    """Whether an answer against this ensemble needs no more plans to be drawn."""
    other = second_plans(state, ensemble)
    return other is None or is_drawn(state, *other)


class _Elections(NamedTuple):
    """The elections of an answer, on one voter basis."""

    each: tuple[Election, ...]
    weights: tuple[float, ...]

    @classmethod
    def of(cls, state: State, basis: str) -> "_Elections":
        def choose() -> _Elections:
            weights = weighted_elections(state)
            return cls(tuple(state.election(key, basis=basis) for key in weights), tuple(weights.values()))

        return remembered(state, "elections", basis, choose)

    @property
    def key(self) -> tuple[Any, ...]:
        return tuple(election.fingerprint for election in self.each), self.weights

    def average(self, values: Any) -> Any:
        """The weighted mean of one value or array for each election. It adds in order, so equal plans tie exactly."""
        return sum(weight * value for weight, value in zip(self.weights, values))

    def with_average(self, values: list[Any]) -> list[Any]:
        """The weighted mean of one value for each election, followed by those values."""
        return [self.average(values), *values]

    def average_severity(self, totals: list[np.ndarray]) -> np.ndarray:
        """The weighted mean of the kernels' totals in each election, in parts of `SEVERITY_UNIT`."""
        shares = [total / (int(election.voters.sum()) * EXCESS_SCALE) for total, election in zip(totals, self.each)]
        return np.ceil(self.average(shares) * SEVERITY_UNIT).astype(np.int64)


class _NeutralSeats(NamedTuple):
    """Blue's seats in an ensemble's plans. The first row is the average, and each other row is an election."""

    expected: np.ndarray
    """By row and plan."""
    spreads: list[ExpectedSeats]
    """By row: the figures that are the same for any plan that is ranked among these."""
    wins: list[tuple[int, ...]]
    """By election: how many plans give it each number of seats."""
    averaged: tuple[float, ...]
    """The first row of `expected`, which all answers share."""

    @classmethod
    def of(cls, ensemble: Ensemble, elections: _Elections) -> "_NeutralSeats":
        def count() -> _NeutralSeats:
            shares = [ensemble_shares(ensemble, election) for election in elections.each]
            expected = np.array(elections.with_average([expected_seats(each) for each in shares]))
            votes = elections.with_average([vote_share(election) for election in elections.each])
            spreads = [rank_seats(ensemble, 0, others, vote) for others, vote in zip(expected, votes)]
            wins = [np.bincount((each > 0.5).sum(axis=1), minlength=ensemble.districts + 1) for each in shares]
            return cls(expected, spreads, [tuple(each.tolist()) for each in wins], tuple(expected[0].tolist()))

        return remembered(ensemble, "seats", elections.key, count)


class _NeutralSide(NamedTuple):
    """What is kept of a yardstick for as long as its first ensemble lives."""

    second: Ensemble | None
    pools: list[Pool]
    severity: np.ndarray
    """By neutral plan and resample, averaged over the elections."""
    doubts: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Yardstick:
    """Both kinds of neutral plan, scored in every recent election. Any number of plans can be measured against it."""

    state: State
    ensemble: Ensemble
    basis: str
    _neutral: _NeutralSide

    @classmethod
    def of(
        cls,
        state: State,
        ensemble: Ensemble,
        *,
        basis: str = "votes",
        scheduler: str | None = None,
        progress: Progress = silent,
    ) -> "Yardstick":
        """Draw the second kind of neutral plans, and score the first in every election, unless that is cached."""
        elections = _Elections.of(state, basis)

        def make() -> _NeutralSide:
            doubts = comparison_notes(state, ensemble, elections.each[0], None)
            second = _draw_second(state, ensemble, scheduler, part(progress, 0, 0.7, "Drawing a second kind of map"))
            questions = [Question(state, ensemble, ensemble, election, (0.5,)) for election in elections.each]
            severity = _neutral_severity(questions, elections, scheduler, part(progress, 0.7, 1))
            for each in filter(None, [ensemble, second]):
                _NeutralSeats.of(each, elections)
            pools = [pool_of(question) for question in questions]
            return _NeutralSide(second, pools, severity, tuple(note.body for note in warnings_among(doubts)))

        return cls(state, ensemble, basis, remembered(ensemble, "yardstick", (state.identity, basis), make))

    @property
    def ensembles(self) -> list[Ensemble]:
        """The comparisons' neutral plans, the audit's own first."""
        return [self.ensemble] if self._neutral.second is None else [self.ensemble, self._neutral.second]

    def answer(self, plan: Plan) -> Answer:
        """The plan's answer. What a redraw changed is asked anew each time, as the earlier plan may have arrived."""
        self.ensemble.balance(self.state, plan)
        key = (self.state.identity, self.ensemble.identity, self.basis)
        measured = remembered(plan, "answer", key, lambda: self._measure(plan))
        return replace(measured, redraw=redraw_summary(self.state, plan))

    def _measure(self, plan: Plan) -> Answer:
        state, ensemble, elections = self.state, self.ensemble, _Elections.of(self.state, self.basis)
        outcomes, candidates = [Outcome(state, plan, each) for each in elections.each], candidates_of(state, ensemble)
        totals = [
            severity_of_one(outcome.unhappy, unhappy_in_each(outcome, candidates), pool)
            for outcome, pool in zip(outcomes, self._neutral.pools)
        ]
        by_side = elections.average_severity(totals)
        complaints = rank_severity(ensemble, by_side, self._neutral.severity, SEVERITY_UNIT)
        tuning = (note.body for note in warnings_among(tuning_notes(plan, ensemble)))
        return _answer(
            outcomes,
            elections,
            {baseline.name(each): each for each in self.ensembles},
            complaints=replace(complaints, obstacle=why_not_comparable(state, plan)),
            cautions=tuple(filter(None, [baseline.caution(state, ensemble)])),
            doubts=(*tuning, *self._neutral.doubts),
        )


def _draw_second(state: State, ensemble: Ensemble, scheduler: str | None, progress: Progress) -> Ensemble | None:
    """None if the state has no second kind of neutral plans, or none can be drawn to the ensemble's tolerance."""
    with suppress(LocalFairError):
        if other := second_plans(state, ensemble):
            return run_recipe(state, *other, scheduler=scheduler, progress=progress)
    return None


def _neutral_severity(
    questions: list[Question], elections: _Elections, scheduler: str | None, progress: Progress
) -> np.ndarray:
    """By neutral plan and resample: severity, averaged over the elections."""
    state, ensemble = questions[0].state, questions[0].plans

    def score() -> storage.Arrays:
        stages = parts(progress, [1] * len(questions), "Auditing every recent election")
        totals = [severities_of(question, scheduler, stage) for question, stage in zip(questions, stages)]
        return {"severity": elections.average_severity(totals).sum(axis=1)}

    key = (state.fingerprint, ensemble.fingerprint, resampling.known_chains(ensemble), elections.key)
    return cache.cached_arrays(cache.entry("rankings", "averaged", *key), score, progress)["severity"]


def provisional_answer(state: State, plan: Plan, some: Ensemble, *, basis: str = "votes", name: str = "") -> Answer:
    """An answer from seats alone, against whatever neutral plans are at hand.

    `name` says what kind they are, as `baseline.name` would. Plans from a run in progress do not record it, and are
    taken to be standard ones.
    """
    elections = _Elections.of(state, basis)
    outcomes = [Outcome(state, plan, election) for election in elections.each]
    name = name or (baseline.name(some) if some.origin else baseline.NEUTRAL)
    return _answer(outcomes, elections, {name: some}, redraw=redraw_summary(state, plan))


def _answer(outcomes: list[Outcome], elections: _Elections, ensembles: dict[str, Ensemble], **more: Any) -> Answer:
    """Compare a plan's seats in each election with those of each named ensemble. `more` gives further fields."""
    state, plan = outcomes[0].state, outcomes[0].plan
    own, comparisons = elections.with_average([seats_of(outcome) for outcome in outcomes]), []
    for name, ensemble in ensembles.items():
        neutral = _NeutralSeats.of(ensemble, elections)
        rows = zip(neutral.spreads, own, neutral.expected)
        averaged, *singles = (rank_again(spread, ensemble, seats, others) for spread, seats, others in rows)
        comparisons.append(SeatComparison(name, averaged, tuple(singles), neutral.averaged))
    wins = _NeutralSeats.of(next(iter(ensembles.values())), elections).wins
    contests = [
        Contest(
            each.election.key, each.election.title, weight, Seats(int((each.winners == BLUE).sum()), won).is_one_sided
        )
        for each, weight, won in zip(outcomes, elections.weights, wins)
    ]
    return Answer(
        map_name=wording.map_name(state, plan),
        sides=elections.each[0].sides,
        elections=tuple(contests),
        comparisons=tuple(comparisons),
        not_comparable_reason=why_not_comparable(state, plan) or "",
        **more,
    )


def elections_held(group: Group) -> tuple[int, int]:
    """In how many of the answer's elections a group's district deviates for the same side, and out of how many."""
    state, plan, basis = group.outcome.state, group.outcome.plan, group.outcome.election.basis
    elections = _Elections.of(state, basis)

    def find_unhappy() -> np.ndarray:
        return np.array([Outcome(state, plan, election).unhappy for election in elections.each], np.int32)

    unhappy = remembered(plan, "unhappy", (state.fingerprint, elections.key), find_unhappy)
    voters = np.array([election.voters[group.members].sum() for election in elections.each])
    return int((2 * unhappy[:, group.side, group.members].sum(axis=1) > voters).sum()), len(voters)
