"""Where a file's rows lie among the precincts, and the district that a column then gives each precinct."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import shapely
from scipy import sparse

from localfair import text
from localfair.errors import LocalFairError
from localfair.formats.matching.labels import Labelled
from localfair.formats.readers.sheet import Sheet
from localfair.model import State
from localfair.sources.blocks import lettered

PRECINCTS, BLOCKS, SHAPES = "precinct", "census block", "shape"
COUNTIES, TRACTS, BLOCK_GROUPS = "county", "census tract", "block group"
LOCAL = 0.2
"""A file that leaves out more than this share of a state's people may be a local plan, and not a faulty one."""
_PLURALS = {COUNTIES: "counties"}


class NotAPlan(LocalFairError):
    """A sheet that is something else altogether, such as a page of notes or a layer of points."""


@dataclass(frozen=True, eq=False)
class Tally:
    """For each precinct: its main district or -1, how much of it that holds, and how much all districts hold."""

    assignment: np.ndarray
    main: np.ndarray
    covered: np.ndarray


@dataclass(eq=False, kw_only=True)
class RowMatches:
    """Row `rows[i]` of the sheet lies in precinct `precincts[i]`.

    Each such i is an *entry*; a shape or a county has many. For shapes, `weights[i]` is the row's share of that
    precinct's area. For tables, `keys[i]` is equal for entries that name the same precinct or block, and there are
    `weights` only if some rows are parts of precincts.
    `expected` counts each precinct's blocks, where that is known.
    """

    state: State
    sheet: Sheet
    unit: str
    columns: dict[str, pa.Array]
    rows: np.ndarray
    precincts: np.ndarray
    weights: np.ndarray | None = None
    keys: np.ndarray | None = None
    expected: np.ndarray | None = None
    planar: dict[int, shapely.Geometry] = field(default_factory=dict)
    """For shapes: each row's, repaired and in the state's projection."""
    area: str = ""
    """The kind of area that the file lists, if its rows were spread over the precincts or blocks of those."""
    id_column: str = ""
    ids: pa.Array | None = None
    notes: list[str] = field(default_factory=list)
    unknown: str = ""
    """A sentence about ids that matched nothing, for the message about people left out."""
    chosen_area: State | None = None
    """The county or city of `state` that the file is being read for, if any."""

    @property
    def is_whole_precincts(self) -> bool:
        return self.unit == PRECINCTS and self.weights is None

    @cached_property
    def reached(self) -> np.ndarray:
        """Whether any row lies in each precinct."""
        return self.state.graph.mask(self.precincts)[self.hosts]

    @cached_property
    def hosts(self) -> np.ndarray:
        """For each precinct, the one that its rows are matched to: itself, unless `blocks.lettered` applies."""
        return lettered.hosts(self.state) if self.unit == BLOCKS else np.arange(self.state.size)

    @cached_property
    def repeated(self) -> np.ndarray:
        """The entries whose key is given more than once, with equal keys side by side."""
        if self.keys is None or np.diff(np.sort(self.keys)).all():
            return np.empty(0, np.intp)
        order = np.argsort(self.keys, kind="stable")
        same = np.diff(self.keys[order]) == 0
        return order[np.append(same, False) | np.append(False, same)]

    def only(self, entries: np.ndarray) -> "RowMatches":
        """The matches with only these entries of `rows`, `precincts`, `weights` and `keys`."""
        weights, keys = (None if values is None else values[entries] for values in (self.weights, self.keys))
        return replace(self, rows=self.rows[entries], precincts=self.precincts[entries], weights=weights, keys=keys)

    def twins(self, codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Pairs of entries that both give a district to the same precinct or block."""
        entries = self.repeated[codes[self.repeated] >= 0]
        same = np.diff(self.keys[entries]) == 0 if self.keys is not None else np.empty(0, bool)
        return entries[:-1][same], entries[1:][same]

    def require_agreement(self, column: Labelled) -> None:
        """Refuse a column that puts one precinct or block in two districts."""
        codes = column.codes[self.rows]
        first, second = self.twins(codes)
        clash = codes[first] != codes[second]
        if not clash.any():
            return
        assert self.ids is not None and self.keys is not None
        first, second = first[clash], second[clash]
        if self.area:  # One clash for each area, and not for each of its members.
            once = np.unique(self.rows[first], return_index=True)[1]
            first, second = first[once], second[once]
        units = text.count(len(np.unique(self.keys[first])), self.area or self.unit, _PLURALS.get(self.area))
        examples = [
            f"{self.ids[self.rows[one]].as_py().strip()} in {column.labels[codes[one]]} and {column.labels[codes[two]]}"
            for one, two in zip(first[:3], second[:3])
        ]
        raise LocalFairError(
            f"{self.sheet.where} puts {units} in more than one "
            f"district, such as {'; '.join(examples)}. Keep one row for each"
            f"{', or give the plan by census block if it splits one' if self.area or self.unit == PRECINCTS else ''}."
        )

    def tally(self, column: Labelled) -> Tally:
        """Give each precinct the district that holds most of its blocks or area, under one column's labels."""
        size, codes = self.state.size, column.codes[self.rows]
        codes[self.twins(codes)[1]] = -1
        given = codes >= 0
        precincts, codes = self.precincts[given], codes[given]
        assignment = np.full(size, -1, np.int16)
        if self.is_whole_precincts:
            assignment[precincts] = codes
            whole = (assignment >= 0).view(np.int8)
            return Tally(assignment, whole, whole)
        main = np.zeros(size)
        weights = np.ones(len(codes), np.float32) if self.weights is None else self.weights[given]
        sums = sparse.csr_array((weights, (precincts, codes)), shape=(size, max(len(column.labels), 1))).tocoo()
        if self.unit == SHAPES:
            sums.data = np.minimum(sums.data, 1)  # One district drawn twice still covers a precinct once.
        # The last write wins: the largest share, and on a tie the smaller district, which may be an
        # enclave drawn on top of another.
        extent = np.bincount(sums.col, sums.data)[sums.col]
        order = np.lexsort((-sums.col, -extent, sums.data.round(9)))
        assignment[sums.row[order]], main[sums.row[order]] = sums.col[order], sums.data[order]
        return Tally(assignment[self.hosts], main[self.hosts], np.bincount(sums.row, sums.data, size)[self.hosts])
