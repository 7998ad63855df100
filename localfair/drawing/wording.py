"""A drawing in plain English, no stronger than its grade."""

from typing import TYPE_CHECKING

import numpy as np

from localfair import text
from localfair.audit.ensemble import Audit
from localfair.audit.groups import PROVED_FAIR
from localfair.metrics.soundness import detached
from localfair.model import Election, Outcome
from localfair.stress.result import StressTest

if TYPE_CHECKING:
    from localfair.drawing.result import Drawing, Proposal

NARROW = 0.01
"""A district won by less than this share of its two-party vote is pointed out."""


def _groups(audit: Audit) -> str:
    if not audit.groups:
        return "no deviating group"
    top, which = audit.groups[0], "the strongest " * (audit.group_count > 1)
    counted = text.count(audit.group_count, "deviating group")
    return f"{counted} ({which}{text.strength(top.strength, audit.c)}, around {top.place})"


def _audit(audit: Audit, before: Audit | None) -> str:
    sentence = (
        f"In the {audit.outcome.election.title} vote, at a threshold of {text.setting(audit.c)}, an audit found "
        f"{_groups(audit)}. It used {text.count(len(audit.ensemble), 'fresh neutral plan')} that the optimiser "
        "never saw."
    )
    return sentence + (f" The same audit of the original found {_groups(before)}." if before else "")


def _stress(test: StressTest, before: StressTest | None) -> str:
    bar, standing = text.setting(test.c), test.standing
    if test.verdict == PROVED_FAIR:
        return f"It is proved that no complaint above {bar} can be drawn from whole precincts in this election."
    if not test.drawn:
        sentence = f"The stress test drew no compact group above {bar}."
        sentence += "" if test.audited else " That does not prove that none exists."
    else:
        group = test.drawn[0]
        sentence = (
            f"The stress test, which searches on purpose, drew a group of {text.strength(group.strength, test.c)} "
            f"around {group.place}, so the plan is not free of complaints."
        )
    if standing.plans and test.best_attempt:
        tied = f", and an equal one against {standing.tied:,}" if standing.tied else ""
        sentence += (
            f" The same search drew a stronger complaint against {standing.less_fair:,} of "
            f"{text.count(standing.plans, 'neutral plan')}{tied}."
        )
    if before and before.drawn:
        sentence += f" Against the original it drew a group of {text.strength(before.drawn[0].strength, test.c)}."
    return sentence


def _compared(drawing: "Drawing", proposal: "Proposal", key: str, metric: str, style: str = "g") -> str:
    figure = format(proposal.after[key][metric], style)
    if key not in proposal.before:
        return figure
    return f"{figure} ({'before' if drawing.original else 'neutral median'}: {proposal.before[key][metric]:{style}})"


def _seats(drawing: "Drawing", proposal: "Proposal", election: Election) -> str:
    seats, competitive = (_compared(drawing, proposal, election.key, metric) for metric in ("seats", "competitive"))
    return (
        f"Of {proposal.plan.districts} districts, the {election.sides[0].name} side leads in {seats} "
        f"in the {election.title} vote. Competitive districts: {competitive}."
    )


def _shape(drawing: "Drawing", proposal: "Proposal") -> str:
    key = drawing.task.elections[0].key
    metrics = {
        "mean_polsby_popper": ("Mean Polsby-Popper compactness", ".3f"),
        "county_splits": ("Split counties", "g"),
        "majority_minority": ("Majority-minority districts", "g"),
    }
    return " ".join(
        f"{name}: {_compared(drawing, proposal, key, metric, style)}."
        for metric, (name, style) in metrics.items()
        if metric in proposal.after[key]
    )


def _headline(drawing: "Drawing", proposal: "Proposal") -> str:
    task, plan = drawing.task, proposal.plan
    if drawing.original is None:
        return f"{plan.name} divides {task.state.name} into {plan.districts} districts."
    if proposal.moved is None or not proposal.moved.any():
        why = (
            "it was stopped too soon"
            if drawing.stopped
            else "the optimiser found nothing to mend, or no change that helped"
        )
        return f"{drawing.original.name} is unchanged: {why}."
    return (
        f"The repair of {drawing.original.name} moves {text.people(proposal.moved_people or 0)} "
        f"({text.percent(proposal.moved_share or 0)} of all) in {text.count(proposal.moved.sum(), 'precinct')} to "
        "another district. A smaller repair may exist."
    )


def _criteria(drawing: "Drawing", proposal: "Proposal") -> list[str]:
    if proposal.unmet:
        return [
            *proposal.unmet,
            "It is among the nearest plans found. That does not prove that none meets the criteria.",
        ]
    task = drawing.task
    which = "unlocked districts" if task.criteria.locked else "districts"
    met = f"Its {which} are connected and within {text.setting(task.balance.epsilon)} of equal size."
    phrases = task.criteria.phrases()
    return [met + (f" It was drawn with {text.listing(phrases)}." if phrases else "")]


def _narrow(drawing: "Drawing", proposal: "Proposal", election: Election) -> str:
    votes = Outcome(drawing.task.state, proposal.plan, election).district_votes
    margins = np.abs(votes[0] - votes[1])
    narrow = np.flatnonzero(margins < NARROW * votes.sum(axis=0))
    if not len(narrow):
        return ""
    closest = narrow[margins[narrow].argmin()]
    lead = f"has a lead of {margins[closest]:,} among {votes[:, closest].sum():,} {election.noun}"
    lead = lead if margins[closest] else "is tied"
    return (
        f"{text.count(len(narrow), 'district is', 'districts are')} decided by less than one point (district "
        f"{proposal.plan.labels[closest]} {lead}), so a small swing in the vote could change these findings."
    )


def about(drawing: "Drawing", proposal: "Proposal") -> list[str]:
    lines = [_headline(drawing, proposal), *_criteria(drawing, proposal)]
    if not drawing.graded:
        lines.append("It has not been graded, so nothing is known yet about how fair it is.")
    for election in drawing.task.elections:
        if drawing.graded:
            lines.append(_audit(proposal.audits[election.key], drawing.original_audits.get(election.key)))
            lines.append(_stress(proposal.stress[election.key], drawing.original_stress.get(election.key)))
        lines += [_seats(drawing, proposal, election), _narrow(drawing, proposal, election)]
    return [line for line in (*lines, _shape(drawing, proposal)) if line]


def is_clear(proposal: "Proposal") -> bool:
    """Whether it was graded, and the audit found no group in any election."""
    return bool(proposal.audits) and not any(audit.groups for audit in proposal.audits.values())


def grade(proposal: "Proposal") -> str:
    """Both tests in a line, over all the elections, so that a clear audit is never quoted alone."""
    if not proposal.audits:
        return ""
    line = f"A fresh audit finds {'no deviating group' if is_clear(proposal) else 'deviating groups'}."
    drawn = [(test.drawn[0].strength, test.c) for test in proposal.stress.values() if test.drawn]
    return line + (f" The harder stress test draws a group of {text.strength(*max(drawn))}." if drawn else "")


def _in_brief(proposal: "Proposal") -> str:
    findings = []
    for key, audit in proposal.audits.items():
        test = proposal.stress[key]
        drawn = f"a group of {text.strength(test.drawn[0].strength, test.c)}" if test.drawn else "none"
        findings.append(
            f"In the {audit.outcome.election.title} vote the audit found {_groups(audit)}; "
            f"the stress test drew {drawn}."
        )
    return " ".join([f"{proposal.plan.name} is an alternative.", *proposal.unmet, *findings])


def sentences(drawing: "Drawing") -> list[str]:
    lines = ["The work was stopped early, and this is the best so far."] * drawing.stopped
    return lines + about(drawing, drawing.proposals[0]) + [_in_brief(other) for other in drawing.proposals[1:]]


def notes(drawing: "Drawing") -> tuple[str, ...]:
    task, original = drawing.task, drawing.original
    found = [*drawing.remarks, *task.criteria.notes(task.state, task.balance)]
    if original:
        found += original.notes
        people = original.totals(task.state.population)
        free = ~np.isin(original.labels, task.criteria.locked)
        unequal = ((people < task.balance.lower) | (people > task.balance.upper))[free].any()
        if unequal or free[original.assignment[detached(task.state, original.on_whole_precincts())]].any():
            found.append(
                f"On whole precincts, {original.name} has districts that are in pieces or not within "
                f"{text.setting(task.balance.epsilon)} of equal size. Mending that counts towards the people moved."
            )
    if drawing.neutral_epsilon != task.balance.epsilon:
        found.append(
            f"A tolerance of {text.setting(task.balance.epsilon)} is too tight for drawing neutral plans, so their "
            f"districts, and the groups in the grade, are within {text.setting(drawing.neutral_epsilon)} of equal size."
        )
    if task.criteria and drawing.graded:
        found.append("The neutral plans of the grade are not held to the criteria, and nor are deviating groups.")
    found += [note for election in task.elections for note in election.notes] + list(task.state.notes)
    found.append(
        f"The optimiser used the votes of {text.listing(election.title for election in task.elections)} to "
        "weaken both sides' complaints alike. It never counts seats, though its plans can change them. "
        "The findings may not hold in other elections."
    )
    found.append("Local fairness is not a legal finding, and these plans have not been checked against the law.")
    return tuple(dict.fromkeys(found))
