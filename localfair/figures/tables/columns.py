"""Columns, and the tables made of them. One column drives the screen, the report, the terminal and CSV files."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from localfair import text
from localfair.audit.answer import Answer
from localfair.audit.summary import STATUSES, AuditSummary
from localfair.errors import without_flags
from localfair.model.demographics import DEMOGRAPHICS
from localfair.model.election import Side
from localfair.model.evidence import MIXED
from localfair.model.findings import TILTED, Estimate, Findings, Lean
from localfair.wording import finding, seats
from localfair.wording.words import TERMS

BLANK = "–"


@dataclass(frozen=True)
class Format:
    """How a kind of value is written, wherever it appears."""

    digits: int | None = None
    """Decimals. None gives as many as the number has, and commas between thousands."""
    scaled: Callable[[float], float] = lambda value: value
    """From the value to the number that people read, such as from 0.25 to 25."""
    unit: str = ""
    is_text: bool = False

    def digits_for(self, values: Iterable[Any]) -> int | None:
        """The decimals for a column of these values. Percentages take enough that 50.04% is not written as 50.0%."""
        if self.unit != "%":
            return self.digits
        return max((text.percent_digits(abs(value)) for value in set(values) - {None}), default=self.digits)

    def write(self, value: Any, digits: int | None = None) -> str:
        """The value as text. `digits` are those of its column, if it stands in one."""
        if value is None or self.is_text:
            return BLANK if value is None else str(value)
        digits = self.digits_for([value]) if digits is None else digits
        number = format(self.scaled(value), ",.10g" if digits is None else f".{digits}f")
        return number.replace("-", "−") + self.unit


TEXT = Format(is_text=True)
COUNT = Format()
SHARE = Format(1, lambda share: 100 * share, "%")
SCORE = Format(3)
SEATS = Format(1)
SEVERITY = Format(2, lambda severity: max(1000 * severity, 0.01) if severity else 0)
"""In thousandths, and never 0 unless it is."""
IN_HUNDRED = Format(None, text.hundredths)
"""A share that was estimated from random plans, as a round number."""


@dataclass(frozen=True)
class Column:
    """One figure of a table's rows. Code finds it by `key`, and people by `heading`."""

    key: str
    heading: str
    value: Callable[[Any], Any]
    """From a row to its cell. None or NaN leaves the cell blank."""
    format: Format = TEXT
    help: str = ""

    def of(self, sides: tuple[Side, Side]) -> "Column":
        """The column with the first side named: `{blue}` becomes "Democratic", and `{party}` "Democrats"."""
        names = {"blue": sides[0].name, "party": seats.party(sides, 0)}
        return replace(self, heading=self.heading.format_map(names), help=self.help.format_map(names))


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of any kind, and the columns that read them."""

    columns: tuple[Column, ...]
    rows: tuple[Any, ...]

    @classmethod
    def of(cls, columns: Iterable[Column], rows: Iterable[Any]) -> "Table":
        return cls(tuple(columns), tuple(rows))

    @cached_property
    def _values(self) -> dict[str, list[Any]]:
        cells = {column.key: map(column.value, self.rows) for column in self.columns}
        return {key: [None if pd.isna(cell) else cell for cell in each] for key, each in cells.items()}

    def __getitem__(self, key: str) -> list[Any]:
        """A column's values, unrounded, with None for a blank."""
        return self._values[key]

    @property
    def headings(self) -> list[str]:
        return [column.heading for column in self.columns]

    def select(self, *keys: str) -> "Table":
        """Those of these columns that the table has, in this order."""
        by_key = {column.key: column for column in self.columns}
        return Table.of((by_key[key] for key in keys if key in by_key), self.rows)

    def with_column(self, column: Column) -> "Table":
        return Table((*self.columns, column), self.rows)

    def without_empty(self) -> "Table":
        """The table without the columns in which every cell is blank."""
        return self.select(*(key for key, cells in self._values.items() if set(cells) - {None, ""}))

    def digits(self, column: Column) -> int | None:
        return column.format.digits_for(self[column.key])

    def written(self, column: Column) -> list[str]:
        """A column's cells as text."""
        digits = self.digits(column)
        return [column.format.write(value, digits) for value in self[column.key]]

    def cells(self) -> list[list[str]]:
        """Each row's cells as text, for a report or a terminal."""
        return [list(row) for row in zip(*map(self.written, self.columns))]

    def shown(self) -> pd.DataFrame:
        """The numbers that people read, by column key, for a screen that sorts them and formats them by `printf`."""
        return pd.DataFrame({column.key: pd.array(self._rounded(column)) for column in self.columns})

    def printf(self, column: Column) -> str | None:
        """The format that writes a column of `shown` as `cells` does. None for text."""
        if column.format.is_text:
            return None
        digits = self.digits(column)
        return "localized" if digits is None else f"%.{digits}f{column.format.unit.replace('%', '%%')}"

    def for_people(self) -> pd.DataFrame:
        """The table for a spreadsheet: numbers as on screen, with any unit in the heading."""
        units = [f" ({column.format.unit})" if column.format.unit else "" for column in self.columns]
        return self.shown().set_axis([heading + unit for heading, unit in zip(self.headings, units)], axis=1)

    def _rounded(self, column: Column) -> list[Any]:
        if column.format.is_text:
            return self[column.key]
        digits, scaled = self.digits(column), column.format.scaled
        return [
            None if value is None else scaled(value) if digits is None else round(float(scaled(value)), digits)
            for value in self[column.key]
        ]


def keyed(*columns: Column) -> dict[str, Column]:
    return {column.key: column for column in columns}


def _measure(key: str, heading: str, form: Format, about: str) -> Column:
    """The column of one of a summary's `measures`."""
    return Column(key, heading, lambda row: row.measures.get(key), form, about)


def _if_ranked(read: Callable[[Findings], Any]) -> Callable[[AuditSummary], Any]:
    """A cell that is blank unless the plan could be compared with the neutral plans."""
    return lambda row: read(row.ranked) if row.ranked else None


def _if_answered(read: Callable[[Answer], Any]) -> Callable[[AuditSummary], Any]:
    """A cell that is blank unless the plan has an answer."""
    return lambda row: read(row.answered) if row.answered else None


def _tilted_elections(answer: Answer) -> str | None:
    if (lean := answer.lean) is None or lean.finding not in (TILTED, MIXED):
        return None
    counts = sorted({each.elections_with(Lean(TILTED, lean.favours)) for each in answer.comparisons})
    return f"{' or '.join(map(str, counts))} of {len(answer.elections)}"


def _range(estimate: Estimate) -> str:
    return text.hundredths_range(estimate.low, estimate.high)


def _notes(row: AuditSummary) -> str:
    twin = row.identical_to and f"Identical to {row.identical_to}, as counted here."
    is_said = any(row.reason.casefold() in warning.casefold() for warning in row.warnings)
    return without_flags(" ".join(filter(None, ["" if is_said else row.reason, twin, *row.warnings])))


METRICS = keyed(
    _measure("seats", "{blue} seats", COUNT, "Districts in which the {blue} side has more votes in this election."),
    _measure("expected_seats", "Expected {blue} seats", SEATS, seats.METHOD),
    _measure("competitive", "Competitive districts", COUNT, "Districts won with at most 53.5% of the two-party vote."),
    _measure("min_polsby_popper", "Lowest Polsby-Popper", SCORE, TERMS["compactness"]),
    _measure(
        "mean_polsby_popper", "Average Polsby-Popper", SCORE, f"{TERMS['compactness']} This is the districts' mean."
    ),
    _measure(
        "mean_reock",
        "Average Reock score",
        SCORE,
        "A district's Reock score is its area as a share of the smallest circle around it: near 0 is long and thin.",
    ),
    _measure("partisanship", "Average partisanship", SHARE, "The winner's share of the vote, averaged over districts."),
    _measure(
        "efficiency_gap",
        "Efficiency gap",
        SHARE,
        "The difference in the two sides' wasted votes, as a share of all votes. Above 0 favours the {blue} side.",
    ),
    _measure(
        "mean_median",
        "Mean-median difference",
        SHARE,
        "The {blue} share in the middle district, less its average over districts. Above 0 favours that side.",
    ),
    _measure("county_splits", "Split counties", COUNT, "Counties whose residents are in more than one district."),
    _measure(
        "cut_edges", "Cut edges", COUNT, "Pairs of neighbouring precincts in different districts. Fewer is tidier."
    ),
    _measure(
        "majority_minority",
        "Majority-minority districts",
        COUNT,
        "Districts where most adults are not non-Hispanic white.",
    ),
)
"""The columns of `plan_metrics`. Each has a histogram, and a line wherever plans' measures stand side by side."""

_RANGE = "The range, in 100, that another random set of neutral plans could give."

SUMMARY = METRICS | keyed(
    Column(
        "answer",
        "Answer",
        lambda row: row.answer.label if row.answer else STATUSES[row.status],
        help="Whether the plan is tilted, from all recent elections and both kinds of neutral plan at once.",
    ),
    Column(
        "answer_complaints",
        "Complaints, all elections",
        _if_answered(lambda answer: answer.complaints and finding.label(answer.complaints)),
        help="How its complaints compare with those of the neutral plans, on the average of the recent elections.",
    ),
    Column(
        "answer_elections",
        "Elections with the tilt",
        _if_answered(_tilted_elections),
        help="The recent elections that each show this tilt. Two numbers are for two kinds of neutral plan.",
    ),
    Column(
        "answer_expected",
        "Average {blue} seats",
        _if_answered(lambda answer: answer.expected),
        SEATS,
        f"Expected seats, averaged over the recent elections. {seats.METHOD}",
    ),
    Column(
        "answer_neutral",
        "Neutral average",
        _if_answered(lambda answer: answer.seats.neutral_mean),
        SEATS,
        "The expected {blue} seats, averaged over the recent elections and over the neutral plans.",
    ),
    Column(
        "seat_finding",
        finding.SEATS,
        lambda row: seats.label(row.findings, row.sides) if row.findings else STATUSES[row.status],
        help="Whether a side can expect unusually many seats in this one election, against the neutral plans.",
    ),
    Column(
        "complaint_finding",
        finding.COMPLAINTS,
        lambda row: finding.label(row.findings) if row.findings else STATUSES[row.status],
        help="How the plan's complaints in this one election compare with those of the neutral plans.",
    ),
    Column("wins", "{blue} wins", lambda row: row.findings and row.findings.seats.own, COUNT, METRICS["seats"].help),
    Column(
        "usual_wins",
        "Usual wins",
        _if_ranked(lambda found: seats.usual_wins(found.seats)),
        help="The {blue} wins in at least nine in ten of the neutral plans.",
    ),
    Column(
        "expected", "Expected {blue} seats", lambda row: row.findings and row.findings.expected.own, SEATS, seats.METHOD
    ),
    Column(
        "neutral_mean",
        "In neutral plans",
        _if_ranked(lambda found: found.expected.neutral_mean),
        SEATS,
        "The expected {blue} seats, averaged over the neutral plans.",
    ),
    Column(
        "vote_share",
        "{blue} vote",
        _if_ranked(lambda found: found.expected.vote_share),
        SHARE,
        "Of the two-party vote.",
    ),
    Column(
        "give_fewer",
        "Give {party} fewer, in 100",
        _if_ranked(lambda found: found.expected.lower.share),
        IN_HUNDRED,
        "How many in 100 neutral plans give {party} fewer expected seats than this plan does.",
    ),
    Column("seats_range", "Range on seats", _if_ranked(lambda found: _range(found.expected.lower)), help=_RANGE),
    Column(
        "as_bad",
        "Do as badly, in 100",
        _if_ranked(lambda found: found.rank.complement().share),
        IN_HUNDRED,
        "How many in 100 neutral plans do as badly on complaints, or worse. Fewer is worse.",
    ),
    Column(
        "complaints_range",
        "Range on complaints",
        _if_ranked(lambda found: _range(found.rank.complement()) if found.rank.high else None),
        help=_RANGE,
    ),
    Column("strongest", "Strongest complaint", lambda row: row.ranked and row.strongest, help=TERMS["strength"]),
    Column(
        "severity", "Severity × 1,000", lambda row: row.findings and row.findings.severity, SEVERITY, TERMS["severity"]
    ),
    Column("unfairness", "Unfairness", lambda row: row.unfairness, SHARE, TERMS["unfairness"]),
    _measure(
        "deviation",
        "Off equal size",
        SHARE,
        "How far a district's population is from equal; for a plan, its worst district's. On whole precincts, it is "
        "not the plan's legal deviation.",
    ),
    _measure("moved_people", "People moved", COUNT, "People in another district than under the current plan."),
    _measure("split_communities", "Split communities", COUNT, "Of the communities that you gave."),
    _measure(
        "paired_members",
        "Paired members",
        COUNT,
        "Members who live in a district with another. Check by hand a home in a split precinct.",
    ),
    *(
        _measure(
            f"majority_{key}",
            f"{who}-majority districts",
            COUNT,
            f"Districts in which over half of the adults are {who}.",
        )
        for key, who in DEMOGRAPHICS.items()
    ),
    Column("notes", "Notes", _notes),
)
"""Every column that a table of `AuditSummary` rows can have."""
ANSWER = ("answer", "answer_complaints", "answer_elections", "answer_expected", "answer_neutral")
"""The keys of the columns that give the answer, which head a table of plans or of states."""


def summary_table(rows: Sequence[AuditSummary], first: str, keys: Iterable[str]) -> Table:
    """The rows' names under the heading `first`, and then the columns of `SUMMARY` with these keys."""
    sides = next((row.sides for row in rows if row.findings), AuditSummary.sides)
    return Table.of([Column("name", first, lambda row: row.name), *(SUMMARY[key].of(sides) for key in keys)], rows)
