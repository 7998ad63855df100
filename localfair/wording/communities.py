"""Sentences about split communities and members' homes."""

from collections.abc import Mapping, Sequence
from typing import Any

from localfair import text
from localfair.metrics.communities import CommunityGrid, Division
from localfair.metrics.homes import Residents
from localfair.model import Plan
from localfair.model.communities import Communities
from localfair.notes import warning
from localfair.wording import baseline
from localfair.wording.words import districts

TOO_SMALL = "too small to judge on whole precincts"
PRIVATE = "Homes are private: localfair gives only their districts, and puts them on no map."
_ALL = 1000
"""A list of members is never cut short."""


def _communities(number: int) -> str:
    return text.count(number, "community", "communities")


def split_count(divisions: Sequence[Division]) -> list[str]:
    """How many communities a plan splits, how many of those any plan must, and how many cannot be judged."""
    judged = [division for division in divisions if not division.too_small]
    split = [division for division in judged if division.is_split]
    sentences = [f"This plan splits {len(split):,} of {_communities(len(judged))}."] if judged else []
    if must := sum(division.must_split for division in split):
        subject = "It is" if len(split) == 1 else f"{must:,} of those {'is' if must == 1 else 'are'}"
        sentences.append(f"{subject} larger than a district, and so must be split.")
    if small := len(divisions) - len(judged):
        subject = f"{small:,} more" if judged else _communities(small)
        sentences.append(f"{subject} {'is' if small == 1 else 'are'} {TOO_SMALL}.")
    if parts := sum(division.population_outside > 0 for division in divisions):
        reach = "reaches" if parts == 1 else "reach"
        sentences.append(f"{_communities(parts)} {reach} beyond this area, and only the part inside it is counted.")
    return sentences


def only_here(divisions: Sequence[Division], others: Sequence[Division]) -> str:
    """The communities that this plan splits and another does not."""
    names = [ours.name for ours, theirs in zip(divisions, others) if ours.is_split and not theirs.is_split]
    return f"Split here, but whole in the other plan: {text.listing(names, 12)}." if names else ""


def neutral_splits(low: int, high: int, plans: str) -> str:
    """`plans` names the comparison, such as "neutral plans"."""
    usual = f"{low:,}" if low == high else f"from {low:,} to {high:,}"
    take = "may take" if plans == baseline.FROM_A_FILE else "take"
    blind = f"They {take} no account of communities, so matching them is no praise."
    return f"At least 9 in 10 {plans} split {usual}. {blind}"


def status(division: Division) -> str:
    """A few words for a table."""
    words = _status(division)
    return f"Only part is in this area: {words[0].lower()}{words[1:]}" if division.population_outside else words


def _status(division: Division) -> str:
    if not division.population:
        return "Too few people to judge"
    if division.too_small:
        return TOO_SMALL.capitalize()
    if not division.is_split:
        return "Whole"
    if division.must_split:
        return f"Must be split: needs {division.fewest_districts} districts"
    return "Split"


def community(division: Division, row: Mapping[str, Any] | None = None, plans: str = "") -> str:
    """One community in full. With its `row` of the JSON, the sentence also gives the comparison `plans`."""
    if not division.population:
        return f"{division.name}: too few people live here to judge on whole precincts."
    if division.too_small:
        return f"{division.name} is {TOO_SMALL}. The precincts that it reaches are in {districts(division.districts)}."
    lead = f"{division.name} ({text.people(division.population)})"
    if outside := division.population_outside:
        people = f"{division.population:,} of its {text.people(division.population + outside)}"
        lead = f"The part of {division.name} in this area ({people})"
    if not division.is_split:
        sentences = [f"{lead} is whole, in {districts(division.districts)}."]
    else:
        largest = f"{text.percent(division.shares[0], 0)} in district {division.districts[0]}"
        sentences = [f"{lead} lies in {districts(sorted(division.districts, key=text.natural))}, with {largest}."]
    if division.must_split:
        sentences.append(
            f"It is larger than a district, so it must be split among at least {division.fewest_districts}."
        )
    if row:
        sentences.append(
            f"In {plans} it typically lies in {text.count(row['neutral_districts'], 'district')}, with "
            f"{text.percent(row['neutral_largest_share'], 0)} in the largest."
        )
    return " ".join(sentences)


def homes(residents: Residents) -> list[str]:
    """The districts with two or more members, and those with none."""
    sentences = [
        f"District {district} has {len(members)} members' homes: {text.listing(members, _ALL)}."
        for district, members in residents.paired.items()
    ] or ["No district has two or more members' homes."]
    empty = residents.empty
    sentences.append(
        f"No listed member lives in {districts(empty)}." if empty else "Every district has a member's home."
    )
    if residents.unsure:
        sentences.append(
            f"Check {text.listing(residents.unsure, _ALL)} by hand: the plan splits the precinct, and the home may be "
            "on the other side of the line."
        )
    if residents.outside:
        sentences.append(f"Left out: {text.count(residents.outside, 'home')} outside this area.")
    return sentences


def notes(communities: Communities, grid: CommunityGrid, plan: Plan) -> list[str]:
    """How the file was read, and how far the counts can be trusted."""
    found, where = list(communities.notes), grid.state.name
    if outside := len(communities.areas) - len(grid.names):
        found.append(f"Left out: {_communities(outside)} outside {where}.")
    if parts := [name for name, people in zip(grid.names, grid.population_outside) if people]:
        found.append(warning(f"only people in {where} are counted, which leaves out part of {text.listing(parts, 8)}."))
    if grid.cut.any():
        found.append(
            "Slivers are ignored: a district does not count if it holds only the edges of a community's precincts, "
            "with under 5% of its people."
        )
    if grid.names and len(plan.split_precincts) and not plan.exact_counts:
        found.append(
            "The plan is counted on whole precincts, so a community that it splits only inside one seems whole."
        )
    return found
