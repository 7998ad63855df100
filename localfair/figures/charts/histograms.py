"""The paper's histograms: all plans beside some of them, with named plans marked, and a sentence that reads each."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from localfair import text
from localfair.audit.ensemble.ranking import Ranking, lowest
from localfair.model import Election
from localfair.wording import seats, spread
from localfair.wording.words import TERMS

MAX_BARS = 16
FAIREST_SHARE = 0.05


@dataclass(frozen=True)
class Metric:
    """`{blue}` stands for the first side's name. `form` is `count`, `seats`, `share` or `score`."""

    title: str
    form: str
    meaning: str
    flattering: str = ""
    """For a measure of shape: see `spread.position`."""

    def write(self, value: float) -> str:
        if self.form == "share":
            return text.percent(value).replace("-", "−")
        if self.form == "seats":
            return seats.amount(value)
        return f"{value:.3f}" if self.form == "score" else f"{value:,.10g}"

    def of(self, election: Election) -> "Metric":
        blue = election.sides[0].name
        return replace(self, title=self.title.replace("{blue}", blue), meaning=self.meaning.replace("{blue}", blue))


METRICS = {
    "seats": Metric("{blue} seats", "count", "Districts in which the {blue} side has more votes in this election."),
    "expected_seats": Metric("Expected {blue} seats", "seats", seats.METHOD),
    "competitive": Metric("Competitive districts", "count", "Districts won with at most 53.5% of the two-party vote."),
    "min_polsby_popper": Metric("Least compact district", "score", TERMS["compactness"], "higher than"),
    "mean_polsby_popper": Metric(
        "Average compactness", "score", "The same score, averaged over districts.", "higher than"
    ),
    "partisanship": Metric("Average partisanship", "share", "The winner's share of the vote, averaged over districts."),
    "efficiency_gap": Metric(
        "Efficiency gap",
        "share",
        "The difference in the two sides' wasted votes, as a share of all votes. Above 0 favours the {blue} side.",
    ),
    "mean_median": Metric(
        "Mean-median difference",
        "share",
        "The {blue} share in the middle district, less its average over districts. Above 0 favours that side.",
    ),
    "county_splits": Metric(
        "Split counties", "count", "Counties in more than one district, on whole precincts.", "lower than"
    ),
    "cut_edges": Metric(
        "Cut edges", "count", "Pairs of neighbouring precincts in different districts. Fewer is tidier.", "lower than"
    ),
    "majority_minority": Metric(
        "Majority-minority districts", "count", "Districts where most adults are not non-Hispanic white."
    ),
}
UNFAIRNESS = Metric("Unfairness", "share", TERMS["unfairness"])


@dataclass(frozen=True)
class Histogram:
    """`series` are sets of plans by name, the widest first. `out_of` adds a scale of shares to a count."""

    metric: Metric
    series: Mapping[str, np.ndarray]
    markers: Mapping[str, float] = field(default_factory=dict)
    out_of: int | None = None

    def bars(self) -> tuple[np.ndarray, float, dict[str, np.ndarray]]:
        """The bars' centres and width, and each series' share of its plans in each."""
        values = np.concatenate(list(self.series.values()))
        low, high = float(values.min()), float(values.max())
        if self.metric.form == "count":
            width = float(np.ceil((high - low + 1) / MAX_BARS))
            low -= 0.5
        else:
            width = max(high - low, 0.01) / MAX_BARS * (1 + 1e-9)
        edges = low + width * np.arange(int((high - low) / width) + 2)
        shares = {name: np.histogram(each, edges)[0] / max(len(each), 1) for name, each in self.series.items()}
        return edges[:-1] + width / 2, width, shares

    def write(self, value: float) -> str:
        share = f" ({value / self.out_of:.0%})" if self.out_of else ""
        return self.metric.write(value) + share

    def sentences(self) -> list[str]:
        everything = next(iter(self.series.values()))
        marked = [
            spread.position(name, value, everything, self.write, self.metric.flattering)
            for name, value in self.markers.items()
        ]
        return [spread.middle(self.series, self.metric.write), *marked]


def _fairness(ranking: Ranking, c: float) -> tuple[str, np.ndarray]:
    """What the fairest plans are chosen by: severity, which has no threshold, unless the reader has set one."""
    if c == 0.5:
        return "severity", ranking.severity()
    return f"unfairness at over {text.setting(c)}", ranking.unfairness(c)


def trade_offs(
    metrics: pd.DataFrame,
    ranking: Ranking,
    c: float,
    marked: pd.DataFrame,
    election: Election,
    districts: int,
    seed: int,
) -> dict[str, Histogram]:
    """For each metric: all plans, the fairest 5%, and the plans in `marked`."""
    fairest = lowest(_fairness(ranking, c)[1], FAIREST_SHARE, seed)
    return {
        key: Histogram(
            metric.of(election),
            {"All plans": metrics[key].to_numpy(), "Fairest 5%": metrics[key].to_numpy()[fairest]},
            dict(zip(marked.index, marked[key])),
            districts if key in ("seats", "competitive") else None,
        )
        for key, metric in METRICS.items()
        if key in metrics
    }


def tie_rule(ranking: Ranking, c: float, seed: int) -> str:
    measure, values = _fairness(ranking, c)
    fairest = lowest(values, FAIREST_SHARE, seed)
    at_edge = values == values[fairest].max()
    return spread.fairest_rule(len(fairest), measure, seed, int(at_edge[fairest].sum()), int(at_edge.sum()))


def cross_election(chosen_by: Ranking, scored_by: Ranking, c: float, chooser: str) -> Histogram:
    """The unfairness, in one election, of the plans in which another election finds no group."""
    scores, fair = scored_by.unfairness(c), chosen_by.group_counts(c) == 0
    name = f"{text.count(fair.sum(), 'plan')} with no group in {chooser}"
    return Histogram(UNFAIRNESS, {"All plans": scores, name: scores[fair]})
