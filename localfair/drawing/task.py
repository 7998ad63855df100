"""A request to draw or repair plans, checked once, and the ensembles that it needs to train on and to grade."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

import numpy as np

from localfair.audit.ensemble.trust import feasibility_notes
from localfair.audit.groups import threshold
from localfair.drawing.equalize import require_range
from localfair.errors import LocalFairError
from localfair.model import Balance, Election, Ensemble, Plan, Requirements, State
from localfair.model.tuning import is_among
from localfair.progress import Progress
from localfair.sampling.criteria import Criteria
from localfair.sampling.recipe import default_districts
from localfair.sampling.runner import generate_ensemble
from localfair.sampling.starts import TooTight
from localfair.stress.search import require_settings

Elections = Election | str | Sequence[Election | str] | None

GRADING_SEEDS, TRAINING_SEEDS = 1_000_000, 2_000_000
"""Added to the seed, so that neither ensemble is the one that an audit with the same seed uses."""
TIGHTEST_NEUTRAL = 0.01
"""ReCom slows as the tolerance tightens, so neutral plans never get less than this."""
MOST_EFFORT = 100
USUAL_PRECINCTS = 2700
"""About North Carolina's, on which the amounts of work were set."""
LEAST_TRAINING_PLANS, USUAL_TRAINING_PLANS, USUAL_TRAINING_CELLS = 160, 3000, 12e6
"""A large state trains on fewer plans, so that plans × precincts stays within the cells."""
SECONDS = {"training": 12, "optimising": 55, "evening out": 6, "grading ensemble": 16, "grading an election": 30}
"""Rough times in a usual state."""


@dataclass(frozen=True, eq=False)
class Task:
    """A checked request to draw or repair plans.

    `known` is the caller's ensemble, whose districts are trained against and never grade.
    """

    state: State
    elections: tuple[Election, ...]
    balance: Balance
    criteria: Criteria
    known: Ensemble | None
    c: float
    effort: float
    seed: int
    max_range: int | None = None
    blind: bool = False

    @classmethod
    def of(
        cls,
        state: State,
        *,
        elections: Elections = None,
        districts: int | None = None,
        epsilon: float | None = None,
        criteria: Criteria | None = None,
        ensemble: Ensemble | None = None,
        c: float = 0.5,
        effort: float = 1.0,
        seed: int = 1,
        max_range: int | None = None,
        blind: bool = False,
    ) -> "Task":
        """Check the arguments of `draw_plans`, and fill in their defaults."""
        threshold(c)
        require_range(max_range)
        require_settings(seed)
        if seed >= 2**62:
            raise LocalFairError(f"The seed {seed} is too large. Give a whole number of up to 18 digits.")
        if not 0 < effort <= MOST_EFFORT:
            raise LocalFairError(f"The effort is {effort}. Give a number above 0 and up to {MOST_EFFORT}; 1 is usual.")
        criteria = criteria or Criteria()
        if districts is None:
            source = criteria.locked_plan if criteria.locked else ensemble
            districts = default_districts(state) if source is None else source.districts
        if ensemble is not None:
            if ensemble.districts != districts:
                raise LocalFairError(
                    f"The ensemble's plans have {ensemble.districts} districts, not {districts}. "
                    f"Use an ensemble with {districts} districts, or leave it out."
                )
            feasibility_notes(state, ensemble)
            epsilon = ensemble.epsilon if epsilon is None else epsilon
        balance = Balance.of(state, districts, epsilon)
        criteria.require(state, districts)
        asked = [elections] if isinstance(elections, Election | str) else list(elections or [state.default_election])
        by_key: dict[str, Election] = {}
        for election in map(state.election, asked):
            if by_key.setdefault(election.key, election).fingerprint != election.fingerprint:
                raise LocalFairError(f"Two different elections are called “{election.key}”. Give each its own key.")
        max_range = None if max_range is None else int(max_range)
        chosen = tuple(by_key.values())
        return cls(state, chosen, balance, criteria, ensemble, c, float(effort), int(seed), max_range, bool(blind))

    @property
    def workload(self) -> float:
        """How much work the state needs, where 1 is a state of USUAL_PRECINCTS."""
        return float(np.clip(self.state.size / USUAL_PRECINCTS, 0.05, 1.25) ** 0.75)

    def moves(self, usual: float) -> int:
        """The moves of one round. A small effort shortens rounds, since it cannot do with fewer of them."""
        return math.ceil(usual * self.workload * float(np.clip(2.5 * self.effort, 0.1, 1)))

    def plan(self, name: str, assignment: np.ndarray) -> Plan:
        """A plan of this assignment. It takes the labels of the plan whose districts are locked, if there is one."""
        source = self.criteria.locked_plan if self.criteria.locked else None
        plan = Plan.numbered(name, assignment) if source is None else Plan(name, assignment, source.labels)
        return replace(plan, requirements=self.requirements)

    @property
    def requirements(self) -> Requirements:
        """What the task's plans are asked to meet."""
        return replace(self.criteria.requirements(self.state, self.balance), max_range=self.max_range, blind=self.blind)

    def rounds(self, usual: int, least: int = 2) -> int:
        """The number of rounds at this effort."""
        return max(least, math.ceil(usual * self.effort))

    def rough_seconds(self, grade: bool) -> tuple[float, float, float, float]:
        """How long it takes to train, to optimise, to even out and to grade. This only paces the progress bar."""
        precincts = self.state.size / USUAL_PRECINCTS
        training = SECONDS["training"] * min(precincts, 1.65) * min(self.effort, 2)
        optimising = SECONDS["optimising"] * self.workload * max(self.effort, 0.2)
        grading = SECONDS["grading ensemble"] * precincts + SECONDS["grading an election"] * len(self.elections)
        evening = SECONDS["evening out"] * (self.max_range is not None)
        if self.blind:
            training, optimising = 0, optimising / 5
        return training, optimising, evening, grading if grade else 0

    def training_ensemble(self, progress: Progress) -> Ensemble:
        """Draw the plans to train on. They are closely spaced, since only their districts are needed."""
        districts = self.balance.districts
        usual = min(USUAL_TRAINING_PLANS, USUAL_TRAINING_CELLS / self.state.size)
        plans = max(int(usual * min(self.effort, 2)), LEAST_TRAINING_PLANS)
        settings = {"plans": plans, "steps": 3 * districts, "burn_in": 20 * districts, "progress": progress}
        return self._neutral(TRAINING_SEEDS, max(self.balance.epsilon, TIGHTEST_NEUTRAL), settings)

    def grading_ensemble(self, plans: int, epsilon: float, tuned_to: Sequence[str], progress: Progress) -> Ensemble:
        """The sampler's default ensemble, from the first seed that gives none that the plans are `tuned_to`."""
        settings = {"plans": plans, "progress": progress}
        ensembles = (self._neutral(offset, epsilon, settings) for offset in count(GRADING_SEEDS))
        return next(ensemble for ensemble in ensembles if not is_among(ensemble, tuned_to))

    def _neutral(self, offset: int, epsilon: float, settings: dict[str, Any]) -> Ensemble:
        settings = settings | {"districts": self.balance.districts, "seed": self.seed + offset}
        try:
            return generate_ensemble(self.state, epsilon=epsilon, **settings)
        except TooTight as error:
            if error.suggestion is None:
                raise
            return generate_ensemble(self.state, epsilon=error.suggestion, **settings)
