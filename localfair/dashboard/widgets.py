"""Small pieces of page. Any text that may hold a user's words goes through `plain` or is escaped as HTML."""

import re
from collections.abc import Callable, Iterable, Sequence
from html import escape
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from localfair.audit.groups import Group
from localfair.dashboard import params
from localfair.figures import tables
from localfair.formats.export import table_csv
from localfair.notes import remarks_among, warnings_among
from localfair.wording import words

COLUMN_HELP = {
    "Strength": words.TERMS["strength"],
    "Strongest": f"The strength of the strongest group. {words.TERMS['strength']}",
    "Unfairness": words.TERMS["unfairness"],
    "Groups": words.TERMS["group"],
    "Compactness": words.TERMS["compactness"],
    "Average compactness": words.TERMS["compactness"],
    "With a complaint": "The share of the district's voters who lost and are in a deviating group of their party.",
    "Off equal size": "On whole precincts. This is not the plan's legal deviation.",
}


def plain(text: object) -> str:
    """Text that Markdown shows as it is."""
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(str(text).split()))


def say(*sentences: str, style: str = "") -> None:
    st.html(f'<p class="{style}">{escape(" ".join(sentences))}</p>')


def lines(sentences: Iterable[str]) -> None:
    st.html(f'<div class="lines">{"".join(f"<p>{escape(sentence)}</p>" for sentence in sentences)}</div>')


def facts(rows: Iterable[tuple[str, str]]) -> None:
    st.html(f'<dl class="facts">{"".join(f"<dt>{escape(a)}</dt><dd>{escape(b)}</dd>" for a, b in rows)}</dl>')


def aside(*sentences: str) -> None:
    say(*sentences, style="aside")


def verdict(lead: str, rest: str, bad: bool) -> None:
    st.html(f'<p class="verdict {"bad" * bad}" role="status"><b>{escape(lead)}</b> {escape(rest)}</p>')


def warnings(notes: Iterable[str]) -> None:
    for note in warnings_among(notes):
        st.warning(plain(note))


def notes(found: Iterable[str], title: str = "Notes on the data") -> None:
    """The notes that are not warnings, folded away."""
    if mild := remarks_among(found):
        with st.expander(f"{title} ({len(mild)})"):
            st.html("<ul>" + "".join(f"<li>{escape(note)}</li>" for note in mild) + "</ul>")


def chart(figure: go.Figure, key: str, **extra: Any) -> Any:
    return st.plotly_chart(figure, width="stretch", theme=None, key=key, config={"displayModeBar": False}, **extra)


def file_name(*parts: object, suffix: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", " ".join(map(str, parts)).lower()).strip("-")[:80] + suffix


def download(label: str, make: Callable[[], bytes | str], name: str, **extra: Any) -> None:
    """The file is made only when the button is pressed."""
    st.download_button(label, make, file_name=name, on_click="ignore", key=f"download-{label}-{name}", **extra)


def table(frame: pd.DataFrame, name: str, **extra: Any) -> Any:
    """A sortable table, with a CSV download in which no cell can run as a formula."""
    shown, columns = frame.copy(), {}
    for heading, kind in frame.dtypes.items():
        form = None
        if heading in tables.SHARES:
            shown[heading], form = 100 * frame[heading], "%.1f%%"
        elif kind.kind in "if":
            form = "%.3f" if kind.kind == "f" else "localized"
        if form:
            columns[heading] = st.column_config.NumberColumn(format=form, help=COLUMN_HELP.get(heading))
    event = st.dataframe(shown, hide_index=True, column_config=columns, placeholder="–", **extra)
    download_table(frame, name, "Download this table (CSV)", type="tertiary")
    return event


def download_table(frame: pd.DataFrame, name: str, label: str, **extra: Any) -> None:
    download(label, lambda: table_csv(frame), file_name(name, suffix=".csv"), **extra)


def pick_complaint(groups: Sequence[Group]) -> int:
    options = {words.letter(n): f"**{words.letter(n)}.** {plain(words.complaint(g))}" for n, g in enumerate(groups)}
    long = len(groups) > 4
    with st.container(height=330 if long else "content", border=False):
        chosen = params.pick("group", "Complaints", options, "A", st.radio, ["find"], label_visibility="collapsed")
    if long:
        aside(f"Scroll the list for all {len(groups)}.")
    return list(options).index(chosen)
