"""Join tables of people, votes and plans to a layer of precincts by id, and account for rows that do not match."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from localfair import text
from localfair.errors import LocalFairError
from localfair.formats.matching import ids
from localfair.formats.matching.header import MOST_TITLE_LINES
from localfair.formats.own_state import counts
from localfair.formats.own_state.id_column import names_precincts, numbers_rows, possible_ids
from localfair.formats.readers.sheet import Sheet, find_column, unique_names
from localfair.notes import Note, warning

_MOST_WITHOUT_ROW = 0.05
_IDS_LISTED = 20


@dataclass(frozen=True, eq=False)
class Join:
    """Row r of the table belongs to the precinct `precincts[r]`, or to none if that is -1.

    The table's `id_column` was matched with the layer's `layer_column`, whose values are `layer_ids`.
    """

    table: Sheet
    id_column: str
    layer_column: str
    layer_ids: tuple[str, ...]
    precincts: np.ndarray

    @property
    def rows_each(self) -> np.ndarray:
        """How many rows each precinct has."""
        return np.bincount(self.precincts[self.precincts >= 0], minlength=len(self.layer_ids))

    def cells(self, name: str) -> pa.Array:
        """A column in the order of the precincts, blank for those that have no row."""
        rows = np.full(len(self.layer_ids), -1)
        rows[self.precincts[self.precincts >= 0]] = np.flatnonzero(self.precincts >= 0)
        return self.table.named[name].take(pa.array(rows, mask=rows < 0)).fill_null("")

    def summary(self) -> str:
        to = "" if self.id_column == self.layer_column else f" to “{self.layer_column}”"
        missing = np.count_nonzero(self.rows_each == 0)
        return (
            f"{self.table.where} is joined by “{self.id_column}”{to}: {(self.precincts >= 0).sum():,} of its "
            f"{text.count(self.table.size, 'row')} match"
            + (f", leaving {text.count(int(missing), 'precinct')} without one." if missing else ".")
        )

    def account(self, counted: Collection[str]) -> list[str]:
        """Notes on every row and precinct without a partner. `counted` are the table's columns of people and votes.

        Raises LocalFairError if a precinct has two rows, or if those without one point to a fault in the ids.
        """
        where, rows_each = self.table.where, self.rows_each
        if len(repeated := np.flatnonzero(rows_each > 1)):
            raise LocalFairError(
                f"{where} has more than one row for {text.count(len(repeated), 'precinct')} "
                f"({_listed(self.layer_ids[p] for p in repeated)}). Add them up, or keep one row for each."
            )
        strays = np.flatnonzero(self.precincts < 0)
        notes, lost = [self.summary()], self._counts_in(strays, counted)
        if len(strays):
            named = _listed(self.table.named[self.id_column].take(strays).to_pylist())
            held = f", with {text.listing(lost, _IDS_LISTED)}" if lost else ""
            rows = text.count(len(strays), "row")
            notes.append(Note(f"Left out: {rows} of {where} that matched no precinct ({named}){held}.", bool(lost)))
        if len(missing := np.flatnonzero(rows_each == 0)):
            named = _listed(self.layer_ids[p] for p in missing)
            lacks = f"{where} has no row for {text.count(len(missing), 'precinct')} ({named})."
            if lost:
                raise LocalFairError(f"{lacks} {Note.of(notes[-1]).body} Correct the ids, so that both files agree.")
            if counted and len(missing) > max(1, _MOST_WITHOUT_ROW * len(rows_each)):
                raise LocalFairError(f"{lacks} Give the whole table, with a row of zeros for a precinct that is empty.")
            notes.append(warning(lacks) if counted else lacks)
        return notes

    def _counts_in(self, strays: np.ndarray, counted: Collection[str]) -> list[str]:
        """The people and votes in unmatched rows, such as "1,200 in “POP”". A row of totals holds none of its own."""
        found = []
        for name in counted:
            values = np.zeros(self.table.size)
            for row, cell in enumerate(self.table.named[name].to_pylist()):
                with suppress(ValueError):  # A footnote has words where the numbers are.
                    values[row] = np.nan_to_num(counts.number(cell), posinf=0, neginf=0)
            is_total = np.abs(2 * values[strays] - values.sum()) < 0.5
            if lost := values[strays][~is_total].sum():
                found.append(f"{lost:,.0f} in “{name}”")
        return found


def _listed(precincts: Iterable[str]) -> str:
    return text.listing((f"“{cell[:40]}”" if cell.strip() else "a blank" for cell in precincts), _IDS_LISTED)


class Columns:
    """The columns of a layer of precincts, and of the tables that could be joined to it.

    A table's column whose name is also used elsewhere is called "name (file)".
    """

    def __init__(self, layer: Sheet, id_column: str | None, others: Sequence[Sheet | LocalFairError]) -> None:
        self.layer, self.joins, self.refusals = layer, list[Join](), list[str]()
        for other in others:
            outcome = _join(layer, id_column, _below_header(other)) if isinstance(other, Sheet) else other
            if isinstance(outcome, Join):
                self.joins.append(outcome)
            else:
                self.refusals.append(f"Not used: {outcome}")
        offered = [(join, name) for join in self.joins for name in join.table.named if name != join.id_column]
        uses = Counter(name.casefold() for name in (*layer.named, *(name for _, name in offered)))
        self._joined = {
            name if uses[name.casefold()] == 1 else f"{name} ({join.table.where})": (join, name)
            for join, name in offered
        }
        self.names = (*layer.named, *self._joined)

    def __getitem__(self, wanted: str) -> counts.CountColumn:
        """The column that a user named, in the order of the precincts."""
        try:
            name = find_column(self.layer.where + " with its tables" * bool(self.joins), self.names, wanted)
        except LocalFairError as error:
            raise LocalFairError(" ".join([*self.refusals[:3], str(error)])) from None
        if name not in self._joined:
            return counts.CountColumn(name, self.layer.named[name])
        join, own_name = self._joined[name]
        return counts.CountColumn(name, join.cells(own_name), join.layer_ids)

    def numeric(self) -> tuple[str, ...]:
        return tuple(name for name in self.names if counts.is_numeric(self[name].cells))

    def account(self, counted: Iterable[str], labels: Iterable[str]) -> list[str]:
        """Notes on each table, given the chosen columns of counts and of labels. Only tables in use are judged."""
        counts_used, labels_used = (
            [self._joined[name] for wanted in chosen if (name := self[wanted].name) in self._joined]
            for chosen in (counted, labels)
        )
        notes = self.refusals[:3]
        for join in self.joins:
            if any(owner is join for owner, _ in counts_used + labels_used):
                notes += join.account(dict.fromkeys(name for owner, name in counts_used if owner is join))
            else:
                notes.append(f"Not used: no column of {join.table.where} was chosen.")
        return notes


def _below_header(table: Sheet) -> Sheet:
    """The table with its column names, and without titles or empty rows. The header is its first nearly full row."""
    filled = np.sum([ids.filled(cells) for cells in table.columns], axis=0)
    rows, names = np.flatnonzero(filled), table.names
    if names is None and len(rows):
        top = filled[rows[:MOST_TITLE_LINES]]
        header = int(np.argmax(top >= max(2, top.max() - 1)))
        names, rows = unique_names(cells[rows[header]].as_py() for cells in table.columns), rows[header + 1 :]
    return replace(table.take(rows), names=names)


def _join(layer: Sheet, id_column: str | None, table: Sheet) -> Join | LocalFairError:
    """Match a table by the layer's ids, or else by another identifying column that both have under one name."""
    keys = possible_ids(layer)
    alike = [(key, name) for key in keys for name in table.named if _plain(key) == _plain(name)]
    spare = [(key, name) for key, name in alike if names_precincts(key) or not numbers_rows(keys[key])]
    ours = [(id_column, name) for name in table.named] if id_column else []
    for pairs in (
        [pair for pair in ours if pair in alike],
        [pair for pair in ours if names_precincts(pair[1])],
        spare,
        [pair for pair in ours if _could_only_be_ids(table.named[pair[1]], layer.named[pair[0]])],
    ):
        joins = [join for pair in pairs if (join := _joined_by(layer, table, *pair))]
        if any(not np.array_equal(join.precincts, joins[0].precincts) for join in joins):
            rivals = text.listing(f"“{join.id_column}”" for join in joins)
            return LocalFairError(
                f"In {table.where}, the columns {rivals} all match the precincts' ids, in different ways. "
                f"Name the right one “{id_column or joins[0].layer_column}”, and no other."
            )
        if joins:
            return joins[0]
    example = f" (“{id_column}”, such as {layer.named[id_column][0].as_py()[:40]})" if id_column else ""
    return LocalFairError(
        f"No column of {table.where} clearly holds the ids of most precincts of {layer.where}{example}. "
        "Give both files the same ids, under the same column name."
    )


def _joined_by(layer: Sheet, table: Sheet, layer_column: str, id_column: str) -> Join | None:
    """The join on these two columns, or None unless the table's column names at least half of the precincts."""
    layer_ids = tuple(cell.strip() for cell in layer.named[layer_column].to_pylist())
    join = Join(table, id_column, layer_column, layer_ids, ids.positions_among(layer_ids, table.named[id_column]))
    return join if np.count_nonzero(join.rows_each) >= layer.size / 2 else None


def _could_only_be_ids(cells: pa.Array, layer_ids: pa.Array) -> bool:
    """Whether to trust a column whatever its name. Row numbers and counts also match ids that are small numbers."""
    if not ids.are_small_numbers(ids.tidy(layer_ids)):
        return True
    given = [cell for cell in ids.tidy(cells).to_pylist() if cell.isdecimal()]
    return len(set(given)) == len(given) >= 0.9 * len(layer_ids) and not numbers_rows(pa.array(given, pa.string()))


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())
