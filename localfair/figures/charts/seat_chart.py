"""The numbered chart of one party's seats in neutral plans, with a plan marked. It is an SVG that needs no script."""

import base64
import math
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from html import escape

import numpy as np
import pandas as pd

from localfair.audit.answer import Answer
from localfair.figures import palette
from localfair.model import BLUE
from localfair.model.findings import TOWARD_PROPORTIONAL
from localfair.wording import baseline
from localfair.wording.seats import amount, party

WIDTH, MARGIN = 420, 12
TOP, PLOT_HEIGHT, AXIS_HEIGHT = 22, 96, 36
"""The bands of the chart from top to bottom, in pixels: the marks' labels, the rows of bars, and the scale."""
ROW_LABEL_HEIGHT = 17
MOST_BARS, MOST_TICKS, LEAST_SPAN = 56, 12, 2
BAR_WIDTHS = (0.05, 0.1, 0.2, 0.25, 0.5, 1, 2, 5, 10, 20)
LETTER_WIDTH, BOLD_LETTER_WIDTH = 0.46, 0.54
"""The width of an average letter, as a share of its font's size."""
FONT = "Helvetica, Arial, sans-serif"
ROW_LABELS = {
    baseline.NEUTRAL: "drawn by computer",
    baseline.COUNTY_AWARE: "that try to keep counties whole",
    baseline.RESTRICTED: "drawn within chosen limits",
    baseline.FROM_A_FILE: "from a file",
}


@dataclass(frozen=True)
class SeatChart:
    """All figures are the expected seats of `party`, such as "Democrats", out of `districts`."""

    party: str
    districts: int
    own: float
    neutral: Mapping[str, np.ndarray]
    """A row of bars for each set of plans, by its label."""
    proportional: float | None = None
    """The party's share of the vote in seats, where that is to be marked too."""

    @property
    def measure(self) -> str:
        return f"Seats that {self.party} can expect, of {self.districts}"

    @property
    def limits(self) -> tuple[int, int]:
        """The whole numbers of seats at the ends of the scale."""
        values = np.concatenate([[self.own, self.proportional or self.own], *self.neutral.values()])
        low, high = max(math.floor(values.min() - 0.1), 0), min(math.ceil(values.max() + 0.1), self.districts)
        low = max(min(low, high - LEAST_SPAN), 0)
        return low, max(high, min(low + LEAST_SPAN, self.districts))

    def bars(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The edges of the bars along the whole scale, and how many of the values fall in each bar."""
        low, high = self.limits
        width = next(width for width in BAR_WIDTHS if (high - low) / width <= MOST_BARS)
        edges = np.round(low + width * np.arange(math.ceil(round((high - low) / width, 6)) + 1), 6)
        return edges, np.histogram(values, edges)[0]

    def description(self) -> str:
        """The chart in words, for a screen reader."""
        spans = [
            f"{label}: from {amount(values.min())} to {amount(values.max())}." for label, values in self.neutral.items()
        ]
        return " ".join([f"{self.measure}. This plan: {amount(self.own)}.", *spans])

    def table(self) -> pd.DataFrame:
        """A row for the plan, and one for each bar that holds any plans."""
        rows = [("This plan", self.own, self.own, 1)]
        for label, values in self.neutral.items():
            edges, counts = self.bars(values)
            rows += [(label, edges[bar], edges[bar + 1], counts[bar]) for bar in np.flatnonzero(counts)]
        return pd.DataFrame(rows, columns=["Series", f"{self.measure}: from", f"{self.measure}: to", "Plans"])

    def svg(self, title: str = "", source: str = "", *, shown: int | None = None, marked: bool = True) -> str:
        """The chart, under its `title` and over its `source` line if it is to stand alone.

        With `shown`, only that many plans of each set are drawn, on the scale of the whole set, so that a series of
        charts shows them piling up. Without `marked`, the plan itself is left out.
        """
        bars, labels = self._rows(shown)
        return standalone_svg(f"{bars}{self._scale()}{self._marks(marked)}{labels}", self.description(), title, source)

    def img(self, *, shown: int | None = None, marked: bool = True) -> str:
        """The chart as an HTML image, for a page that gives the title and source itself."""
        return html_image(self.svg(shown=shown, marked=marked), "seat-chart", self.description())

    def _x(self, seats: float) -> float:
        low, high = self.limits
        return MARGIN + (WIDTH - 2 * MARGIN) * (seats - low) / (high - low)

    def _rows(self, shown: int | None) -> tuple[str, str]:
        """The bars of every set, and the sets' labels, each of which stands over its bars and clear of the plan."""
        bars, labels, height = [], [], PLOT_HEIGHT / len(self.neutral)
        for row, (label, values) in enumerate(self.neutral.items()):
            base, (edges, whole) = TOP + (row + 1) * height, self.bars(values)
            counts, step = self.bars(values[:shown])[1], self._x(edges[1]) - self._x(edges[0])
            for bar in np.flatnonzero(counts):
                tall = max((height - ROW_LABEL_HEIGHT - 2) * counts[bar] / whole.max(), 1.5)
                bars.append(
                    f'<rect x="{self._x(edges[bar]) + 0.5:.1f}" y="{base - tall:.1f}" width="{step - 1:.1f}" '
                    f'height="{tall:.1f}" fill="{palette.SHORE}"/>'
                )
            bars.append(f'<path d="M{MARGIN} {base:.1f}H{WIDTH - MARGIN}" stroke="{palette.ALL}"/>')
            x, anchor = _beside(self._x(self.own), self._x(float(np.median(values))), _width(label, 12))
            labels.append(svg_text(label, x, base - height + ROW_LABEL_HEIGHT - 3, 12, anchor=anchor, halo=True))
        return "".join(bars), "".join(labels)

    def _scale(self) -> str:
        (low, high), base = self.limits, TOP + PLOT_HEIGHT
        step = next(step for step in (1, 2, 5, 10, 20, 50, 100) if (high - low) / step <= MOST_TICKS)
        parts = [f'<path d="M{MARGIN} {base}H{WIDTH - MARGIN}" stroke="{palette.INK}"/>']
        for seats in range(low + -low % step, high + 1, step):
            parts.append(f'<path d="M{self._x(seats):.1f} {base}v4" stroke="{palette.INK}"/>')
            parts.append(svg_text(str(seats), self._x(seats), base + 17, 13, anchor="middle", colour=palette.INK))
        return "".join([*parts, svg_text(self.measure, WIDTH / 2, base + 32, 12, anchor="middle")])

    def _marks(self, marked: bool) -> str:
        """A flag on a pole for the plan, and a dashed line for the share of the vote."""
        if not marked:
            return ""
        x, base, label = self._x(self.own), TOP + PLOT_HEIGHT, f"This plan: {amount(self.own)}"
        width = _width(label, 13, BOLD_LETTER_WIDTH) + 10
        start, parts = min(max(x - width / 2, 0), WIDTH - width), []
        if self.proportional is not None:
            at, words = self._x(self.proportional), f"In line with the vote: {amount(self.proportional)}"
            # The two labels point away from each other, and move along together if one would leave the chart.
            room = _width(words, 12) + 10
            if at >= x:
                start = min(start, WIDTH - width - room)
                left = min(max(at - room / 2, start + width), WIDTH - room) + 6
            else:
                start = max(start, room)
                left = max(min(at - room / 2, start - room), 0)
            parts.append(f'<path d="M{at:.1f} 19V{base}" stroke="{palette.MUTED}" stroke-dasharray="3 3"/>')
            parts.append(svg_text(words, left, 14, 12))
        return "".join([*parts, flag(label, x, start)])


def of_answer(answer: Answer) -> SeatChart:
    """The chart for the side that the answer's sentences are about, with a row for each kind of neutral plan."""
    side, rows = answer.subject_side, dict[str, np.ndarray]()
    for each in answer.comparisons:
        blue = np.array(each.neutral)
        maps = "" if rows else " map" if len(blue) == 1 else " maps"
        rows[f"{len(blue):,}{maps} {ROW_LABELS[each.name]}"] = blue if side == BLUE else answer.districts - blue
    theirs = answer.seats.of_side(side)
    proportional = theirs.proportional if answer.finding == TOWARD_PROPORTIONAL else None
    return SeatChart(party(answer.sides, side), answer.districts, theirs.own, rows, proportional)


def flag(label: str, x: float, start: float | None = None) -> str:
    """The mark of the plan itself: a pole at `x`, and a label that is centred on it unless it has a `start`."""
    base, width = TOP + PLOT_HEIGHT, _width(label, 13, BOLD_LETTER_WIDTH) + 10
    start = min(max(x - width / 2, 0), WIDTH - width) if start is None else start
    return (
        f'<path d="M{x:.1f} 19V{base}" stroke="{palette.INK}" stroke-width="2.5"/>'
        f'<circle cx="{x:.1f}" cy="{base}" r="4" fill="{palette.INK}"/>'
        f'<rect x="{start:.1f}" width="{width:.1f}" height="20" rx="3" fill="{palette.INK}"/>'
        + svg_text(label, start + width / 2, 14.5, 13, anchor="middle", colour="#fff", bold=True)
    )


def standalone_svg(shapes: str, description: str, title: str, source: str) -> str:
    """An SVG file of a chart's shapes, with any title above them and any source line below."""
    heading, credit = textwrap.wrap(title, 52), textwrap.wrap(source, 98)
    top, height = 19 * len(heading) + 6 * bool(heading), TOP + PLOT_HEIGHT + AXIS_HEIGHT
    parts = [svg_text(line, MARGIN, 16 + 19 * n, 14, bold=True) for n, line in enumerate(heading)]
    parts.append(f'<g transform="translate(0 {top})">{shapes}</g>')
    parts += [svg_text(line, MARGIN, top + height + 10 * n, 8) for n, line in enumerate(credit, 1)]
    bottom = top + height + 10 * len(credit) + 6 * bool(credit)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {bottom}" role="img" font-family="{FONT}">'
        f'<title>{escape(description)}</title><rect width="100%" height="100%" fill="#fff"/>{"".join(parts)}</svg>'
    )


def html_image(svg: str, style: str, description: str) -> str:
    """An SVG as an `img` element of the class `style`. Streamlit would drop the SVG itself from a page."""
    packed = base64.b64encode(svg.encode()).decode()
    return f'<img class="{style}" src="data:image/svg+xml;base64,{packed}" alt="{escape(description)}">'


def _width(words: str, size: float, letter: float = LETTER_WIDTH) -> float:
    return letter * size * len(words)


def _beside(line: float, middle: float, width: float) -> tuple[float, str]:
    """The position and anchor of a label that is centred near `middle`, but stays to one side of the `line`.

    It is anchored at the end that faces the line, since its `width` is only an estimate.
    """
    fits_left, fits_right = line - 6 >= width, line + 6 + width <= WIDTH
    if fits_left and (middle < line or not fits_right):
        return min(max(middle + width / 2, width + MARGIN), line - 6), "end"
    return max(min(middle - width / 2, WIDTH - width - MARGIN), line + 6), "start"


def svg_text(
    words: str,
    x: float,
    y: float,
    size: float,
    *,
    anchor: str = "start",
    colour: str = "",
    bold: bool = False,
    halo: bool = False,
) -> str:
    style = ' font-weight="700"' * bold + ' stroke="#fff" stroke-width="4" paint-order="stroke"' * halo
    fill = colour or (palette.INK if bold else palette.MUTED)
    return (
        f'<text x="{x:.1f}" y="{y:.1f}" font-size="{size}" text-anchor="{anchor}" fill="{fill}"{style}>'
        f"{escape(words)}</text>"
    )
