"""Bring a plan's districts to within a few people of each other, on whole precincts.

Districts are settled one at a time, and never change again. Each is a leaf of a spanning tree of those still open, so
the rest stay connected and can pass people among themselves. The tree, and a minimum-cost flow that plans how many
people cross each border, both prefer borders that run through counties which are already split.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np
from scipy import sparse
from scipy.optimize import linprog
from scipy.sparse import csgraph

from localfair.compiled import stream
from localfair.drawing.settle import FURTHER_PIECE, MOVED_PRICE, Trade, settle
from localfair.errors import LocalFairError
from localfair.geography.towns import split_counties
from localfair.metrics.requirements import missed
from localfair.model import Balance, Election, Plan, Requirements, State
from localfair.progress import Progress, part, silent
from localfair.sampling.criteria import Criteria
from localfair.sampling.ledger import AREA, EXTRA, PEOPLE, PERIMETER, Ledger, ledger_of, precinct_table, rules_of
from localfair.sources.blocks.town_files import load_towns

COUNTY_PRICE, TOWN_PRICE = 30.0, 6.0
"""For splitting a whole one. `settle.py` has the other prices."""
SHAPE_PRICE = 0.8
"""For lowering a district's Polsby-Popper score by one part in a hundred."""
WALKS = (
    (1.8, 0.0),
    (4.0, 0.0),
    (10.0, 0.3),
    (4.0, 0.7),
    (4.0, 1.0),
    (10.0, 1.0),
    (10.0, 1.5),
    (10.0, 2.5),
    (40.0, 9.0),
)
"""The temperature of each walk, and the harm that it may do in split counties. The next is tried if one falls short."""
STEPS_PER_PRECINCT, LEAST_STEPS = 400, 50_000
"""The length of a walk, for each precinct on the district's border."""
ATTEMPTS, MOST_ATTEMPTS, STEP_BUDGET = 3, 12, 8_000_000
"""A plan gets ATTEMPTS, or more while it misses its range or splits a county, until it has used up the steps."""
LOOSER_RANGES = (100, 1_000, 10_000)
TIGHT_SHARE = 1e-4
"""A plan whose range is within this share of a district was made equal on purpose, so changes should keep it so."""
EQUALIZING_STREAM = 8


@dataclass(frozen=True, eq=False)
class Equalized:
    """A plan after `equalize`, and what that cost."""

    plan: Plan
    max_range: int
    """The range that was asked for, in people."""
    range_before: int
    range: int
    moved: np.ndarray
    """The precincts that changed district."""
    moved_people: int
    split_counties: tuple[int, int]
    """Before and after."""
    split_towns: tuple[int, int] | None
    """Before and after. None without the files of towns."""
    looser: "Equalized | None" = None
    """The tightest of LOOSER_RANGES that was found to split fewer counties, if any was."""

    def to_dict(self) -> dict[str, object]:
        keys = ("max_range", "range_before", "range", "moved_people", "split_counties", "split_towns")
        return {key: getattr(self, key) for key in keys} | {"looser": self.looser and self.looser.to_dict()}


def population_range(state: State, plan: Plan) -> int:
    """The people in the largest district, less those in the smallest."""
    return int(np.ptp(plan.populations(state)))


def range_to_keep(state: State, plan: Plan) -> int | None:
    """The range that changes to a plan should keep: the one it was drawn to, or its own if that is tight. Else None."""
    if plan.requirements and plan.requirements.max_range is not None:
        return plan.requirements.max_range
    spread = population_range(state, plan)
    return max(spread, 1) if spread <= TIGHT_SHARE * state.population.sum() / plan.districts else None


def require_range(max_range: int | None) -> None:
    if max_range is not None and not (isinstance(max_range, Integral) and max_range >= 0):
        raise LocalFairError(f"The population range is {max_range}. Give a whole number of people, such as 1.")


def cheapest_flow(borders: np.ndarray, prices: np.ndarray, room: np.ndarray, spare: np.ndarray) -> np.ndarray:
    """The people to send across each border, from its first district to its second, at the least price in all.

    A district may gain up to its `room`, and lose up to its `spare`. Below 0, they say what it must lose or gain.
    Missing those costs more than any route, so there is an answer even where a district cannot be reached.
    """
    districts, arcs = len(room), np.arange(len(borders))
    gain = sparse.coo_array(
        (np.repeat([-1.0, 1.0], len(arcs)), (borders.T.ravel(), np.tile(arcs, 2))), (districts, len(arcs))
    )
    rows = sparse.hstack([sparse.vstack([gain, -gain]), -sparse.eye_array(2 * districts)])
    costs = np.append(prices, np.full(2 * districts, districts * prices.max()))
    return linprog(costs, A_ub=rows, b_ub=np.append(room, spare), method="highs-ds").x[: len(arcs)]


def _anchors(state: State, plan: Plan, assignment: np.ndarray) -> np.ndarray:
    """For each piece of a split precinct, a precinct from each connected part of its district that touches it.

    While these stay, no piece is stranded, and no district that is joined through a piece falls apart.
    """
    component, anchors = state.graph.components(assignment), dict[tuple[int, int], int]()
    for precinct, district in zip(plan.splits.precincts, plan.splits.districts) if plan.splits else ():
        for beside in state.graph.neighbours(precinct).tolist():
            if assignment[beside] == district:
                anchors.setdefault((precinct, component[beside]), beside)
    return np.array(list(anchors.values()), int)


class _Equalizer:
    """A plan laid out for the walks. Split precincts never move: they form one more district, which is never open."""

    def __init__(self, state: State, plan: Plan, pinned: np.ndarray, elections: Sequence[Election]) -> None:
        self.state, self.plan, self.steps = state, plan, 0
        asked = plan.requirements or Requirements(epsilon=0.99)
        self.home = np.array(plan.assignment, np.uint16)
        self.home[plan.split_precincts] = plan.districts
        self.districts = int(max(plan.districts, self.home.max() + 1))
        self.is_free = np.append(~np.isin(plan.labels, asked.locked), False)[: self.districts]
        self.is_movable = ~pinned & self.is_free[self.home] & ~state.graph.mask(_anchors(state, plan, self.home))
        self.links = np.vstack([state.graph.edges, state.graph.edges[:, ::-1]])
        self.links = self.links[self.is_movable[self.links[:, 0]]]

        self.table = precinct_table(state, [election.blue - election.red for election in elections])
        self.start = ledger_of(self.table, self.home, self.districts)
        self.start.totals[: plan.districts, PEOPLE] = plan.populations(state)
        for column, election in enumerate(elections, EXTRA):
            self.start.totals[: plan.districts, column] = plan.totals(election.blue) - plan.totals(election.red)
        self.winners = np.where(self.start.totals[:, EXTRA:] > 0, 1.0, -1.0)
        sizes = self.start.totals[:, [AREA, PERIMETER]]  # The score is in proportion to area over perimeter squared.
        self.shape_price = np.ascontiguousarray(100 * SHAPE_PRICE * np.array([-1, 2]) / np.maximum(sizes, 1))
        self.balance = Balance.of(state, plan.districts, asked.epsilon)
        criteria = Criteria(
            min_compactness=asked.min_compactness if state.measures else None,
            max_county_splits=asked.max_county_splits,
            min_majority_minority=asked.min_majority_minority,
        )
        self.rules = rules_of(state, self.balance, criteria)._replace(free=self.is_free)

        self.towns = load_towns(state)
        town = self.towns.of_precinct if self.towns else np.full(state.size, -1)
        counties = int(state.county.max()) + 1
        self.places = np.column_stack([state.county, counties + 1 + town]).astype(np.int32)
        self.place_price = np.full(self.places.max() + 1, TOWN_PRICE)
        self.place_price[:counties], self.place_price[counties] = COUNTY_PRICE, 0  # The last is all outside towns.

    def _places(self, assignment: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The precincts that each district holds of each county and town, and the districts that each lies in."""
        precincts, districts = np.arange(self.state.size), assignment
        if splits := self.plan.splits:
            precincts, districts = np.append(precincts, splits.precincts), np.append(districts, splits.districts)
        cells = (self.places[precincts] * self.districts + districts[:, None]).ravel()
        held = np.bincount(cells, minlength=len(self.place_price) * self.districts).reshape(-1, self.districts)
        return held, np.count_nonzero(held[:, : self.plan.districts], axis=1)

    def _room_to_trade(self, assignment: np.ndarray, entry_price: np.ndarray, is_open: np.ndarray) -> np.ndarray:
        """By pair of open districts: the links across which the first could give to the second, the free ones most."""
        giver, taker = assignment[self.links].T
        crosses = (giver != taker) & is_open[giver] & is_open[taker]
        price = entry_price[self.places[self.links[crosses, 0]], taker[crosses, None]].sum(axis=1)
        room = np.zeros((self.districts, self.districts))
        np.add.at(room, (giver[crosses], taker[crosses]), np.exp(-price / 7))
        return room

    def _limits(self, people: np.ndarray, max_range: int) -> tuple[int, int]:
        """The fewest and most people for districts that share these people: the range, about their mean."""
        least, extra = divmod(int(people.sum()), len(people))
        lower = min(least, round(people.mean() - max_range / 2))
        upper = max(lower + max_range, least + (extra > 0))
        return max(lower, min(least, self.balance.lower)), min(upper, max(least + 1, self.balance.upper))

    def _trade(self, ledger: Ledger, is_open: np.ndarray, limits: np.ndarray, rng: np.random.Generator) -> Trade | None:
        """The next district to settle, with the populations that it and its neighbours should then have."""
        held, pieces = self._places(ledger.assignment)
        entry_price = (held == 0) * (self.place_price * np.where(pieces > 1, FURTHER_PIECE, 1))[:, None]
        room = self._room_to_trade(ledger.assignment, entry_price, is_open)
        if not room.any():
            return None
        ease = (room + room.T) * rng.uniform(0.6, 1.6, len(room))
        tree = csgraph.minimum_spanning_tree(sparse.csr_array(-ease)).toarray() < 0
        leaves = np.flatnonzero((tree | tree.T).sum(axis=1) == 1)
        district = int(leaves[ease.sum(axis=0)[leaves].argmin()])  # The hardest goes first, while it has neighbours.

        people, (lower, upper) = ledger.totals[:, PEOPLE], limits.copy()
        group = csgraph.connected_components(tree, directed=False)[1]
        mates = group == group[district]
        mean = people[mates].mean()
        if not lower[district] <= mean <= upper[district]:  # An earlier district missed, so the rest share the miss.
            lower[mates], upper[mates] = self._limits(people[mates], int(upper[district] - lower[district]))
        borders = np.argwhere(room * mates)
        flow = cheapest_flow(
            borders, 1 + 4 / (0.25 + room[tuple(borders.T)]), (upper - people) * mates, (people - lower) * mates
        )
        later = flow * (borders != district).all(axis=1)
        owed = np.bincount(borders[:, 0], later, len(people)) - np.bincount(borders[:, 1], later, len(people))
        # What the district keeps must leave the others a share that fits their limits.
        others, total, fewest, most = mates.sum() - 1, people[mates].sum(), lower[district], upper[district]
        lower[district], upper[district] = max(fewest, total - others * most), min(most, total - others * fewest)
        usual = float(max(self.state.population[mates[ledger.assignment]].mean(), 1))
        return Trade(
            district, lower + owed, upper + owed, is_open, self.is_movable, self.home, self.places, held, pieces,
            self.place_price, self.shape_price, self.winners, usual,
        )  # fmt: skip

    def _settled(self, ledger: Ledger, trade: Trade, rng: np.ndarray) -> np.ndarray:
        """The best assignment that the WALKS find. They stop once the next could only do more harm."""
        ends = ledger.assignment[self.links]
        crosses = ((ends == trade.district).sum(axis=1) == 1) & trade.is_open[ends].all(axis=1)
        border = np.unique(self.links[crosses, 0]).astype(np.int64)
        steps = max(STEPS_PER_PRECINCT * len(border), LEAST_STEPS)
        found: list[tuple[float, float, np.ndarray]] = []
        for temperature, splits in WALKS:
            if found and found[0][0] == 0 and found[0][1] <= (splits + 1) * COUNTY_PRICE:
                break
            copy, own = (
                Ledger(*map(np.copy, ledger)),
                trade._replace(held=trade.held.copy(), pieces=trade.pieces.copy()),
            )
            found.append(
                settle(self.table, copy, self.rules, own, border, steps, temperature, splits * COUNTY_PRICE, rng)
            )
            found.sort(key=lambda each: each[:2])
            self.steps += steps
        return found[0][2]

    def attempt(self, max_range: int, keys: tuple[int, ...], progress: Progress) -> np.ndarray:
        """Settle each free district in turn. Returns the assignment. `keys` decide the random numbers."""
        ledger, is_open = self.start, np.array(self.is_free)
        limits = np.empty((2, self.districts))
        limits.T[:] = self._limits(ledger.totals[is_open, PEOPLE], max_range)
        order, rng = np.random.default_rng(keys), stream(*keys)
        offset = self.start.totals - ledger_of(self.table, self.home, self.districts).totals
        while trade := self._trade(ledger, is_open, limits, order):
            progress(1 - is_open.sum() / self.is_free.sum(), "Evening out the populations")
            ledger = ledger_of(self.table, self._settled(ledger, trade, rng), self.districts)
            ledger.totals[:] += offset
            is_open[trade.district] = False
        return ledger.assignment

    def result(self, assignment: np.ndarray, max_range: int) -> Equalized:
        state, before, towns = self.state, self.plan, self.towns
        moved = np.flatnonzero(assignment != self.home)
        plan = before.reassigned(moved, assignment[moved]) if len(moved) else before
        return Equalized(
            plan,
            max_range,
            population_range(state, before),
            population_range(state, plan),
            moved,
            int(state.population[moved].sum()),
            (len(split_counties(state, before)), len(split_counties(state, plan))),
            (len(towns.split_by(before)), len(towns.split_by(plan))) if towns else None,
        )

    def sort_key(self, found: Equalized, complaint: float) -> tuple[float, ...]:
        """Orders results by the range and criteria missed, the complaint, winners changed, and then by their price."""
        people = found.plan.populations(self.state)[self.is_free[: self.plan.districts]]
        beyond = max(int(np.ptp(people)) - max(found.max_range, int(people.sum() % len(people) > 0)), 0)
        lower, upper = self._limits(people, self.balance.total)  # The tolerance, as far as these people can meet it.
        beyond = max(beyond, lower - int(people.min()), int(people.max()) - upper)
        leads = [found.plan.totals(lead) > 0 for lead in self.table.values[:, EXTRA:].T.astype(np.int64)]
        changed = sum(int((won != (was[: len(won)] > 0)).sum()) for won, was in zip(leads, self.winners.T))
        totals = ledger_of(self.table, found.plan.assignment, self.districts).totals
        price = COUNTY_PRICE * found.split_counties[1] + TOWN_PRICE * (found.split_towns or (0, 0))[1]
        price += float((self.shape_price * totals[:, [AREA, PERIMETER]])[self.is_free].sum())
        price += MOVED_PRICE * found.moved_people / self.state.population.mean()
        return beyond, len(missed(self.state, found.plan)), complaint, changed, price


def equalize(
    state: State,
    plan: Plan,
    max_range: int,
    *,
    pinned: np.ndarray | None = None,
    elections: Sequence[Election] = (),
    complaint: Callable[[Plan], float] = lambda plan: 0,
    seed: int = 1,
    progress: Progress = silent,
) -> Equalized:
    """The plan with its largest district at most `max_range` people above its smallest, or as near as was found.

    Only whole precincts move, and no district is cut in two. Precincts that are `pinned` or split stay, and so do the
    districts that the plan's requirements lock. Its other requirements, and each district's winner in `elections`,
    are kept where a way is found. With no elections, no vote is read. `complaint` gives how far a plan's strongest
    complaint is above what the caller accepts, or 0: attempts that bring one back come after those that do not.
    """
    require_range(max_range)
    job = _Equalizer(state, plan, np.zeros(state.size, bool) if pinned is None else pinned, elections)
    best = start = job.result(job.home, max_range)
    best_key, least_complaint = job.sort_key(start, complaint(plan)), complaint(plan)
    for attempt in range(MOST_ATTEMPTS if best_key[0] else 0):
        stage = part(progress, 1 - 0.7**attempt, 1 - 0.7 ** (attempt + 1))
        found = job.result(job.attempt(max_range, (seed, attempt, EQUALIZING_STREAM), stage), max_range)
        if (key := job.sort_key(found, complaint(found.plan))) < best_key:
            best, best_key = found, key
        is_harmless = best.split_counties[1] <= start.split_counties[1] and best_key[2] <= least_complaint
        if not best_key[0] and is_harmless and attempt + 1 >= ATTEMPTS:
            break
        if job.steps * (attempt + 2) / (attempt + 1) > STEP_BUDGET * (2 if best_key[0] else 1):
            break
    is_short, is_free = best_key[0] > 0, best.split_counties[1] <= start.split_counties[1]
    for looser in (each for each in LOOSER_RANGES if max_range < each < start.range):
        if (is_short and looser >= best.range) or (not is_short and is_free):
            break
        other = job.result(job.attempt(looser, (seed, looser, EQUALIZING_STREAM), part(progress, 1, 1)), looser)
        if is_short and other.range < best.range:
            best = replace(other, max_range=max_range)
        elif not is_short and other.range <= looser and other.split_counties[1] < best.split_counties[1]:
            return replace(best, looser=other)
    return best
