"""What the editor says: about an unfinished plan, the figures beside the start's, and its automatic changes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from localfair import text
from localfair.metrics import requirements
from localfair.model import Election, Plan, State
from localfair.notes import warning, warnings_among
from localfair.wording import finding, seats, words
from localfair.wording.drawing import Evened, cost_of_equality, population_range
from localfair.wording.facts import Complaint, ListedFacts
from localfair.wording.finding import Headline

PROVISIONAL = "Provisional: it is tuned to these plans. Check it afresh before you report it."
WHY_CHECK = (
    "Edits remove the complaints that the neutral plans on this page can find, and no others. Every other page, and "
    "the report, therefore tests an edited plan on neutral plans from another seed."
)
FIX_ON_MAP = "The map shows the proposed fix. The precincts outlined in green would move."
MOST_TRANSFERS = 5


class Flawed(Protocol):
    """Districts that keep a plan from being finished."""

    @property
    def too_large(self) -> np.ndarray: ...
    @property
    def too_small(self) -> np.ndarray: ...
    @property
    def in_pieces(self) -> np.ndarray: ...


def origin(start: str, people_moved: int) -> str:
    """A note that goes with an edited plan."""
    return f"This plan was edited from {start}: {text.people(people_moved)} changed district."


def cautions(state: State, plan: Plan) -> list[str]:
    """All that must be said wherever a plan goes, whatever the election. It is empty for most enacted plans."""
    found = []
    if plan.unfinished:
        found.append("It is unfinished: some of its districts are out of balance or in pieces.")
    found += requirements.missed(state, plan)
    if len(plan.split_precincts) and not plan.exact_counts:
        found.append(
            f"Its lines split {text.count(len(plan.split_precincts), 'precinct')}, which are counted whole here. "
            "So its populations are approximate, and a close district could have the other winner."
        )
    if plan.tuned_to:
        found.append(
            "It was drawn or edited against a set of neutral plans, which would flatter it. "
            "Only a check on other neutral plans is a fair one."
        )
    return [*found, *(note.body[0].upper() + note.body[1:] for note in warnings_among(plan.notes))]


def lost_in_a_bare_file(plan: Plan) -> str:
    """What a CSV or GeoJSON file of the plan leaves out, and its package keeps. Empty if there is nothing."""
    kinds = {
        "that the plan is unfinished": plan.unfinished,
        "the criteria that it was drawn to": plan.requirements,
        "which precincts its real lines split": len(plan.split_precincts) and not plan.exact_counts,
        "which neutral plans it was tuned to": plan.tuned_to,
        "the warnings from reading its file": warnings_among(plan.notes),
    }
    if not (lost := [kind for kind, is_lost in kinds.items() if is_lost]):
        return ""
    return f"A CSV or GeoJSON file holds only the districts. It does not record {text.listing(lost)}. The package does."


def flaws(labels: Sequence[str], found: Flawed) -> list[str]:
    """A sentence for each kind of flaw that there is."""
    kinds = (
        (found.too_large, "has too many people", "have too many people"),
        (found.too_small, "has too few people", "have too few people"),
        (found.in_pieces, "is in pieces", "are in pieces"),
    )
    sentences = []
    for districts, of_one, of_several in kinds:
        names = text.listing(labels[district] for district in districts)
        if len(districts):
            sentences.append(
                f"District {names} {of_one}." if len(districts) == 1 else f"Districts {names} {of_several}."
            )
    return sentences


def unfinished(labels: Sequence[str], found: Flawed) -> Headline:
    return Headline("Unfinished, so there is no finding yet.", tuple(flaws(labels, found)), (), "plain")


def live_finding(audit: ListedFacts, is_edited: bool, warnings: Sequence[str] = ()) -> Headline:
    """The two findings, in brief, with every warning of the audit's and these. An edit's findings are provisional."""
    found = finding.headline(audit, brief=True)
    bodies = (note.body for note in warnings_among([*warnings, *finding.notes_beside(audit)]))
    said = [*found.cautions, *(body[0].upper() + body[1:] for body in bodies)]
    if is_edited and not audit.findings.obstacle:
        said.append(PROVISIONAL)
    return replace(found, cautions=tuple(dict.fromkeys(said)))


def one_election(election: Election) -> str:
    """Heads the live findings."""
    return f"Live findings, for one election only: {election.title}. “Check a plan” takes all recent ones."


def _as_equal_as(spread: int) -> str:
    return f"within {text.people(spread)} of each other" if spread else "exactly equal"


def range_lost(before: int, now: int) -> str:
    """A warning for an edit of a plan that was equal almost to the person."""
    was = _as_equal_as(before)
    return warning(f"the districts were {was}, and the largest now has {text.people(now)} more than the smallest.")


def range_row(state: State, start: Plan, now: Plan) -> tuple[str, str, str]:
    """A row for `figures`: the people in the largest district, less those in the smallest."""
    before, after = (
        f"{'about ' * (len(plan.split_precincts) > 0 and not plan.exact_counts)}{np.ptp(plan.populations(state)):,}"
        for plan in (start, now)
    )
    return "Population range", before, after


def figures(start: ListedFacts, now: ListedFacts, people_moved: int) -> list[tuple[str, str, str]]:
    """Rows of a name, the starting plan's figure, and the edited plan's."""
    share = people_moved / int(now.outcome.state.population.sum())
    sides = now.outcome.election.sides
    before, after = finding.labels(start.findings, sides), finding.labels(now.findings, sides)
    return [
        *((f"{kind.removesuffix('s')} finding", before[kind], after[kind]) for kind in before),
        ("Complaints", str(len(start.complaints)), str(len(now.complaints))),
        (f"{sides[0].name} seats", str(start.findings.seats.own), str(now.findings.seats.own)),
        ("Expected", seats.amount(start.findings.expected.own), seats.amount(now.findings.expected.own)),
        ("People moved", "–", f"{people_moved:,}\u00a0({text.percent(share)})" if people_moved else "0"),
    ]


def complaint(group: Complaint, c: float) -> str:
    """Follows the complaint's place."""
    return f"{words.supporters(group.outcome.election, group.side)}, {text.strength(group.strength, c)}"


def since_start(now: Complaint, earlier: Complaint | None, c: float) -> str:
    """Follows `complaint`. `earlier` is the same complaint about the starting plan."""
    if earlier is None:
        return "(new)"
    return "(same)" if earlier.strength == now.strength else f"(was {text.strength(earlier.strength, c)})"


def _whose(group: Complaint) -> str:
    return f"{words.supporters(group.outcome.election, group.side)} around {group.place}"


def new_and_gone(new: Sequence[Complaint], gone: Sequence[Complaint]) -> list[tuple[str, str]]:
    """A label and a sentence for the complaints that an edit has brought, and for those that it has removed.

    Each names its side, since one side's complaint can give way to the other's in the same place.
    """
    kinds = (("New", new), ("No longer found", gone))
    return [(f"{label}:", f"{text.listing(map(_whose, groups))}.") for label, groups in kinds if groups]


def evened_out(people: int, precincts: int, labels: Sequence[str], left: Flawed) -> str:
    """What "Even out" did. `left` is what it could not mend."""
    moved = f"{text.people(people)} in {text.count(precincts, 'precinct')}"
    if not (remaining := flaws(labels, left)):
        return f"Evened out by moving {moved}. Your own moves were left alone."
    done = f"Moved {moved}." if precincts else "Nothing could be moved."
    return " ".join([done, *remaining, "Your own moves are left alone, so undo or add to them."])


def evened_to_range(done: Evened, max_range: int, made_whole: int) -> str:
    """What "Even out" did to reach a range. `made_whole` counts the split precincts that it first made whole."""
    missed = f"A range of {text.people(max_range)} was not reached. " * (done.range > max_range)
    whole = f" First, {text.count(made_whole, 'split precinct')} became whole." * (made_whole > 0)
    return f"{missed}{population_range(done.range)}{whole} {cost_of_equality(done)}".strip()


def fix_range(before: int, after: int) -> str:
    """What a fix does to the difference between the largest district and the smallest."""
    if after <= max(before, 1):
        return f"The districts stay {_as_equal_as(after)}."
    return (
        f"The difference between the largest district and the smallest grows from {before:,} to {text.people(after)}. "
        "After accepting, “Even out” can narrow it."
    )


def fix_moves(target: Complaint, people: np.ndarray, precincts: int) -> str:
    """`people` are those who move, by the district left and the one joined."""
    return (
        f"Moving {text.people(people.sum())} in {text.count(precincts, 'precinct')} removes the complaint of "
        f"{_whose(target)}. A smaller change may exist."
    )


def transfers(people: np.ndarray, labels: Sequence[str]) -> str:
    """The largest flows between districts, from the same table."""
    flows = sorted(zip(*np.nonzero(people)), key=lambda pair: -people[pair])
    parts = [f"{people[left, joined]:,} from {labels[left]} to {labels[joined]}" for left, joined in flows]
    if others := flows[MOST_TRANSFERS:]:
        parts[MOST_TRANSFERS:] = [f"{sum(people[pair] for pair in others):,} between other districts"]
    return f"People who move, by district: {'; '.join(parts)}."


def fix_effects(changes: Sequence[tuple[Complaint | None, Complaint | None]], c: float) -> list[str]:
    """The complaints that a fix brings or strengthens, from pairs of each one before and after."""
    sentences = []
    for old, new in changes:
        if new and not old:
            sentences.append(f"It brings a new complaint around {new.place}: {complaint(new, c)}.")
        elif new and old and new.strength > old.strength:
            before, after = (text.strength(group.strength, c) for group in (old, new))
            sentences.append(f"It strengthens the complaint around {new.place}, from {before} to {after}.")
    return sentences or ["No new complaint is found."]


def no_fix(target: Complaint, has_own_moves: bool) -> str:
    sparing = " that leaves your own moves alone" if has_own_moves else ""
    return (
        f"No fix{sparing} was found among the districts around {target.place}. One may still exist: "
        "the Draw page can repair the whole plan."
    )


def overrode_other_tab(kept_as: str) -> str:
    return f"You moved precincts that another tab had just moved. Its version is kept in My plans, as “{kept_as}”."
