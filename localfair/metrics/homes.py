"""Which members a plan puts in one district. No result says more of a home than its district."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from localfair.geography.projection import LONLAT, project_xy
from localfair.model import Plan, State
from localfair.model.communities import Home


@dataclass(frozen=True)
class Residents:
    """The members who live in each district, by its label.

    `unsure` names those in a precinct that the plan splits along a line whose course is unknown. Each is listed under
    the district that has most of the precinct. `outside` counts the homes beyond a county's or city's limits.
    """

    members: Mapping[str, tuple[str, ...]]
    unsure: tuple[str, ...]
    outside: int

    @property
    def paired(self) -> dict[str, tuple[str, ...]]:
        return {district: members for district, members in self.members.items() if len(members) > 1}

    @property
    def empty(self) -> list[str]:
        return [district for district, members in self.members.items() if not members]

    @property
    def paired_members(self) -> int:
        return sum(map(len, self.paired.values()))

    def to_dict(self) -> dict[str, Any]:
        return {
            "count": sum(map(len, self.members.values())),
            "paired": [{"district": district, "members": list(members)} for district, members in self.paired.items()],
            "empty": self.empty,
            "unsure": list(self.unsure),
        }


def residents(state: State, plan: Plan, homes: Sequence[Home], start: Plan | None = None) -> Residents:
    """Put each home in a district: by the plan's real lines or blocks where it has them, and otherwise by precinct.

    An edit has no lines. Those of its `start` still hold in the precincts that it has left alone.
    """
    start = start or plan
    inside = [home for home in homes if home.precinct in state.index]
    precincts = np.array([state.index[home.precinct] for home in inside], np.intp)
    districts, unsure = plan.assignment[precincts], np.isin(precincts, plan.split_precincts)
    untouched = (start.assignment[precincts] == districts) & (np.isin(precincts, start.split_precincts) == unsure)
    if inside and start.outlines is not None and state.shapes:
        lonlat = np.array([(home.longitude, home.latitude) for home in inside], float)
        x, y = project_xy(lonlat, LONLAT, state.shapes.crs).T
        within = shapely.contains_xy(start.outlines[:, None], x, y)
        settled = untouched & (within.sum(axis=0) == 1)
        districts, unsure = np.where(settled, within.argmax(axis=0), districts), unsure & ~settled
    for row in np.flatnonzero(unsure & untouched) if start.blocks else ():
        assert start.blocks is not None
        for code in start.blocks.codes[start.blocks.ids == inside[row].block]:
            if (label := start.blocks.labels[code]) in plan.labels:
                districts[row], unsure[row] = plan.labels.index(label), False
    members = {
        label: tuple(inside[row].member for row in np.flatnonzero(districts == district))
        for district, label in enumerate(plan.labels)
    }
    return Residents(members, tuple(inside[row].member for row in np.flatnonzero(unsure)), len(homes) - len(inside))
