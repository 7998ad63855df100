"""What could change if the split precincts of a plan on whole precincts were counted exactly."""

from collections.abc import Iterable

import numpy as np

from localfair import text
from localfair.audit.groups import Group
from localfair.model import BLUE, RED, Outcome
from localfair.notes import warning


def reversible_districts(outcome: Outcome) -> np.ndarray:
    """The districts whose winner depends on how their split precincts' people divide. None, with exact counts.

    A district may hold any share of each such precinct's people, and so of its margin. Its own margin is least when
    it holds all of those that lean red and none of the others, and greatest the other way round.
    """
    plan = outcome.plan
    if plan.splits is None or plan.exact_counts:
        return np.empty(0, np.intp)
    margin = outcome.election.blue - outcome.election.red
    certain = np.array(margin)
    certain[plan.split_precincts] = 0
    least, greatest = (
        plan.totals(certain)
        + np.bincount(plan.splits.districts, bound(margin[plan.splits.precincts], 0), plan.districts)
        for bound in (np.minimum, np.maximum)
    )
    return np.flatnonzero(np.where(outcome.winners == RED, greatest > 0, least <= 0))


def rests_on(group: Group, districts: np.ndarray, c: float = 0.5) -> bool:
    """Whether the group would be no stronger than c if its side won these districts."""
    outcome = group.outcome
    elsewhere = group.members[~np.isin(outcome.plan.assignment[group.members], districts)]
    return bool(outcome.unhappy[group.side, elsewhere].sum() / group.voters <= c)


def reversal_notes(outcome: Outcome, complaints: Iterable[Group], c: float = 0.5) -> list[str]:
    """A warning that names the reversible districts and the complaints that rest on them, if there are any."""
    districts = reversible_districts(outcome)
    if not len(districts):
        return []
    margins = np.abs(outcome.district_votes[BLUE] - outcome.district_votes[RED])
    named = [
        f"{outcome.plan.labels[district]} ({outcome.election.sides[outcome.winners[district]].name} by "
        f"{margins[district]:,})"
        for district in districts
    ]
    one = len(named) == 1
    sentence = (
        "split precincts are counted whole here, and their true division could reverse the winner of "
        f"{'district' if one else 'districts'} {text.listing(named, len(named))}."
    )
    if places := [group.place for group in complaints if rests_on(group, districts, c)]:
        around = text.listing(places, len(places))
        subject = f"The complaint around {around} rests" if len(places) == 1 else f"The complaints around {around} rest"
        sentence += f" {subject} on {'that result' if one else 'those results'}."
    return [warning(sentence)]
