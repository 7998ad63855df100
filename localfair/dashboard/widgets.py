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
from localfair.figures.documents.spreadsheet import credited_csv
from localfair.figures.tables.columns import BLANK, Table
from localfair.notes import remarks_among, warnings_among
from localfair.wording import finding as wording
from localfair.wording import words
from localfair.wording.facts import AuditFacts
from localfair.wording.finding import Headline
from localfair.wording.subject import Subject
from localfair.wording.subject import file_name as file_name

LETTER_PIXELS, CELL_PADDING, WIDEST_COLUMN = 6.5, 24, 360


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


def chart(figure: go.Figure, key: str, subject: Subject, **extra: Any) -> Any:
    """A chart, with downloads of its picture and its data. `subject` gives them their title, name and source."""

    def svg() -> bytes:
        from localfair.figures.charts.chart_svg import chart_svg  # Matplotlib is slow to import.

        return chart_svg(figure, subject)

    config, described = {"displayModeBar": False}, f"{subject.title}. {chart_data.title(figure)}"
    with st.container(gap=None):
        event = st.plotly_chart(figure, width="stretch", theme=None, key=key, config=config, alt=described, **extra)
        chart_downloads(svg, lambda: chart_data.chart_table(figure), subject)
    return event


def chart_downloads(svg: Callable[[], bytes | str], data: Callable[[], pd.DataFrame], subject: Subject) -> None:
    """The two quiet buttons under a chart. `svg` must print the subject's title and source itself."""
    with st.container(horizontal=True, horizontal_alignment="right"):
        download("Chart (SVG)", svg, subject.file_name(".svg"), type="tertiary")
        download("Its data (CSV)", lambda: credited_csv(data(), subject), subject.file_name(".csv"), type="tertiary")


def download(label: str, make: Callable[[], bytes | str], name: str, **extra: Any) -> None:
    """The file is made only when the button is pressed."""
    st.download_button(label, make, file_name=name, on_click="ignore", key=f"download-{label}-{name}", **extra)


def _text_width(cells: Iterable[str]) -> int:
    """Pixels for a column's longest text. Streamlit would size it by a sample of its rows."""
    return min(round(LETTER_PIXELS * max(map(len, cells))) + CELL_PADDING, WIDEST_COLUMN)


def column_config(table: Table) -> dict[str, Any]:
    """Each column's heading, help and format. Text is wide enough to keep its last words, which may be "close call"."""
    config = {}
    for position, column in enumerate(table.columns):
        about: dict[str, Any] = {"label": column.heading, "help": column.help or None}
        if form := table.printf(column):
            config[column.key] = st.column_config.NumberColumn(format=form, **about)
        else:
            width = _text_width([column.heading, *table.written(column)])
            config[column.key] = st.column_config.Column(width=width, pinned=position == 0 or None, **about)
    return config


def grid(table: Table, **extra: Any) -> Any:
    """A sortable table, with no download. `extra` goes to `st.dataframe`, whose event is returned."""
    return st.dataframe(table.shown(), hide_index=True, column_config=column_config(table), placeholder=BLANK, **extra)


def table(rows: Table, subject: Subject, **extra: Any) -> Any:
    """A sortable table, with its download."""
    event = grid(rows, **extra)
    download_table(rows, subject, "Download this table (CSV)", type="tertiary")
    return event


def download_table(rows: Table, subject: Subject, label: str, **extra: Any) -> None:
    """A button for a table as CSV, with its units, election and source. No cell can run as a formula."""
    download(label, lambda: credited_csv(rows, subject), subject.file_name(".csv"), **extra)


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
