"""The server's half of the editor's messages."""

import json
from dataclasses import replace

import pytest
from grids import drawn_plan, grid_state

from localfair.dashboard.panels.editor.strokes import Record, codes_of, strokes_in
from localfair.drawing.edit import Edit
from localfair.errors import LocalFairError

PLAN = drawn_plan("aabb aabb")
NEW = Record(Edit.of(PLAN))


def stroke(number=1, precincts=(1,), codes=(3,), expected=(-1,), insists=True):
    return {"number": number, "precincts": precincts, "codes": codes, "expected": expected, "insists": insists}


def test_a_stroke_that_is_sent_again_is_applied_once():
    painted, _ = NEW.after(strokes_in({"tab": [stroke()]}, PLAN))
    undone, _ = painted.after(strokes_in({"other": [stroke(codes=[-1], expected=[3], insists=False)]}, PLAN))
    again, overrode = undone.after(strokes_in({"tab": [stroke(), stroke(2, [5])]}, PLAN))
    assert codes_of(again.edit).tolist() == [-1, -1, -1, -1, -1, 3, -1, -1] and not overrode
    assert again.applied == {"other": 1, "tab": 2}


@pytest.mark.parametrize(
    ("code", "insists", "result"), [(1, True, (1, True)), (3, True, (3, False)), (-1, False, (3, False))]
)
def test_painting_overrides_an_unseen_move_and_says_so_but_undoing_does_not(code, insists, result):
    strokes = strokes_in({"tab": [stroke()], "other": [stroke(codes=[code], expected=[0], insists=insists)]}, PLAN)
    record, overrode = NEW.after(strokes)
    assert (codes_of(record.edit)[1], overrode) == result


@pytest.mark.parametrize(
    "streams",
    [None, {"tab": 3}, {"tab": [{}]}, {"x" * 99: [stroke()]}]
    + [{"tab": [stroke(**bad)]} for bad in ({"precincts": [8]}, {"precincts": [-1]}, {"codes": [4]}, {"codes": [1.5]})]
    + [{"tab": [stroke(**bad)]} for bad in ({"codes": [1, 1]}, {"number": "1"})],
)
def test_a_malformed_message_is_refused(streams):
    with pytest.raises(LocalFairError, match="does not fit this plan"):
        strokes_in(streams, PLAN)


def test_a_record_opens_with_its_precincts_in_another_order_and_a_newer_one_is_refused():
    state = grid_state(2, 4)
    saved = json.loads(json.dumps(NEW.after(strokes_in({"tab": [stroke()]}, PLAN))[0].to_json(state)))
    assert saved == {"version": 1, "moves": {state.ids[1]: 3}, "applied": [["tab", 1]]}
    opened = Record.from_json(replace(state, ids=state.ids[::-1]), PLAN, saved)
    assert opened.edit.touched.tolist() == [6] and opened.edit.pinned[6] and opened.applied == {"tab": 1}
    with pytest.raises(LocalFairError, match="newer localfair"):
        Record.from_json(state, PLAN, saved | {"version": 2})
