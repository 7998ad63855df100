"""The settings that decide an ensemble, with their defaults."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

from localfair.errors import LocalFairError
from localfair.model import Balance, State
from localfair.sampling.criteria import Criteria

CHAINS = 16
STEPS_PER_DISTRICT = 15
BURN_IN_PER_DISTRICT = 200
MAX_DISTRICTS = 2**16 - 1
MAX_STEPS = 10**9


class Purpose(IntEnum):
    """The last key of each random stream of a run, after the seed and the plan's number. Changing one changes plans."""

    START = 1
    BURN_IN = 2
    STEPS = 3
    FIRST_PLAN_WITHIN_CRITERIA = 4
    TRIAL_OF_MOVEMENT = 7


def default_districts(state: State) -> int:
    """The state's seats in Congress, or else the districts of the first plan that came with it."""
    if "congress" in state.seats:
        return state.seats["congress"]
    if state.plans:
        return len(set(next(iter(state.plans.values()))))
    raise LocalFairError(f"Say how many districts {state.name} has (--districts).")


@dataclass(frozen=True)
class Recipe:
    """Plan i is the (i // chains)th of chain i % chains, so a longer run begins with the shorter one.

    A chain's first plan is saved after `burn_in + steps` accepted steps, and the rest `steps` apart.
    """

    districts: int
    epsilon: float
    seed: int
    steps: int
    burn_in: int
    chains: int
    engine: str
    criteria: Criteria = field(default_factory=Criteria)

    def __post_init__(self) -> None:
        ranges = {
            "districts": (2, MAX_DISTRICTS),
            "seed": (0, 2**63 - 1),
            "steps": (1, MAX_STEPS),
            "burn_in": (0, MAX_STEPS),
            "chains": (1, 10**6),
        }
        for name, (least, most) in ranges.items():
            value = getattr(self, name)
            if value != int(value) or not least <= value <= most:
                label = name.replace("_", "-")
                raise LocalFairError(f"“{label}” is {value}. Give a whole number from {least} to {most:,}.")
            object.__setattr__(self, name, int(value))

    def to_dict(self) -> dict[str, Any]:
        """As JSON values. Criteria appear only if there are any."""
        plain = {name: value for name, value in vars(self).items() if name != "criteria"}
        return plain | ({"criteria": self.criteria.to_dict()} if self.criteria else {})

    @classmethod
    def of(
        cls,
        state: State,
        *,
        districts: int | None = None,
        epsilon: float | None = None,
        seed: int = 1,
        steps: int | None = None,
        burn_in: int | None = None,
        chains: int | None = None,
        engine: str = "fast",
        criteria: Criteria | None = None,
    ) -> "Recipe":
        criteria = criteria or Criteria()
        if districts is None and criteria.locked_plan and criteria.locked:
            districts = criteria.locked_plan.districts
        balance = Balance.of(state, default_districts(state) if districts is None else districts, epsilon)
        criteria.require(state, balance.districts)
        if criteria and engine != "fast":
            raise LocalFairError("Only the fast engine keeps to criteria. Use --engine fast, or leave them out.")
        return cls(
            balance.districts,
            float(balance.epsilon),
            seed,
            STEPS_PER_DISTRICT * balance.districts if steps is None else steps,
            BURN_IN_PER_DISTRICT * balance.districts if burn_in is None else burn_in,
            CHAINS if chains is None else chains,
            engine,
            criteria,
        )
