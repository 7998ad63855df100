"""A close-up of one community, under a plan's lines."""

from localfair import text
from localfair.figures import palette
from localfair.figures.maps.scenes import Outline, Scene
from localfair.metrics.communities import CommunityGrid, Division
from localfair.model import Outcome
from localfair.wording.subject import Subject


def community_scene(outcome: Outcome, grid: CommunityGrid, division: Division) -> Scene:
    """Each district that the community lies in has a colour of its own, which is neither party's."""
    state, plan = outcome.state, outcome.plan
    colours = {label: palette.DISTRICTS[n % len(palette.DISTRICTS)] for n, label in enumerate(division.districts)}
    shares = [(colours[label], f"{label}: {text.percent(share, 0)}") for label, share in zip(colours, division.shares)]
    return Scene(
        state,
        Subject.of(outcome, f"the districts of {division.name}"),
        plan.assignment,
        [colours.get(label, palette.EMPTY) for label in plan.labels],
        [f"District {label}" for label in plan.labels],
        {} if division.too_small else {"Its people, by district": shares[: len(palette.DISTRICTS)]},
        plan,
        [Outline(grid.outline(division.name), division.name, "")],
        chosen=0,
        outcome=outcome,
        outlined="Precincts that it reaches" if division.too_small else "Community, on whole precincts",
    )
