"""The parts of the Stress test page: its floor, its baseline as that fills in, and its curve."""

from collections.abc import Sequence
from html import escape

import streamlit as st

from localfair import text
from localfair.dashboard import widgets
from localfair.dashboard.jobs import background, results, waiting
from localfair.dashboard.url import params
from localfair.figures import palette
from localfair.figures.charts import plots
from localfair.model import Ensemble
from localfair.stress.baseline import StressBaseline
from localfair.stress.floors import Compactness
from localfair.stress.result import StressTest
from localfair.stress.runner import strength_by_floor
from localfair.wording import stress as wording
from localfair.wording import words
from localfair.wording.subject import Subject

HIGHEST_FLOOR = 0.6
FLOOR_TITLE = "Least compactness of a complaint"
HEADROOM = 0.01
DOT_ROWS = 3
"""Dots take turns in this many rows, so that plans with the same strength can be told apart."""


def floor_in_link() -> float | None:
    return params.number("floor", None, 0.0, HIGHEST_FLOOR, step=0.01)


def floor_slider(scores: Compactness, plans: str) -> None:
    floor = floor_in_link()
    shown = min(round(scores.median, 2), HIGHEST_FLOOR) if floor is None else floor
    usual = f"By default, the median of the districts of the {plans}: {text.score_down(scores.median)}."
    binding = params.bound("floor", shown, lambda value: f"{value:.2f}", ["group"])
    st.slider(FLOOR_TITLE, 0.0, HIGHEST_FLOOR, step=0.01, help=f"{words.TERMS['compactness']} {usual}", **binding)


def poll_baseline(own: StressTest, ensemble: Ensemble) -> StressTest | None:
    """The test with its baseline; or None, after showing the strengths found so far.

    The job does not depend on the tested plan or on c, so all plans and visitors share it.
    """
    state, election = own.outcome.state, own.outcome.election
    baseline = StressBaseline(state, ensemble, election, own.method)

    def show_so_far(strengths: Sequence[float]) -> None:
        st.html(_dots(own, strengths, wording.so_far(own, len(strengths), len(baseline.rows))))

    strengths = waiting.poll(
        "baseline",
        results.key_of("stress baseline", state, ensemble, election, own.method),
        lambda progress: baseline.strengths(progress, background.publish),
        heavy=True,
        show_so_far=show_so_far,
    )
    return None if strengths is None else baseline.added_to(own, strengths)


def _dots(own: StressTest, strengths: Sequence[float], caption: str) -> str:
    """A dot for each plan tested, and a rule for this one. It is plain HTML, so that it cannot hold up the map."""
    low, high = min(own.best_attempt, *strengths), max(own.best_attempt, *strengths)

    def left(strength: float) -> str:
        return f"position:absolute;left:{100 * (strength - low) / (high - low) if high > low else 50:.2f}%"

    dot = f"width:9px;height:9px;margin-left:-4px;border-radius:50%;background:{palette.MUTED}"
    marks = [f'<i style="{left(each)};top:{10 * (n % DOT_ROWS)}px;{dot}"></i>' for n, each in enumerate(strengths)]
    marks.append(f'<i style="{left(own.best_attempt)};height:100%;border-left:3px solid {palette.ACCENT}"></i>')
    least, most = (f"<span>{text.strength(end, own.c)}</span>" for end in (low, high))
    return (
        f'<div class="provisional"><p class="aside">{escape(caption)} Each dot is the best drawn against one of them, '
        "and the orange line is this plan.</p>"
        f'<div style="display:flex;gap:1rem;align-items:center" aria-hidden="true">{least}'
        f'<div style="position:relative;flex:1;height:{10 * DOT_ROWS}px">{"".join(marks)}</div>{most}</div></div>'
    )


def show_curve(test: StressTest, ensemble: Ensemble, subject: Subject) -> None:
    """The strongest complaint at each compactness floor. The page ends here until it is ready."""
    outcome = test.outcome
    key = results.key_of("floors", outcome.state, outcome.plan, outcome.election, ensemble, test.c, test.method)
    curve = waiting.need("floors", key, lambda p: strength_by_floor(test, ensemble, progress=p), heavy=True)
    floors, strengths = [floor for floor, _ in curve], [group.strength if group else None for _, group in curve]
    if not any(strengths):
        widgets.say(f"No complaint{subject.above} was found at any compactness.")
        return
    titles = (FLOOR_TITLE, "Strongest complaint found")
    figure = plots.line_chart(floors, strengths, titles, ".2f", test.min_compactness)
    # Left to itself, a flat curve gets an axis that runs past 100%.
    figure.update_yaxes(range=[test.c, max(filter(None, strengths)) + HEADROOM])
    widgets.chart(figure, "floors", subject.showing("stress test: strength at each compactness"))
    widgets.aside("The orange line is your setting.", "" if all(strengths) else "Where the curve ends, none was found.")
