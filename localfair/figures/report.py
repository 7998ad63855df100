"""A self-contained HTML report that prints well. It holds no script, and the template escapes all text."""

import base64
import os
import shlex
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from localfair import storage, text
from localfair.audit.ensemble import Audit
from localfair.audit.trust import diagnose
from localfair.figures import charts, histograms, palette, scenes, tables
from localfair.figures.histograms import Histogram
from localfair.figures.still_map import canvas, map_image, saved
from localfair.metrics.table import plan_metrics
from localfair.notes import Note, remarks_among, warnings_among
from localfair.sources.states import enacted_plans, listing_of
from localfair.stress.result import StressTest
from localfair.version import __version__
from localfair.wording import words

_LINES = ("-", "--", ":", "-.")


def _uri(image: bytes, kind: str) -> str:
    return f"data:image/{'svg+xml' if kind == 'svg' else kind};base64,{base64.b64encode(image).decode()}"


def _finish(axes: Axes, x: str, y: str) -> None:
    axes.set(xlabel=x, ylabel=y)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, fontsize=9, ncols=2, loc="lower left", bbox_to_anchor=(0, 1))


def _histogram(histogram: Histogram) -> dict[str, str]:
    centres, width, shares = histogram.bars()
    with canvas(4.8, 3) as figure:
        figure.set_layout_engine("constrained")
        axes, each = figure.add_subplot(), 0.88 * width / len(shares)
        for index, ((name, share), colour) in enumerate(zip(shares.items(), (palette.ALL, palette.PICKED))):
            axes.bar(centres + each * (index - (len(shares) - 1) / 2), share, each, color=colour, label=name)
        for value, line in zip(histogram.markers.values(), _LINES):
            axes.axvline(value, color=palette.INK, linestyle=line, linewidth=2, label="This plan")
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=histogram.metric.form == "count", min_n_ticks=1))
        if histogram.metric.form == "share":
            axes.xaxis.set_major_formatter(PercentFormatter(1))
        _finish(axes, histogram.metric.title, "Share of plans")
        image = _uri(saved(figure, "svg"), "svg")
    return {
        "image": image,
        "title": histogram.metric.title,
        "caption": " ".join([histogram.metric.meaning, *histogram.sentences()]),
    }


def _curve(audit: Audit) -> str:
    thresholds, own, (low, middle, high) = charts.curve_values(audit)
    with canvas(8, 3) as figure:
        figure.set_layout_engine("constrained")
        axes = figure.add_subplot()
        axes.fill_between(
            thresholds, low, high, color=palette.GRID, label=f"Middle 90% of {words.pool(audit.ensemble)}"
        )
        axes.plot(thresholds, middle, "--", color=palette.MUTED, label="Their median")
        axes.plot(thresholds, own, "o-", color=palette.INK, label="This plan")
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        _finish(axes, "Counting only groups stronger than", "Unfairness")
        return _uri(saved(figure, "svg"), "svg")


def _cells(table: pd.DataFrame) -> dict[str, Any]:
    def write(heading: str, value: Any) -> str:
        if isinstance(value, str):
            return value
        if pd.isna(value):
            return "–"
        if heading in tables.SHARES:
            return text.percent(value)
        return f"{value:,}" if isinstance(value, int | np.integer) else f"{value:.3f}"

    rows = [[write(heading, value) for heading, value in zip(table, row)] for row in table.itertuples(index=False)]
    return {"headings": list(table), "rows": rows}


def _commands(audit: Audit, stress: StressTest | None) -> list[str]:
    """The commands that repeat the audit. Words in capitals stand for the reader's own files."""
    state, plan, election = audit.outcome.state, audit.outcome.plan, audit.outcome.election
    known = listing_of(state) or state.code == "DEMO"
    where = ["--state", state.code if known else "STATE_FILE", "--population", state.population_key]
    origin, lines = audit.ensemble.origin, []
    flags = ("districts", "epsilon", "seed", "steps", "burn_in", "chains", "engine")
    drawn = all(flag in origin for flag in flags) and not origin.get("criteria")
    if drawn:
        settings = [word for flag in flags for word in (f"--{flag.replace('_', '-')}", str(origin[flag]))]
        lines.append(["generate", *where, "--plans", str(len(audit.ensemble)), *settings, "--out", "neutral.lfens"])
    name = next((key for key, title in enacted_plans(state).items() if title == plan.name), "PLAN_FILE")
    pool = ["neutral.lfens"] if drawn else ["ENSEMBLE_FILE", "--epsilon", str(audit.ensemble.epsilon)]
    common = [
        name,
        *where,
        "--election",
        election.key,
        "--basis",
        election.basis,
        "--c",
        str(audit.c),
        "--ensemble",
        *pool,
    ]
    lines.append(["audit", *common, "--report", "report.html"])
    if stress:
        floor = [] if stress.min_compactness is None else ["--min-compactness", repr(stress.min_compactness)]
        how = {"method": stress.method.name, "seed": stress.method.seed, "neutral-plans": len(stress.neutral_strengths)}
        how |= {name: value for name in ("effort", "trees", "rounding") if (value := getattr(stress.method, name))}
        lines.append(["stress", *common, *floor, *(f"--{flag}={value}" for flag, value in how.items())])
    return [shlex.join(["localfair", *line]) for line in lines]


def _settings(audit: Audit) -> dict[str, str]:
    state, election, ensemble = audit.outcome.state, audit.outcome.election, audit.ensemble
    # Criteria are told in words among the notes.
    drawn = ", ".join(f"{key.replace('_', '-')} {value}" for key, value in ensemble.origin.items() if key != "criteria")
    return {
        "Version": f"localfair {__version__}",
        "State": f"{state.name}, {state.size:,} precincts, {state.population_key} population",
        "Votes": f"{election.title}, counting {election.noun} of the two sides",
        "Threshold c": text.setting(audit.c),
        "Population tolerance": text.setting(ensemble.epsilon),
        words.pool(ensemble).capitalize(): f"{len(ensemble):,} ({drawn or 'read from a file'})",
        "Data fingerprints": f"state {state.fingerprint[:12]}, votes {election.fingerprint[:12]}, "
        f"plan {audit.outcome.plan.fingerprint[:12]}, ensemble {ensemble.fingerprint[:12]}",
    }


def report_html(audit: Audit, *, stress: StressTest | None = None) -> str:
    state, plan, election = audit.outcome.state, audit.outcome.plan, audit.outcome.election
    source, seed = words.source_line(state, election, audit.ensemble), int(audit.ensemble.origin.get("seed", 1)) % 2**32
    maps = {}
    if state.shapes:
        scene = scenes.plan_scene(audit.outcome, source)
        shown = {"plan": scene.with_groups(audit.complaints)}
        if audit.groups:
            shown["heat"] = scenes.heat_scene(
                state, audit.precinct_counts.sum(axis=0), "Where the groups are", source, plan
            )
        if stress and stress.groups:
            shown["stress"] = scene.with_groups(stress.groups)
        maps = {name: _uri(map_image(each), "png") for name, each in shown.items()}
    own = plan_metrics(state, plan, election).set_axis(["This plan"])
    metrics = plan_metrics(state, audit.ensemble, election)
    bars = histograms.trade_offs(metrics, audit.ranking, audit.c, own, election, plan.districts, seed)
    warning = diagnose(state, audit.ensemble, election, growth=False).warning()
    notes = [*audit.notes, *([Note(warning, is_warning=True)] if warning else []), *(stress.notes if stress else ())]
    environment = jinja2.Environment(loader=jinja2.PackageLoader("localfair.figures", "assets"), autoescape=True)
    return environment.get_template("report.html").render(
        audit=audit,
        stress=stress,
        words=words,
        percent=text.percent,
        maps=maps,
        curve=_curve(audit),
        histograms=[_histogram(histogram) for histogram in bars.values()],
        tie_rule=histograms.tie_rule(audit.ranking, audit.c, seed),
        districts=_cells(tables.district_table(audit)),
        warnings=warnings_among(notes),
        remarks=remarks_among(notes),
        settings=_settings(audit),
        commands=_commands(audit, stress),
    )


def write_report(audit: Audit, path: str | os.PathLike[str], *, stress: StressTest | None = None) -> None:
    """Write the audit, and a stress test of the same plan if one is given, as one HTML file."""
    storage.write_bytes(Path(path), report_html(audit, stress=stress).encode())
