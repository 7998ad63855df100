"""What the product says about a stress test."""

import statistics
from collections.abc import Sequence
from typing import Protocol

from localfair import text
from localfair.model import Balance, Outcome, State
from localfair.model.findings import MOST, Standing
from localfair.notes import Note, warning
from localfair.wording import baseline, seats
from localfair.wording.facts import Complaint
from localfair.wording.finding import Headline

LISTED_COMPLAINTS = 4


class MeasuredComplaint(Complaint, Protocol):
    """A deviating group, with its shape."""

    @property
    def polsby_popper(self) -> float | None: ...


class MethodSettings(Protocol):
    """How the groups were drawn."""

    @property
    def is_search(self) -> bool: ...
    @property
    def floor(self) -> float: ...
    @property
    def seed(self) -> int: ...
    @property
    def effort(self) -> int: ...
    @property
    def trees(self) -> int: ...
    @property
    def rounding(self) -> int: ...


class Tested(Protocol):
    """A stress test. `stress.result.StressTest` says what each of these is."""

    @property
    def outcome(self) -> Outcome: ...
    @property
    def balance(self) -> Balance: ...
    @property
    def c(self) -> float: ...
    @property
    def method(self) -> MethodSettings: ...
    @property
    def verdict(self) -> str: ...
    @property
    def drawn(self) -> Sequence[MeasuredComplaint]: ...
    @property
    def audited(self) -> Sequence[MeasuredComplaint]: ...
    @property
    def groups(self) -> Sequence[MeasuredComplaint]: ...
    @property
    def strongest_known(self) -> MeasuredComplaint | None: ...
    @property
    def best_attempt(self) -> float: ...
    @property
    def upper_bound(self) -> float: ...
    @property
    def forbids_holes(self) -> bool: ...
    @property
    def neutral_strengths(self) -> Sequence[float]: ...
    @property
    def standing(self) -> Standing: ...
    @property
    def compared_with(self) -> str: ...
    @property
    def cautions(self) -> Sequence[str]: ...


def sentences(test: Tested) -> list[str]:
    """All that the test found. The first can stand alone: it has the other plans' figures, and any caution."""
    first = " ".join(filter(None, (lead(test), others_range(test), *test.cautions)))
    return list(filter(None, (first, complaint(test), other_complaints(test), comparison(test), *evidence(test))))


def headline(test: Tested) -> Headline:
    """The result for a coloured box. Nearly every plan has a complaint, so the colour follows the comparison."""
    standing, tone = test.standing, "plain"
    if _is_proved(test) and not test.cautions:
        tone = "good"
    elif test.drawn and standing.plans and standing.fairer >= MOST * standing.plans and not test.cautions:
        tone = "bad"
    details = tuple(filter(None, (others_range(test), comparison(test))))
    return Headline(lead(test), details, tuple(test.cautions), tone)


def headline_alone(test: Tested) -> Headline:
    """The box's words for the plan's own result, while the other plans take their turn."""
    usual = "Most plans have some complaint, so do not quote this alone. " if test.groups else ""
    awaited = f"{usual}The comparison with {test.compared_with} and the downloads come once those are all tested."
    return Headline(lead(test), (awaited,), (), "plain")


def evidence(test: Tested) -> list[str]:
    """What lies behind the headline: the audit's part, the proof, and the effort."""
    return list(filter(None, (audit_group(test), bracket(test), what_was_tried(test))))


def _is_proved(test: Tested) -> bool:
    return test.verdict == "proved-fair"


def _tool(test: Tested) -> str:
    return "search" if test.method.is_search else "tree audit"


def _share(test: Tested, strength: float) -> str:
    return text.strength(strength, test.c)


def _span(test: Tested, strengths: Sequence[float]) -> str:
    low, high = _share(test, min(strengths)), _share(test, max(strengths))
    return low if low == high else f"{low.removesuffix('%')}–{high}"


def lead(test: Tested) -> str:
    """The plan's own result, which needs no other plan."""
    bar = text.setting(test.c)
    if test.drawn:
        return f"Strongest complaint found: {_share(test, test.drawn[0].strength)}."
    if test.audited:
        return (
            f"The audit found a complaint of {_share(test, test.audited[0].strength)}, but the {_tool(test)} found "
            f"none above {bar} within its rules of shape."
        )
    if _is_proved(test):
        return (
            f"Proved: no complaint above {bar} can be drawn from whole precincts against this plan, in this election."
        )
    return f"No complaint above {bar} was found. That does not prove that none exists."


def others_range(test: Tested) -> str:
    """The complaints that the same method drew against the other plans."""
    strengths = test.neutral_strengths
    if not strengths:
        return ""
    faced = [strength for strength in strengths if strength > test.c]
    tested, spared = baseline.counted(len(strengths), test.compared_with), len(strengths) - len(faced)
    if not faced:
        return f"The {_tool(test)} found none in the {tested} tested."
    if not spared:
        return f"{test.compared_with.capitalize()} face {_span(test, faced)} ({len(strengths):,} tested the same way)."
    return (
        f"Of {tested} tested the same way, {len(faced):,} faced {_span(test, faced)}, and none was found in {spared:,}."
    )


def comparison(test: Tested) -> str:
    standing = test.standing
    if not standing.plans or not test.drawn:
        return ""
    tested = baseline.counted(standing.plans, test.compared_with)
    if standing.plans in (standing.fairer, standing.less_fair):
        every = "the" if standing.plans == 1 else "each of the"
        rank = f"{'stronger' if standing.fairer else 'weaker'} than the best found in {every} {tested}"
    else:
        ties = f", tied with {standing.tied:,}" if standing.tied else ""
        rank = f"stronger than the best found in {standing.fairer:,} of {tested}{ties}"
        rank += f" and weaker than in {standing.less_fair:,}"
    sentence = f"This plan's strongest complaint is {rank}."
    # A 0 stands for a plan against which nothing could be drawn, and would drag the median down.
    if min(test.neutral_strengths) > 0:
        sentence += f" Their median is {_share(test, statistics.median(test.neutral_strengths))}."
    return sentence


def so_far(test: Tested, done: int, wanted: int) -> str:
    """The caption of a chart that is still filling in."""
    return f"Provisional: {done:,} of {baseline.counted(wanted, test.compared_with)} tested so far."


def complaint(test: Tested) -> str:
    if not test.groups:
        return ""
    group, election = test.groups[0], test.outcome.election
    return (
        f"A district could be drawn around {group.place} in which {_share(test, group.strength)} of the two-party "
        f"{election.noun} are on the {seats.side_name(election.sides, group.side)} side and live, under this plan, "
        f"in districts that their side loses ({election.title})."
    )


def other_complaints(test: Tested) -> str:
    sides = test.outcome.election.sides
    others = [f"{group.place} ({sides[group.side].name}, {_share(test, group.strength)})" for group in test.groups[1:]]
    if not others:
        return ""
    listed = text.listing(others, LISTED_COMPLAINTS)
    return f"{text.count(len(others), 'other complaint')}, from mostly different voters: {listed}."


def audit_group(test: Tested) -> str:
    """Explains an audit group that is stronger than anything the method drew."""
    if not test.audited or (test.drawn and test.audited[0].strength <= test.drawn[0].strength):
        return ""
    group = test.audited[0]
    if group.polsby_popper is not None and group.polsby_popper < test.method.floor:
        why = f"It is less compact than the floor (Polsby-Popper {text.score_down(group.polsby_popper)})"
    else:
        # The search takes in every audit group that keeps its rules, and the only other rule is on holes.
        why = "It has a hole" if test.method.is_search else "The trees missed it"
    return (
        f"The audit's strongest complaint, around {group.place}, is {_share(test, group.strength)}. {why}, "
        f"so it is left out of the comparison with {test.compared_with}, but it is still real."
    )


def bracket(test: Tested) -> str:
    """What is known of the strongest group of any shape, rounded outward."""
    most = text.setting(test.c) if test.upper_bound == test.c else text.percent_up(test.upper_bound)
    if group := test.strongest_known:
        least = text.percent_down(group.strength)
        return (
            f"Allowing any shape made of whole precincts, the strongest possible complaint is at least {least} "
            f"and provably at most {most}."
        )
    noun = test.outcome.election.noun
    return f"Whatever its shape, no district of whole precincts can give one side's losing {noun} more than {most}."


def what_was_tried(test: Tested) -> str:
    method = test.method
    rules = ["connected", "made of whole precincts", f"within {text.setting(test.balance.epsilon)} of equal size"]
    if test.forbids_holes:
        rules.append("free of holes")
    if method.is_search:
        tried = f"The search tried up to {text.count(method.effort, 'move')}"
    else:
        tried = f"The tree audit tried {text.count(method.trees, 'random spanning tree')}"
        tried += f", rounding populations to {text.people(method.rounding)}"
    floor = f", with a Polsby-Popper compactness of at least {text.score_down(method.floor)}" if method.floor else ""
    failed = "" if test.best_attempt else " It drew no such district with any unhappy voters in it."
    return f"{tried} (seed {method.seed}). Its districts had to be {text.listing(rules)}{floor}.{failed}"


def no_shapes(state: State) -> Note:
    return Note(f"{state.name} has no shapes, so there is no compactness floor: a complaint may have any shape.")


def no_border(state: State) -> Note:
    return Note(
        f"The data does not say which precincts lie on the border of {state.name}, so a complaint may have holes."
    )


def too_few(tested: int, wanted: int) -> Note:
    return Note(f"The ensemble has only {text.count(tested, 'plan')} to compare with, not {wanted:,}.")


def repeats(distinct: int, tested: int) -> str:
    if distinct == 1:
        return f"The {tested:,} plans tested beside it are one plan repeated."
    return f"Of the {tested:,} plans tested beside it, only {distinct:,} differ."


def unlike_the_others(obstacle: str) -> str:
    return f"This plan cannot fairly be compared with the others. {obstacle}"


def locked_comparison() -> Note:
    return warning(
        "The plans that this one is compared with all keep the locked districts, and so share the complaints that "
        "those cause. Do not report this as a comparison with neutral plans."
    )
