"""Where a plan falls among the neutral plans, as a small SVG that needs no script and so shows at once."""

import base64
from html import escape

import numpy as np
import pandas as pd

from localfair.audit.ensemble import Audit
from localfair.figures import palette
from localfair.wording import baseline, finding

WIDTH, HEIGHT = 320, 96
TOP, BASE, MARGIN = 20, 76, 6
BARS = 36


def _bar_width(audit: Audit) -> float:
    return (max(float(audit.ranking.severity().max()), audit.severity) or 1) / (BARS - 1)


def strip_data(audit: Audit) -> pd.DataFrame:
    """A row for each bar. One bar starts exactly at the plan's severity, so that none holds both kinds of plan."""
    others, own, width = audit.ranking.severity(), audit.severity, _bar_width(audit)
    as_bad = np.zeros(len(others), bool)
    as_bad[np.argsort(others, kind="stable")[audit.placing.standing.fairer :]] = True
    steps = np.floor((others - own) / width)
    bar = np.where(as_bad, np.maximum(steps, 0), np.minimum(steps, -1)).astype(int)
    bars, plans = np.unique(bar, return_counts=True)
    return pd.DataFrame(
        {
            "Severity from": np.maximum(own + bars * width, 0),
            "Severity to": own + (bars + 1) * width,
            "Plans": plans,
            "As bad as this plan, or worse": bars >= 0,
        }
    )


def description(audit: Audit) -> str:
    plans = baseline.name(audit.ensemble)
    return f"The {plans}, from fairer to less fair, with this plan marked. {finding.lead(audit.placing, plans)}"


def strip_svg(audit: Audit) -> str:
    data, width = strip_data(audit), _bar_width(audit)
    left = min(float(data["Severity to"].min()) - width, 0)  # The first bar, often the tallest, is drawn whole.
    scale = (WIDTH - 2 * MARGIN) / (max(float(data["Severity to"].max()), 1.03 * audit.severity) - left)
    shapes = []
    for _, end, plans, as_bad in data.itertuples(index=False):
        height = max((BASE - TOP) * plans / data["Plans"].max(), 1.5)
        shapes.append(
            f'<rect x="{MARGIN + (end - width - left) * scale:.1f}" y="{BASE - height:.1f}" height="{height:.1f}" '
            f'width="{width * scale - 1:.1f}" fill="{palette.MUTED if as_bad else palette.ALL}"/>'
        )
    x = MARGIN + (audit.severity - left) * scale
    anchor = "start" if x < 35 else "end" if x > WIDTH - 35 else "middle"
    plans = escape(baseline.name(audit.ensemble))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" role="img" '
        f'font-family="system-ui, sans-serif" font-size="11" fill="{palette.MUTED}">'
        f"<title>{escape(description(audit))}</title>{''.join(shapes)}"
        f'<path d="M{MARGIN} {BASE}H{WIDTH - MARGIN}" stroke="{palette.MUTED}"/>'
        f'<path d="M{x:.1f} {TOP - 4}V{BASE + 3}" stroke="{palette.INK}" stroke-width="2.5"/>'
        f'<text x="{x:.1f}" y="12" text-anchor="{anchor}" font-size="12.5" font-weight="700" fill="{palette.INK}">'
        "This plan</text>"
        f'<text x="{MARGIN}" y="{HEIGHT - 5}">← fairer</text>'
        f'<text x="{WIDTH / 2 - 5}" y="{HEIGHT - 5}" text-anchor="middle" font-size="10">'
        f"{len(audit.ensemble):,} {plans}</text>"
        f'<text x="{WIDTH - MARGIN}" y="{HEIGHT - 5}" text-anchor="end">less fair →</text></svg>'
    )


def strip_img(audit: Audit) -> str:
    """The strip as an HTML image. Empty for a plan that cannot be compared."""
    if audit.placing.obstacle:
        return ""
    source = base64.b64encode(strip_svg(audit).encode()).decode()
    return f'<img class="rank-strip" src="data:image/svg+xml;base64,{source}" alt="{escape(description(audit))}">'
