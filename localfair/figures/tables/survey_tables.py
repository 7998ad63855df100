"""A survey as a table for people, and as records for programs."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from localfair import text
from localfair.figures.tables.audit_tables import AS_BAD
from localfair.model.findings import NOT_COMPARABLE
from localfair.survey import sentences as wording
from localfair.survey.survey_row import IMPOSSIBLE, PlanResult, SurveyRow
from localfair.wording import finding, seats

HEADLINE_KEYS = (
    *("finding", "headline", "severity", "severity_by_party", "severity_rank", "severity_rank_range", "seats"),
    *("verdict", "unfairness", "strength", "group_count", "exact_counts", "one_sided"),
)
SEAT_KEYS = ("finding", "favours", "expected", "neutral_mean", "proportional", "rank")


def worst_first(rows: Sequence[SurveyRow]) -> list[SurveyRow]:
    """By the worse of the two findings, and then by the rank on complaints."""

    def order(row: SurveyRow) -> tuple[int, float, bool, str]:
        if (findings := row.result.ranked) is None:
            return 1, 0, True, row.name
        return -finding.TONES.index(finding.tone(findings)), -findings.rank.share, not findings.severity, row.name

    return sorted(rows, key=order)


def survey_table(rows: Sequence[SurveyRow]) -> pd.DataFrame:
    """Without raw severity, which cannot be compared between states."""
    table = []
    for row in rows:
        result, findings = row.result, row.result.ranked
        as_bad = findings.rank.complement() if findings else None
        cells = {
            "State": row.name,
            finding.SEATS: wording.seat_label(result),
            "Expected Democratic seats": seats.expected_cell(findings.expected) if findings else "",
            finding.COMPLAINTS: wording.label(result),
            AS_BAD: text.hundredths(as_bad.share) if as_bad else None,
            "Range": text.hundredths_range(as_bad.low, as_bad.high)
            if as_bad and findings and findings.severity
            else "",
            "Strongest complaint": result.complaint if findings else "",
            "Democratic wins": seats.wins_cell(findings.seats) if findings else "",
            "Democratic vote": text.percent(findings.expected.vote_share) if findings else "",
        }
        if any(each.versus for each in rows):
            cells["Change"] = wording.change(row)
        table.append(cells | {"Notes": " ".join(dict.fromkeys(filter(None, [result.reason, *result.warnings])))})
    return pd.DataFrame(table).astype({AS_BAD: "Float64"})


def _keys(result: PlanResult) -> dict[str, Any]:
    keys = dict.fromkeys(HEADLINE_KEYS) | result.keys
    if result.status == IMPOSSIBLE:
        keys["finding"] = NOT_COMPARABLE
    notes = list(dict.fromkeys(filter(None, [result.reason, *result.warnings])))
    return {"status": result.status, **keys, "strongest_complaint": result.complaint or None, "notes": notes}


def record(row: SurveyRow) -> dict[str, Any]:
    """A state's JSON object. Without an audit, its headline keys are null."""
    data = {"state": row.code, "name": row.name, "release": row.release, **_keys(row.result)}
    if row.versus:
        change = {"rank": row.change, "clear": row.change_is_clear, "same_lines": row.same_lines}
        data |= {"versus": _keys(row.versus), "change": change}
    return data


def flat_table(rows: Sequence[SurveyRow]) -> pd.DataFrame:
    """The same for a CSV file, with one value in each cell."""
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
        table.append(
            cells | dict(zip(("seats_rank_low", "seats_rank_high"), on_seats.get("rank_range") or (None, None)))
        )
    return pd.DataFrame(table, dtype=object)
