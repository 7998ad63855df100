"""What the editor says: about an unfinished plan, the figures beside the start's, and its automatic changes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from localfair import text
from localfair.metrics import requirements
from localfair.model import Plan, State
from localfair.notes import warnings_among
from localfair.wording import finding, seats, words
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


def live_finding(audit: ListedFacts, is_edited: bool) -> Headline:
    """The two findings, in brief: the complaints are listed beside them. An edit's are provisional."""
    found = finding.headline(audit, brief=True)
    if audit.findings.obstacle or not is_edited:
        return found
    return replace(found, cautions=(*found.cautions, PROVISIONAL))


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


def gone(complaints: Sequence[Complaint]) -> str:
    return f"No longer found: {text.listing(group.place for group in complaints)}."


def evened_out(people: int, precincts: int, labels: Sequence[str], left: Flawed) -> str:
    """What "Even out" did. `left` is what it could not mend."""
    moved = f"{text.people(people)} in {text.count(precincts, 'precinct')}"
    if not (remaining := flaws(labels, left)):
        return f"Evened out by moving {moved}. Your own moves were left alone."
    done = f"Moved {moved}." if precincts else "Nothing could be moved."
    return " ".join([done, *remaining, "Your own moves are left alone, so undo or add to them."])


def fix_moves(target: Complaint, people: np.ndarray, precincts: int) -> str:
    """`people` are those who move, by the district left and the one joined."""
    return (
        f"Moving {text.people(people.sum())} in {text.count(precincts, 'precinct')} removes the complaint around "
        f"{target.place}. A smaller change may exist."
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
        "“Draw a fair plan” can repair the whole plan."
    )


def overrode_other_tab(kept_as: str) -> str:
    return f"You moved precincts that another tab had just moved. Its version is kept in My plans, as “{kept_as}”."
