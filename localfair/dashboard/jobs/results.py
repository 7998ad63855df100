"""The analyses that pages ask for, as shared jobs."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import pandas as pd
import streamlit as st

from localfair import settings
from localfair.audit.answer import Answer, Yardstick, provisional_answer, yardstick_is_ready
from localfair.audit.ensemble.ranking import Ranking, rank_plans
from localfair.audit.ensemble.trust import Diagnostics, diagnose
from localfair.audit.plan.plan_audit import Audit, audit_plan
from localfair.dashboard import widgets
from localfair.dashboard.jobs import waiting
from localfair.dashboard.url import neutral, params
from localfair.dashboard.url.view import Selection
from localfair.metrics.comparable import blaming_the_plan
from localfair.metrics.table import plan_metrics
from localfair.model import Election, Ensemble, Plan, State
from localfair.progress import Progress
from localfair.sampling.starts import TooTight
from localfair.wording import baseline

HEAVY_CELLS = 30_000_000
"""Ranking more plans × precincts than this waits its turn in the queue."""


def key_of(kind: str, *things: object) -> Hashable:
    """A job's key. It covers names and notes too, since results carry them."""

    def name(thing: object) -> object:
        if isinstance(thing, State | Plan | Ensemble):
            return thing.identity
        if isinstance(thing, Election):
            return thing.key, thing.basis, thing.fingerprint
        if isinstance(thing, Audit):
            outcome = thing.outcome
            return key_of("audit", outcome.state, outcome.plan, outcome.election, thing.ensemble, thing.c)
        return thing

    return kind, *map(name, things)


def _is_heavy(ensemble: Ensemble) -> bool:
    return ensemble.assignments.size > HEAVY_CELLS


def poll_audit(view: Selection, plan: Plan, slot: str = "audit", avoid: Sequence[str] | None = None) -> Audit | None:
    """The audit at c = .5. `Audit.at` gives any higher threshold at once. For `avoid`, see `poll_ensemble`."""
    state, election = view.state, view.election
    with blaming_the_plan(state, plan, TooTight):
        ensemble = neutral.poll_ensemble(state, plan.districts, avoid)
    if ensemble is None:
        return None
    return waiting.poll(
        slot,
        key_of("audit", state, plan, election, ensemble),
        lambda progress: audit_plan(state, plan, ensemble, election, progress=progress),
        heavy=_is_heavy(ensemble),
    )


def audit(view: Selection, plan: Plan | None = None, slot: str = "audit", avoid: Sequence[str] | None = None) -> Audit:
    return waiting.or_stop(poll_audit(view, plan or view.plan, slot, avoid)).at(view.c)


def _yardstick_job(state: State, plans: Ensemble, basis: str) -> tuple[Hashable, Callable[[Progress], Yardstick], bool]:
    """The key and work of the job that every answer against these neutral plans shares, and whether it is heavy."""
    key = key_of("yardstick", state, plans, basis)
    job = waiting.job_queue.find(key)
    heavy = job.heavy if job else _is_heavy(plans) or not yardstick_is_ready(state, plans)
    return key, lambda progress: Yardstick.of(state, plans, basis=basis, progress=progress), heavy


def poll_yardstick(state: State, plans: Ensemble, basis: str) -> Yardstick | None:
    """Both kinds of neutral plan, scored in every recent election; or None, after drawing a progress bar."""
    key, work, heavy = _yardstick_job(state, plans, basis)
    return waiting.poll("answer", key, work, heavy=heavy)


def poll_answer_of(audit: Audit) -> Answer:
    """An audit's answer, without waiting. While it is provisional, a progress bar is drawn here."""
    state, plan, basis = audit.outcome.state, audit.outcome.plan, audit.outcome.election.basis
    if yardstick := poll_yardstick(state, audit.ensemble, basis):
        return yardstick.answer(plan)
    return provisional_answer(state, plan, audit.ensemble, basis=basis, name=baseline.name(audit.ensemble))


def answer_for_download(audit: Audit) -> Callable[[], Answer]:
    """A function for a download button that gives the whole answer, and waits its turn to draw plans if need be."""
    key, work, heavy = _yardstick_job(audit.outcome.state, audit.ensemble, audit.outcome.election.basis)
    yardstick = waiting.for_download(key, work, heavy=heavy)
    return lambda: yardstick().answer(audit.outcome.plan)


def ensemble(view: Selection) -> Ensemble:
    return waiting.or_stop(neutral.poll_ensemble(view.state, view.plan.districts))


def ranking(state: State, plans: Ensemble, election: Election, against: Ensemble | None = None) -> Ranking:
    return waiting.need(
        f"ranking-{election.key}",
        key_of("ranking", state, plans, election, against),
        lambda progress: rank_plans(state, plans, election, against=against, progress=progress),
        heavy=_is_heavy(plans),
    )


def metrics(state: State, plans: Ensemble, election: Election) -> pd.DataFrame:
    key = key_of("metrics", state, plans, election)
    return waiting.need("metrics", key, lambda _: plan_metrics(state, plans, election))


def diagnostics(state: State, plans: Ensemble, election: Election, growth: bool = False) -> Diagnostics | None:
    return waiting.poll(
        "diagnostics",
        key_of("diagnostics", state, plans, election, growth),
        lambda progress: diagnose(state, plans, election, growth=growth, progress=progress),
    )


def warn_if_weak(state: State, plans: Ensemble, election: Election) -> None:
    """For a page without a finding: say what qualifies the comparison, and offer more plans where they would help."""
    if caution := baseline.caution(state, plans):
        widgets.say(caution)
    widgets.warnings(ranking(state, plans, election).notes)
    checks = diagnostics(state, plans, election)
    if checks and checks.warning():
        offer_more_plans(plans)


def offer_more_plans(plans: Ensemble, **style: Any) -> None:
    more = min(max(1000, 2 * len(plans)), settings.limit("PLANS"))
    if "ensemble" not in st.query_params and more > len(plans):
        st.button(f"Extend to {more:,} plans", on_click=params.put, kwargs={"plans": more, "group": None}, **style)
