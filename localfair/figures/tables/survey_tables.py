"""A survey as a table for people, and as records for programs."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from localfair.audit import summary
from localfair.audit.summary import IMPOSSIBLE, AuditSummary
from localfair.figures.tables.columns import ANSWER, SEATS, SUMMARY, Column, Table, summary_table
from localfair.model.findings import NOT_COMPARABLE
from localfair.survey import sentences as wording
from localfair.survey.survey_row import SurveyRow

ONE_ELECTION = (
    *("seat_finding", "complaint_finding", "expected", "neutral_mean", "wins", "usual_wins", "vote_share"),
    *("as_bad", "complaints_range", "strongest"),
)
"""The keys of the columns for the chosen election. Raw severity is left out: states cannot be compared by it."""
HEADLINE_KEYS = (
    "answer",
    *("finding", "headline", "severity", "severity_by_party", "severity_rank", "severity_rank_range", "seats"),
    *("verdict", "unfairness", "strength", "group_count", "exact_counts", "one_sided"),
)
ANSWER_KEYS = ("finding", "favours", "close_call", "expected", "proportional", "complaints", "text")
SEAT_KEYS = ("finding", "favours", "expected", "neutral_mean", "proportional", "rank")


def worst_first(rows: Sequence[SurveyRow]) -> list[SurveyRow]:
    """By the answer, and then by name. States without one come last."""
    answers = {row.code: summary.worst_first(row.result.answer) for row in rows if row.result.answer}
    return sorted(rows, key=lambda row: (row.code not in answers, answers.get(row.code, ()), row.name))


def survey_table(rows: Sequence[SurveyRow]) -> Table:
    """A row for each state: the answer, beside that of any other plan; the one election's findings; and the notes."""
    own = summary_table([row.result for row in rows], "State", [*ANSWER, *ONE_ELECTION, "notes"]).columns
    name, answer, *rest = (_reading(column, lambda row: row.result) for column in own)
    if not (orders := {row.versus_is_earlier for row in rows if row.versus}):
        return Table.of([name, answer, *rest], rows)
    heading = f"{wording.OTHER_PLAN[orders.pop()].capitalize()} plan"
    other = replace(_reading(SUMMARY["answer"], lambda row: row.versus), key="versus", heading=heading)
    about_shift = "The later plan's expected Democratic seats less the earlier's, averaged over the recent elections."
    shift = Column("seat_shift", "Change in Democratic seats", lambda row: row.seat_shift, SEATS, about_shift)
    change = Column("change", "Change in this election", wording.change)
    return Table.of([name, answer, other, rest[0], shift, *rest[1:-1], change, rest[-1]], rows)


def _reading(column: Column, pick: Callable[[SurveyRow], AuditSummary | None]) -> Column:
    """A column of summaries as one of states, which reads the summary that `pick` takes from each."""
    return replace(column, value=lambda row: column.value(result) if (result := pick(row)) else None)


def _keys(result: AuditSummary) -> dict[str, Any]:
    keys = dict.fromkeys(HEADLINE_KEYS) | result.json_keys
    if result.status == IMPOSSIBLE:
        keys["finding"] = NOT_COMPARABLE
    notes = list(dict.fromkeys(filter(None, [result.reason, *result.warnings])))
    return {"status": result.status, **keys, "strongest_complaint": result.strongest or None, "notes": notes}


def record(row: SurveyRow) -> dict[str, Any]:
    """A state's JSON object. Without an audit, its headline keys are null."""
    data = {"state": row.code, "name": row.name, "release": row.release, **_keys(row.result)}
    if row.versus:
        change = {"rank": row.change, "clear": row.change_is_clear, "same_lines": row.same_lines}
        data |= {"versus": _keys(row.versus), "change": change}
    return data


def flat_table(rows: Sequence[SurveyRow]) -> pd.DataFrame:
    """The records as `survey --out` writes them, with one value in each cell. New columns go at the end."""
    table = []
    for row in rows:
        data = record(row)
        on_seats, (low, high) = data["seats"] or {}, data["severity_rank_range"] or (None, None)
        fewest, most = on_seats.get("neutral_range", (None, None))
        cells = {key: data[key] for key in ("state", "name", "release", "status", "finding", "severity_rank")}
        cells |= {
            "severity_rank_low": low,
            "severity_rank_high": high,
            "strongest_complaint": data["strongest_complaint"],
        }
        cells |= {"seats": on_seats.get("plan"), "neutral_seats_low": fewest, "neutral_seats_high": most}
        cells |= {key: data[key] for key in ("severity", "verdict", "unfairness", "strength", "exact_counts")}
        if any(each.versus for each in rows):
            earlier = data.get("versus", {})
            cells |= {f"versus_{key}": earlier.get(key) for key in ("finding", "severity_rank")}
            cells |= {"rank_change": row.change, "change": wording.change(row)}
        cells |= {"headline": data["headline"], "notes": " ".join(data["notes"]), "one_sided": data["one_sided"]}
        cells |= {f"seats_{key}": on_seats.get(key) for key in SEAT_KEYS}
        cells |= dict(zip(("seats_rank_low", "seats_rank_high"), on_seats.get("rank_range") or (None, None)))
        cells |= {f"answer_{key}": (data["answer"] or {}).get(key) for key in ANSWER_KEYS}
        if any(each.versus for each in rows):
            other = data.get("versus", {}).get("answer") or {}
            cells |= {f"versus_answer_{key}": other.get(key) for key in ("finding", "favours", "expected")}
        table.append(cells)
    return pd.DataFrame(table, dtype=object)
