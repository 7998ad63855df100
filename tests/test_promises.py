"""What a release promises: its API, flags, JSON keys and URL parameters, and that stored files keep opening.

promises.json may gain entries, and never loses or changes one. The files in stored/ are never rewritten.
"""

import inspect
import json
import re

import numpy as np
import pytest
from conftest import ROOT

import localfair as lf
from localfair import storage
from localfair.cli import COMMANDS, command_parser

PROMISED = json.loads((ROOT / "tests/promises.json").read_text("utf-8"))
STORED = ROOT / "tests/stored"
DEMO = ("--state", "DEMO", "--plans", 30)
QUICK = ("--state", "DEMO", "--effort", 0.02, "--no-grade", "--out", "out.csv")
RUNS = {
    "states": (),
    "fetch": ("DEMO",),
    "compile": (),
    "doctor": (),
    "inspect": ("cracked", "--state", "DEMO"),
    "export": ("--state", "DEMO", "--out", "graph.json"),
    "import-state": ("graph.json", "--out", "own.lfstate", "--population", "TOTPOP", "--votes", "VAP", "TOTPOP"),
    "generate": (*DEMO, "--out", "plans.lfens"),
    "audit": ("cracked", *DEMO),
    "compare": ("cracked", "fair", *DEMO, "--current", "fair"),
    "survey": ("--states", "DE"),
    "rank": DEMO,
    "diagnose": DEMO,
    "stress": ("cracked", *DEMO, "--effort", 20_000, "--neutral-plans", 2),
    "draw": (*QUICK, "--count", 1),
    "repair": ("cracked", *QUICK),
}
BY_DATA = {"assignment", "fair_share_by_size", "before", "after", "audits", "stress", "trouble", "seats", "files"}


def parameters(function):
    """Positional names in order, then keyword-only ones; `=` marks a default."""
    found = inspect.signature(function).parameters.values()
    spelled = [(p.kind is p.KEYWORD_ONLY, p.name + "=" * (p.default is not p.empty)) for p in found if p.name[0] != "_"]
    return [[name for keyword, name in spelled if keyword is wanted] for wanted in (False, True)]


def flags(command):
    return sorted(
        name for action in command_parser(command)._actions for name in action.option_strings or [action.dest]
    )


def keys(value, path=""):
    if isinstance(value, list):
        return keys(value[0], path) if value else set()
    if not isinstance(value, dict):
        return set()
    return {path + key for key in value}.union(*(keys(v, f"{path}{k}.") for k, v in value.items() if k not in BY_DATA))


def test_the_public_names_are_the_documented_ones():
    reference = (ROOT / "docs/reference.md").read_text("utf-8")
    assert set(PROMISED["names"]) == set(lf.__all__)
    assert [name for name in lf.__all__ if f"`{name}" not in reference] == []


@pytest.mark.parametrize("name", PROMISED["calls"])
def test_old_calls_still_fit(name):
    (positional, keyword), (was_positional, was_keyword) = parameters(getattr(lf, name)), PROMISED["calls"][name]
    assert positional[: len(was_positional)] == was_positional and set(was_keyword) <= set(keyword)
    assert all(added.endswith("=") for added in {*positional, *keyword} - {*was_positional, *was_keyword})


def test_results_keep_their_attributes(demo):
    plan, ensemble = lf.enacted_plan(demo, "cracked"), lf.generate_ensemble(demo, plans=30)
    audit, drawing = lf.audit_plan(demo, plan, ensemble), lf.repair_plan(demo, plan, effort=0.02, grade=False)
    objects = [
        demo,
        demo.election(),
        plan,
        ensemble,
        audit,
        audit.groups[0],
        audit.standing,
        drawing,
        drawing.proposals[0],
    ]
    objects += [lf.rank_plans(demo, ensemble), lf.diagnose(demo, ensemble), audit.answer, lf.plan_checklist(demo, plan)]
    objects.append(lf.stress_test(demo, plan, ensemble, effort=20_000, neutral_plans=0))
    by_name = {type(value).__name__: value for value in objects}
    for kind, attributes in PROMISED["attributes"].items():
        assert [name for name in attributes if not hasattr(by_name[kind], name)] == []


def test_commands_keep_their_flags():
    assert set(PROMISED["flags"]) == set(COMMANDS)
    for command, promised in PROMISED["flags"].items():
        assert set(promised) <= set(flags(command))


def test_commands_keep_their_json_keys(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for command, words in RUNS.items():
        assert set(PROMISED["json"][command]) - keys(cli(command, *words)) == set(), command


def test_the_pages_still_read_their_url_parameters():
    files = [ROOT / "app.py", *(ROOT / "pages").glob("*.py"), *(ROOT / "localfair/dashboard").rglob("*.py")]
    code = "".join(path.read_text("utf-8") for path in files)
    read = re.findall(r'params\.(?:pick|number|choice|several|get)\(\s*f?"(?:\{prefix\})?(\w+)"', code)
    assert set(PROMISED["url"]) <= set(read)
    assert set(PROMISED["pages"]) <= {path.stem for path in files}


def test_every_version_of_every_saved_format_has_a_file():
    for kind, suffix in (("state", "lfstate"), ("ensemble", "lfens"), ("checkpoint", "zip")):
        assert all((STORED / f"{kind}-{n + 1}.{suffix}").is_file() for n in range(storage.VERSIONS[kind]))


def test_version_1_of_a_state_opens_whole(demo):
    state = lf.load_state(STORED / "state-1.lfstate")
    assert (state.name, state.ids, state.counties, state.places) == (demo.name, demo.ids, demo.counties, demo.places)
    assert (state.fingerprint, list(state.plans), state.credits) == (demo.fingerprint, list(demo.plans), demo.credits)
    assert state.plans["cracked"] == demo.plans["cracked"]
    # The file holds a `fair` plan of its own, which is not the demo's.
    assert lf.plan_metrics(state, lf.enacted_plan(state, "fair"))["seats"].iloc[0] == 2
    for election in demo.elections:
        ours, theirs = (lf.plan_metrics(each, lf.enacted_plan(each, "cracked"), election) for each in (state, demo))
        assert np.allclose(ours, theirs)
    assert len(state.shapes.full) == len(state.shapes.display) == 1000


def test_version_1_of_an_ensemble_opens_whole(demo):
    ensemble = lf.read_ensemble(demo, STORED / "ensemble-1.lfens")
    assert (len(ensemble), ensemble.districts, ensemble.epsilon, ensemble.origin["seed"]) == (10, 8, 0.02, 42)
    assert lf.rank_plans(demo, ensemble).candidates == 80


def test_version_1_of_a_checkpoint_holds_the_plans_drawn_so_far(demo):
    _, arrays = storage.unpack("checkpoint", (STORED / "checkpoint-1.zip").read_bytes(), "checkpoint")
    assert np.array_equal(
        arrays["assignments"][arrays["drawn"]], lf.read_ensemble(demo, STORED / "ensemble-1.lfens").assignments
    )


def test_a_seed_still_gives_the_same_plans(demo):
    """Links and reports name an ensemble by its settings alone."""
    stored = lf.read_ensemble(demo, STORED / "ensemble-1.lfens")
    assert lf.generate_ensemble(demo, plans=10, seed=42).fingerprint == stored.fingerprint
