"""Report the precincts that a plan cuts through."""

import numpy as np
import shapely

from localfair import text
from localfair.formats.matching.district_column import Choice
from localfair.formats.matching.matches import SHAPES
from localfair.geography.tracing import SLIVER
from localfair.notes import warning

_MANY_SPLIT = 0.15
_FEW_VERTICES = 100


def split_precincts(choice: Choice) -> np.ndarray:
    """The precincts with a block, or more than a sliver of area, outside their main district."""
    tally = choice.tally
    least = SLIVER * np.maximum(tally.covered, SLIVER) if choice.row_matches.unit == SHAPES else 0
    return np.flatnonzero(tally.covered - tally.main > least)


def split_notes(choice: Choice, split: np.ndarray) -> list[str]:
    """How many people live in split precincts, with a warning if whole precincts are a poor copy of the plan."""
    row_matches = choice.row_matches
    population, notes = row_matches.state.population, []
    share = population[split].sum() / population.sum()
    if len(split):
        notes.append(
            f"The plan splits {text.count(len(split), 'precinct')}, home to {text.people(population[split].sum())} "
            f"({text.percent(share)}). Each went whole to the district with most of its "
            f"{'area' if row_matches.unit == SHAPES else 'blocks'}."
        )
    corners = np.inf
    if row_matches.unit == SHAPES and row_matches.sheet.shapes is not None:
        shapes = row_matches.sheet.shapes[np.unique(row_matches.rows)]
        corners = shapely.get_num_coordinates(shapes).sum() / len(choice.used)
    if corners < _FEW_VERTICES and share > 0.03:
        notes.append(
            warning(
                f"these lines are too coarse to trust. A district has only {corners:.0f} corner points on "
                "average, so many precincts may be in the wrong one. Use a block assignment file or detailed shapes."
            )
        )
    elif share > _MANY_SPLIT:
        notes.append(
            warning(
                f"{text.percent(share)} of people live in split precincts, so the plan on whole precincts is "
                "only a rough copy of the real one. Treat the findings with caution."
            )
        )
    return notes
