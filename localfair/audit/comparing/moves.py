"""Who changes district between two plans, counted like with like."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment

from localfair.model import Plan, State
from localfair.sources.blocks.town_files import load_blocks

_NOBODY = 1e-9
"""A share of a precinct that is only rounding error."""


@dataclass(frozen=True, eq=False)
class Moves:
    """The people who go from each district of one plan to each of another. Make it with `Moves.between`.

    `before` and `after` are the plans as they were compared, which is on whole precincts if they were `rounded`.
    """

    state: State
    before: Plan
    after: Plan
    rounded: bool
    """Whether a plan's pieces of precincts were set aside, because the other plan has none."""

    @classmethod
    def between(cls, state: State, before: Plan, after: Plan) -> "Moves":
        """Compare by census block only if both plans are counted so. Otherwise one set of lines would move people."""
        if before.exact_counts == after.exact_counts:
            if bool(before.blocks) != bool(after.blocks) and not before.exact_counts:
                before, after = replace(before, blocks=None), replace(after, blocks=None)
            return cls(state, before, after, False)
        counted, rough = (before, after) if before.exact_counts else (after, before)
        pair = _rounded_like(state, counted, rough), rough.on_whole_precincts()
        old, new = pair if before.exact_counts else pair[::-1]
        return cls(state, old, new, len(counted.split_precincts) > 0)

    @cached_property
    def _shares(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        return _shares(self.state, self.before), _shares(self.state, self.after)

    @cached_property
    def pairs(self) -> tuple[np.ndarray, np.ndarray]:
        """Districts before, and the districts after with which they are paired to keep the most people in place."""
        return _paired(self.state, *self._shares)

    @cached_property
    def _both_split(self) -> np.ndarray:
        """The precincts in which both plans count pieces. Only blocks can say how those pieces overlap."""
        both = np.intersect1d(self.before.split_precincts, self.after.split_precincts)
        return both if self.before.exact_counts else both[:0]

    @cached_property
    def _by_block(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray] | None:
        """The precinct, district before, district after and people of each block in those precincts, if known."""
        if not (len(self._both_split) and self.before.blocks and self.after.blocks):
            return None
        blocks = load_blocks(self.state)
        if blocks is None or not blocks.counted:
            return None
        people = np.bincount(blocks.precincts, blocks.people, self.state.size)
        adding_up = self._both_split[(people == self.state.population)[self._both_split]]
        kept = np.isin(blocks.precincts, adding_up)
        old, new = (blocks.districts(plan)[kept] for plan in (self.before, self.after))
        return blocks.precincts[kept], old, new, blocks.people[kept]

    @cached_property
    def _counted_by_block(self) -> np.ndarray:
        return self.state.graph.mask(self._by_block[0] if self._by_block else self._both_split[:0])

    @cached_property
    def _staying(self) -> sparse.csr_array:
        """By precinct and pair of districts, the largest share of people that can have stayed."""
        (old, new), (rows, columns) = self._shares, self.pairs
        return old[:, rows].minimum(new[:, columns])

    @cached_property
    def _moved_share(self) -> np.ndarray:
        share = 1 - self._staying.sum(axis=1)
        if self._by_block:
            precincts, old, new, people = self._by_block
            stays = np.zeros((self.before.districts, self.after.districts), bool)
            stays[self.pairs] = True
            leaving = np.bincount(precincts, people * ~stays[old, new], self.state.size)
            share = np.where(self._counted_by_block, leaving / np.maximum(self.state.population, 1), share)
        return share

    @property
    def precincts(self) -> np.ndarray:
        """Whether each precinct changes district, wholly or in part."""
        return self._moved_share > _NOBODY

    @property
    def people(self) -> int:
        """How many people are not in the district that is paired with their old one."""
        return round(self._moved_share @ self.state.population)

    @property
    def is_floor(self) -> bool:
        """Whether `people` is only the fewest that the pieces allow, in precincts that both plans split."""
        return bool((self.precincts & ~self._counted_by_block)[self._both_split].any())

    @cached_property
    def flows(self) -> np.ndarray:
        """People by district before (row) and district after (column)."""
        (old, new), (rows, columns) = self._shares, self.pairs
        people, staying = self.state.population * ~self._counted_by_block, self._staying
        leaving = old - staying @ sparse.eye_array(self.before.districts, format="csr")[rows]
        arriving = new - staying @ sparse.eye_array(self.after.districts, format="csr")[columns]
        flows = (leaving.T @ sparse.diags_array(people / np.maximum(leaving.sum(axis=1), _NOBODY)) @ arriving).toarray()
        flows[rows, columns] += people @ staying
        if self._by_block:
            np.add.at(flows, self._by_block[1:3], self._by_block[3])
        return np.rint(flows).astype(np.int64)


def _shares(state: State, plan: Plan) -> sparse.csr_array:
    """The share of each precinct's (row's) people in each district. An empty precinct is whole."""
    weights = np.maximum(state.population, 1)
    precincts, districts = plan.parts
    shares = plan.share(weights, state.population_key) / weights[precincts]
    return sparse.csr_array((shares, (precincts, districts)), shape=(state.size, plan.districts))


def _paired(state: State, old: sparse.csr_array, new: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    """A maximum-weight matching of two plans' districts, by the people that they have in common."""
    common = (old.T @ sparse.diags_array(state.population + 1e-6) @ new).toarray()
    return linear_sum_assignment(common, maximize=True)


def _rounded_like(state: State, counted: Plan, rough: Plan) -> Plan:
    """The `counted` plan on whole precincts, rounded as the `rough` plan is wherever they may be the same lines.

    One tool gives a split precinct to the district with most of its people, and another to that with most of its land.
    So a split precinct follows the rough plan if that splits it too, or if the plans differ in nothing else.
    """
    assert counted.splits is not None
    ours, theirs = _paired(state, _shares(state, counted), _shares(state, rough))
    partner = np.full(rough.districts, -1)
    partner[theirs] = ours
    wanted, pieces = partner[rough.assignment], counted.splits
    follows = state.graph.mask(pieces.precincts[pieces.districts == wanted[pieces.precincts]])
    if state.population[(wanted != counted.assignment) & ~follows].any():
        follows &= state.graph.mask(rough.split_precincts)
    return replace(counted, assignment=np.where(follows, wanted, counted.assignment)).on_whole_precincts()
