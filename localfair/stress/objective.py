"""The cost that the search minimises: adaptive penalties for a wrong size or shape, less the group's strength."""

from typing import NamedTuple

import numpy as np

from localfair.compiled import inline

FIRST_WEIGHT, LEAST_WEIGHT, MOST_WEIGHT = 0.5, 0.01, 20.0
RISE, FALL = 1.05, 0.85
"""What a penalty's weight is multiplied by when its rule is found broken, and when it is found kept."""

QUADRATIC_SHARE = 0.01
"""The share of a fault's square in its penalty, which keeps a group from running away while a weight is too low."""

SHAPE_SCALE = 1 / 8
"""Missing the floor by 8% counts as much as missing the size by 1%."""

FLOOR_SLACK = 1e-9
"""Rounding in the running sums must not shut out a group that lies exactly on the floor."""

TINY = 1e-300
"""Stands in for an area or a perimeter of 0 in a division."""


class Constraints(NamedTuple):
    """What a group must keep to: from `lower` to `upper` people, and a Polsby-Popper score of `floor` or more."""

    lower: float
    upper: float
    floor: float
    cells: float
    """The cells in a usual district. Costs are scaled by it, so that one temperature suits every state."""


class Totals(NamedTuple):
    """A group's sums. `unhappy` counts one side only."""

    people: float
    unhappy: float
    voters: float
    area: float
    perimeter: float


class Score(NamedTuple):
    """A group's strength and faults. A fault is 0 within its rule, and about 1 for each cell beyond it."""

    strength: float
    size_fault: float
    shape_fault: float


class PenaltyWeights(NamedTuple):
    """The present weight of each penalty."""

    size: float
    shape: float


@inline
def _larger(one: float, other: float) -> float:
    """One instruction, where `max` also looks for NaN."""
    return one if one > other else other


@inline
def score_of(group: Totals, rules: Constraints) -> Score:
    size_error = _larger(_larger(rules.lower - group.people, group.people - rules.upper), 0.0)
    floor_over_score = rules.floor / (4 * np.pi) * group.perimeter * group.perimeter / _larger(group.area, TINY)
    shape_error = _larger(floor_over_score - (1 + FLOOR_SLACK), 0.0)
    strength = group.unhappy / _larger(group.voters, 1.0)
    return Score(strength, size_error * (rules.cells / rules.upper), shape_error * (rules.cells * SHAPE_SCALE))


@inline
def feasible_strength(score: Score) -> float:
    """The strength, or -1 if a rule is broken."""
    return score.strength if score.size_fault + score.shape_fault == 0 else -1.0


@inline
def cost_of(score: Score, rules: Constraints, weights: PenaltyWeights) -> float:
    size = weights.size * score.size_fault * (1 + QUADRATIC_SHARE * score.size_fault)
    shape = weights.shape * score.shape_fault * (1 + QUADRATIC_SHARE * score.shape_fault)
    return size - rules.cells * score.strength + shape


@inline
def gradient_of(group: Totals, score: Score, rules: Constraints, weights: PenaltyWeights) -> Totals:
    """The derivative of `cost_of` by each of the group's totals."""
    per_voter = rules.cells / _larger(group.voters, 1.0)
    too_big = (group.people > rules.upper) - (group.people < rules.lower)
    per_person = weights.size * (1 + 2 * QUADRATIC_SHARE * score.size_fault) * (rules.cells / rules.upper) * too_big
    # The shape fault, plus a constant, is proportional to perimeter² ÷ area.
    outline = score.shape_fault + rules.cells * SHAPE_SCALE if score.shape_fault > 0 else 0.0
    outline *= weights.shape * (1 + 2 * QUADRATIC_SHARE * score.shape_fault)
    return Totals(
        per_person,
        -per_voter,
        per_voter * score.strength,
        -outline / _larger(group.area, TINY),
        2 * outline / _larger(group.perimeter, TINY),
    )


@inline
def _adapted(weight: float, fault: float) -> float:
    return min(max(weight * (RISE if fault else FALL), LEAST_WEIGHT), MOST_WEIGHT)


@inline
def adapted(weights: PenaltyWeights, score: Score) -> PenaltyWeights:
    """Raise the weight of a rule that is broken and lower that of one that is kept, so the group hovers at both."""
    return PenaltyWeights(_adapted(weights.size, score.size_fault), _adapted(weights.shape, score.shape_fault))
