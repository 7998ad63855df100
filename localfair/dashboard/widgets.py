"""Small pieces of page. Any text that may hold a user's words goes through `plain` or is escaped as HTML."""

from collections.abc import Callable, Iterable, Sequence
from html import escape
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from localfair import text
from localfair.audit.groups import Group
from localfair.dashboard.url import params
from localfair.errors import without_flags
from localfair.figures.charts import chart_data
from localfair.figures.documents.spreadsheet import credited_csv, in_percent
from localfair.figures.tables import audit_tables
from localfair.figures.tables.columns import BLANK, Table
from localfair.model import Election, State
from localfair.notes import remarks_among, warnings_among
from localfair.sources import credits
from localfair.wording import finding as wording
from localfair.wording import words
from localfair.wording.facts import AuditFacts
from localfair.wording.finding import Headline
from localfair.wording.subject import Subject
from localfair.wording.subject import file_name as file_name

FINDING_HEADINGS = (wording.COMPLAINTS, wording.SEATS)
LETTER_PIXELS, CELL_PADDING, WIDEST_COLUMN = 6.5, 24, 360
COLUMN_HELP = {
    audit_tables.AS_BAD: "How many in 100 neutral plans do as badly on complaints, or worse. Fewer is worse.",
    audit_tables.SEVERITY: words.TERMS["severity"],
    "Strength": words.TERMS["strength"],
    "Strongest": f"The strength of the strongest group. {words.TERMS['strength']}",
    "Unfairness": words.TERMS["unfairness"],
    "Groups": words.TERMS["group"],
    "Compactness": words.TERMS["compactness"],
    "Average compactness": words.TERMS["compactness"],
    "Paired members": "Members who live in a district with another. Check by hand a home in a split precinct.",
    "With a complaint": "The share of the district's voters who lost and are in a deviating group of their party.",
    "Off equal size": "A fact if the notes say that people are counted by census block. On whole precincts, it is not "
    "the plan's legal deviation.",
}


def plain(words: object) -> str:
    """Text that Markdown shows as it is, without any advice that is meant for the command line."""
    return text.markdown_literal(without_flags(words))


def say(*sentences: str, style: str = "") -> None:
    st.html(f'<p class="{style}">{escape(" ".join(sentences))}</p>')


def lines(sentences: Iterable[str]) -> None:
    st.html(f'<div class="lines">{"".join(f"<p>{escape(sentence)}</p>" for sentence in sentences)}</div>')


def facts(rows: Iterable[tuple[str, str]]) -> None:
    st.html(f'<dl class="facts">{"".join(f"<dt>{escape(a)}</dt><dd>{escape(b)}</dd>" for a, b in rows)}</dl>')


def aside(*sentences: str) -> None:
    say(*sentences, style="aside")


def labelled(label: str, *sentences: str) -> None:
    st.html(f"<p><b>{escape(label)}</b> {escape(' '.join(sentences))}</p>")


def banner(headline: Headline, subject: str = "") -> None:
    """A result in a box whose colour follows its tone, with its cautions inside."""
    parts = [f'<p class="subject">{escape(subject)}</p>'] if subject else []
    for lead, details, label in headline.statements:
        tag = f'<span class="label">{escape(label)}</span> ' if label else ""
        parts.append(f'<p class="statement">{tag}<b class="lead">{escape(lead)}</b> {escape(" ".join(details))}</p>')
    parts += [f'<p class="caution">{escape(without_flags(caution))}</p>' for caution in headline.cautions]
    st.html(f'<div class="verdict {headline.tone}" role="status">{"".join(parts)}</div>')


def finding(audit: AuditFacts, subject: bool = False) -> None:
    """An audit's two findings. With `subject`, the box also names the state, plan and election."""
    banner(wording.headline(audit), wording.subject(audit.outcome) if subject else "")


def verdict(lead: str, rest: str, bad: bool) -> None:
    """A result that is not a finding, such as the stress test's."""
    banner(Headline(lead, (rest,), (), "bad" if bad else "plain"))


def warnings(notes: Iterable[str]) -> None:
    for note in warnings_among(notes):
        st.warning(plain(note))


def notes(found: Iterable[str], title: str = "Notes on the data") -> None:
    """The notes that are not warnings, folded away."""
    if mild := remarks_among(found):
        with st.expander(f"{title} ({len(mild)})"):
            st.html("<ul>" + "".join(f"<li>{escape(without_flags(note))}</li>" for note in mild) + "</ul>")


def credit_charts(state: State, election: Election, *choices: str) -> None:
    """Name the state, the reader's other choices and the data's source in this page's downloaded charts.

    The source also ends the page.
    """
    chosen = " · ".join(filter(None, (state.name, *choices)))
    st.session_state["chart-source"] = f"Chosen on the page: {chosen}. {words.source_line(state, election)}"
    st.session_state["page-credit"] = credits.credit(state, election)


def _subject(subject: Subject | str) -> Subject:
    return (
        Subject(subject, "", credit=st.session_state.get("chart-source", "")) if isinstance(subject, str) else subject
    )


def chart(figure: go.Figure, key: str, subject: Subject | str = "", **extra: Any) -> Any:
    """A chart, with downloads of its picture and its data. `subject` gives them their title, name and source."""
    about = subject if isinstance(subject, Subject) else _subject(key)

    def svg() -> bytes:
        from localfair.figures.charts.chart_svg import chart_svg  # Matplotlib is slow to import.

        return chart_svg(figure, about)

    config, described = {"displayModeBar": False}, f"{about.title}. {chart_data.title(figure)}"
    with st.container(gap=None):
        event = st.plotly_chart(figure, width="stretch", theme=None, key=key, config=config, alt=described, **extra)
        chart_downloads(svg, lambda: chart_data.chart_table(figure), about)
    return event


def chart_downloads(svg: Callable[[], bytes | str], data: Callable[[], pd.DataFrame], subject: Subject) -> None:
    """The two quiet buttons under a chart. `svg` must print the subject's title and source itself."""
    with st.container(horizontal=True, horizontal_alignment="right"):
        download("Chart (SVG)", svg, subject.file_name(".svg"), type="tertiary")
        download("Its data (CSV)", lambda: credited_csv(data(), subject), subject.file_name(".csv"), type="tertiary")


def download(label: str, make: Callable[[], bytes | str], name: str, **extra: Any) -> None:
    """The file is made only when the button is pressed."""
    st.download_button(label, make, file_name=name, on_click="ignore", key=f"download-{label}-{name}", **extra)


def _digits(shares: pd.Series) -> int:
    """A column has one format, so it takes the decimals that its closest value needs: 50.04% is not 50.0%."""
    return max(map(text.percent_digits, shares.dropna().unique().tolist()), default=1)


def text_width(column: Iterable[object]) -> int:
    """Pixels for a column's longest text, heading included. A table would size it by a sample of its rows."""
    letters = max(len(str(cell)) for cell in [getattr(column, "name", ""), *column])
    return min(round(LETTER_PIXELS * letters) + CELL_PADDING, WIDEST_COLUMN)


def finding_columns(frame: pd.DataFrame) -> dict[str, Any]:
    """Wide enough that no finding loses its last words, which may be "close call"."""
    return {
        heading: st.column_config.Column(width=text_width(frame[heading]), help=COLUMN_HELP.get(heading))
        for heading in FINDING_HEADINGS
        if heading in frame
    }


def column_config(table: Table) -> dict[str, Any]:
    """Each column's heading, help and format. Text is wide enough to keep its last words, which may be "close call"."""
    config = {}
    for position, column in enumerate(table.columns):
        about: dict[str, Any] = {"label": column.heading, "help": column.help or None}
        if form := table.printf(column):
            config[column.key] = st.column_config.NumberColumn(format=form, **about)
        else:
            width = text_width([column.heading, *table.written(column)])
            config[column.key] = st.column_config.Column(width=width, pinned=position == 0 or None, **about)
    return config


def grid(table: Table, **extra: Any) -> Any:
    """A sortable table, with no download. `extra` goes to `st.dataframe`, whose event is returned."""
    return st.dataframe(table.shown(), hide_index=True, column_config=column_config(table), placeholder=BLANK, **extra)


def table(frame: Table | pd.DataFrame, subject: Subject | str, shares: Iterable[str] = (), **extra: Any) -> Any:
    """A sortable table, with a CSV download in which no cell can run as a formula.

    `shares` names further columns to show as percentages.
    """
    if isinstance(frame, Table):
        event = grid(frame, **extra)
        download_table(frame, subject, "Download this table (CSV)", type="tertiary")
        return event
    shown, columns, shares = frame.copy(), finding_columns(frame), (*audit_tables.SHARES, *shares)
    for heading, kind in frame.dtypes.items():
        form = None
        if heading in shares:
            shown[heading], form = 100 * frame[heading], f"%.{_digits(frame[heading])}f%%"
        elif kind.kind in "if":
            form = "%.3f" if kind.kind == "f" else "localized"
        if form:
            columns[heading] = st.column_config.NumberColumn(format=form, help=COLUMN_HELP.get(heading))
        elif heading not in columns:
            columns[heading] = st.column_config.Column(help=COLUMN_HELP.get(heading))
    event = st.dataframe(shown, hide_index=True, column_config=columns, placeholder="–", **extra)
    download_table(in_percent(frame, shares), subject, "Download this table (CSV)", type="tertiary")
    return event


def download_table(frame: Table | pd.DataFrame, subject: Subject | str, label: str, **extra: Any) -> None:
    """A button for a table whose headings give its units. The file adds the election and the source."""
    about = _subject(subject)
    download(label, lambda: credited_csv(frame, about), about.file_name(".csv"), **extra)


def pick_complaint(groups: Sequence[Group], sentences: Sequence[str] = ()) -> int | None:
    """The position of the complaint to show close up, or None for the whole state."""
    sentences = sentences or [words.complaint(group) for group in groups]
    letters = [words.letter(n) for n in range(len(groups))]
    whole = "Whole area" if groups[0].outcome.state.area else "Whole state"
    labels = {"": whole} | {letter: f"**{letter}.** {plain(line)}" for letter, line in zip(letters, sentences)}
    chosen, long = params.choice("group", labels, ""), len(groups) > 3
    with st.container(height=330 if long else "content", border=False):
        binding = params.bound("group", chosen, lambda letter: letter or None, ["find"])
        st.radio("Complaints", list(labels), format_func=labels.__getitem__, label_visibility="collapsed", **binding)
    if long:
        aside(f"Scroll the list for all {len(groups)}.")
    return letters.index(chosen) if chosen else None
