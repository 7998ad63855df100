"""The parts of the Other elections page: the table of elections, the plan's defence, and its votes changed."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from html import escape
from pathlib import Path
from typing import NamedTuple

import plotly.graph_objects as go
import streamlit as st

from localfair import text
from localfair.audit.answer import Answer, Yardstick
from localfair.audit.comparing import robustness
from localfair.audit.plan.plan_audit import Audit
from localfair.audit.summary import AuditSummary
from localfair.dashboard import widgets
from localfair.dashboard.jobs import results, waiting
from localfair.dashboard.url import neutral, params
from localfair.figures import palette
from localfair.figures.charts import histograms, plots
from localfair.figures.tables import audit_tables, columns
from localfair.figures.tables.columns import Column, Table
from localfair.metrics.table import plan_metrics
from localfair.model import BLUE
from localfair.model.findings import TILTED, ComplaintRank, ExpectedSeats
from localfair.wording import baseline, finding, seats, words
from localfair.wording import robustness as wording
from localfair.wording.subject import Subject

STYLE = Path(__file__).with_name("robustness.css")
SWINGS = range(-10, 11)
MEASURES = ("county_splits", "mean_polsby_popper", "min_polsby_popper", "mean_reock", "majority_minority")


class ElectionRow(NamedTuple):
    """One election of an answer, or their average."""

    name: str
    seats: tuple[ExpectedSeats, ...]
    """Against each comparison."""
    complaints: ComplaintRank | None
    one_sided: bool


def election_table(answer: Answer, singles: Mapping[str, AuditSummary]) -> Table:
    """A row for the average and for each election, and a column for each comparison and for the complaints.

    `singles` are the audits of the single elections, by key. A row's complaints are blank without its audit.
    """
    rows = [
        ElectionRow(
            contest.title,
            tuple(each.by_election[position] for each in answer.comparisons),
            singles[contest.key].findings if contest.key in singles else None,
            contest.one_sided,
        )
        for position, contest in enumerate(answer.elections)
    ]
    if len(rows) > 1:
        averaged, one_sided = tuple(each.seats for each in answer.comparisons), all(row.one_sided for row in rows)
        rows.insert(0, ElectionRow(f"Average of {len(rows)} elections", averaged, answer.complaints, one_sided))

    def against(position: int) -> Column:
        def cell(row: ElectionRow) -> str:
            return "One-sided" if row.one_sided else wording.seat_cell(row.seats[position], answer.sides)

        return Column(f"comparison_{position}", f"Seats, against {answer.comparisons[position].name}", cell)

    def on_complaints(row: ElectionRow) -> str | None:
        if row.complaints is None:
            return None
        return finding.label(row.complaints).replace(" (close call)", "*") if row.complaints.severity else "None found"

    vote, expected = (columns.SUMMARY[key].of(answer.sides) for key in ("vote_share", "expected"))
    return Table.of(
        [
            Column("name", "Election", lambda row: row.name),
            replace(vote, value=lambda row: row.seats[0].vote_share),
            replace(expected, value=lambda row: row.seats[0].own),
            *map(against, range(len(answer.comparisons))),
            replace(columns.SUMMARY["complaint_finding"], value=on_complaints),
        ],
        rows,
    )


def _cell_class(key: str, row: ElectionRow) -> str:
    """A cell's CSS class: the colour of a tilt toward a side, or of grave complaints."""
    if key.startswith("comparison_"):
        found = row.seats[int(key.removeprefix("comparison_"))]
        is_tilted = found.finding == TILTED and not (row.one_sided or found.is_too_rough)
        return f"tilt-{found.favours}" if is_tilted else ""
    if key == "complaint_finding" and row.complaints:
        return finding.complaint_tone(row.complaints)
    return "figure" if key in ("vote_share", "expected") else ""


def _html(table: Table, label: str, classes: list[list[str]]) -> str:
    """A table whose cells wrap, so that no column is ever off screen. `classes` are by row and column."""
    kinds = ["figure" if "figure" in column else "" for column in zip(*classes)]
    head = "".join(f'<th scope="col" class="{kind}">{escape(name)}</th>' for name, kind in zip(table.headings, kinds))
    body = [
        f'<tr><th scope="row">{escape(name)}</th>'
        + "".join(f'<td class="{kind}">{escape(cell)}</td>' for cell, kind in zip(cells, row[1:]))
        + "</tr>"
        for (name, *cells), row in zip(table.cells(), classes)
    ]
    rows = f"<thead><tr>{head}</tr></thead><tbody>{''.join(body)}</tbody>"
    return f'<table class="glance" aria-label="{label}">{rows}</table>'


def _averaged_subject(what: str, audit: Audit, answer: Answer, yardstick: Yardstick) -> Subject:
    elections = [yardstick.state.election(contest.key, basis=yardstick.basis) for contest in answer.elections]
    return Subject(what, yardstick.state, audit.outcome.plan, elections, yardstick.ensembles)


def show_elections(audit: Audit, answer: Answer, yardstick: Yardstick) -> None:
    """The answer's elections at a glance, and the races that it leaves out behind one press."""
    box, whole = st.container(gap="xsmall"), audit.at(0.5)
    key = results.key_of("elections", yardstick.state, audit.outcome.plan, audit.ensemble, yardstick.basis)
    singles = waiting.poll("elections", key, partial(robustness.in_every_election, whole)) or {}
    table = election_table(answer, singles)
    with box:
        classes = [[_cell_class(column.key, row) for column in table.columns] for row in table.rows]
        st.html(f'<div class="{"averaged" * (len(table.rows) > 1)}">{_html(table, "Elections", classes)}</div>')
        is_by_year = len({contest.weight for contest in answer.elections}) > 1
        widgets.aside(wording.key_to_cells(answer.sides), wording.WEIGHTS * is_by_year)
        if singles:
            subject = _averaged_subject("findings in each election", audit, answer, yardstick)
            widgets.download_table(table, subject, "This table (CSV)", type="tertiary")
    counted = {contest.key for contest in answer.elections}
    if others := {key: row for key, row in singles.items() if key not in counted}:
        with st.expander(f"Votes that the answer leaves out ({len(others)})"):
            widgets.aside("Averages are not elections. Older races, U.S. House results and odd races can mislead.")
            elections = [yardstick.state.election(key, basis=yardstick.basis) for key in others]
            subject = Subject.of(whole, "findings on votes that the answer leaves out", election=elections)
            widgets.table(audit_tables.elections(list(others.values())), subject, height="content")


def show_defence(audit: Audit, answer: Answer, yardstick: Yardstick) -> None:
    """What speaks for the plan, and its shapes and splits beside those of county-aware plans where there are any."""
    state, election = yardstick.state, yardstick.state.election()
    plans = next((e for e in yardstick.ensembles if baseline.name(e) == baseline.COUNTY_AWARE), audit.ensemble)
    key = results.key_of("metrics", state, plans, election)
    if (theirs := waiting.poll("metrics", key, lambda _: plan_metrics(state, plans, election))) is None:
        return
    own, name = plan_metrics(state, audit.outcome.plan, election).iloc[0], baseline.name(plans)
    keys = [key for key in MEASURES if key in theirs and (key != "county_splits" or seats.has_counties(state))]
    measures = {key: wording.Measured.among(float(own[key]), theirs[key].to_numpy()) for key in keys}
    st.subheader("What its defenders can say", anchor=False)
    points = wording.defence(answer, measures, name)
    if points:
        st.html(f'<ul class="defence">{"".join(f"<li>{escape(point)}</li>" for point in points)}</ul>')
    else:
        widgets.say(wording.NO_DEFENCE)
    if not measures:
        return

    def usual(key: str) -> str:
        ends = (columns.METRICS[key].format.write(end) for end in (measures[key].low, measures[key].high))
        return " to ".join(dict.fromkeys(ends))

    table = Table.of(
        [
            Column("measure", "Measure", lambda key: columns.METRICS[key].heading),
            Column("own", "This plan", lambda key: columns.METRICS[key].format.write(measures[key].own)),
            Column("usual", f"Usual in {name}", usual),
        ],
        keys,
    )
    st.subheader("Shapes and splits", anchor=False, help=words.TERMS["county-aware"])
    st.html(_html(table, "Shapes and splits", [["", "", ""]] * len(keys)))
    widgets.aside(
        "“Usual” is nine in ten of those plans. A higher score is more compact. They may be "
        f"{text.setting(plans.epsilon)} from equal size; a plan that must be closer needs more splits."
    )
    subject = Subject("shapes and splits", state, audit.outcome.plan, neutral=plans)
    widgets.download_table(table, subject, "These measures (CSV)", type="tertiary")


def swing_chart(curve: list[ExpectedSeats], party: str, plans: str, marked: float) -> go.Figure:
    """One side's expected seats at each share of the vote, over the neutral plans' usual range."""
    figure = plots.empty_chart(f"Share of the vote for {party}", "Seats they can expect", ".0%", ".1~f")
    votes, name = [each.vote_share for each in curve], f"Middle 90% of {plans}"
    low, high = zip(*(each.usual_range for each in curve))
    band = {"x": votes, "mode": "lines", "line_width": 0}
    figure.add_scatter(y=low, showlegend=False, name="From", meta=f"{name}: lower edge", **band)
    figure.add_scatter(y=high, name=name, meta=f"{name}: upper edge", fill="tonexty", fillcolor=palette.ALL, **band)
    line = {"color": palette.INK, "width": 3}
    figure.add_scatter(x=votes, y=[each.own for each in curve], name="This plan", mode="lines", line=line)
    figure.add_vline(marked, name="Chosen setting", line={"color": palette.ACCENT, "width": 2})
    return figure.update_layout(hovermode="x unified")


def show_swing(audit: Audit, side: int) -> None:
    """One side's seats, and the strongest complaint, as the chosen election's vote moves."""
    election, plans = audit.outcome.election, baseline.name(audit.ensemble)
    st.subheader("If the vote swings", anchor=False)
    points = params.number("swing", 0, SWINGS[0], SWINGS[-1])
    label = f"Points gained by {seats.party(election.sides, BLUE)} everywhere, from the {election.title} vote"
    st.slider(widgets.plain(label), SWINGS[0], SWINGS[-1], format="%+d", **params.bound("swing", points))
    if not audit.findings.obstacle:
        curve = {each: robustness.seats_under_swing(audit, each) for each in SWINGS}
        widgets.say(wording.seats_under_swing(curve[points], election.sides, side, plans))
        theirs, party = [each.of_side(side) for each in curve.values()], seats.party(election.sides, side)
        chart = swing_chart(theirs, party, plans, curve[points].of_side(side).vote_share)
        widgets.chart(chart, "swing", Subject.of(audit, "seats if the vote swings", c=0.5))
    swung, key = robustness.swung(election, points), results.key_of("swing", audit, points)
    complaints = waiting.poll("swing", key, lambda _: robustness.complaints_under(audit, swung))
    if complaints is not None:
        widgets.labelled("The strongest complaint then.", wording.swing(complaints, audit.c))


def show_turnout(audit: Audit) -> None:
    """How often each complaint survives random changes in turnout."""
    seed, subject = neutral.seed_in_link(), Subject.of(audit, "complaints if turnout varies")
    st.subheader("If turnout varies", anchor=False)
    if not audit.complaints:
        title = audit.outcome.election.title
        widgets.say(f"No complaint{subject.above} was found on the {title} vote, so there is none to test.")
        return
    work = partial(robustness.hold_probabilities, audit, audit.complaints, seed=seed)
    chances = waiting.poll("turnout", results.key_of("turnout", audit, seed), lambda progress: work(progress=progress))
    if chances is None:
        return
    holds = Column("holds", "Holds in", dict(zip(audit.complaints, chances)).get, columns.SHARE)
    widgets.say(wording.holds(chances[0]))
    widgets.table(
        audit_tables.groups(audit.complaints).select("place", "party", "strength").with_column(holds), subject
    )
    widgets.aside(wording.turnout_model(robustness.TURNOUT_DRAWS, robustness.TURNOUT_SPREAD, seed))


def show_carry_over(audit: Audit) -> None:
    """The paper's check: the neutral plans with no complaint in one election, scored in another."""
    state, election = audit.outcome.state, audit.outcome.election
    if (usual := robustness.second_election(state, election.key)) is None:
        return
    st.subheader("Do plans with no complaint in one election stay that way in another?", anchor=False)
    if st.query_params.get("versus") == election.key:
        params.put(versus=None)
    others = {key: each.marked_title for key, each in state.elections.items() if key != election.key}
    second = state.election(params.pick("versus", "Second election", others, usual, width=420), basis=election.basis)
    widgets.warnings(second.notes)
    rankings = {each: results.ranking(state, audit.ensemble, each) for each in (election, second)}
    for box, (chooser, scorer) in zip(st.columns(2, gap="large"), ((election, second), (second, election))):
        heading = f"chosen by {chooser.title}, scored by {scorer.title}"
        histogram = histograms.cross_election(rankings[chooser], rankings[scorer], audit.c, chooser.title)
        subject = Subject(f"plans {heading}", state, None, [chooser, scorer], audit.ensemble, audit.c)
        with box:
            widgets.labelled(f"C{heading[1:]}")
            widgets.chart(plots.histogram_chart(histogram), f"cross-{chooser.key}", subject)
            widgets.lines(histogram.sentences())
    widgets.aside("Green bars to the left of the grey ones mean that it carries over. A handful of plans says little.")
