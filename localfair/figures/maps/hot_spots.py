"""What the Hot spots map shows, in words and as a table of towns."""

import numpy as np
import pandas as pd

from localfair import text
from localfair.audit.ensemble.ranking import Ranking
from localfair.geography.places import name_of
from localfair.model import Election, State

NEARLY_AS_HOT = 0.9
"""The hottest place is named for the precincts that reach this share of the highest value."""


def _hottest_place(state: State, heat: np.ndarray) -> str:
    hottest = np.flatnonzero(heat >= NEARLY_AS_HOT * heat.max())
    return name_of(state, hottest, heat[hottest] * state.population[hottest])


def share_sentences(state: State, shares: np.ndarray, kind: str, bar: str, plans: str) -> list[str]:
    """`kind` is such as "Democratic complaint", and `bar` is empty or such as " above 55%"."""
    if not shares.any():
        return [f"No {kind}{bar} was found in any of the {plans}."]
    most = f"all the {plans}" if shares.max() == 1 else f"{text.in_hundred(shares.max())} {plans}"
    return [
        f"{kind[0].upper()}{kind[1:]}s{bar} come up most often around {_hottest_place(state, shares)}.",
        f"The most affected precinct has one in {most}.",
        "The more often a place has one, the less a complaint there says about any one plan.",
    ]


def count_sentences(state: State, counts: np.ndarray, groups: str, subject: str) -> list[str]:
    """The paper's count. `groups` is such as "Democratic deviating groups", and `subject` names the plans."""
    if not counts.any():
        return [f"No {groups} were found in {subject}."]
    return [
        f"In {subject}, {groups} are thickest around {_hottest_place(state, counts)}.",
        f"The most on one precinct is {counts.max():,}, on {state.describe(int(counts.argmax()))}.",
        "Groups overlap heavily, so the count compares places and is not a number of complaints.",
    ]


def town_table(state: State, election: Election, ranking: Ranking, c: float) -> pd.DataFrame:
    """Largest first, with the share of plans in which the precinct at the town's centre lies in a deviating group."""
    centres = [town.precinct for town in state.places]
    columns = {"Either side": None} | {f"{side.name} side": index for index, side in enumerate(election.sides)}
    return pd.DataFrame(
        {"Town": [town.name for town in state.places], "People": [town.population for town in state.places]}
        | {heading: ranking.complaint_shares(c, side)[centres] for heading, side in columns.items()}
    )
