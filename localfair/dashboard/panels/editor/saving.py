"""Save strokes in the visitor's own work. The first stroke on any other plan starts an edited copy of it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from localfair.dashboard.panels.editor.strokes import Record, Stroke
from localfair.dashboard.saved import library
from localfair.drawing.edit import Edit, people_moved
from localfair.drawing.flaws import flaws_of
from localfair.model import Balance, Plan, State
from localfair.model.tuning import tuned
from localfair.notes import warnings_among
from localfair.wording import editing


@dataclass(frozen=True)
class Setting:
    """What an edit is made against: the tolerance, and the marks of the neutral plans on screen."""

    state: State
    balance: Balance
    marks: tuple[str, ...]


def plan_to_save(setting: Setting, edit: Edit, name: str, tuned_to: Sequence[str] = ()) -> Plan:
    """The edit as every other page sees it: named, marked if unfinished, and known to be tuned."""
    state, start = setting.state, edit.start
    notes = (*warnings_among(start.notes), editing.origin(start.name, people_moved(state, edit)))
    plan = replace(edit.plan, name=name, notes=notes, unfinished=bool(flaws_of(state, edit, setting.balance)))
    return tuned(plan, [*tuned_to, *setting.marks])


def start(setting: Setting, plan: Plan, strokes: Sequence[Stroke]) -> str:
    """Save a new edit of the plan. Returns its key."""
    record, _ = Record(Edit.of(plan)).after(strokes)
    edited = plan_to_save(setting, record.edit, f"{plan.name}, edited")
    return library.start_edit(setting.state, plan, edited, record.to_json(setting.state))


def carry_on(setting: Setting, key: str, strokes: Sequence[Stroke]) -> str | None:
    """Add strokes to the newest copy of a saved edit.

    If one overrides what another tab did meanwhile, that tab's version is kept as a plan of its own, whose name is
    returned.
    """
    state, overridden = setting.state, list[tuple[Plan, Plan, Record]]()

    def change(first: Plan, plan: Plan, saved: dict[str, Any]) -> tuple[Plan, dict[str, Any]]:
        before = Record.from_json(state, first, saved)
        record, overrode = before.after(strokes)
        if overrode:
            overridden.append((first, replace(plan, name=f"{plan.name}, other tab's version"), Record(before.edit)))
        return plan_to_save(setting, record.edit, plan.name, plan.tuned_to), record.to_json(state)

    library.update_edit(state, key, change)
    if not overridden:
        return None
    first, plan, record = overridden[-1]
    copy = library.start_edit(state, first, plan, record.to_json(state))
    return library.plans(state).titles()[copy]
