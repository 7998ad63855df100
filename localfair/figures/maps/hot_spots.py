"""The precinct heat map: who has a complaint where, as a map, in words and as a table of towns."""

import numpy as np

from localfair import text
from localfair.audit.ensemble.ranking import Ranking
from localfair.audit.plan.plan_audit import Audit
from localfair.figures import palette
from localfair.figures.maps.scenes import Ramp, Scene
from localfair.figures.tables.columns import COUNT, SHARE, Column, Table
from localfair.geography.places import name_of
from localfair.model import Election, State
from localfair.wording.subject import Subject

NEARLY_AS_HOT = 0.9
"""The hottest place is named for the precincts that reach this share of the highest value."""
DARKEST = 0.1
"""On a map of voters, it is named for the darkest precincts that hold this share of those with a complaint."""
WHO_COUNTS = (
    "Voters have a complaint if they lose in their districts, but would be the majority of a district that could be "
    "drawn around them. The same voters can often draw it in many ways."
)
STOPS = (0, 2, 5, 10, 20, 50, 100)
"""The percentage at each colour of the scale. It is the same in every state, so that rare never looks like common."""
COLOURS = (palette.NO_HEAT, *palette.HEAT)


def aggrieved_in_plan(audit: Audit) -> np.ndarray:
    """By side and precinct: the voters who lose in the audited plan and are in a deviating group of their side."""
    return audit.outcome.unhappy * (audit.precinct_counts > 0)


def aggrieved_on_average(ranking: Ranking, election: Election, c: float) -> np.ndarray:
    """By side and precinct: the voters who lose and are in a deviating group, averaged over an ensemble's plans."""
    return election.votes * ranking.scores.aggrieved_in[:, :, ranking.thresholds.index(c)] / len(ranking.names)


def voter_shares(aggrieved: np.ndarray, election: Election) -> np.ndarray:
    """By precinct: the `aggrieved` voters as a share of all its two-party voters, or 0 where it has none."""
    return aggrieved / np.maximum(election.voters, 1)


def _colour(percent: float) -> str:
    """The colour between the two stops of the scale that a percentage lies between."""
    channels = np.array([list(bytes.fromhex(colour[1:])) for colour in COLOURS]).T
    return "#" + bytes(round(np.interp(percent, STOPS, channel)) for channel in channels).hex()


def shaded_scene(state: State, shares: np.ndarray, subject: Subject, measure: str) -> Scene:
    """Each precinct shaded by a share, to the nearest percent. `measure` says of what, for the legend and hovering."""
    percents = np.where(shares > 0, np.clip(np.rint(100 * shares), 0.5, np.where(shares < 1, 99.5, 100)), 0)
    levels, zones = np.unique(percents, return_inverse=True)
    names = [{0: "none", 0.5: "under 1%", 99.5: "over 99%"}.get(level, f"{level:.0f}%") for level in levels.tolist()]
    fills, captions = [_colour(level) for level in levels], [f"{measure}: {name}" for name in names]
    ramp = Ramp(measure, COLOURS, [f"{stop}%" for stop in STOPS])
    return Scene(state, subject, zones, fills, captions, {}, ramp=ramp)


def _hottest_place(state: State, heat: np.ndarray) -> str:
    hottest = np.flatnonzero(heat >= NEARLY_AS_HOT * heat.max())
    return name_of(state, hottest, heat[hottest] * state.population[hottest])


def voter_sentences(state: State, election: Election, aggrieved: np.ndarray, kind: str, under: str) -> list[str]:
    """Where the `aggrieved` voters of each precinct are, and how many.

    `kind` is such as "Democratic complaint above 55%", and `under` such as "Under Congress 2024".
    """
    if not aggrieved.any():
        return [f"{under}, no {kind} was found."]
    darkest_first = np.argsort(-voter_shares(aggrieved, election), kind="stable")
    darkest = darkest_first[: 1 + np.searchsorted(np.cumsum(aggrieved[darkest_first]), DARKEST * aggrieved.sum())]
    share = text.percent(aggrieved.sum() / election.voters.sum())
    return [
        f"{under}, {share} of the two sides' {election.noun} have a {kind}.",
        f"The map is darkest around {name_of(state, darkest, aggrieved[darkest])}.",
    ]


def share_sentences(state: State, shares: np.ndarray, kind: str, plans: str) -> list[str]:
    """Where most of the `plans` give a complaint. `kind` is such as "Democratic complaint above 55%"."""
    if not shares.any():
        return [f"No {kind} was found in any of the {plans}."]
    most = f"all the {plans}" if shares.max() == 1 else f"{text.in_hundred(shares.max())} {plans}"
    return [
        f"A {kind} comes up most often around {_hottest_place(state, shares)}.",
        f"The most affected precinct lies in one in {most}.",
        "The more often a place has one, the less a complaint there says about any one plan.",
    ]


def count_sentences(state: State, counts: np.ndarray, kind: str, under: str) -> list[str]:
    """Where the paper's count is highest. `kind` is such as "Democratic complaint", and `under` such as "In Plan A"."""
    if not counts.any():
        return [f"{under}, no {kind} was found."]
    return [
        f"{under}, the ways to draw a {kind} are thickest around {_hottest_place(state, counts)}.",
        f"The most on one precinct is {counts.max():,}, on {state.describe(int(counts.argmax()))}.",
        "The research paper counts each way as a “deviating group”. They overlap heavily, so the count compares "
        "places, and is not a number of complaints.",
    ]


def county_table(state: State, election: Election, own: np.ndarray, usual: np.ndarray, plans: str) -> Table:
    """Each county's share of voters with a complaint, largest county first.

    `own` counts such voters by precinct in the chosen plan, and `usual` on average in the `plans`.
    """
    voters = np.bincount(state.county, election.voters)
    shares = [np.bincount(state.county, counts) / np.where(voters > 0, voters, np.nan) for counts in (own, usual)]
    shown = [
        Column("county", "County", sorted(set(state.counties)).__getitem__),
        Column("voters", election.noun.capitalize(), voters.astype(int).item, COUNT),
        Column("own", "In this plan", shares[0].item, SHARE),
        Column("usual", f"In {plans}, on average", shares[1].item, SHARE),
    ]
    return Table.of(shown, np.argsort(-voters, kind="stable").tolist())


def town_table(state: State, election: Election, ranking: Ranking, c: float) -> Table:
    """Largest first, with the share of plans in which the precinct at the town's centre lies in a deviating group."""
    centres = [town.precinct for town in state.places]
    sides = [("either", "Either", None), ("blue", election.sides[0].name, 0), ("red", election.sides[1].name, 1)]
    shown = [
        Column(key, f"{name} side", ranking.complaint_shares(c, side)[centres].item, SHARE) for key, name, side in sides
    ]
    return Table.of([Column("town", "Town", lambda row: state.places[row].name), *shown], range(len(centres)))
