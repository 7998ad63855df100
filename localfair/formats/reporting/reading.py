"""The account of how a plan was read, which a user sees before any audit."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from localfair import text
from localfair.metrics import soundness
from localfair.model import Plan, State

SPLIT = "Split between districts"
DETACHED = "Detached from its district"
FILLED = "Empty, and filled in"
UNCOVERED = "Missed by the shapes"
OVERLAPPED = "In two districts at once"
PARTLY_LISTED = "Some blocks not listed"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Reading:
    """A plan, with what was learnt while reading it.

    `matched` counts the precincts that the file gave a district. `split` lists the precincts that the plan
    cuts through, and is None for a file that cannot show that. `spots` lists precincts by kind of trouble.
    """

    state: State
    plan: Plan
    format: str
    file: str = ""
    part: str = ""
    unit: str = ""
    id_column: str = ""
    district_column: str = ""
    matched: int
    split: np.ndarray | None = None
    spots: Mapping[str, np.ndarray] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Reading of {self.plan.name}: {self.format}, {self.plan.districts} districts>"

    def with_plan(self, plan: Plan) -> "Reading":
        """The same account, of the plan as it is once its blocks have been counted."""
        return replace(self, plan=plan, split=plan.split_precincts if plan.exact_counts else self.split)

    @property
    def member(self) -> str:
        """The file inside an archive, and the sheet or layer inside that."""
        return ", ".join(filter(None, [self.file.partition("/")[2], self.part]))

    @cached_property
    def detached(self) -> np.ndarray:
        return soundness.detached(self.state, self.plan)

    @cached_property
    def deviation(self) -> float:
        return float(np.abs(soundness.deviations(self.state, self.plan)).max())

    @cached_property
    def trouble(self) -> dict[str, np.ndarray]:
        """The precincts worth a look, by kind of trouble, most populous first."""
        kinds = {**self.spots, DETACHED: self.detached, SPLIT: self.split}
        return {
            kind: precincts[np.argsort(-self.state.population[precincts], kind="stable")]
            for kind, precincts in kinds.items()
            if precincts is not None and len(precincts)
        }

    @cached_property
    def notes(self) -> tuple[str, ...]:
        about_area = self.state.notes if self.state.area else ()
        return (*self.plan.notes, *soundness.soundness_notes(self.state, self.plan), *about_area)

    def _with_people(self, precincts: np.ndarray) -> str:
        people = self.state.population[precincts].sum()
        share = text.percent(people / self.state.population.sum())
        return f"{text.count(len(precincts), 'precinct')} with {text.people(people)} ({share})"

    def summary(self) -> list[tuple[str, str]]:
        state, plan = self.state, self.plan
        columns = [(self.id_column, "the id"), (self.district_column, "the district")]
        if self.split is None:
            split = "None can be seen: the plan is given on whole precincts"
        else:
            split = self._with_people(self.split) if len(self.split) else "None"
        how = "Judged by which precincts touch" if plan.exact_counts else "On whole precincts"
        contiguity = f"{how}, every district is in one piece"
        if plan.exact_counts and len(plan.split_precincts):
            contiguity = f"{how}, none is detached from its district. Pieces of precincts are not checked"
        if len(self.detached):
            broken = len(np.unique(plan.assignment[self.detached]))
            contiguity = f"{how}, {text.count(broken, 'district')} in pieces: "
            contiguity += f"{self._with_people(self.detached)} detached"
        deviation = " ".join(soundness.exact_deviation_sentences(state, plan)).removesuffix(".")
        deviation = deviation or f"Up to {text.percent(self.deviation)} from equal size, on whole precincts"
        rows = [
            ("Area" if state.area else "State", state.name),
            ("Format", f"{self.format}, by {self.unit}" if self.id_column else self.format),
            ("Member", self.member),
            ("Columns", ", ".join(f"“{name}” is {role}" for name, role in columns if name)),
            ("Districts", f"{plan.districts} ({text.listing(plan.labels, 8)})"),
            ("Precincts matched", f"{self.matched:,} of {state.size:,}"),
            ("Precincts split", split),
            ("People counted", "Exactly, by census block" if plan.exact_counts else "By whole precinct"),
            ("Population deviation", deviation),
            ("Contiguity", contiguity),
        ]
        return [(label, value) for label, value in rows if value]

    def to_dict(self) -> dict[str, Any]:
        state = self.state
        return {
            "kind": "plan",
            "state": state.code,
            "plan": self.plan.name,
            "format": self.format,
            "member": self.member or None,
            "unit": self.unit or None,
            "id_column": self.id_column or None,
            "district_column": self.district_column or None,
            "districts": self.plan.districts,
            "labels": list(self.plan.labels),
            "precincts": state.size,
            "precincts_matched": self.matched,
            "precincts_split": None if self.split is None else len(self.split),
            "people_in_split_precincts": None if self.split is None else int(state.population[self.split].sum()),
            "exact_counts": self.plan.exact_counts,
            "district_populations": dict(zip(self.plan.labels, self.plan.populations(state).tolist())),
            "deviation": self.deviation,
            "exact_deviations": {
                key: soundness.largest_deviation(people)
                for key, people in soundness.exact_populations(state, self.plan).items()
            },
            "contiguous": not len(self.detached),
            "trouble": {kind: [state.ids[p] for p in precincts] for kind, precincts in self.trouble.items()},
            "assignment": dict(zip(state.ids, self.plan.precinct_labels)),
            "notes": list(self.notes),
        }
