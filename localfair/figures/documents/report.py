"""A self-contained HTML report that prints well. It holds no script, and the template escapes all text."""

import base64
import os
from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd
from markupsafe import Markup

from localfair import storage, text
from localfair.audit.comparing.second_baseline import audit_against, second_baseline
from localfair.audit.plan.plan_audit import Audit
from localfair.errors import LocalFairError
from localfair.figures.charts import histograms, plots, rank_strip
from localfair.figures.charts.chart_svg import chart_svg
from localfair.figures.charts.histograms import Histogram
from localfair.figures.documents import repeating
from localfair.figures.maps import scenes
from localfair.figures.maps.legend import legend_html
from localfair.figures.maps.still_map import close_up_image, map_image
from localfair.figures.tables import audit_tables, community_tables, demographic_tables
from localfair.metrics.table import county_splits, plan_metrics
from localfair.notes import remarks_among, warnings_among
from localfair.progress import Progress, silent
from localfair.stress.result import StressTest
from localfair.wording import baseline, demographics, finding, seats, spread, words
from localfair.wording import communities as community_words
from localfair.wording.subject import Subject

MAX_CLOSE_UPS = 12
SMALL_CHART, WIDE_CHART, TALL_CHART = (4.4, 2.4), (8, 2.8), (8, 3.8)
"""In inches."""


def _uri(image: bytes, kind: str) -> str:
    return f"data:image/{'svg+xml' if kind == 'svg' else kind};base64,{base64.b64encode(image).decode()}"


def _histogram(histogram: Histogram) -> dict[str, str]:
    return {
        "image": _uri(chart_svg(plots.histogram_chart(histogram), size=SMALL_CHART), "svg"),
        "title": histogram.metric.title,
        "caption": " ".join([histogram.metric.meaning, *histogram.sentences()]),
    }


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
                complaint |= {"image": _uri(image, "png"), "legend": Markup(legend_html(scene))}
        complaints.append(complaint)
    return complaints


def _cells(table: pd.DataFrame, shares: Collection[str] = audit_tables.SHARES) -> dict[str, Any]:
    def write(heading: str, value: Any) -> str:
        if isinstance(value, str):
            return value
        if pd.isna(value):
            return "–"
        if heading in shares:
            return text.percent(value)
        return f"{value:,}" if isinstance(value, int | np.integer) else f"{value:.3f}"

    rows = [[write(heading, value) for heading, value in zip(table, row)] for row in table.itertuples(index=False)]
    return {"headings": list(table), "rows": rows}


def _demographics(audit: Audit) -> dict[str, Any] | None:
    if not audit.outcome.state.demographics:
        return None
    shares = demographic_tables.share_table(audit)
    return {
        "title": demographics.TITLE,
        "cautions": demographics.cautions(audit.outcome.state, audit.outcome.plan),
        "counts": _cells(demographic_tables.count_table({"this plan": audit})),
        "shares": _cells(shares, list(shares)),
    }


def _communities(audit: Audit) -> dict[str, Any] | None:
    """Of a home, only the member's name and district."""
    if not (counts := audit.community_counts):
        return None
    return {
        "summary": counts.summary(),
        "table": _cells(*community_tables.community_table(counts)),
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


def _second_comparison(audit: Audit, second: Callable[[], Audit] | None) -> tuple[Audit | None, list[str]]:
    """The second audit, and the sentences about it. Plans that cannot be drawn do not stop the report."""
    if second is None:
        return None, []
    try:
        other = second()
    except LocalFairError as error:
        return None, [f"The finding was not checked against a second set of neutral plans. {error}"]
    sentences, state = [finding.under_both(audit, other), *other.doubts], audit.outcome.state
    if state.counties:
        own = plan_metrics(state, audit.outcome.plan, audit.outcome.election)["county_splits"].iloc[0]
        splits = {baseline.name(e): county_splits(state, e.assignments) for e in (audit.ensemble, other.ensemble)}
        medians = {name: int(spread.median(each)) for name, each in splits.items()}
        sentences.append(finding.split_counties(int(own), medians))
    return other, sentences


def report_html(audit: Audit, *, stress: StressTest | None = None, second: Callable[[], Audit] | None = None) -> str:
    """`second` gives the same plan's audit against the second baseline."""
    if stress:
        _require_same_subject(audit, stress)
    state, plan, election = audit.outcome.state, audit.outcome.plan, audit.outcome.election
    source, seed = words.source_of(audit), int(audit.ensemble.origin.get("seed", 1)) % 2**32
    maps = {}
    if state.shapes:
        scene = scenes.audit_scene(audit)
        shown = {"plan": scene.with_groups(audit.complaints)}
        if not audit.findings.obstacle:
            shown["seats"] = scenes.seats_scene(audit)
        if audit.groups:
            shown["heat"] = scenes.heat_scene(
                state, audit.precinct_counts.sum(axis=0), Subject.of(audit, "where the deviating groups are"), plan=plan
            )
        if stress and stress.groups:
            shown["stress"] = scene.with_groups(stress.groups)
        maps = {name: _uri(map_image(each), "png") for name, each in shown.items()}
    own = plan_metrics(state, plan, election).set_axis(["This plan"])
    metrics = plan_metrics(state, audit.ensemble, election)
    bars = histograms.trade_offs(metrics, audit.ranking, audit.c, own, election, plan.districts, seed)
    other, second_sentences = _second_comparison(audit, second)
    notes = [*finding.notes_beside(audit), *(stress.notes if stress else ())]
    environment = jinja2.Environment(loader=jinja2.PackageLoader("localfair.figures", "assets"), autoescape=True)
    return environment.get_template("report.html").render(
        audit=audit,
        stress=stress,
        words=words,
        finding=finding,
        plans=baseline.name(audit.ensemble),
        source=source,
        severity=text.severity,
        headline=finding.headline(audit),
        holds=other and finding.holds_under_both(audit.findings, other.findings, election.sides),
        second=second_sentences,
        strips=[
            Markup(rank_strip.strip_img(each, kind))
            for each in filter(None, (audit, other))
            for kind in finding.in_order(audit.findings)
        ],
        seats=seats,
        by_rank=_uri(chart_svg(plots.districts_by_rank(audit), size=TALL_CHART), "svg"),
        maps=maps,
        complaints=_complaints(audit),
        curve=_uri(chart_svg(plots.unfairness_curve(audit.at(0.5), 0.5), size=WIDE_CHART), "svg"),
        histograms=[_histogram(histogram) for histogram in bars.values()],
        tie_rule=histograms.tie_rule(audit.ranking, audit.c, seed),
        districts=_cells(audit_tables.district_table(audit)),
        communities=_communities(audit),
        demographics=_demographics(audit),
        warnings=warnings_among(notes),
        remarks=remarks_among(notes),
        settings=repeating.settings(audit),
        commands=repeating.commands(audit, stress),
    )


def write_report(
    audit: Audit, path: str | os.PathLike[str], *, stress: StressTest | None = None, progress: Progress = silent
) -> None:
    """Write an audit as one self-contained HTML file that prints well.

    The report also checks the finding against county-aware neutral plans, which it draws once and caches.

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
    other = second_baseline(audit)
    second = partial(audit_against, audit, other, progress) if other else None
    storage.write_bytes(Path(path), report_html(audit, stress=stress, second=second).encode())
