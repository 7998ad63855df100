"""What a plan must meet besides connected districts of equal size, and whether a plan meets it."""

from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import numpy as np

from localfair import text
from localfair.cache import digest
from localfair.errors import LocalFairError
from localfair.metrics.requirements import hash_districts, missed, name_districts, tolerance
from localfair.metrics.soundness import detached
from localfair.model import Balance, Plan, Requirements, State


@dataclass(frozen=True, kw_only=True)
class Criteria:
    """What plans must meet besides connected districts of equal size. For `generate_ensemble`, and for drawing plans.

    Empty criteria are false. Equal criteria lock the same precincts, whichever plan those came from.

    Args:
        min_compactness: The least Polsby-Popper score, from 0 to 1, of every district that is not locked.
        county_aware: Draw spanning trees that keep counties together. A cap on splits turns this on.
        max_county_splits: The most counties that may lie in more than one district.
        min_majority_minority: The least number of districts in which minorities, taken together, are over half of
            the adults.
        locked: The labels of the districts of `locked_plan` that stay exactly as they are.
        locked_plan: The plan that the locked districts come from.

    Raises:
        LocalFairError: A value is out of range, or a locked district is not in `locked_plan`.

    Example:
        >>> import localfair as lf
        >>> criteria = lf.Criteria(max_county_splits=10)
        >>> criteria.phrases()
        ['at most 10 split counties']
        >>> len(lf.generate_ensemble(lf.load_state("DEMO"), plans=2, burn_in=50, criteria=criteria))
        2
    """

    min_compactness: float | None = None
    county_aware: bool = False
    max_county_splits: int | None = None
    min_majority_minority: int | None = None
    locked: tuple[str, ...] = ()
    locked_plan: Plan | None = field(default=None, compare=False)
    _locked_precincts: str = field(default="", init=False, repr=False)

    def __post_init__(self) -> None:
        floor, cap, least = self.min_compactness, self.max_county_splits, self.min_majority_minority
        if floor is not None and not 0 <= floor <= 1:
            raise LocalFairError(
                f"The compactness floor is {floor}. Give a Polsby-Popper score from 0 to 1, such as 0.15."
            )
        for name, value in (("cap on county splits", cap), ("least number of majority-minority districts", least)):
            if value is not None and not (isinstance(value, Integral) and value >= 0):
                raise LocalFairError(f"The {name} is {value}. Give a whole number, 0 or more.")
        labels = [self.locked] if isinstance(self.locked, str) else self.locked
        tidy = {
            "min_compactness": float(floor) if floor else None,
            "county_aware": bool(self.county_aware) or cap is not None,
            "max_county_splits": None if cap is None else int(cap),
            "min_majority_minority": int(least) if least else None,
            "locked": tuple(sorted(set(map(str, labels)), key=text.natural)),
        }
        for name, setting in tidy.items():
            object.__setattr__(self, name, setting)
        if self.locked:
            if self.locked_plan is None:
                raise LocalFairError("Say which plan the locked districts come from (--lock-plan).")
            if unknown := [label for label in self.locked if label not in self.locked_plan.labels]:
                raise LocalFairError(
                    f"{self.locked_plan.name} has no district {text.listing(unknown)} to lock. "
                    f"Choose from {text.listing(self.locked_plan.labels, 60)}."
                )
            object.__setattr__(self, "_locked_precincts", digest(self.fixed(len(self.locked_plan.assignment))))

    def __bool__(self) -> bool:
        return bool(self.phrases())

    def fixed(self, precincts: int) -> np.ndarray:
        """Each precinct's locked district, or -1 where it is free."""
        if not self.locked or (plan := self.locked_plan) is None:
            return np.full(precincts, -1, np.int32)
        return np.where(np.isin(plan.labels, self.locked)[plan.assignment], plan.assignment, -1)

    def phrases(self) -> list[str]:
        """Each criterion in words."""
        phrases = []
        if self.min_compactness:
            which = "unlocked district" if self.locked else "district"
            phrases.append(f"a Polsby-Popper score of at least {self.min_compactness:g} in every {which}")
        if self.max_county_splits is not None:
            phrases.append(f"at most {text.count(self.max_county_splits, 'split county', 'split counties')}")
        elif self.county_aware:
            phrases.append("a preference for whole counties")
        if self.min_majority_minority:
            phrases.append(f"at least {text.count(self.min_majority_minority, 'majority-minority district')}")
        if self.locked:
            phrases.append(f"{name_districts(self.locked)} locked")
        return phrases

    def to_dict(self) -> dict[str, Any]:
        """All that tells these criteria from others, as JSON values."""
        keys = ("min_compactness", "county_aware", "max_county_splits", "min_majority_minority")
        locks = {"locked": list(self.locked), "locked_precincts": self._locked_precincts or None}
        return {key: getattr(self, key) for key in keys} | locks

    def require(self, state: State, districts: int) -> None:
        """Refuse criteria that the state's data cannot measure, or locks from another kind of plan."""
        lacking = {
            "shapes": self.min_compactness and state.measures is None,
            "county names": self.county_aware and not state.counties,
            "counts of minority adults": self.min_majority_minority
            and (state.voting_age is None or state.minority_voting_age is None),
        }
        for data, lacks in lacking.items():
            if lacks:
                raise LocalFairError(
                    f"{state.name} has no {data}. Leave out the criterion that needs them, or import it with them."
                )
        if self.locked and (plan := self.locked_plan) is not None:
            plan.require_state(state)
            if plan.districts != districts:
                raise LocalFairError(
                    f"The locked districts come from {plan.name}, which has {plan.districts} districts, not "
                    f"{districts}. Ask for {plan.districts} districts, or lock those of another plan."
                )
            if lost := [plan.labels[d] for d in np.setdiff1d(np.arange(districts), plan.assignment)]:
                raise LocalFairError(
                    f"Locks hold whole precincts, and in {plan.name}, {name_districts(lost)} would have none. "
                    "Lock the districts of another plan."
                )
            if districts - len(self.locked) < 2:
                raise LocalFairError(
                    f"With {len(self.locked)} of {districts} districts locked, no line can move. "
                    "Leave at least two neighbouring districts unlocked."
                )

    def requirements(self, state: State, balance: Balance) -> Requirements:
        """These criteria and the tolerance, in the form that a plan keeps."""
        return Requirements(
            epsilon=float(balance.epsilon),
            population=state.population_key,
            min_compactness=self.min_compactness,
            county_aware=self.county_aware,
            max_county_splits=self.max_county_splits,
            min_majority_minority=self.min_majority_minority,
            locked=self.locked,
            locked_precincts=hash_districts(state, self.locked_plan, self.locked) if self.locked_plan else "",
        )

    def unmet(self, state: State, plan: Plan, balance: Balance) -> list[str]:
        """A sentence for each criterion that the plan misses, with the value that it reaches.

        The plan's own requirements are used if it has them, since they may also limit its population range.
        """
        free = ~np.isin(plan.labels, self.locked)
        sentences = missed(state, plan, plan.requirements or self.requirements(state, balance))
        if broken := [plan.labels[d] for d in np.unique(plan.assignment[detached(state, plan)]) if free[d]]:
            sentences.append(f"Contiguity is not met in {name_districts(broken)}.")
        if self.locked:
            kept = np.where(free[plan.assignment], -1, plan.assignment)
            if changed := np.flatnonzero(kept != self.fixed(state.size)).tolist():
                sentences.append(f"The lock gave way at {text.listing(map(state.describe, changed), 3)}.")
        return sentences

    def notes(self, state: State, balance: Balance) -> list[str]:
        """What a reader must know about how the criteria are counted."""
        notes = []
        if self.min_majority_minority:
            notes.append(
                "A majority-minority district here is one in which minorities, taken together, are over half of "
                "the adults. That count is not a Voting Rights Act analysis."
            )
        if self.locked and (plan := self.locked_plan) is not None:
            plan = plan.on_whole_precincts()  # That is how locked districts are kept.
            people = plan.populations(state)
            unsound = (people < balance.lower) | (people > balance.upper)
            unsound[plan.assignment[detached(state, plan)]] = True
            if labels := [label for label in self.locked if unsound[plan.labels.index(label)]]:
                notes.append(
                    f"Locked districts are kept as they are, although on whole precincts {name_districts(labels)} "
                    f"{'is' if len(labels) == 1 else 'are'} in pieces or not within "
                    f"{tolerance(balance)} of equal size."
                )
        return notes
