"""Tables with plain headings, for the screen, the report and CSV files. Shares are fractions."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from localfair import text
from localfair.audit.comparing.robustness import ElectionResult
from localfair.audit.ensemble.ranking import Ranking
from localfair.audit.groups import Group
from localfair.audit.plan.plan_audit import Audit
from localfair.figures.charts.histograms import METRICS
from localfair.metrics import soundness
from localfair.metrics.compactness import district_scores
from localfair.metrics.table import plan_metrics
from localfair.model import Election
from localfair.wording import finding, seats, words

SHARES = ("Winner's share", "Off equal size", "With a complaint", "Strength", "Strongest", "Unfairness", "Holds in")
"""The headings of columns that are shown as percentages."""
SEVERITY = "Severity × 1,000"
AS_BAD = "Do as badly, in 100"


def district_table(audit: Audit) -> pd.DataFrame:
    outcome = audit.outcome
    state, plan, election, votes = outcome.state, outcome.plan, outcome.election, outcome.district_votes
    voters = np.where(votes.any(axis=0), votes.sum(axis=0), np.nan)
    table = {
        "District": plan.labels,
        "Winner": [election.sides[winner].name for winner in outcome.winners],
        "Winner's share": votes.max(axis=0) / voters,
        "With a complaint": outcome.unhappy_by_district(audit.precinct_counts > 0) / voters,
        **{words.supporters(election, side): votes[side] for side in (0, 1)},
        "People": plan.populations(state),
        "Off equal size": soundness.deviations(state, plan),
    }
    if state.measures:
        scores = district_scores(state.measures, plan.assignment[None], plan.districts)[0]
        table["Compactness"] = np.where(np.isin(np.arange(plan.districts), plan.assignment), scores, np.nan)
    return pd.DataFrame(table)


def group_table(groups: Sequence[Group]) -> pd.DataFrame:
    headings = ["Around", "Party", "Strength", "Who lost", "Voters", "People", "Precincts", "Compactness"]
    rows = [
        (
            g.place,
            g.outcome.election.sides[g.side].name,
            g.strength,
            g.unhappy,
            g.voters,
            g.population,
            len(g.members),
            g.polsby_popper,
        )
        for g in groups
    ]
    return pd.DataFrame(rows, columns=headings)


def ranking_table(ranking: Ranking, c: float, metrics: pd.DataFrame, election: Election) -> pd.DataFrame:
    """Least severe first, with tied plans sharing a rank. The index is each plan's position in its ensemble."""
    table = pd.DataFrame(
        {
            "Plan": ranking.names,
            SEVERITY: 1000 * ranking.severity(),
            "Unfairness": ranking.unfairness(c),
            "Strongest": ranking.strengths(c),
            "Groups": ranking.group_counts(c),
        }
    )
    table.insert(0, "Rank", table[SEVERITY].rank(method="min").astype(int))
    for key in ("seats", "expected_seats", "competitive", "mean_polsby_popper", "county_splits"):
        if key in metrics:
            table[METRICS[key].of(election).title] = metrics[key].to_numpy()
    return table.sort_values("Rank", kind="stable")


def election_table(summaries: Iterable[ElectionResult]) -> pd.DataFrame:
    """The two findings in each election, and then the paper's unfairness."""
    rows = []
    for election, findings, strongest, unfairness in summaries:
        rows.append(
            {
                "Election": election.marked_title,
                finding.SEATS: seats.label(findings, election.sides),
                f"Expected {election.sides[0].name} seats": seats.expected_cell(findings.expected),
                f"{election.sides[0].name} wins": seats.wins_cell(findings.seats),
                finding.COMPLAINTS: finding.label(findings),
                AS_BAD: finding.rank_cell(findings),
                "Strongest complaint": finding.complaint_cell(strongest),
                "Unfairness": unfairness,
            }
        )
    return pd.DataFrame(rows)


def metric_table(columns: Mapping[str, Mapping[str, float]], election: Election) -> pd.DataFrame:
    """Metrics down the side and plans across, as text."""
    keys = [key for key in METRICS if all(key in values for values in columns.values())]
    table = pd.DataFrame({name: [METRICS[key].write(values[key]) for key in keys] for name, values in columns.items()})
    table.insert(0, "Measure", [METRICS[key].of(election).title for key in keys], allow_duplicates=True)
    return table


def audit_table(audits: Mapping[str, Audit]) -> pd.DataFrame:
    """The audit's figures and then the other metrics, with a column for each plan."""
    outcomes = {name: audit.outcome for name, audit in audits.items()}
    metrics = {name: plan_metrics(o.state, o.plan, o.election).iloc[0] for name, o in outcomes.items()}
    scores = {"Measure": [SEVERITY, "Strongest complaint", "Unfairness", "Deviating groups"]} | {
        name: [
            text.severity(a.severity),
            text.percent(a.strength) if a.strength else "none found",
            text.percent(a.unfairness),
            f"{a.group_count:,}",
        ]
        for name, a in audits.items()
    }
    return pd.concat([pd.DataFrame(scores), metric_table(metrics, next(iter(outcomes.values())).election)])
