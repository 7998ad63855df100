"""Audit state after state. Each finished row is cached, as are the plans drawn so far, so a killed survey resumes."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import astuple
from pathlib import Path

from localfair import cache, settings, storage
from localfair.audit.comparing.comparison import moved_people
from localfair.audit.plan.plan_audit import Audit, audit_plan
from localfair.errors import Cancelled, LocalFairError
from localfair.model import Ensemble, Plan, State
from localfair.notes import warnings_among
from localfair.progress import Progress, part, silent
from localfair.sampling.runner import generate_ensemble
from localfair.sampling.starts import TooTight
from localfair.sources import credits, states
from localfair.sources.catalogue import Listing
from localfair.sources.chronology import is_earlier
from localfair.sources.downloading import download
from localfair.sources.downloading.download import DownloadFailed
from localfair.survey.request import Survey
from localfair.survey.survey_row import (
    AUDITED,
    FAILED,
    IMPOSSIBLE,
    MISSING_FILE,
    NO_SUCH_ELECTION,
    NO_SUCH_PLAN,
    SINGLE_SEAT,
    PlanResult,
    SurveyRow,
)
from localfair.wording import finding

REDRAWN = 0.002
"""Two files of the same lines can differ by a precinct or two. A redraw moves more than this share of the people."""


def _entry(survey: Survey, listing: Listing) -> Path:
    """Named by the files' sizes and dates, so that finding a row loads no state."""
    sources = [*listing.release_files(), *listing.other_sources()]
    return cache.entry("survey", astuple(survey), listing.code, [download.signature(source) for source in sources])


def known_row(survey: Survey, listing: Listing) -> SurveyRow | None:
    """The state's row, if it takes no work: it is cached, or there is plainly nothing to audit."""
    if survey.seats_in(listing) == 0:
        return _without_audit(listing, NO_SUCH_PLAN, f"{listing.name} has no such chamber.")
    if survey.seats_in(listing) == 1:
        return _without_audit(listing, SINGLE_SEAT, "It has one seat, so there is only one possible plan.")
    if cached := cache.lookup(_entry(survey, listing), _decode):
        return cached
    if settings.offline() and (survey.lacks_precincts(listing) or survey.lacks_plan(listing, survey.plan)):
        name = survey.to_download(listing)[0].name
        reason = f"{name} is not here, and localfair is offline. With a network, run `localfair fetch {listing.code}`."
        return _without_audit(listing, MISSING_FILE, reason)
    return None


def _decode(data: bytes) -> SurveyRow:
    return SurveyRow.from_header(storage.unpack("result", data, "A survey's row")[0]["row"])


def _without_audit(listing: Listing, status: str, reason: str) -> SurveyRow:
    return SurveyRow(listing.code, listing.name, PlanResult(status, reason))


def run_survey(
    survey: Survey, listings: Sequence[Listing], scheduler: str | None = None, progress: Progress = silent
) -> Iterator[SurveyRow]:
    """A row for every state, as each finishes, with the quickest first. No state's trouble stops the rest."""
    waiting = []
    for listing in listings:
        if row := known_row(survey, listing):
            yield row
        else:
            waiting.append(listing)
    if scheduler and waiting:
        from localfair import cluster

        with cluster.connected(scheduler, progress):
            pass  # A scheduler that is not there is the user's to fix, and no state's fault.
    waiting.sort(key=lambda listing: listing.population)
    total, done = sum(listing.population for listing in waiting), 0
    for number, listing in enumerate(waiting, 1):
        doing = f"Auditing {listing.name} ({number} of {len(waiting)})"
        stage = part(progress, done / total, (done + listing.population) / total, doing)
        stage(0, doing)
        try:
            row = _audit_state(survey, listing, scheduler, stage)
            # A download or a fault may go better next time.
            if FAILED not in (statuses := [each.status for each in (row.result, row.versus) if each]) and (
                settings.offline() or MISSING_FILE not in statuses
            ):
                _remember(survey, listing, row)
        except Cancelled:
            raise
        except Exception as error:
            row = SurveyRow(listing.code, listing.name, _trouble(error))
        done += listing.population
        yield row


def _remember(survey: Survey, listing: Listing, row: SurveyRow) -> None:
    storage.write_bytes(_entry(survey, listing), storage.pack("result", {"row": row.to_header()}, {}))


def _trouble(error: Exception) -> PlanResult:
    if isinstance(error, LocalFairError):
        return PlanResult(MISSING_FILE if isinstance(error, DownloadFailed) else FAILED, str(error))
    logging.getLogger("localfair").debug("A state of the survey failed", exc_info=error)
    return PlanResult(FAILED, f"Something went wrong inside localfair ({type(error).__name__}). Audit the state alone.")


def _audit_state(survey: Survey, listing: Listing, scheduler: str | None, progress: Progress) -> SurveyRow:
    state = states.load_state(listing.code, release=survey.release, progress=part(progress, 0, 0.2))
    if survey.election not in state.elections:
        reason = f"Release {state.release} of its data has no election “{survey.election}”."
        return SurveyRow(listing.code, listing.name, PlanResult(NO_SUCH_ELECTION, reason), release=state.release)
    plans = [states.enacted_plan(state, survey.plan, progress=part(progress, 0.2, 0.25))]
    results = [_audit(survey, state, plans[0], scheduler, part(progress, 0.25, 0.95))]
    if survey.versus:
        try:
            plans.append(states.enacted_plan(state, survey.versus, progress=part(progress, 0.95, 1)))
            results.append(_audit(survey, state, plans[1], scheduler, part(progress, 1, 1)))
        except LocalFairError as error:
            results.append(_trouble(error))
    if not all(plan.exact_counts for plan in plans):  # Pieces on one side alone would count as people moved.
        plans = [plan.on_whole_precincts() for plan in plans]
    same_lines = len(plans) == 2 and moved_people(state, *plans) < REDRAWN * listing.population
    versus, order = results[1] if survey.versus else None, is_earlier(survey.versus, survey.plan)
    suppliers = credits.suppliers(state, state.elections[survey.election])
    return SurveyRow(listing.code, listing.name, results[0], versus, bool(same_lines), state.release, order, suppliers)


def _audit(survey: Survey, state: State, plan: Plan, scheduler: str | None, progress: Progress) -> PlanResult:
    try:
        ensemble: Ensemble = generate_ensemble(
            state,
            plans=survey.plans,
            districts=plan.districts,
            seed=survey.seed,
            scheduler=scheduler,
            progress=part(progress, 0, 0.9),
        )
    except TooTight as error:
        return PlanResult(IMPOSSIBLE, str(error))
    return in_brief(audit_plan(state, plan, ensemble, survey.election, progress=part(progress, 0.9, 1)))


def in_brief(audit: Audit) -> PlanResult:
    return PlanResult(
        AUDITED,
        audit.findings.obstacle or "",
        audit.findings,
        audit.headline_keys(),
        finding.complaint_cell(audit.all_complaints),
        tuple(warnings_among(audit.notes)),
    )
