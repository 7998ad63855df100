"""The tables of one audit, of the neutral plans, and of plans side by side."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from operator import itemgetter

import numpy as np
import pandas as pd

from localfair.audit.ensemble.ranking import Ranking
from localfair.audit.groups import Group
from localfair.audit.plan.plan_audit import Audit
from localfair.audit.summary import AuditSummary, summarize
from localfair.figures.tables import columns
from localfair.figures.tables.columns import COUNT, SCORE, SHARE, SUMMARY, Column, Table, summary_table
from localfair.metrics import soundness
from localfair.metrics.compactness import district_scores, reock_scores
from localfair.metrics.table import plan_metrics
from localfair.model import Election
from localfair.wording import words

_AGGRIEVED = "The share of the district's voters who lost and have a complaint."
_COMPACTNESS = Column(
    "polsby_popper", "Polsby-Popper", lambda group: group.polsby_popper, SCORE, words.TERMS["compactness"]
)
_GROUP_COUNT = Column(
    "groups", "Ways to draw a complaint", lambda row: row.measures["groups"], COUNT, words.TERMS["group"]
)
_STRENGTH = Column(
    "strength",
    "Strongest",
    lambda row: row.measures["strength"],
    SHARE,
    f"The strength of the strongest complaint. {words.TERMS['strength']}",
)


def districts(audit: Audit) -> Table:
    """A row for each district of the audited plan."""
    outcome = audit.outcome
    state, plan, election, votes = outcome.state, outcome.plan, outcome.election, outcome.district_votes
    voters = np.where(votes.any(axis=0), votes.sum(axis=0), np.nan)
    aggrieved = outcome.unhappy_by_district(audit.precinct_counts > 0)
    shown = [
        Column("district", "District", plan.labels.__getitem__),
        Column("winner", "Winner", lambda district: election.sides[outcome.winners[district]].name),
        Column("winner_share", "Winner's share", (votes.max(axis=0) / voters).item, SHARE),
        Column("aggrieved", "With a complaint", (aggrieved / voters).item, SHARE, _AGGRIEVED),
        Column("blue", words.supporters(election, 0), votes[0].item, COUNT),
        Column("red", words.supporters(election, 1), votes[1].item, COUNT),
        Column("people", "People", plan.populations(state).item, COUNT),
        replace(SUMMARY["deviation"], value=soundness.deviations(state, plan).item),
    ]
    if_shaped = np.where(np.isin(np.arange(plan.districts), plan.assignment), 1, np.nan)  # Pieces alone have no shape.
    if state.measures:
        scores = district_scores(state.measures, plan.assignment[None], plan.districts)[0]
        shown.append(replace(_COMPACTNESS, value=(if_shaped * scores).item))
    if state.shapes:
        scores = reock_scores(state.shapes, plan.assignment[None], plan.districts)[0]
        shown.append(replace(SUMMARY["mean_reock"], key="reock", heading="Reock", value=(if_shaped * scores).item))
    return Table.of(shown, range(plan.districts))


def groups(found: Sequence[Group]) -> Table:
    """A row for each deviating group."""
    shown = [
        Column("place", "Around", lambda group: group.place),
        Column("party", "Party", lambda group: group.outcome.election.sides[group.side].name),
        Column("strength", "Strength", lambda group: group.strength, SHARE, words.TERMS["strength"]),
        Column("unhappy", "Who lost", lambda group: group.unhappy, COUNT),
        Column("voters", "Voters", lambda group: group.voters, COUNT),
        Column("people", "People", lambda group: group.population, COUNT),
        Column("precincts", "Precincts", lambda group: len(group.members), COUNT),
        _COMPACTNESS,
    ]
    return Table.of(shown, found)


def ranked_plans(ranking: Ranking, c: float, metrics: pd.DataFrame, election: Election) -> Table:
    """Least severe first, with tied plans sharing a rank. Each of its `rows` is a plan's position in its ensemble."""
    severity = ranking.severity()
    keys = ("seats", "expected_seats", "competitive", "mean_polsby_popper", "county_splits")
    shown = [
        Column("rank", "Rank", (np.searchsorted(np.sort(severity), severity) + 1).item, COUNT),
        Column("name", "Plan", ranking.names.__getitem__),
        replace(SUMMARY["severity"], value=severity.item),
        replace(SUMMARY["unfairness"], value=ranking.unfairness(c).item),
        replace(_STRENGTH, value=ranking.strengths(c).item),
        replace(_GROUP_COUNT, value=ranking.group_counts(c).item),
        *(
            replace(SUMMARY[key].of(election.sides), value=metrics[key].to_numpy().item)
            for key in keys
            if key in metrics
        ),
    ]
    return Table.of(shown, np.argsort(severity, kind="stable").tolist())


def elections(rows: Sequence[AuditSummary]) -> Table:
    """A row for each election: the two findings, and then the paper's unfairness."""
    on_seats = ("seat_finding", "expected", "neutral_mean", "wins", "usual_wins")
    on_complaints = ("complaint_finding", "as_bad", "complaints_range", "strongest", "unfairness")
    return summary_table(rows, "Election", (*on_seats, *on_complaints))


def metrics_side_by_side(plans: Mapping[str, Mapping[str, float]], election: Election) -> Table:
    """A row for each metric, and a column for each of these plans, whose metrics are given by its name."""
    rows = [AuditSummary(name, measures=dict(metrics)) for name, metrics in plans.items()]
    return _transposed(rows, (metric.of(election.sides) for metric in columns.METRICS.values()))


def audits_side_by_side(audits: Mapping[str, Audit]) -> Table:
    """The audit's figures and then the metrics, with a column for each of these audits, which are given by name."""
    rows = []
    for name, audit in audits.items():
        [metrics] = plan_metrics(audit.outcome.state, audit.outcome.plan, audit.outcome.election).to_dict("records")
        rows.append(
            summarize(audit, name, measures=metrics | {"strength": audit.strength, "groups": audit.group_count})
        )
    scores = [
        SUMMARY["severity"],
        replace(_STRENGTH, heading="Strongest complaint"),
        SUMMARY["unfairness"],
        _GROUP_COUNT,
    ]
    return _transposed(rows, (figure.of(rows[0].sides) for figure in (*scores, *columns.METRICS.values())))


def _transposed(plans: Sequence[AuditSummary], figures: Iterable[Column]) -> Table:
    """Figures down the side and plans across, as text. A figure that no plan has is left out."""
    table = Table.of(figures, plans).without_empty()
    across = [Column(f"plan_{number}", plan.name, itemgetter(number)) for number, plan in enumerate(plans, 1)]
    rows = ([figure.heading, *table.written(figure)] for figure in table.columns)
    return Table.of([Column("measure", "Measure", itemgetter(0)), *across], rows)
