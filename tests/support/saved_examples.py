"""A plan of the demo state that uses every field of the saved format. It made tests/stored/saved-1-*.lfsaved."""

from dataclasses import replace

import numpy as np
import shapely

from localfair import enacted_plan
from localfair.dashboard.saved.contents import StoredEdit
from localfair.formats.reporting.reading import FILLED, Reading
from localfair.model.pieces import Blocks, Pieces
from localfair.notes import warning


def rich_plan(state):
    """Precinct 5 is split: one person is in the next district. Each precinct has a block, and precinct 5 has two."""
    plan = enacted_plan(state, "cracked")
    home = plan.assignment[5]
    away = (home + 1) % plan.districts
    blocks = Blocks(
        10**13 + np.arange(state.size + 2),
        np.append(np.arange(state.size), [5, -1]),
        np.append(plan.assignment, [away, away]),
        plan.labels,
    )
    return replace(
        plan,
        name="Commission <draft>",
        notes=("A remark.", warning("A warning.")),
        splits=Pieces([5, 5], [home, away], {"2020": np.array([state.population[5] - 1, 1])}),
        blocks=blocks,
        lines=shapely.GeometryCollection([shapely.box(n, 0, n + 1, 1) for n in range(plan.districts)]).wkb,
        tuned_to=("a-mark",),
    )


def its_reading(state, plan):
    return Reading(
        state=state,
        plan=plan,
        format="CSV",
        file="draft.zip/draft.csv",
        unit="census block",
        id_column="GEOID20",
        district_column="District",
        matched=state.size - 1,
        split=np.array([5]),
        spots={FILLED: np.array([17])},
    )


def its_edit(state, start):
    plan = replace(start.reassigned([0, 1], 7, "Second thoughts"), unfinished=True)
    return StoredEdit(start, plan, {"moves": list(state.ids[:2])})
