"""Where a plan falls among the neutral plans, as a small SVG that needs no script and so shows at once."""

import base64
import textwrap
from html import escape
from typing import NamedTuple

import numpy as np
import pandas as pd

from localfair.audit.plan.plan_audit import Audit
from localfair.figures import palette
from localfair.metrics.seats import expected_seats
from localfair.wording import baseline, finding, seats, words

WIDTH, HEIGHT = 320, 96
TOP, BASE, MARGIN = 20, 76, 6
BARS = 36
SOURCE_LETTERS, SOURCE_LINE = 96, 8


class Strip(NamedTuple):
    """A histogram of one measure. One bar starts exactly at the plan's own value, so that none holds both kinds."""

    measure: str
    own: float
    others: np.ndarray
    least: float
    """Where the scale starts."""
    marked: np.ndarray
    """For each of the others, whether it is at least as far out as the plan."""
    marked_heading: str
    marked_are_higher: bool
    ends: tuple[str, str]
    plans: str
    description: str
    source: str

    @property
    def bar_width(self) -> float:
        return (max(float(self.others.max()), self.own) - self.least or 1) / (BARS - 1)


def severity_strip(audit: Audit) -> Strip:
    others, plans = audit.ranking.severity(), baseline.name(audit.ensemble)
    as_bad = np.zeros(len(others), bool)
    as_bad[np.argsort(others, kind="stable")[audit.findings.standing.fairer :]] = True
    description = f"The {plans} by their complaints, with this plan marked. {finding.lead(audit.findings, plans)}"
    ends = ("weaker complaints", "stronger")
    return Strip(
        "Severity",
        audit.severity,
        others,
        0,
        as_bad,
        "As bad as this plan, or worse",
        True,
        ends,
        plans,
        description,
        words.source_of(audit),
    )


def seats_strip(audit: Audit) -> Strip:
    others, plans = expected_seats(audit.ranking.scores.blue_share), baseline.name(audit.ensemble)
    expected, sides = audit.findings.expected, audit.outcome.election.sides
    own, gains = expected.own, expected.gap > 0
    return Strip(
        f"Expected {sides[0].name} seats",
        own,
        others,
        min(float(others.min()), own),
        others >= own if gains else others <= own,
        f"As {'many' if gains else 'few'} as this plan",
        gains,
        (f"more {sides[1].code} seats", f"more {sides[0].code} seats"),
        plans,
        f"The {plans} by their expected seats, with this plan marked. {seats.lead(expected, sides, plans)}",
        words.source_of(audit),
    )


def strip_data(strip: Strip) -> pd.DataFrame:
    """A row for each bar."""
    steps = np.floor((strip.others - strip.own) / strip.bar_width)
    is_right = strip.marked == strip.marked_are_higher
    bars, plans = np.unique(np.where(is_right, np.maximum(steps, 0), np.minimum(steps, -1)), return_counts=True)
    return pd.DataFrame(
        {
            f"{strip.measure} from": np.maximum(strip.own + bars * strip.bar_width, 0),
            f"{strip.measure} to": strip.own + (bars + 1) * strip.bar_width,
            "Plans": plans,
            strip.marked_heading: (bars >= 0) == strip.marked_are_higher,
        }
    )


def strip_svg(strip: Strip) -> str:
    source = textwrap.wrap(strip.source, SOURCE_LETTERS)
    bottom = HEIGHT + len(source) * SOURCE_LINE
    data, width = strip_data(strip), strip.bar_width
    ends = data[f"{strip.measure} to"]
    left = min(float(ends.min()) - width, strip.least)  # The first bar, often the tallest, is drawn whole.
    scale = (WIDTH - 2 * MARGIN) / (max(float(ends.max()), strip.own + width) - left)
    shapes = []
    for _, end, plans, marked in data.itertuples(index=False):
        height = max((BASE - TOP) * plans / data["Plans"].max(), 1.5)
        shapes.append(
            f'<rect x="{MARGIN + (end - width - left) * scale:.1f}" y="{BASE - height:.1f}" height="{height:.1f}" '
            f'width="{width * scale - 1:.1f}" fill="{palette.MUTED if marked else palette.ALL}"/>'
        )
    for number, line in enumerate(source, 1):
        shapes.append(f'<text x="{MARGIN}" y="{HEIGHT + number * SOURCE_LINE - 3}" font-size="6">{escape(line)}</text>')
    x = MARGIN + (strip.own - left) * scale
    anchor = "start" if x < 35 else "end" if x > WIDTH - 35 else "middle"
    plans = "county-aware plans" if strip.plans == baseline.COUNTY_AWARE else strip.plans
    # The plans are named in the top corner that is further from the plan's own label.
    corner = f'x="{MARGIN}"' if x > WIDTH / 2 else f'x="{WIDTH - MARGIN}" text-anchor="end"'
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {bottom}" role="img" '
        f'font-family="system-ui, sans-serif" font-size="11" fill="{palette.MUTED}">'
        f"<title>{escape(strip.description)}</title>{''.join(shapes)}"
        f'<path d="M{MARGIN} {BASE}H{WIDTH - MARGIN}" stroke="{palette.MUTED}"/>'
        f'<path d="M{x:.1f} {TOP - 4}V{BASE + 3}" stroke="{palette.INK}" stroke-width="2.5"/>'
        f'<text x="{x:.1f}" y="12" text-anchor="{anchor}" font-size="12.5" font-weight="700" fill="{palette.INK}">'
        "This plan</text>"
        f'<text {corner} y="12" font-size="10">{len(strip.others):,} {escape(plans)}</text>'
        f'<text x="{MARGIN}" y="{HEIGHT - 5}">← {escape(strip.ends[0])}</text>'
        f'<text x="{WIDTH - MARGIN}" y="{HEIGHT - 5}" text-anchor="end">{escape(strip.ends[1])} →</text></svg>'
    )


def strip_img(audit: Audit, kind: str | None = None) -> str:
    """As an HTML image, for the finding with this label, or else the one that leads. Empty if there is none."""
    if audit.findings.obstacle:
        return ""
    is_seats = (kind or finding.leading(audit.findings)) == finding.SEATS
    strip = seats_strip(audit) if is_seats else severity_strip(audit)
    source = base64.b64encode(strip_svg(strip._replace(source="")).encode()).decode()  # The page has the source line.
    return f'<img class="rank-strip" src="data:image/svg+xml;base64,{source}" alt="{escape(strip.description)}">'
