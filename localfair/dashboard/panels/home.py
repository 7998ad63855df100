"""The home page's first screen: the answer, and the column beside the map. Also the detail behind one press."""

from collections.abc import Sequence
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

import streamlit as st

from localfair import text
from localfair.audit.answer import Answer, elections_held
from localfair.audit.groups import Group
from localfair.audit.plan.plan_audit import Audit
from localfair.dashboard import widgets
from localfair.dashboard.jobs import results
from localfair.dashboard.url import params
from localfair.dashboard.url.view import Selection
from localfair.errors import without_flags
from localfair.figures.charts import plots, seat_chart
from localfair.figures.charts.rank_strip import ComplaintStrip
from localfair.metrics.soundness import soundness_notes
from localfair.model import Outcome
from localfair.model.findings import NONE_FOUND
from localfair.notes import Note, warnings_among
from localfair.wording import baseline, finding, seats, words
from localfair.wording.answer import AnswerWords, map_name
from localfair.wording.subject import Subject
from localfair.wording.words import TERMS

STYLE = Path(__file__).with_name("home.css")
MAPS = {"complaints": "Complaints", "seats": "Seats"}
NO_COMPLAINT = (
    "In none of the districts that we tried would voters who now lose be the majority. "
    "That is no proof of fairness: the stress test looks harder."
)
SEATS_TO_COME = "Their seats are charted here as they are drawn."
FEWEST_FOR_HEADLINE = 100
"""A provisional answer from fewer neutral plans changes too often to be put into words."""


def plan_warnings(outcome: Outcome) -> list[Note]:
    """The warnings about the plan itself, which are known before any neutral plan is drawn."""
    state, plan = outcome.state, outcome.plan
    return list(warnings_among(dict.fromkeys([*plan.notes, *soundness_notes(state, plan), *state.notes])))


def show_answer(answer: Answer | None, outcome: Outcome) -> None:
    """The headline, how sure it is, and all that must be read with it. Until there is an answer, it is the question."""
    if answer and (answer.seats.plans >= FEWEST_FOR_HEADLINE or not answer.provisional):
        said, tone = answer.words, answer.tone
    else:
        name = map_name(outcome.state, outcome.plan).replace("This", "this")
        method = "The answer comes from comparing it with maps drawn by computer without party data."
        said, tone = AnswerWords(f"Is {name} tilted?", reason=method), "plain"
    confidence = f'<b class="confidence">{escape(said.confidence)}</b> ' if said.confidence else ""
    parts = [
        f'<h1 style="--letters: {len(said.headline)}">{escape(said.headline.removesuffix("."))}</h1>',
        f'<p>{confidence}{escape(without_flags(said.reason))} <span class="limits">{escape(said.limits)}</span></p>',
    ]
    if said.redraw:
        parts.append(f'<p class="changed"><b>What changed.</b> {escape(said.redraw)}</p>')
    warned = [note.body for note in plan_warnings(outcome) if note.body.casefold() != said.reason.casefold()]
    cautions = dict.fromkeys(each[:1].upper() + each[1:] for each in (*said.cautions, *warned))
    notes = "".join(f'<p class="caution">{escape(without_flags(caution))}</p>' for caution in cautions)
    st.html(f'<div class="answer {tone}" role="status"><div>{"".join(parts)}</div>{notes}</div>')


def show_seats(answer: Answer | None) -> None:
    """The sentence and chart of seats. Their room is kept while there is no answer."""
    if answer is None:
        st.html(f'<div class="seats"><p class="aside">{escape(TERMS["neutral"])} {SEATS_TO_COME}</p></div>')
    elif answer.finding:
        st.html(f'<div class="seats"><p>{escape(answer.words.seats)}</p>{seat_chart.of_answer(answer).img()}</div>')


def pick_map(audit: Audit | None) -> str:
    """The switch between the two maps. Returns a key of `MAPS`; only an audit that has a finding has a seat map."""
    is_off = audit is None or bool(audit.findings.obstacle)
    style: dict[str, Any] = {"required": True, "label_visibility": "collapsed", "disabled": is_off}
    chosen = params.pick("map", "Show on the map", MAPS, "complaints", st.segmented_control, ["group"], **style)
    return "complaints" if is_off else chosen


def map_title(view: Selection, shown: str, chosen: int | None) -> None:
    vote = f"the {view.election.title} vote"
    if shown == "seats":
        widgets.say(f"Not who wins, but where seats shift, on {vote}", style="map-title")
    elif chosen is None:
        widgets.say(f"Who wins each district, on {vote}", style="map-title")
    else:
        widgets.say(f"Complaint {words.letter(chosen)} close up: precincts by {vote}", style="map-title")


def _heading(title: str, scope: str) -> None:
    st.html(f'<h2 class="beside">{escape(title)} <small>{escape(scope)}</small></h2>')


def _in_brief(number: int, group: Group) -> str:
    """A complaint's line in the list, as Markdown."""
    election, held = group.outcome.election, elections_held(group)
    about = "" if election.basis == "votes" else "an estimated "
    sentence = (
        f"Around {group.place}, {about}{group.unhappy:,} {words.supporters(election, group.side)} lose, "
        "but could carry a district of their own."
    )
    holds = f" *Holds {words.holds_in(*held)}.*" if held[1] > 1 else ""
    return f"**{words.letter(number)}** {widgets.plain(sentence)}{holds}"


def list_complaints(view: Selection, complaints: Sequence[Group], audit: Audit | None) -> int | None:
    """The complaints, as buttons for their close-ups. Returns the position of the one that is chosen.

    Without an `audit` they are those found so far. Their letters may yet change, so none can be chosen.
    """
    above = Subject("", view.state, c=view.c).above
    vote = f"on the {view.election.title} vote"
    if audit and not complaints:
        weaker = len(audit.all_complaints)
        hidden = f"{weaker:,} with a smaller majority {'is' if weaker == 1 else 'are'} not shown." if weaker else ""
        _heading(f"No complaint{above} found", vote)
        widgets.say(hidden or NO_COMPLAINT)
        return None
    _heading(f"Who has a complaint{above}", vote if audit else f"{vote}, so far")
    letters = [words.letter(number) for number in range(len(complaints))]
    chosen = params.choice("group", letters, None) if audit else None
    with st.container(gap=None, key="complaints"):
        for number, (letter, group) in enumerate(zip(letters, complaints)):
            st.button(
                _in_brief(number, group),
                key=f"complaint-{letter}",
                on_click=params.put,
                kwargs={"group": None if letter == chosen else letter, "find": None},
                type="primary" if letter == chosen else "secondary",
                disabled=audit is None,
                width="stretch",
            )
            if audit and letter == chosen:
                majority = f"They would be {text.strength(group.strength, view.c)} of its {view.election.noun}."
                widgets.aside(majority, words.avoidable(audit.avoidable[number], audit.ensemble))
    if not complaints:
        widgets.aside(TERMS["complaint"])
    return letters.index(chosen) if chosen else None


def compare_complaints(answer: Answer | None) -> None:
    """The answer's sentence on complaints. It follows a list that is for one election, and so says that it is not."""
    if not (answer and answer.complaints and (sentence := answer.words.complaints)):
        return
    if len(answer.elections) > 1 and answer.complaints.finding != NONE_FOUND:
        sentence = f"Over all {len(answer.elections)} elections, {sentence[0].lower()}{sentence[1:]}"
    widgets.aside(sentence)


def list_gaps(audit: Audit) -> None:
    election = audit.outcome.election
    _heading("Where seats shift", f"on the {election.title} vote")
    if largest := seats.largest_gaps(audit.seat_gaps, election.sides, most=5):
        widgets.facts(largest)
    widgets.aside(seats.GAPS_EXPLAIN if largest else "No place that we can name gains or loses much.")


def seat_chart_downloads(audit: Audit, answer: Answer) -> None:
    state, plan, basis = audit.outcome.state, audit.outcome.plan, audit.outcome.election.basis
    if not (answer.finding and (yardstick := results.poll_yardstick(state, audit.ensemble, basis))):
        return
    chart, elections = seat_chart.of_answer(answer), [state.election(e.key, basis=basis) for e in answer.elections]
    subject = Subject(f"seats that {chart.party} can expect", state, plan, elections, yardstick.ensembles)
    with st.popover("Seat chart"):
        widgets.chart_downloads(partial(chart.svg, subject.title, subject.source), chart.table, subject)


def show_detail(audit: Audit) -> None:
    """The chosen election's own findings, severity and the paper's verdict. They are drawn only once opened."""
    election, plans = audit.outcome.election, baseline.name(audit.ensemble)
    title = f"The {election.title} vote alone: its findings, severity and the research paper's verdict"
    if not (box := st.expander(widgets.plain(title), key="detail", on_change="rerun")).open:
        return
    with box:
        widgets.finding(audit, subject=True)
        widgets.aside(*finding.small_print(audit))
        left, right = st.columns(2, gap="large")
        with left:
            if not audit.findings.obstacle:
                widgets.labelled("Seats.", seats.in_full(audit.findings, election.sides, plans), seats.METHOD)
            widgets.labelled("What this cannot see.", finding.BLIND_SPOT, words.NOT_LEGAL)
            widgets.labelled("The paper's verdict.", audit.paper_verdict(), words.effort(audit))
            sides = zip(election.sides, audit.findings.severity_by_side)
            parts = text.listing(f"{text.severity(value)} on the {side.name} side" for side, value in sides)
            widgets.labelled("Severity.", f"{text.severity(audit.severity)} thousandths: {parts}.", TERMS["severity"])
        with right:
            if not audit.findings.obstacle:
                strip, subject = ComplaintStrip.of(audit), Subject.of(audit, "rank on complaints", c=0.5)
                st.html(strip.img())
                widgets.chart_downloads(partial(strip.svg, subject.title, subject.source), strip.table, subject)
            subject = Subject.of(audit, "voters with a complaint, by its majority", c=0.5)
            widgets.chart(plots.unfairness_curve(audit.at(0.5), audit.c), "curve", subject)
            widgets.aside("Severity is the area under this plan's line. One that stays high means lopsided complaints.")
        if not audit.findings.obstacle:
            widgets.labelled("Districts in order of their vote.", seats.BY_RANK)
            subject = Subject.of(audit, "districts in order of their vote", c=0.5)
            widgets.chart(plots.districts_by_rank(audit), "districts-by-rank", subject)
