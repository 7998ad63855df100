"""Files that list many plans one after another, such as GerryChain's JSON Lines."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from localfair import storage
from localfair.errors import LocalFairError
from localfair.formats.readers.sheet import Sheet, cell


@dataclass(frozen=True)
class PlanList:
    """A file of many plans. `plans()` yields each one's name and assignment, parsing as it goes.

    An assignment is a list of districts in a graph's node order, or a mapping from node or precinct ids.
    """

    file: str
    plans: Callable[[], Iterator[tuple[str, Any]]]
    graph: Sheet | None = None
    """The graph that came with the plans, if one did."""
    is_one_plan: bool = False
    """Whether it is a lone GerryChain Partition, which may stand for a plan as well as for an ensemble."""


def assignment_in(record: Any) -> Any:
    """A JSON record's plan: a list of districts in node order, a mapping from ids, or None if it has neither."""
    if isinstance(record, list):
        return record
    found = (record.get(key) for key in ("assignment", "plan"))
    return next((value for value in found if isinstance(value, dict | list)), None)


def plans_in_records(name: str, records: Iterator[Any]) -> Iterator[tuple[str, Any]]:
    """Each record's name and assignment. Records that only describe the run are skipped."""
    with storage.decoding(name, "JSON Lines"):
        for number, record in enumerate(records, 1):
            about = record if isinstance(record, dict) else {}
            if (assignment := assignment_in(record)) is not None:
                yield cell(about.get("name")), assignment
            elif about.get("_tag_", "plan") == "plan" and "meta" not in about:
                raise LocalFairError(
                    f"Record {number:,} of {name} has no “assignment”. Each line must hold one whole plan, "
                    'as in {"assignment": [1, 1, 2], "sample": 1}.'
                )
