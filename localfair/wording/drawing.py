"""A drawing in plain English, no stronger than its grade."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from localfair import text
from localfair.metrics.requirements import preferences, tolerance
from localfair.model import Balance, Election, Outcome, Plan, State
from localfair.model.findings import NONE_FOUND, NOT_COMPARABLE, SCALE
from localfair.wording import baseline, finding, words
from localfair.wording.facts import ListedFacts
from localfair.wording.finding import Headline
from localfair.wording.stress import Tested

NARROW = 0.01
"""A district won by less than this share of its two-party vote is pointed out."""
NOT_GRADED = "It has not been graded, so nothing is known yet about how fair it is."
BLIND = "Drawn without votes, so nothing is known yet about how fair it is."
STOPPED = "The work was stopped early, and this is the best so far."
_BEST_FIRST = (NONE_FOUND, *SCALE, NOT_COMPARABLE)


class AskedCriteria(Protocol):
    """Criteria. They are false when there are none."""

    @property
    def locked(self) -> Sequence[str]: ...

    def phrases(self) -> list[str]: ...


class Asked(Protocol):
    """What was asked for."""

    @property
    def state(self) -> State: ...
    @property
    def elections(self) -> Sequence[Election]: ...
    @property
    def balance(self) -> Balance: ...
    @property
    def criteria(self) -> AskedCriteria: ...
    @property
    def max_range(self) -> int | None: ...
    @property
    def blind(self) -> bool: ...


class Evened(Protocol):
    """A plan that was brought within a population range. `drawing.equalize.Equalized` says what each of these is."""

    @property
    def range_before(self) -> int: ...
    @property
    def range(self) -> int: ...
    @property
    def moved(self) -> np.ndarray: ...
    @property
    def moved_people(self) -> int: ...
    @property
    def split_counties(self) -> tuple[int, int]: ...
    @property
    def split_towns(self) -> tuple[int, int] | None: ...
    @property
    def looser(self) -> "Evened | None": ...


class Proposed(Protocol):
    """One drawn or repaired plan. `drawing.result.Proposal` says what each of these is."""

    @property
    def plan(self) -> Plan: ...
    @property
    def unmet(self) -> Sequence[str]: ...
    @property
    def before(self) -> Mapping[str, Mapping[str, float]]: ...
    @property
    def after(self) -> Mapping[str, Mapping[str, float]]: ...
    @property
    def population_range(self) -> int: ...
    @property
    def equalized(self) -> Evened | None: ...
    @property
    def moved(self) -> np.ndarray | None: ...
    @property
    def moved_people(self) -> int | None: ...
    @property
    def moved_share(self) -> float | None: ...
    @property
    def audits(self) -> Mapping[str, ListedFacts]: ...
    @property
    def stress(self) -> Mapping[str, Tested]: ...


class Drawn(Protocol):
    """The result of drawing or repairing."""

    @property
    def task(self) -> Asked: ...
    @property
    def proposals(self) -> Sequence[Proposed]: ...
    @property
    def original(self) -> Plan | None: ...
    @property
    def original_range(self) -> int | None: ...
    @property
    def stopped(self) -> bool: ...
    @property
    def neutral_epsilon(self) -> float: ...
    @property
    def original_audits(self) -> Mapping[str, ListedFacts]: ...
    @property
    def original_stress(self) -> Mapping[str, Tested]: ...


def headline(proposal: Proposed) -> Headline:
    """The findings of its grade, as any audit gives them, in the election in which it does worst.

    A clear audit is never quoted alone: what the stress test drew, and any criterion missed, go with it as cautions.
    """
    if not proposal.audits:
        is_blind = proposal.plan.requirements and proposal.plan.requirements.blind
        return Headline(BLIND if is_blind else NOT_GRADED, (), tuple(proposal.unmet), "plain")
    worst = max(proposal.audits.values(), key=_badness)
    found, cautions = finding.headline(worst), list(proposal.unmet)
    details = found.details
    if len(proposal.audits) > 1:
        title = worst.outcome.election.title
        details = (f"That is in the {title} vote, its worst of the {len(proposal.audits)} asked for.", *details)
    if drawn := [(test.drawn[0].strength, test.c) for test in proposal.stress.values() if test.drawn]:
        cautions.insert(0, f"The harder stress test draws a complaint of {text.strength(*max(drawn))}.")
    return replace(found, details=details, cautions=(*found.cautions, *cautions))


def _badness(audit: ListedFacts) -> tuple[int, int, float]:
    """A sort key: the worse of the two findings, and then the one on complaints."""
    findings = audit.findings
    return finding.TONES.index(finding.tone(findings)), _BEST_FIRST.index(findings.finding), findings.rank.share


def what_it_is(drawing: Drawn, proposal: Proposed) -> str:
    task, plan = drawing.task, proposal.plan
    if drawing.original is None:
        how = f" {preferences(plan)}" if task.blind else ""
        return f"{plan.name} divides {task.state.name} into {plan.districts} districts.{how}"
    if proposal.moved is None or not proposal.moved.any():
        if drawing.stopped:
            return f"{drawing.original.name} is unchanged: it was stopped too soon."
        return f"{drawing.original.name} is unchanged: the optimiser found nothing to mend, or no change that helped."
    return (
        f"The repair of {drawing.original.name} moves {text.people(proposal.moved_people or 0)} "
        f"({text.percent(proposal.moved_share or 0)} of all) in {text.count(proposal.moved.sum(), 'precinct')} to "
        "another district. A smaller repair may exist."
    )


def criteria(task: Asked, proposal: Proposed) -> str:
    if proposal.unmet:
        return "It is among the nearest plans found. That does not prove that none meets the criteria."
    which = "unlocked districts" if task.criteria.locked else "districts"
    equal = f" and within {tolerance(task.balance)} of equal size" if task.max_range is None else ""
    phrases = task.criteria.phrases()
    drawn = f"It was drawn with {text.listing(phrases)}." if phrases else ""
    return " ".join(filter(None, [f"Its {which} are connected{equal}.", drawn]))


def population_range(people: int) -> str:
    """A plan's population range, for a reader who does not know the term."""
    if not people:
        return "Every district has exactly the same population."
    return f"The largest district has {text.people(people)} more than the smallest."


def range_has_grown(drawing: Drawn, proposal: Proposed) -> bool:
    """Whether a repair that was held to no range has left the districts less equal than they were."""
    before = drawing.original_range
    return drawing.task.max_range is None and before is not None and proposal.population_range > before


def range_beside_original(drawing: Drawn, proposal: Proposed) -> str:
    """The plan's population range, beside the original's if it is a repair."""
    said = population_range(proposal.population_range)
    if drawing.original_range not in (None, proposal.population_range):
        said += f" Before the repair, the difference was {text.people(drawing.original_range or 0)}."
    return said


def cost_of_equality(done: Evened) -> str:
    """The people moved and the places split to reach a population range, and what a looser one would have spared."""
    if not len(done.moved):
        return ""
    sentences = [
        f"Evening out from a range of {text.people(done.range_before)} moved {text.people(done.moved_people)} in "
        f"{text.count(len(done.moved), 'precinct')}."
    ]
    for kind, counts in (("counties", done.split_counties), ("towns", done.split_towns)):
        if counts and any(counts):
            change = f"stay at {counts[1]}" if counts[0] == counts[1] else f"go from {counts[0]} to {counts[1]}"
            sentences.append(f"Split {kind} {change}.")
    if looser := done.looser:
        fewer = text.count(looser.split_counties[1], "split county", "split counties")
        sentences.append(f"Stopping at a range of {text.people(looser.range)} would have left {fewer}.")
    return " ".join(sentences)


def _complaints(audit: ListedFacts) -> str:
    if not audit.complaints:
        return "no complaint"
    top, which = audit.complaints[0], "the strongest " if len(audit.complaints) > 1 else ""
    counted = text.count(len(audit.complaints), "complaint")
    return f"{counted} ({which}{text.strength(top.strength, audit.c)}, around {top.place})"


def audited(audit: ListedFacts, original: ListedFacts | None) -> str:
    plans = text.count(len(audit.ensemble), f"fresh {baseline.name(audit.ensemble).removesuffix('s')}")
    sentence = (
        f"In the {audit.outcome.election.title} vote, at a threshold of {text.setting(audit.c)}, an audit found "
        f"{_complaints(audit)}. It used {plans} that the optimiser never saw."
    )
    if original is None:
        return sentence
    labels = finding.labels(original.findings, original.outcome.election.sides)
    both = text.listing(f"“{label[0].lower()}{label[1:]}” on {kind.lower()}" for kind, label in labels.items())
    return f"{sentence} The same audit of the original found {_complaints(original)}, and its findings are {both}."


def stress_tested(test: Tested, original: Tested | None) -> str:
    bar, standing = text.setting(test.c), test.standing
    if test.verdict == "proved-fair":
        return f"It is proved that no complaint above {bar} can be drawn from whole precincts in this election."
    if test.drawn:
        group = test.drawn[0]
        parts = [
            f"The stress test, which searches on purpose, drew a complaint of {text.strength(group.strength, test.c)} "
            f"around {group.place}, so the plan is not free of complaints."
        ]
    else:
        parts = [f"The stress test drew no compact complaint above {bar}."]
        if not test.audited:
            parts.append("That does not prove that none exists.")
    if standing.plans and test.best_attempt:
        tied = f", and an equal one against {standing.tied:,}" if standing.tied else ""
        parts.append(
            f"The same search drew a stronger complaint against {standing.less_fair:,} of "
            f"{text.count(standing.plans, 'neutral plan')}{tied}."
        )
    if original and original.drawn:
        parts.append(
            f"Against the original it drew a complaint of {text.strength(original.drawn[0].strength, test.c)}."
        )
    return " ".join(parts)


def _compared(drawing: Drawn, proposal: Proposed, election: str, metric: str) -> str:
    """A measure, with the original's or the neutral median's if that is known."""
    written = text.score if "polsby" in metric else text.median_count
    figure = written(proposal.after[election][metric])
    if election not in proposal.before:
        return figure
    against = "before" if drawing.original else "neutral median"
    return f"{figure} ({against}: {written(proposal.before[election][metric])})"


def seats(drawing: Drawn, proposal: Proposed, election: Election) -> str:
    won, competitive = (_compared(drawing, proposal, election.key, metric) for metric in ("seats", "competitive"))
    return (
        f"Of {proposal.plan.districts} districts, the {election.sides[0].name} side leads in {won} "
        f"in the {election.title} vote. Competitive districts: {competitive}."
    )


def shape(drawing: Drawn, proposal: Proposed) -> str:
    election = drawing.task.elections[0].key
    names = {
        "mean_polsby_popper": "Mean Polsby-Popper compactness",
        "county_splits": "Split counties",
        "majority_minority": "Majority-minority districts",
    }
    known = [metric for metric in names if metric in proposal.after[election]]
    figures = [f"{names[metric]}: {_compared(drawing, proposal, election, metric)}." for metric in known]
    is_beside_neutral = figures and election in proposal.before and not drawing.original
    return " ".join([*figures, words.RAGGED] if is_beside_neutral else figures)


def narrow_wins(outcome: Outcome) -> str:
    """Empty if every district is won by at least a point."""
    votes = outcome.district_votes
    margins = np.abs(votes[0] - votes[1])
    narrow = np.flatnonzero(margins < NARROW * votes.sum(axis=0))
    if not len(narrow):
        return ""
    closest = narrow[margins[narrow].argmin()]
    lead = f"has a lead of {margins[closest]:,} among {votes[:, closest].sum():,} {outcome.election.noun}"
    return (
        f"{text.count(len(narrow), 'district is', 'districts are')} decided by less than one point (district "
        f"{outcome.plan.labels[closest]} {lead if margins[closest] else 'is tied'}), so a small swing in the vote "
        "could change these findings."
    )


def hides_votes(drawing: Drawn) -> bool:
    """Whether nothing about votes may be said or shown: it was drawn blind, and nobody has asked for its grade."""
    return drawing.task.blind and not drawing.proposals[0].audits


def evidence(drawing: Drawn, proposal: Proposed) -> list[str]:
    """All that follows the headline, apart from the measures of `shape`."""
    lines = [what_it_is(drawing, proposal), criteria(drawing.task, proposal)]
    cost = cost_of_equality(proposal.equalized) if proposal.equalized else ""
    lines.append(f"{range_beside_original(drawing, proposal)} {cost}".strip())
    for election in () if hides_votes(drawing) else drawing.task.elections:
        if (key := election.key) in proposal.audits:
            lines.append(audited(proposal.audits[key], drawing.original_audits.get(key)))
            lines.append(stress_tested(proposal.stress[key], drawing.original_stress.get(key)))
        lines += [seats(drawing, proposal, election), narrow_wins(Outcome(drawing.task.state, proposal.plan, election))]
    return [line for line in lines if line]


def about(drawing: Drawn, proposal: Proposed) -> list[str]:
    """One proposal. The finding leads once there is one."""
    subject, *rest = evidence(drawing, proposal)
    first = [str(headline(proposal)), subject] if proposal.audits else [subject, *proposal.unmet, NOT_GRADED]
    return [line for line in (*first, *rest, shape(drawing, proposal)) if line]


def in_brief(proposal: Proposed) -> str:
    """One of the plans after the best."""
    said = [str(headline(proposal))] if proposal.audits else proposal.unmet
    return " ".join([f"{proposal.plan.name} is an alternative.", *said])


def sentences(drawing: Drawn) -> list[str]:
    """The best proposal in full, and the others in brief."""
    best, *others = drawing.proposals
    lines = about(drawing, best)
    if drawing.stopped:
        lines.insert(1 if best.audits else 0, STOPPED)
    return lines + [in_brief(other) for other in others]


def mending_note(original: Plan, balance: Balance) -> str:
    return (
        f"On whole precincts, {original.name} has districts that are in pieces or not within "
        f"{tolerance(balance)} of equal size. Mending that counts towards the people moved."
    )


def notes(drawing: Drawn) -> list[str]:
    """What qualifies the grade and the optimiser."""
    task, found = drawing.task, []
    if hides_votes(drawing):
        return [*task.state.notes, "These plans have not been checked against the law."]
    if drawing.neutral_epsilon != task.balance.epsilon:
        found.append(
            f"A tolerance of {tolerance(task.balance)} is too tight for drawing neutral plans, so their "
            f"districts, and so the complaints, are within {text.setting(drawing.neutral_epsilon)} of equal size."
        )
    elif task.max_range is not None and drawing.proposals[0].audits:
        found.append(
            "The plans were graded after they were evened out. The districts of the neutral plans, and so the "
            f"complaints, are within {text.setting(drawing.neutral_epsilon)} of equal size."
        )
    if task.criteria and drawing.proposals[0].audits:
        found.append("The neutral plans of the grade are not held to the criteria, and nor are the complaints.")
    used = (
        f"The optimiser used the votes of {text.listing(election.title for election in task.elections)} to "
        "weaken both sides' complaints alike. It never counts seats, though its plans can change them."
    )
    return [
        *found,
        *(note for election in task.elections for note in election.notes),
        *task.state.notes,
        f"{'Votes were read only to grade the plans.' if task.blind else used} "
        "The findings may not hold in other elections.",
        "Local fairness is not a legal finding, and these plans have not been checked against the law.",
    ]
