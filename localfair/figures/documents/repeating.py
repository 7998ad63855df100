"""The part of a report that lets a reader repeat it: its settings, and the commands."""

import shlex

from localfair import text
from localfair.audit.plan.plan_audit import Audit
from localfair.model import Plan, State
from localfair.sources.states import enacted_plans, listing_of
from localfair.stress.result import StressTest
from localfair.version import __version__
from localfair.wording import baseline


def commands(audit: Audit, stress: StressTest | None) -> list[str]:
    """The commands that repeat the audit. Words in capitals stand for the reader's own files."""
    state, plan, election = audit.outcome.state, audit.outcome.plan, audit.outcome.election
    known = listing_of(state) or state.code == "DEMO"
    where = ["--state", state.code if known else "STATE_FILE", "--population", state.population_key]
    if state.area:
        where += ["--area", ", ".join(state.area.counties) or "AREA_PLAN_FILE"]
    origin, lines = audit.ensemble.origin, []
    flags = ("districts", "epsilon", "seed", "steps", "burn_in", "chains", "engine")
    drawn = all(flag in origin for flag in flags) and baseline.name(audit.ensemble) != baseline.RESTRICTED
    # On another population than they were drawn on, the same seed gives other plans.
    drawn &= origin.get("population", state.population_key) == state.population_key
    if drawn:
        drawing = [word for flag in flags for word in (f"--{flag.replace('_', '-')}", str(origin[flag]))]
        if origin.get("criteria"):
            drawing.append("--county-aware")
        if state.release:  # The seed gives these plans on the release that they were drawn on.
            drawing += ["--release", origin.get("release", state.release)]
        lines.append(["generate", *where, "--plans", str(len(audit.ensemble)), *drawing, "--out", "neutral.lfens"])
    if state.release:
        where += ["--release", state.release]
    name = next((key for key, title in enacted_plans(state).items() if title == plan.name), "PLAN_FILE")
    pool = ["neutral.lfens"] if drawn else ["ENSEMBLE_FILE", "--epsilon", str(audit.ensemble.epsilon)]
    common = [name, *where, "--election", election.key, "--basis", election.basis, "--ensemble", *pool]
    if plan.exact_counts:
        common.append("--exact-counts")
    elif plan.blocks or (listing_of(state) and name != "PLAN_FILE"):
        common.append("--no-exact-counts")
    communities = ["--communities", "COMMUNITIES_FILE"] if audit.communities else []
    lines.append(["audit", *common, *communities, "--c", str(audit.c), "--report", "report.html"])
    if stress:
        floor = [] if stress.min_compactness is None else ["--min-compactness", repr(stress.min_compactness)]
        how = {"method": stress.method.name, "seed": stress.method.seed, "neutral-plans": len(stress.neutral_strengths)}
        how |= {name: value for name in ("effort", "trees", "rounding") if (value := getattr(stress.method, name))}
        lines.append(
            ["stress", *common, "--c", str(stress.c), *floor, *(f"--{flag}={value}" for flag, value in how.items())]
        )
    return [shlex.join(["localfair", *line]) for line in lines]


def settings(audit: Audit) -> dict[str, str]:
    state, election, ensemble = audit.outcome.state, audit.outcome.election, audit.ensemble
    # Criteria are told in words in the headline.
    drawn = ", ".join(f"{key.replace('_', '-')} {value}" for key, value in ensemble.origin.items() if key != "criteria")
    return {
        "Version": f"localfair {__version__}",
        "Area" if state.area else "State": f"{state.name}, {state.size:,} precincts, {state.population_key} population",
        "Votes": f"{election.title}, counting {election.noun} of the two sides",
        "People counted": "Exactly, by census block" if audit.outcome.plan.exact_counts else "By whole precinct",
        "Threshold c": text.setting(audit.c),
        f"Population tolerance of the {baseline.name(ensemble)}": text.setting(ensemble.epsilon),
        baseline.name(ensemble).capitalize(): f"{len(ensemble):,} ({drawn or 'read from a file'})",
        "Data fingerprints": f"state {state.fingerprint[:12]}, votes {election.fingerprint[:12]}, "
        f"plan {audit.outcome.plan.fingerprint[:12]}, ensemble {ensemble.fingerprint[:12]}",
        **provenance(state, audit.outcome.plan),
    }


def provenance(state: State, *plans: Plan) -> dict[str, str]:
    """Rows for a report: the data release, and the date and hash of each file behind the state and the plans.

    The demo and users' own files have none.
    """
    rows = {"Data release": f"Dave's Redistricting {state.release}"} if state.release else {}
    files = [*state.sources, *(file for plan in plans for file in plan.sources)]
    return rows | {file.name: f"dated {file.date}, SHA-256 {file.sha256}" for file in files}
