"""Plans, ensembles of plans, and the population balance that they are held to."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from localfair import text
from localfair.cache import digest
from localfair.errors import LocalFairError
from localfair.model.arrays import exact, freeze
from localfair.model.pieces import CENSUS, Blocks, Pieces, Splits
from localfair.model.result import OPTIONAL, Result, hash_fields
from localfair.model.source_file import SourceFile
from localfair.model.state import State


@dataclass(frozen=True)
class Balance:
    """A feasible district has from `lower` to `upper` people, both included."""

    total: int
    districts: int
    epsilon: float

    def __post_init__(self) -> None:
        if self.districts < 2:
            raise LocalFairError(
                "With a single district there is only one possible plan, so there is nothing to audit. "
                "Choose a chamber with two or more districts."
            )
        if not 0 <= self.epsilon < 1:
            raise LocalFairError(
                f"The population tolerance is {self.epsilon}. Give a share from 0 to below 1: 0.02 is 2%."
            )

    @classmethod
    def of(cls, state: State, districts: int, epsilon: float | None = None) -> "Balance":
        epsilon = state.default_epsilon(districts) if epsilon is None else epsilon
        return cls(int(state.population.sum()), districts, epsilon)

    @property
    def ideal(self) -> float:
        return self.total / self.districts

    @cached_property
    def lower(self) -> int:
        return math.ceil((1 - exact(self.epsilon)) * self.total / self.districts)

    @cached_property
    def upper(self) -> int:
        return math.floor((1 + exact(self.epsilon)) * self.total / self.districts)


@dataclass(frozen=True, kw_only=True)
class Requirements:
    """What a drawn or repaired plan was asked to meet. `metrics.requirements` says whether it does.

    The fields that `Criteria` has too mean the same here.
    """

    epsilon: float
    population: str = ""
    """The key of the population in which districts were to be equal."""
    max_range: int | None = None
    """The most people by which the largest district may exceed the smallest."""
    min_compactness: float | None = None
    county_aware: bool = False
    max_county_splits: int | None = None
    min_majority_minority: int | None = None
    locked: tuple[str, ...] = ()
    locked_precincts: str = ""
    """A hash of the precincts that the locked districts were to keep."""
    blind: bool = False
    """Whether no votes were read in drawing it."""


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Result):
    """Precinct v lies, wholly or mostly, in the district called `labels[assignment[v]]`. No district is empty.

    Where the lines cut through precincts, `splits` says which districts share them. If the people of those pieces
    were counted, the plan has `exact_counts`: every total uses the pieces, and a small district may then be made of
    pieces alone, and be missing from `assignment`. Otherwise each precinct counts whole.

    `blocks` holds the census blocks of a plan that was read from them. `lines` holds the real districts, where their
    shapes are known, as a WKB collection in the state's projection, in the order of `labels`.
    """

    name: str
    assignment: np.ndarray
    labels: tuple[str, ...]
    notes: tuple[str, ...] = ()
    _: KW_ONLY
    splits: Splits | None = None
    blocks: Blocks | None = None
    lines: bytes = b""
    multi_member: bool = False
    """Whether its districts are known to elect different numbers of members, and so are unequal by design."""
    sources: tuple[SourceFile, ...] = ()
    """The public files that it was made from."""
    tuned_to: tuple[str, ...] = ()
    """Marks of the ensembles that it was drawn or edited against, which therefore flatter it."""
    unfinished: bool = False
    """An edit that has left districts out of balance or in pieces."""
    requirements: Requirements | None = field(default=None, metadata=OPTIONAL)
    """For a plan that was drawn or repaired here, and for its edits: what it was asked to meet."""

    def __post_init__(self) -> None:
        freeze(self, assignment=np.int32)
        object.__setattr__(self, "name", text.without_direction_marks(self.name))
        used = np.union1d(self.assignment, self.pieces.districts) if self.pieces else np.unique(self.assignment)
        if not np.array_equal(used, np.arange(len(set(self.labels)))):
            raise LocalFairError(f"In {self.name}, each district needs one label and at least one precinct.")
        if self.splits and not (
            np.isin(self.splits.districts, used).all()
            and ((self.splits.precincts >= 0) & (self.splits.precincts < len(self.assignment))).all()
        ):
            raise LocalFairError(f"In {self.name}, a split precinct names a precinct or district that does not exist.")

    def __repr__(self) -> str:
        return f"<Plan {self.name}: {self.districts} districts>"

    @classmethod
    def from_labels(cls, name: str, labels: Sequence[str], notes: Sequence[str] = ()) -> "Plan":
        """From each precinct's district label, in the state's order."""
        ordered = sorted(set(labels), key=text.natural)
        position = {label: index for index, label in enumerate(ordered)}
        assignment = np.array([position[label] for label in labels])
        return cls(name, assignment, tuple(map(str, ordered)), tuple(notes))

    @classmethod
    def numbered(cls, name: str, assignment: np.ndarray) -> "Plan":
        return cls(name, assignment, tuple(str(d + 1) for d in range(int(assignment.max()) + 1)))

    @property
    def districts(self) -> int:
        return len(self.labels)

    @property
    def precinct_labels(self) -> list[str]:
        return [self.labels[district] for district in self.assignment]

    @cached_property
    def identity(self) -> str:
        """A hash of every field. Whatever holds on to a plan, such as a job's result, is keyed by this."""
        return hash_fields(self)

    @cached_property
    def fingerprint(self) -> str:
        """A hash of only what decides the plan's counts. Reports print it and links hold it, so it never changes."""
        finer = [part.fingerprint for part in (self.pieces, self.blocks) if part]
        return digest(self.assignment, self.labels, *finer)

    @property
    def pieces(self) -> Pieces | None:
        """The pieces of split precincts, if their people were counted."""
        return self.splits if isinstance(self.splits, Pieces) else None

    @property
    def exact_counts(self) -> bool:
        """Whether people were counted by census block, and not by whole precinct."""
        return self.pieces is not None

    @cached_property
    def split_precincts(self) -> np.ndarray:
        """The precincts that are known to lie in more than one district."""
        return np.unique(self.splits.precincts) if self.splits else np.empty(0, np.int32)

    @cached_property
    def outlines(self) -> np.ndarray | None:
        """Each district's real shape, if `lines` holds them."""
        return shapely.get_parts(shapely.from_wkb(self.lines)) if self.lines else None

    @cached_property
    def parts(self) -> tuple[np.ndarray, np.ndarray]:
        """The precinct and the district of each part that is counted: the whole precincts, then the pieces."""
        precincts = np.arange(len(self.assignment))
        if self.pieces is None:
            return precincts, self.assignment
        whole = np.delete(precincts, self.split_precincts)
        return np.append(whole, self.pieces.precincts), np.append(self.assignment[whole], self.pieces.districts)

    def share(self, values: np.ndarray, population: str = CENSUS) -> np.ndarray:
        """A count given by precinct, for each of `parts`. Pieces share it in proportion to their people."""
        if self.pieces is None:
            return values
        return np.append(np.delete(values, self.split_precincts), self.pieces.share(values, population))

    def totals(self, values: np.ndarray, population: str = CENSUS) -> np.ndarray:
        """Each district's sum of a count given by precinct. For people, use `populations`."""
        return np.bincount(self.parts[1], self.share(values, population), self.districts).astype(np.int64)

    def populations(self, state: State, key: str | None = None) -> np.ndarray:
        """Each district's people, on the population called `key`, or else the state's chosen one."""
        key = key or state.population_key
        correction = self.pieces.corrections.get(key, 0) if self.pieces else 0
        return self.totals(state.populations[key], key) + correction

    def reassigned(self, precincts: np.ndarray, districts: np.ndarray | int, name: str | None = None) -> "Plan":
        """The plan with these precincts given whole to these districts. All others keep their pieces and blocks.

        Notes and lines describe the plan as it was read, so they are left behind.
        """
        precincts = np.asarray(precincts, np.intp)
        assignment = np.array(self.assignment)
        assignment[precincts] = districts
        blocks = self.blocks
        if blocks:
            code_of = np.array([blocks.labels.index(label) for label in self.labels])
            codes = np.where(np.isin(blocks.precincts, precincts), code_of[assignment[blocks.precincts]], blocks.codes)
            is_moved = (assignment != self.assignment)[precincts] | np.isin(precincts, self.split_precincts)
            blocks = replace(blocks, codes=codes, moved=np.union1d(blocks.moved, precincts[is_moved]))
        splits = self.splits and self.splits.without(precincts)
        changed = replace(self, name=name or self.name, assignment=assignment, splits=splits, blocks=blocks)
        return replace(changed, notes=(), lines=b"", unfinished=False)

    def on_whole_precincts(self) -> "Plan":
        """The plan with nothing finer than precincts. A district that is made of pieces alone drops out."""
        if self.splits is None and self.blocks is None:
            return self
        used, assignment = np.unique(self.assignment, return_inverse=True)
        labels = tuple(self.labels[district] for district in used)
        return replace(self, assignment=assignment, labels=labels, notes=(), splits=None, blocks=None, lines=b"")

    def require_state(self, state: State) -> None:
        if len(self.assignment) != state.size:
            raise LocalFairError(f"{self.name} is not a plan of {state.name}. Read it again with that state.")


def assignment_type(districts: int) -> type:
    return np.uint8 if districts <= 256 else np.uint16


@dataclass(frozen=True, eq=False, repr=False)
class Ensemble(Result):
    """Plans with equal numbers of districts, as the rows of `assignments`.

    `origin` says how they were drawn (the sampler's settings); it is empty for other people's files.
    `labels` holds each plan's own district labels, where they are not 1, 2, 3…
    """

    assignments: np.ndarray
    districts: int
    epsilon: float
    names: tuple[str, ...] = ()
    origin: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    labels: tuple[tuple[str, ...], ...] = ()

    def __post_init__(self) -> None:
        rows = np.asarray(self.assignments)
        if rows.ndim != 2 or not rows.size or rows.min() < 0 or rows.max() >= self.districts:
            raise LocalFairError("An ensemble needs at least one plan, with each precinct in a district.")
        freeze(self, assignments=assignment_type(self.districts))
        names = tuple(map(text.without_direction_marks, self.names))
        object.__setattr__(self, "names", names or tuple(f"plan_{row + 1:04d}" for row in range(len(rows))))
        if len(self.names) != len(rows) or len(self.labels) not in (0, len(rows)):
            raise LocalFairError("An ensemble needs one name for each plan.")

    def __repr__(self) -> str:
        return f"<Ensemble: {len(self):,} plans of {self.districts} districts>"

    def __len__(self) -> int:
        return len(self.assignments)

    def plan(self, which: int | str) -> Plan:
        """One plan, by position or by name."""
        if isinstance(which, str):
            if which not in self.names:
                raise LocalFairError(f"The ensemble has no plan “{which}”. It has {text.listing(self.names)}.")
            which = self.names.index(which)
        if self.labels:
            return Plan(self.names[which], self.assignments[which], self.labels[which])
        return Plan.numbered(self.names[which], self.assignments[which])

    @cached_property
    def fingerprint(self) -> str:
        """A hash of only what decides the plans' counts."""
        return digest(self.assignments, self.districts, self.epsilon)

    @cached_property
    def identity(self) -> str:
        """A hash of every field. Whatever holds on to an ensemble, such as a job's result, is keyed by this."""
        return hash_fields(self, assignments=self.fingerprint)

    def require_state(self, state: State) -> None:
        if self.assignments.shape[1] != state.size:
            raise LocalFairError(f"These plans are not of {state.name}. Generate or read plans for that state.")

    def balance(self, state: State, plan: Plan | None = None) -> Balance:
        """The ensemble's balance, after checking that it, the state and the plan belong together."""
        self.require_state(state)
        if plan is not None:
            plan.require_state(state)
            if plan.districts != self.districts:
                raise LocalFairError(
                    f"{plan.name} has {plan.districts} districts, but the ensemble's plans have "
                    f"{self.districts}. Use an ensemble with {plan.districts} districts."
                )
        return Balance.of(state, self.districts, self.epsilon)


def as_ensemble(state: State, plans: Plan | Ensemble) -> Ensemble:
    """A plan as an ensemble of one, so that one piece of code measures both."""
    if isinstance(plans, Plan):
        epsilon = state.default_epsilon(plans.districts)
        plans = Ensemble(plans.assignment[None], plans.districts, epsilon, (plans.name,), labels=(plans.labels,))
    plans.require_state(state)
    return plans
