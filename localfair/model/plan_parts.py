"""A plan, with its pieces, blocks and lines, as the header and arrays that `storage.pack` writes.

A file for other programs holds only the districts. `cautions_json` gives what such a file leaves out, and
`with_cautions` puts it back.
"""

from collections.abc import Mapping
from dataclasses import asdict, astuple, replace
from typing import Any

import msgspec
import numpy as np

from localfair.errors import LocalFairError
from localfair.model.pieces import Blocks, Pieces, Splits
from localfair.model.plan import Plan, Requirements
from localfair.model.source_file import SourceFile
from localfair.model.state import State
from localfair.model.tuning import tuned
from localfair.notes import warnings_among
from localfair.storage import Arrays

LAYOUT = 3
"""The version of this layout. Raise it with any change, and go on reading the earlier ones.

Version 2 added `block_moved`, and version 3 `requirements`.
"""
CAUTIONS_VERSION = 1


def to_parts(plan: Plan) -> tuple[dict[str, Any], Arrays]:
    """Everything in a plan, as JSON values and arrays."""
    header: dict[str, Any] = {"plan_layout": LAYOUT, "name": plan.name, "labels": plan.labels, "notes": plan.notes}
    header |= {"tuned_to": plan.tuned_to, "unfinished": plan.unfinished, "multi_member": plan.multi_member}
    header["sources"] = [astuple(source) for source in plan.sources]
    header["requirements"] = plan.requirements and asdict(plan.requirements)
    arrays = {"assignment": plan.assignment}
    if plan.splits is not None:
        arrays |= {"split_precincts": plan.splits.precincts, "split_districts": plan.splits.districts}
    if plan.pieces is not None:
        header["piece_populations"] = list(plan.pieces.people)
        header["corrections"] = {key: values.tolist() for key, values in plan.pieces.corrections.items()}
        arrays["piece_people"] = np.array(list(plan.pieces.people.values()))
    if blocks := plan.blocks:
        header["block_labels"] = blocks.labels
        header["provisional_notes"] = blocks.provisional_notes
        arrays |= {"block_ids": blocks.ids, "block_precincts": blocks.precincts, "block_codes": blocks.codes}
        arrays["block_moved"] = blocks.moved
    if plan.lines:
        arrays["lines"] = np.frombuffer(plan.lines, np.uint8)
    return header, arrays


def from_parts(header: Mapping[str, Any], arrays: Arrays) -> Plan:
    """The plan that `to_parts` took apart. Other keys are ignored. Call it inside `storage.decoding`."""
    if header.get("plan_layout", LAYOUT) > LAYOUT:
        raise LocalFairError(f"{header['name']} was saved by a newer localfair. Upgrade localfair to open it.")
    splits: Splits | None = None
    blocks = None
    if "piece_people" in arrays:
        people = dict(zip(header["piece_populations"], arrays["piece_people"], strict=True))
        splits = Pieces(arrays["split_precincts"], arrays["split_districts"], people, header.get("corrections", {}))
    elif "split_precincts" in arrays:
        splits = Splits(arrays["split_precincts"], arrays["split_districts"])
    if "block_ids" in arrays:
        labels, notes = tuple(header["block_labels"]), tuple(header.get("provisional_notes", ()))
        moved = arrays.get("block_moved", np.empty(0, np.int32))
        blocks = Blocks(arrays["block_ids"], arrays["block_precincts"], arrays["block_codes"], labels, notes, moved)
    return Plan(
        header["name"],
        arrays["assignment"],
        tuple(header["labels"]),
        tuple(header["notes"]),
        splits=splits,
        blocks=blocks,
        lines=arrays["lines"].tobytes() if "lines" in arrays else b"",
        multi_member=header.get("multi_member", False),
        sources=tuple(SourceFile(*source) for source in header.get("sources", ())),
        tuned_to=tuple(header.get("tuned_to", ())),
        unfinished=header.get("unfinished", False),
        requirements=msgspec.convert(header.get("requirements"), Requirements | None),
    )


class _Cautions(msgspec.Struct, kw_only=True):
    """Precincts are named by id and districts by label, so that neither's order matters."""

    version: int
    districts: dict[str, list[str]]
    """The precincts of each district, by which a copy is known under any labels."""
    tuned_to: tuple[str, ...]
    unfinished: bool
    warnings: tuple[str, ...]
    split_precincts: list[tuple[str, str]]
    """Each part of a split precinct: the precinct, and the district that holds the part."""
    requirements: Requirements | None


def cautions_json(state: State, plan: Plan) -> bytes:
    """All that qualifies a plan and that a file of its districts cannot hold, as a JSON document."""
    districts: dict[str, list[str]] = {label: [] for label in plan.labels}
    for precinct, label in zip(state.ids, plan.precinct_labels):
        districts[label].append(precinct)
    parts = zip(plan.splits.precincts, plan.splits.districts) if plan.splits else ()
    cautions = _Cautions(
        version=CAUTIONS_VERSION,
        districts=districts,
        tuned_to=plan.tuned_to,
        unfinished=bool(plan.unfinished),
        warnings=tuple(map(str, warnings_among(plan.notes))),
        split_precincts=[(state.ids[precinct], plan.labels[district]) for precinct, district in parts],
        requirements=plan.requirements,
    )
    return msgspec.json.encode(cautions)


def _read_cautions(content: bytes, name: str) -> _Cautions:
    try:
        document = msgspec.json.decode(content)
        if document["version"] > CAUTIONS_VERSION:
            raise LocalFairError(f"{name} was exported by a newer localfair. Upgrade localfair to open it.")
        return msgspec.convert(document, _Cautions)
    except (msgspec.MsgspecError, KeyError, TypeError, RecursionError) as error:
        raise LocalFairError(f"The record of cautions in {name} is damaged. Export the plan again.") from error


def with_cautions(state: State, copy: Plan, content: bytes) -> Plan:
    """A copy of a plan, read from a file, with the cautions that `cautions_json` recorded for its original.

    The copy may have other labels, and may have been changed since. A changed one is not marked unfinished, and a
    precinct that has moved is not marked split. A copy that splits precincts itself keeps its own account of them.
    """
    found = _read_cautions(content, copy.name)
    now: dict[str, int] = {}  # By the original's label: the copy's district that holds most of its precincts.
    stayed = np.zeros(state.size, bool)
    for label, ids in found.districts.items():
        if len(precincts := np.array([state.index[each] for each in ids if each in state.index], int)):
            now[label] = int(np.bincount(copy.assignment[precincts]).argmax())
            stayed[precincts] = copy.assignment[precincts] == now[label]
    parts = [
        (state.index[precinct], now[label])
        for precinct, label in found.split_precincts
        if precinct in state.index and stayed[state.index[precinct]] and label in now
    ]
    if parts and not len(copy.split_precincts):
        # Its blocks, if it has any, only repeat its whole precincts, and counting them would hide the splits again.
        copy = replace(copy, splits=Splits(*np.array(parts).T), blocks=None)
    if (asked := found.requirements) and not copy.requirements:
        locked = tuple(copy.labels[now[label]] for label in asked.locked if label in now)
        if len(set(locked)) < copy.districts and 0 <= asked.epsilon < 1:
            copy = replace(copy, requirements=replace(asked, locked=locked, blind=asked.blind and bool(stayed.all())))
    notes = tuple(dict.fromkeys([*copy.notes, *found.warnings]))
    unfinished = copy.unfinished or (found.unfinished and bool(stayed.all()))
    return tuned(replace(copy, notes=notes, unfinished=unfinished), found.tuned_to)
