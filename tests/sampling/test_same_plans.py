"""People quote results by their seed, so a seed gives the plans that it gave in release c4d169d.

release_digests.json was printed by tests/support/pinned_runs.py under that release. It is never rewritten.
"""

import json
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT
from pinned_runs import RUNS, plans_digest

from localfair import Criteria, enacted_plan, generate_ensemble, load_state, read_ensemble, storage
from localfair.sampling.checkpoints import checkpoint_path
from localfair.sampling.recipe import Recipe
from localfair.sampling.runner import drawn_so_far, is_drawn

DIGESTS = json.loads(Path(__file__).with_name("release_digests.json").read_text())


@pytest.mark.parametrize("name", [name for name in DIGESTS if name.startswith("DEMO")])
def test_the_demo_gives_the_plans_of_the_release(demo, empty_home, name):
    assert plans_digest(demo, RUNS[name][1]) == DIGESTS[name]


@pytest.mark.parametrize("code", ["NC", "PA", "RI"])
def test_real_states_give_the_plans_of_the_release(shared, code):
    state, runs = load_state(code), {name: run for name, (where, run) in RUNS.items() if where == code}
    assert {name: plans_digest(state, run) for name, run in runs.items()} == {name: DIGESTS[name] for name in runs}


def test_a_checkpoint_of_the_release_is_found_and_resumed(demo, empty_home, monkeypatch):
    monkeypatch.setitem(storage.VERSIONS, "a later format", 1)
    path = empty_home / "cache/ensembles/119c3dfc0bc6cfd12396cd7a10f91d88"  # Where the release kept seed 42.
    storage.write_bytes(path, (ROOT / "tests/stored/checkpoint-1.zip").read_bytes())
    assert is_drawn(demo, Recipe.of(demo, seed=42), 10)
    resumed = generate_ensemble(demo, plans=20, seed=42).assignments
    assert list(path.parent.glob("[!.]*")) == [path]
    assert np.array_equal(resumed[:10], read_ensemble(demo, ROOT / "tests/stored/ensemble-1.lfens").assignments)
    path.unlink()
    assert np.array_equal(resumed, generate_ensemble(demo, plans=20, seed=42).assignments)


def test_checkpoints_with_criteria_are_named_as_in_the_release():
    """The name covers areas and lengths, whose last bits vary by machine. So this uses the demo as it was stored."""
    demo = load_state(str(ROOT / "tests/stored/state-1.lfstate"))
    locked = Criteria(locked=("1",), locked_plan=enacted_plan(demo, "fair"))
    names = [
        checkpoint_path(demo, Recipe.of(demo, criteria=each)).name for each in (Criteria(county_aware=True), locked)
    ]
    assert names == ["be9e37ba176f11d4bad32845cffe2cf0", "27d1e4b2a2f710f63955c9545e14ada1"]


def test_the_plans_drawn_so_far_are_in_the_finished_ensemble(demo, empty_home):
    recipe, seen = Recipe.of(demo, burn_in=50), []
    assert drawn_so_far(demo, recipe, 40, 30) is None
    whole = generate_ensemble(
        demo, plans=40, burn_in=50, progress=lambda *_: seen.append(drawn_so_far(demo, recipe, 40, 30))
    )
    parts = [part for part in seen if part is not None]
    assert len(parts[0]) < len(parts[-1]) == 30
    assert {row.tobytes() for part in parts for row in part.assignments} <= {row.tobytes() for row in whole.assignments}
