"""The paper's histograms: all plans beside some of them, with named plans marked, and a sentence that reads each."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from localfair import text
from localfair.audit.ensemble.ranking import Ranking
from localfair.figures.tables import columns
from localfair.figures.tables.columns import COUNT, Column, Table
from localfair.model import Election
from localfair.wording import spread

MAX_BARS = 16
FAIREST_SHARE = 0.05
TIDIER = {
    **dict.fromkeys(("min_polsby_popper", "mean_polsby_popper", "mean_reock"), "higher than"),
    **dict.fromkeys(("county_splits", "cut_edges"), "lower than"),
}
"""For each metric of shape, how a tidier plan compares with others."""


@dataclass(frozen=True)
class Histogram:
    """`series` are sets of plans by name, the widest first. `out_of` adds a scale of shares to a count.

    The `markers` are ranked among `peers` if there are any, and otherwise among the first series.
    """

    metric: Column
    series: Mapping[str, np.ndarray]
    markers: Mapping[str, float] = field(default_factory=dict)
    out_of: int | None = None
    peers: np.ndarray | None = None
    """For a metric of shape, the values of county-aware plans, which are the fair comparison for a real plan."""

    def bars(self) -> tuple[np.ndarray, float, dict[str, np.ndarray]]:
        """The bars' centres and width, and each series' share of its plans in each."""
        values = np.concatenate(list(self.series.values()))
        low, high = float(values.min()), float(values.max())
        if self.metric.format is COUNT:
            width = float(np.ceil((high - low + 1) / MAX_BARS))
            low -= 0.5
        else:
            width = max(high - low, 0.01) / MAX_BARS * (1 + 1e-9)
        edges = low + width * np.arange(int((high - low) / width) + 2)
        shares = {name: np.histogram(each, edges)[0] / max(len(each), 1) for name, each in self.series.items()}
        return edges[:-1] + width / 2, width, shares

    def write(self, value: float) -> str:
        share = f" ({value / self.out_of:.0%})" if self.out_of else ""
        return self.metric.format.write(value) + share

    def sentences(self) -> list[str]:
        among, plans, tidier = next(iter(self.series.values())), "plans", TIDIER.get(self.metric.key, "")
        if self.peers is not None:
            among, plans, tidier = self.peers, "county-aware plans", ""
        marked = [
            spread.position(name, value, among, self.write, tidier, plans) for name, value in self.markers.items()
        ]
        return [spread.middle(self.series, self.metric.format.write), *marked]


class Fairest(NamedTuple):
    """The fairest 5% of an ensemble's plans, and every plan that ties with one of them."""

    chosen: np.ndarray
    """By plan: whether it is one of them."""
    label: str
    rule: str
    """How they were chosen, as a sentence."""


def fairest(ranking: Ranking, c: float) -> Fairest:
    """Choose by severity, which has no threshold, unless the reader has set one: then by unfairness above it."""
    values = ranking.severity() if c == 0.5 else ranking.unfairness(c)
    wanted = max(1, round(FAIREST_SHARE * len(values)))
    edge = np.sort(values)[wanted - 1]
    chosen = values <= edge
    count = int(chosen.sum())
    return Fairest(chosen, f"Fairest {count:,}", spread.fairest_rule(count, wanted, len(values), c, clear=not edge))


def trade_offs(
    metrics: pd.DataFrame,
    ranking: Ranking,
    c: float,
    marked: pd.DataFrame,
    election: Election,
    districts: int,
    *,
    county_aware: pd.DataFrame | None = None,
) -> dict[str, Histogram]:
    """For each metric: all plans, the fairest of them unless all tie, and the plans in `marked`.

    `county_aware` has the metrics of such plans, and may be `metrics` itself. Shapes and splits are judged by them.
    """
    best, found = fairest(ranking, c), {}
    for key in (key for key in columns.METRICS if key in metrics):
        series = {"All plans": metrics[key].to_numpy()}
        if not best.chosen.all():
            series[best.label] = series["All plans"][best.chosen]
        peers = county_aware[key].to_numpy() if county_aware is not None and key in TIDIER else None
        if peers is not None and county_aware is not metrics:
            series["County-aware plans"] = peers
        out_of = districts if key in ("seats", "competitive") else None
        found[key] = Histogram(
            columns.METRICS[key].of(election.sides), series, dict(zip(marked.index, marked[key])), out_of, peers
        )
    return found


def measures_table(metrics: pd.DataFrame, election: Election) -> Table:
    """The figures behind the histograms: a row for each plan of `plan_metrics`."""
    shown = [
        replace(metric.of(election.sides), value=metrics[key].to_numpy().item)
        for key, metric in columns.METRICS.items()
        if key in metrics
    ]
    return Table.of([Column("name", "Plan", metrics.index.__getitem__), *shown], range(len(metrics)))


def cross_election(chosen_by: Ranking, scored_by: Ranking, c: float, chooser: str) -> Histogram:
    """The unfairness, in one election, of the plans in which another election finds no complaint."""
    scores, fair = scored_by.unfairness(c), chosen_by.group_counts(c) == 0
    name = f"{text.count(fair.sum(), 'plan')} with no complaint in {chooser}"
    return Histogram(columns.SUMMARY["unfairness"], {"All plans": scores, name: scores[fair]})
