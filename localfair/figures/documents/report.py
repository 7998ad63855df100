"""A self-contained HTML report that prints well. It holds no script, and the template escapes all text."""

import os
from pathlib import Path
from typing import Any

from markupsafe import Markup

from localfair import storage, text
from localfair.audit.answer import Answer, Yardstick
from localfair.audit.comparing.changes import Changes
from localfair.audit.plan.plan_audit import Audit, answer_of
from localfair.errors import LocalFairError
from localfair.figures.charts import histograms, plots, seat_chart
from localfair.figures.charts.chart_svg import chart_svg
from localfair.figures.charts.rank_strip import ComplaintStrip
from localfair.figures.documents import before_after, repeating
from localfair.figures.documents.checklist import checklist_html, plan_checklist
from localfair.figures.documents.templates import answer_subject, data_uri, render, warnings_beside
from localfair.figures.maps import scenes
from localfair.figures.maps.before_after import BeforeAfter
from localfair.figures.maps.legend import legend_html
from localfair.figures.maps.still_map import close_up_image, map_image
from localfair.figures.tables import audit_tables, change_tables, community_tables, demographic_tables
from localfair.metrics.table import plan_metrics
from localfair.notes import remarks_among, warnings_among
from localfair.progress import Progress, silent
from localfair.stress.result import StressTest
from localfair.wording import baseline, demographics, finding, seats, words
from localfair.wording import communities as community_words
from localfair.wording.subject import Subject

MAX_CLOSE_UPS = 12
SMALL_CHART, WIDE_CHART, TALL_CHART = (4.4, 2.4), (8, 2.8), (8, 3.8)
"""In inches."""


def _histograms(audit: Audit) -> list[dict[str, str]]:
    """A chart and caption for each measure. Shapes and splits are judged by county-aware plans where there are any."""
    state, plan, election = audit.outcome.state, audit.outcome.plan, audit.outcome.election
    both = Yardstick.of(state, audit.ensemble, basis=election.basis).ensembles
    metrics = {baseline.name(each): plan_metrics(state, each, election) for each in both}
    own, neutral = plan_metrics(state, plan, election).set_axis(["This plan"]), metrics[baseline.name(audit.ensemble)]
    county_aware = metrics.get(baseline.COUNTY_AWARE)
    found = histograms.trade_offs(
        neutral, audit.ranking, audit.c, own, election, plan.districts, county_aware=county_aware
    )
    return [
        {
            "image": data_uri(chart_svg(plots.histogram_chart(histogram), size=SMALL_CHART), "svg"),
            "title": histogram.metric.heading,
            "caption": " ".join([histogram.metric.help, *histogram.sentences()]),
        }
        for histogram in found.values()
    ]


def _complaints(audit: Audit) -> list[dict[str, Any]]:
    """Each complaint's letter and sentences. The strongest ones also have a close-up, and its legend."""
    complaints = []
    for position, (group, sentence) in enumerate(zip(audit.complaints, words.complaints(audit))):
        complaint = {
            "letter": words.letter(position),
            "sentence": sentence,
            "districts": scenes.districts_sentence(group),
        }
        if audit.outcome.state.shapes and position < MAX_CLOSE_UPS:
            scene = scenes.audit_scene(audit, position)
            if image := close_up_image(scene):
                complaint |= {"image": data_uri(image, "png"), "legend": Markup(legend_html(scene))}
        complaints.append(complaint)
    return complaints


def _demographics(audit: Audit) -> dict[str, Any] | None:
    if not audit.outcome.state.demographics:
        return None
    return {
        "title": demographics.TITLE,
        "cautions": demographics.cautions(audit.outcome.state, audit.outcome.plan),
        "counts": demographic_tables.counts({"this plan": audit}),
        "shares": demographic_tables.shares(audit),
    }


def _communities(audit: Audit) -> dict[str, Any] | None:
    """Of a home, only the member's name and district."""
    if not (counts := audit.community_counts):
        return None
    return {
        "summary": counts.summary(),
        "table": community_tables.communities(counts),
        "homes": [*community_words.homes(counts.residents), community_words.PRIVATE] if counts.residents else [],
        "warnings": warnings_among(counts.notes),
        "remarks": remarks_among(counts.notes),
    }


def _require_same_subject(audit: Audit, stress: StressTest) -> None:
    ours, theirs = audit.outcome, stress.outcome
    differences = {
        "state or population": ours.state.fingerprint != theirs.state.fingerprint,
        "plan": ours.plan.fingerprint != theirs.plan.fingerprint,
        "election or voter basis": ours.election.fingerprint != theirs.election.fingerprint,
        "population tolerance": audit.ensemble.epsilon != stress.balance.epsilon,
    }
    if differing := [what for what, differs in differences.items() if differs]:
        raise LocalFairError(
            f"The stress test is of another {differing[0]} than the audit ({finding.subject(theirs)}). "
            "Run it on the audit's plan, election and ensemble, or leave it out."
        )


def _maps(audit: Audit, stress: StressTest | None) -> dict[str, str]:
    """The report's whole maps as images, by name. There are none if the state has no shapes."""
    state, plan = audit.outcome.state, audit.outcome.plan
    if state.shapes is None:
        return {}
    shown = {"plan": scenes.audit_scene(audit)}
    if not audit.findings.obstacle:
        shown["seats"] = scenes.seats_scene(audit)
    if audit.groups:
        subject = Subject.of(audit, "where complaints overlap")
        shown["heat"] = scenes.heat_scene(state, audit.precinct_counts.sum(axis=0), subject, plan=plan)
    if stress and stress.groups:
        subject = Subject.of(audit, "stress test, with complaints drawn on purpose", c=stress.c)
        shown["stress"] = scenes.plan_scene(audit.outcome, subject).with_groups(stress.groups)
    return {name: data_uri(map_image(scene), "png") for name, scene in shown.items()}


def _redraw(graphic: BeforeAfter, title: str) -> dict[str, Any]:
    changes = graphic.changes
    return {
        "title": title or changes.title(),
        "figure": before_after.figure_html(graphic, ""),
        "sentences": changes.sentences(),
        "notes": changes.notes(),
        "warnings": [f"{changes.before.plan.name}: {note}" for note in warnings_among(changes.before.plan.notes)],
        "districts": change_tables.districts(changes),
    }


def report_html(
    audit: Audit,
    answer: Answer | None = None,
    *,
    stress: StressTest | None = None,
    graphic: BeforeAfter | None = None,
    title: str = "",
) -> str:
    """The report on an audit, headed by the answer, which is worked out here unless it is given.

    With a `graphic` whose second plan is the audit's, that comes first, under `title`, with what changed.
    """
    if stress:
        _require_same_subject(audit, stress)
    state, plan = audit.outcome.state, audit.outcome.plan
    answer, is_ranked = answer or audit.answer, not audit.findings.obstacle
    notes = [*audit.notes, *(stress.notes if stress else ())]
    return render(
        "report.html",
        audit=audit,
        answer=answer,
        subject=answer_subject(audit, answer, ""),
        redraw=graphic and _redraw(graphic, title),
        stress=stress,
        words=words,
        finding=finding,
        seats=seats,
        plans=baseline.name(audit.ensemble),
        severity=text.severity,
        headline=finding.headline(audit),
        seat_chart=Markup(seat_chart.of_answer(answer).img()) if answer.finding else "",
        strip=Markup(ComplaintStrip.of(audit).img()) if is_ranked else "",
        by_rank=data_uri(chart_svg(plots.districts_by_rank(audit), size=TALL_CHART), "svg"),
        maps=_maps(audit, stress),
        complaints=_complaints(audit),
        curve=data_uri(chart_svg(plots.unfairness_curve(audit.at(0.5), 0.5), size=WIDE_CHART), "svg"),
        histograms=_histograms(audit),
        tie_rule=histograms.fairest(audit.ranking, audit.c).rule,
        districts=audit_tables.districts(audit),
        checklist=checklist_html(plan_checklist(state, plan)),
        communities=_communities(audit),
        demographics=_demographics(audit),
        warnings=warnings_beside(answer, notes),
        remarks=remarks_among(notes),
        settings=repeating.settings(audit),
        commands=repeating.commands(audit, stress),
    )


def write_change_report(before: Audit, after: Audit, path: Path) -> None:
    """Write the report on the second plan, headed by the before-and-after graphic and what changed."""
    storage.write_bytes(path, report_html(after, graphic=BeforeAfter(Changes.of(before, after))).encode())


def write_report(
    audit: Audit, path: str | os.PathLike[str], *, stress: StressTest | None = None, progress: Progress = silent
) -> None:
    """Write an audit as one self-contained HTML file that prints well.

    The answer heads it. That needs a second kind of neutral plans, which are drawn once and cached.

    Args:
        audit: The result of `audit_plan`.
        path: The file to write. It is replaced only once the new one is whole.
        stress: A stress test of the same plan and election, to include.
        progress: Called with the share done and some words. It may raise `Cancelled`.

    Raises:
        LocalFairError: If the stress test is of another plan, election or tolerance, or the file cannot be written.

    Example:
        >>> import localfair as lf
        >>> state = lf.load_state("DEMO")
        >>> audit = lf.audit_plan(state, lf.enacted_plan(state, "cracked"), lf.generate_ensemble(state, plans=30))
        >>> lf.write_report(audit, "report.html")
    """
    if stress:
        _require_same_subject(audit, stress)
    storage.write_bytes(Path(path), report_html(audit, answer_of(audit, progress=progress), stress=stress).encode())
