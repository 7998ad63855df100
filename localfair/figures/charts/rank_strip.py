"""Where a plan's complaints fall among those of the neutral plans, as a small SVG in the seat chart's style."""

import base64
import textwrap
from dataclasses import dataclass
from html import escape
from typing import NamedTuple

import numpy as np
import pandas as pd

from localfair.audit.plan.plan_audit import Audit
from localfair.figures import palette
from localfair.figures.charts import seat_chart
from localfair.figures.charts.seat_chart import MARGIN, PLOT_HEIGHT, TOP, WIDTH, svg_text
from localfair.metrics.seats import expected_seats
from localfair.wording import baseline, finding, seats, words

BARS = 36


@dataclass(frozen=True)
class ComplaintStrip:
    """A histogram of severity in one election. A bar starts at the plan's own, so that none holds both kinds."""

    own: float
    others: np.ndarray
    milder: int
    """How many of the others have lower severity. The audit counts them exactly, which floats would not."""
    plans: str
    """Their number and name."""
    description: str

    @classmethod
    def of(cls, audit: Audit) -> "ComplaintStrip":
        name = baseline.name(audit.ensemble)
        said = f"The {name} by their complaints, with this plan marked. {finding.lead(audit.findings, name)}"
        plans = baseline.counted(len(audit.ensemble), name)
        return cls(audit.severity, audit.ranking.severity(), audit.findings.standing.fairer, plans, said)

    @property
    def _bar_width(self) -> float:
        return (max(float(self.others.max()), self.own) or 0.001) / (BARS - 1)

    def _bars(self) -> tuple[np.ndarray, np.ndarray]:
        """The bars that hold any plans, numbered from 0 at the plan's own severity, and how many each holds."""
        steps = np.floor((np.sort(self.others) - self.own) / self._bar_width)
        is_milder = np.arange(len(steps)) < self.milder
        bars, plans = np.unique(np.where(is_milder, np.minimum(steps, -1), np.maximum(steps, 0)), return_counts=True)
        return bars, plans

    def table(self) -> pd.DataFrame:
        """A row for each bar."""
        bars, plans = self._bars()
        starts = self.own + bars * self._bar_width
        return pd.DataFrame(
            {
                "Severity × 1,000, from": np.round(1000 * np.maximum(starts, 0), 3),
                "Severity × 1,000, to": np.round(1000 * (starts + self._bar_width), 3),
                "Plans": plans,
                "As bad as this plan, or worse": bars >= 0,
            }
        )

    def svg(self, title: str = "", source: str = "") -> str:
        """The chart, under its `title` and over its `source` line if it is to stand alone."""
        (bars, plans), base = self._bars(), TOP + PLOT_HEIGHT
        first = min(bars.min(), -self.own / self._bar_width)
        step = (WIDTH - 2 * MARGIN) / (max(bars.max(), BARS - 1 - self.own / self._bar_width) + 1 - first)
        shapes = []
        for bar, count in zip(bars, plans):
            tall = max((PLOT_HEIGHT - 4) * count / plans.max(), 1.5)
            shapes.append(
                f'<rect x="{MARGIN + (bar - first) * step:.1f}" y="{base - tall:.1f}" width="{step - 1:.1f}" '
                f'height="{tall:.1f}" fill="{palette.MUTED if bar >= 0 else palette.ALL}"/>'
            )
        shapes += [
            f'<path d="M{MARGIN} {base}H{WIDTH - MARGIN}" stroke="{palette.INK}"/>',
            seat_chart.flag("This plan", MARGIN - first * step),
            svg_text("← milder complaints", MARGIN, base + 17, 12),
            svg_text("worse →", WIDTH - MARGIN, base + 17, 12, anchor="end"),
            svg_text(self.plans, WIDTH / 2, base + 32, 12, anchor="middle"),
        ]
        return seat_chart.standalone_svg("".join(shapes), self.description, title, source)

    def img(self) -> str:
        """The chart as an HTML image, for a page that gives the title and source itself."""
        return seat_chart.html_image(self.svg(), "rank-strip", self.description)


OLD_WIDTH, HEIGHT = 320, 96
OLD_TOP, BASE, OLD_MARGIN = 20, 76, 6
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
    scale = (OLD_WIDTH - 2 * OLD_MARGIN) / (max(float(ends.max()), strip.own + width) - left)
    shapes = []
    for _, end, plans, marked in data.itertuples(index=False):
        height = max((BASE - OLD_TOP) * plans / data["Plans"].max(), 1.5)
        shapes.append(
            f'<rect x="{OLD_MARGIN + (end - width - left) * scale:.1f}" y="{BASE - height:.1f}" height="{height:.1f}" '
            f'width="{width * scale - 1:.1f}" fill="{palette.MUTED if marked else palette.ALL}"/>'
        )
    for number, line in enumerate(source, 1):
        shapes.append(
            f'<text x="{OLD_MARGIN}" y="{HEIGHT + number * SOURCE_LINE - 3}" font-size="6">{escape(line)}</text>'
        )
    x = OLD_MARGIN + (strip.own - left) * scale
    anchor = "start" if x < 35 else "end" if x > OLD_WIDTH - 35 else "middle"
    plans = "county-aware plans" if strip.plans == baseline.COUNTY_AWARE else strip.plans
    # The plans are named in the top corner that is further from the plan's own label.
    corner = f'x="{OLD_MARGIN}"' if x > OLD_WIDTH / 2 else f'x="{OLD_WIDTH - OLD_MARGIN}" text-anchor="end"'
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {OLD_WIDTH} {bottom}" role="img" '
        f'font-family="system-ui, sans-serif" font-size="11" fill="{palette.MUTED}">'
        f"<title>{escape(strip.description)}</title>{''.join(shapes)}"
        f'<path d="M{OLD_MARGIN} {BASE}H{OLD_WIDTH - OLD_MARGIN}" stroke="{palette.MUTED}"/>'
        f'<path d="M{x:.1f} {OLD_TOP - 4}V{BASE + 3}" stroke="{palette.INK}" stroke-width="2.5"/>'
        f'<text x="{x:.1f}" y="12" text-anchor="{anchor}" font-size="12.5" font-weight="700" fill="{palette.INK}">'
        "This plan</text>"
        f'<text {corner} y="12" font-size="10">{len(strip.others):,} {escape(plans)}</text>'
        f'<text x="{OLD_MARGIN}" y="{HEIGHT - 5}">← {escape(strip.ends[0])}</text>'
        f'<text x="{OLD_WIDTH - OLD_MARGIN}" y="{HEIGHT - 5}" text-anchor="end">{escape(strip.ends[1])} →</text></svg>'
    )


def strip_img(audit: Audit, kind: str | None = None) -> str:
    """As an HTML image, for the finding with this label, or else the one that leads. Empty if there is none."""
    if audit.findings.obstacle:
        return ""
    is_seats = (kind or finding.leading(audit.findings)) == finding.SEATS
    strip = seats_strip(audit) if is_seats else severity_strip(audit)
    source = base64.b64encode(strip_svg(strip._replace(source="")).encode()).decode()  # The page has the source line.
    return f'<img class="rank-strip" src="data:image/svg+xml;base64,{source}" alt="{escape(strip.description)}">'
