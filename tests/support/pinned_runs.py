"""Runs whose plans are pinned. Run this file with a release on PYTHONPATH to print that release's digests."""

import hashlib
import json
from pathlib import Path

import localfair as lf

RELEASED_DEMO = Path(__file__).parent.parent / "stored/state-1.lfstate"
"""The locked districts are an input of a run, so they come from a stored copy of the demo's plan."""

SHORT = {"plans": 4, "chains": 2, "steps": 60, "burn_in": 100}
RUNS = {
    "DEMO defaults": ("DEMO", {"plans": 20}),
    "DEMO seed 0": ("DEMO", SHORT | {"seed": 0}),
    "DEMO largest seed": ("DEMO", SHORT | {"seed": 2**63 - 1}),
    "DEMO 2 districts": ("DEMO", SHORT | {"seed": 2, "districts": 2}),
    "DEMO 100 districts": ("DEMO", SHORT | {"seed": 3, "districts": 100, "epsilon": 0.2}),
    "DEMO tight": ("DEMO", SHORT | {"seed": 4, "epsilon": 0.001}),
    "DEMO loose": ("DEMO", SHORT | {"seed": 5, "epsilon": 0.9}),
    "DEMO counties": ("DEMO", SHORT | {"seed": 6, "criteria": {"county_aware": True}}),
    "DEMO splits": ("DEMO", SHORT | {"seed": 7, "criteria": {"max_county_splits": 8}}),
    "DEMO compact": ("DEMO", SHORT | {"seed": 8, "criteria": {"min_compactness": 0.2}}),
    "DEMO minority": ("DEMO", SHORT | {"seed": 9, "criteria": {"min_majority_minority": 1}}),
    "DEMO locked": ("DEMO", SHORT | {"seed": 10, "criteria": {"locked": ("1", "4")}}),
    "NC defaults": ("NC", {"plans": 2}),
    "NC seed 2": ("NC", SHORT | {"seed": 2}),
    "NC house": ("NC", SHORT | {"seed": 3, "districts": 120}),
    "NC counties": ("NC", SHORT | {"seed": 4, "criteria": {"county_aware": True}}),
    "NC compact": ("NC", SHORT | {"seed": 5, "criteria": {"min_compactness": 0.1, "max_county_splits": 30}}),
    "PA": ("PA", SHORT | {"seed": 1}),
    "PA 2 districts": ("PA", {"plans": 2, "steps": 10, "burn_in": 10, "seed": 2, "districts": 2}),
    "PA counties": ("PA", SHORT | {"seed": 3, "criteria": {"county_aware": True}}),
    "RI": ("RI", SHORT | {"seed": 2022}),
}


def plans_digest(state, settings):
    settings = dict(settings)
    if criteria := settings.pop("criteria", None):
        source = lf.enacted_plan(lf.load_state(RELEASED_DEMO), "fair") if "locked" in criteria else None
        settings["criteria"] = lf.Criteria(**criteria, locked_plan=source)
    plans = lf.generate_ensemble(state, **settings).assignments
    return hashlib.sha256(plans.astype("<u2").tobytes()).hexdigest()[:16]


if __name__ == "__main__":
    print(json.dumps({name: plans_digest(lf.load_state(code), run) for name, (code, run) in RUNS.items()}, indent=2))
