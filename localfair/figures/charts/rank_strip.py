"""Where a plan's complaints fall among those of the neutral plans, as a small SVG in the seat chart's style."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from localfair.audit.plan.plan_audit import Audit
from localfair.figures import palette
from localfair.figures.charts import seat_chart
from localfair.figures.charts.seat_chart import MARGIN, PLOT_HEIGHT, TOP, WIDTH, svg_text
from localfair.wording import baseline, finding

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
