"""Audit state after state. Each finished row is cached, as are the plans drawn so far, so a killed survey resumes."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import astuple
from pathlib import Path

from localfair import cache, settings, storage
from localfair.audit.answer import yardstick_is_ready
from localfair.audit.comparing.changes import SAME_LINES
from localfair.audit.comparing.comparison import moved_people
from localfair.audit.plan.plan_audit import answer_of, audit_plan
from localfair.audit.summary import (
    FAILED,
    IMPOSSIBLE,
    MISSING_FILE,
    NO_SUCH_ELECTION,
    NO_SUCH_PLAN,
    SINGLE_SEAT,
    AuditSummary,
    summarize,
)
from localfair.errors import Cancelled, LocalFairError
from localfair.model import Ensemble, Plan, State
from localfair.model.evidence import weighted_elections
from localfair.notes import warnings_among
from localfair.progress import Progress, part, silent
from localfair.sampling.recipe import Recipe
from localfair.sampling.runner import generate_ensemble, is_drawn, run_recipe
from localfair.sampling.starts import TooTight
from localfair.sources import catalogue, credits, states
from localfair.sources.catalogue import Listing
from localfair.sources.chronology import is_earlier
from localfair.sources.downloading import download
from localfair.sources.downloading.download import DownloadFailed
from localfair.survey.request import Survey
from localfair.survey.survey_row import SurveyRow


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
    if cached := cache.lookup(_entry(survey, listing), SurveyRow.decode):
        return cached
    if settings.offline() and (survey.lacks_precincts(listing) or survey.lacks_plan(listing, survey.plan)):
        name = survey.to_download(listing)[0].name
        fix = f"With a network, fetch it (`localfair fetch {listing.code}`)."
        reason = f"{name} is not here, and localfair is offline. {fix}"
        return _without_audit(listing, MISSING_FILE, reason)
    return None


def _without_audit(listing: Listing, status: str, reason: str, release: str | None = None) -> SurveyRow:
    return SurveyRow(listing.code, AuditSummary(listing.name, status, reason), release=release)


def cache_signature(survey: Survey) -> str:
    """A hash of the cached neutral plans and the states' files. While it stays the same, so do the cached answers."""
    runs = []
    for path in sorted((settings.cache_folder() / "ensembles").glob("[!.]*")):
        with suppress(OSError):
            runs.append((path.name, path.stat().st_size))
    return cache.digest(runs, [_entry(survey, listing).name for listing in catalogue.listings().values()])


def already_drawn(survey: Survey, listings: Sequence[Listing], progress: Progress = silent) -> Iterator[Listing]:
    """The states whose neutral plans of both kinds are in the cache, as they are after any audit of their own."""

    def refuse_work(done: float, doing: str) -> None:
        raise Cancelled  # A state that loads from the cache reports no progress.

    for position, listing in enumerate(listings):
        progress(position / len(listings), "Looking for finished audits")
        if survey.lacks_precincts(listing) or survey.lacks_plan(listing, survey.plan):
            continue
        if survey.to_download(listing) and not settings.offline():
            continue
        with suppress(Cancelled, LocalFairError):
            state = states.load_state(listing.code, release=survey.release, progress=refuse_work)
            recipe = Recipe.of(state, districts=survey.seats_in(listing), seed=survey.seed)
            if is_drawn(state, recipe, survey.plans) and yardstick_is_ready(
                state, run_recipe(state, recipe, survey.plans)
            ):
                yield listing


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
            row = SurveyRow(listing.code, _trouble(listing, error))
        done += listing.population
        yield row


def _remember(survey: Survey, listing: Listing, row: SurveyRow) -> None:
    storage.write_bytes(_entry(survey, listing), row.encode())


def _trouble(listing: Listing, error: Exception) -> AuditSummary:
    if isinstance(error, LocalFairError):
        return AuditSummary(listing.name, MISSING_FILE if isinstance(error, DownloadFailed) else FAILED, str(error))
    logging.getLogger("localfair").debug("A state of the survey failed", exc_info=error)
    reason = f"Something went wrong inside localfair ({type(error).__name__}). Audit the state alone."
    return AuditSummary(listing.name, FAILED, reason)


def _audit_state(survey: Survey, listing: Listing, scheduler: str | None, progress: Progress) -> SurveyRow:
    state = states.load_state(listing.code, release=survey.release, progress=part(progress, 0, 0.2))
    if survey.election not in state.elections:
        reason = f"Release {state.release} of its data has no election “{survey.election}”."
        return _without_audit(listing, NO_SUCH_ELECTION, reason, state.release)
    plans = [states.enacted_plan(state, survey.plan, progress=part(progress, 0.2, 0.25))]
    results = [_audit(survey, state, plans[0], scheduler, part(progress, 0.25, 0.95))]
    if survey.versus:
        try:
            plans.append(states.enacted_plan(state, survey.versus, progress=part(progress, 0.95, 1)))
            results.append(_audit(survey, state, plans[1], scheduler, part(progress, 1, 1)))
        except LocalFairError as error:
            results.append(_trouble(listing, error))
    same_lines = len(plans) == 2 and moved_people(state, *plans) < SAME_LINES * listing.population
    versus, order = results[1] if survey.versus else None, is_earlier(survey.versus, survey.plan)
    elections = (state.elections[key] for key in (survey.election, *weighted_elections(state)))
    suppliers = tuple(dict.fromkeys(name for election in elections for name in credits.suppliers(state, election)))
    return SurveyRow(listing.code, results[0], versus, bool(same_lines), state.release, order, suppliers)


def _audit(survey: Survey, state: State, plan: Plan, scheduler: str | None, progress: Progress) -> AuditSummary:
    try:
        ensemble: Ensemble = generate_ensemble(
            state,
            plans=survey.plans,
            districts=plan.districts,
            seed=survey.seed,
            scheduler=scheduler,
            progress=part(progress, 0, 0.55),
        )
    except TooTight as error:
        return AuditSummary(state.name, IMPOSSIBLE, str(error))
    audit = audit_plan(state, plan, ensemble, survey.election, progress=part(progress, 0.55, 0.6))
    answer = answer_of(audit, scheduler=scheduler, progress=part(progress, 0.6, 1))
    keys = audit.headline_keys() | {"answer": answer.to_dict()}
    return summarize(audit, state.name, answer=answer, json_keys=keys, warnings=tuple(warnings_among(audit.notes)))
