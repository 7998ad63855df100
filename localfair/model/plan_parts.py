"""A plan, with its pieces, blocks and lines, as the header and arrays that `storage.pack` writes."""

from collections.abc import Mapping
from dataclasses import astuple
from typing import Any

import numpy as np

from localfair.errors import LocalFairError
from localfair.model.pieces import Blocks, Pieces, Splits
from localfair.model.plan import Plan
from localfair.model.source_file import SourceFile
from localfair.storage import Arrays

LAYOUT = 2
"""The version of this layout. Raise it with any change, and go on reading the earlier ones.

Version 2 added `block_moved`.
"""


def to_parts(plan: Plan) -> tuple[dict[str, Any], Arrays]:
    """Everything in a plan, as JSON values and arrays."""
    header: dict[str, Any] = {"plan_layout": LAYOUT, "name": plan.name, "labels": plan.labels, "notes": plan.notes}
    header |= {"tuned_to": plan.tuned_to, "unfinished": plan.unfinished, "multi_member": plan.multi_member}
    header["sources"] = [astuple(source) for source in plan.sources]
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
    )
