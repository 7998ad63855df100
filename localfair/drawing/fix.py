"""Find a small change to an edited plan that removes one complaint, among the districts that the complaint lies in.

This is the repair's simulated annealing, aimed at one place. It pays for the groups that make up the complaint, for
any other group that appears or grows stronger, and for each person moved. Often the complaint's side must win one of
the districts, and nothing is gained until it does, so some runs also pay for each vote by which it trails there.

The annealer sees whole precincts, so each draft is counted again, with the plan's pieces, before it is offered.
"""

from dataclasses import dataclass, replace

import numpy as np

from localfair.audit.ensemble.candidates import candidates_of
from localfair.audit.groups import SAME_COMPLAINT, Group
from localfair.compiled import stream
from localfair.drawing.anneal import MOST_PENALTIES, Objective, Weights, recombine, refine
from localfair.drawing.complaint_pool import ComplaintPool, Family, watch
from localfair.drawing.edit import UNTOUCHED, Edit, transfers
from localfair.drawing.equalize import population_range, range_to_keep
from localfair.drawing.flaws import flaws_of, rejoined
from localfair.drawing.rebalance import even_out_to_range
from localfair.drawing.repair import FREE_POINTS
from localfair.drawing.training import CUT_EDGE_PRICE, MARGIN, SHAPE_PRICE
from localfair.metrics.requirements import locked_districts
from localfair.metrics.soundness import detached, fill_from_neighbours
from localfair.model import BLUE, Ensemble, Outcome, Plan
from localfair.progress import Progress, in_parallel, silent
from localfair.sampling.criteria import Criteria
from localfair.sampling.ledger import CUT_EDGES, EXTRA, PEOPLE, Ledger, compactness, ledger_of, precinct_table, rules_of
from localfair.sampling.trees import region_for, tree_graph

RUNS, AIMED_RUNS, FINALISTS = 12, 8, 4
TREE_NODES, SINGLE_MOVES = 400, 60
"""The work of one round, for each precinct of the districts involved."""
PRICE_OF_MOVING = 3.5
"""Points of strength that moving a whole district's worth of people must gain."""
WEIGHT_RISE, WEIGHT_FALL, LEAST_WEIGHT, MOST_WEIGHT = 1.5, 0.85, 1.0, 16.0
"""The complaint's weight rises after a round that falls short of removing it, and falls after one that does not."""
PULL = 30
"""In a run that aims to win a district, a vote is at first worth moving this many people."""
RISK_FACTOR = 2
"""A fix that has no margin, or brings a new complaint, counts as if it moved this many times the people."""
WATCHED_DEPTH = 8
FIX_STREAM = 7


@dataclass(frozen=True, eq=False)
class Fix:
    """A proposed change. Its moves are pinned, as the user's own are."""

    edit: Edit
    transfers: np.ndarray
    """The people who move: by the district left, then the one joined."""
    precincts: np.ndarray
    """The precincts that move."""
    strength: float
    """The strongest that the complaint's groups still are, in percentage points. Above c it is not removed."""
    new_strength: float
    """The strongest of the groups elsewhere that appear or grow stronger, in percentage points; 0 without any."""

    @property
    def people(self) -> int:
        return int(self.transfers.sum())


class _Problem:
    """What the runs share: the districts that may change, and the groups to watch. Threads only read it."""

    def __init__(self, edit: Edit, complaint: Group, ensemble: Ensemble, c: float) -> None:
        outcome = complaint.outcome
        state, plan = self.state, self.plan = outcome.state, edit.plan
        self.edit, self.election, self.threshold = edit, outcome.election, 100 * c
        candidates = candidates_of(state, ensemble)
        self.balance = candidates.balance

        # Spanning trees need connected districts, so the annealer sees detached precincts in a neighbour's.
        home = np.array(plan.assignment)
        strays = detached(state, plan.on_whole_precincts())
        home[strays] = UNTOUCHED
        self.home = fill_from_neighbours(state, home).astype(np.uint16)
        free = np.isin(np.arange(plan.districts), self.home[complaint.members]) & ~locked_districts(state, plan)
        self.rules = rules_of(state, self.balance, Criteria())._replace(free=free)
        self.work = int(free[self.home].sum())
        self.is_fixed = edit.pinned | state.graph.mask(strays)
        if plan.pieces:  # Taking a precinct whole must not take people from a district that is not involved.
            self.is_fixed[plan.pieces.precincts[~free[plan.pieces.districts]]] = True
        self.move_cost = np.where(self.is_fixed, 100.0 * self.balance.total, state.population + 1.0)
        self.edges = state.graph.edges[free[self.home[state.graph.edges]].all(axis=1)].astype(np.uint32)
        self.table = precinct_table(state, [self.election.blue - self.election.red])
        self.graph = tree_graph(state, False)
        # A district that is outside the tolerance is counted as if it were just inside, so that it may stay so.
        people = plan.populations(state)
        self.allowance = people - np.clip(people, self.balance.lower, self.balance.upper)

        self.aim = self.threshold - MARGIN
        pool = ComplaintPool.of(candidates, self.election.votes, self.aim - FREE_POINTS)
        shared = candidates.sums(outcome.unhappy[complaint.side] * state.graph.mask(complaint.members))
        is_target = (pool.side == complaint.side) & (shared[pool.group] >= SAME_COMPLAINT * complaint.unhappy)
        is_near = candidates.sums(free[self.home])[pool.group] > 0
        self.targets, self.others = pool.only(is_target), pool.only(is_near & ~is_target)
        self.others_before = self.others.strengths(np.array(outcome.unhappy))

        self.precinct_share = 100 * plan.districts / state.size
        self.weights = self._weights(100 * complaint.strength)
        losers = outcome.unhappy_by_district(
            np.outer(np.arange(2) == complaint.side, state.graph.mask(complaint.members))
        )
        self.winnable = [district for district in np.argsort(-losers).tolist() if losers[district] and free[district]]
        """The districts in which the complaint's voters lose, those with most of them first."""
        self.pull = PULL * self.weights.moved * (1 if complaint.side == BLUE else -1)

    def _weights(self, strength: float) -> Weights:
        """Even a weak complaint is worth redrawing a district for. Shapes cost only when worse than the plan's own."""
        ledger = ledger_of(self.table, self.home, self.plan.districts)
        scores = [
            compactness(ledger.totals, district) for district in np.flatnonzero(ledger.totals[:, PEOPLE]).tolist()
        ]
        return Weights(
            neutral=max(PRICE_OF_MOVING / (strength - self.aim), LEAST_WEIGHT),
            searched=1.0,
            moved=PRICE_OF_MOVING / self.balance.ideal,
            cut_edge=CUT_EDGE_PRICE * self.precinct_share,
            scatter=0.0,
            shape=SHAPE_PRICE,
            cut_aim=float(ledger.counts[CUT_EDGES]),
            mean_aim=0.0,
            least_aim=min(scores),
        )

    def evaluate(self, assignment: np.ndarray) -> Fix:
        """The fix that turns the edited plan into this assignment, with split precincts counted piece by piece."""
        moving = np.flatnonzero(assignment != self.home)
        return self._measured(rejoined(self.state, self.edit.moving(moving, assignment[moving]), only_pieces=True))

    def _unhappy(self, plan: Plan) -> np.ndarray:
        return np.array(Outcome(self.state, plan, self.election).unhappy)

    def _measured(self, edit: Edit) -> Fix:
        unhappy = self._unhappy(edit.plan)
        others = self.others.strengths(unhappy)
        return Fix(
            edit,
            transfers(self.state, self.edit, edit),
            np.flatnonzero(edit.moved_to != self.edit.moved_to),
            strength=float(self.targets.strengths(unhappy).max(initial=0)),
            new_strength=float(others[others > np.maximum(self.others_before, self.threshold)].max(initial=0)),
        )

    def within_range(self, fix: Fix, max_range: int) -> Fix | None:
        """The fix with the districts evened out again. None if that misses the range or brings the complaint back."""

        def is_back(plan: Plan) -> bool:
            return bool(self.targets.strengths(self._unhappy(plan)).max(initial=0) > self.threshold)

        edit, done = even_out_to_range(self.state, fix.edit, self.balance, max_range, [self.election], is_back)
        return self._measured(edit) if done.range <= max_range and not is_back(edit.plan) else None

    def price(self, fix: Fix) -> int:
        """The people moved, times RISK_FACTOR for having no margin, and again for bringing a new complaint."""
        return fix.people * RISK_FACTOR ** (int(fix.strength > self.aim) + int(fix.new_strength > 0))

    def is_sound(self, fix: Fix) -> bool:
        """Whether it moves no fixed precinct, and leaves the plan finished."""
        return not self.is_fixed[fix.precincts].any() and not flaws_of(self.state, fix.edit, self.balance)


class _FixRun:
    """One chain of simulated annealing, a round at a time. Each round adds a draft to `fixes`."""

    def __init__(self, problem: _Problem, seed: int, number: int) -> None:
        self.problem, self.number, self.rng = problem, number, stream(seed, number, FIX_STREAM)
        self.assignment, self.weights, self.penalties = problem.home, problem.weights, np.ones(4)
        self.fixes = [problem.evaluate(problem.home)]
        self.watched = (np.zeros(0, np.int64), np.zeros(0, np.int64))

    def _ledger(self) -> Ledger:
        """The annealer's running totals, with each district's people and votes taken from the last draft's pieces."""
        problem, plan = self.problem, self.fixes[-1].edit.plan
        ledger = ledger_of(problem.table, self.assignment, plan.districts)
        ledger.totals[:, PEOPLE] = plan.populations(problem.state) - problem.allowance
        ledger.totals[:, EXTRA] = plan.totals(problem.election.blue) - plan.totals(problem.election.red)
        return ledger

    def _objective(self, ledger: Ledger, weights: Weights, penalties: np.ndarray) -> Objective:
        """The cost for the next round. It watches the groups that are strongest now, and earlier rounds' too."""
        problem, votes = self.problem, self.problem.election.votes
        targets, others = problem.targets, problem.others
        lead = ledger.totals[self.assignment, EXTRA]
        unhappy, bars = votes * np.array([lead <= 0, lead >= 0]), np.maximum(problem.others_before, problem.aim)
        strongest = (
            targets.strongest(targets.strengths(unhappy), votes.shape, WATCHED_DEPTH),
            others.strongest(others.strengths(unhappy) - bars, votes.shape, WATCHED_DEPTH // 2),
        )
        own, rest = (np.union1d(*pair) for pair in zip(self.watched, strongest))
        self.watched = (own, strongest[1])
        families = (Family(targets, own, problem.aim - FREE_POINTS), Family(others, rest, bars[rest]))
        complaints = watch(families, votes, unhappy)
        return Objective(complaints, problem.rules, weights, problem.home, problem.move_cost, penalties)

    def _record(self, assignment: np.ndarray) -> None:
        self.assignment = assignment
        self.fixes.append(self.problem.evaluate(assignment))
        change = WEIGHT_RISE if self.fixes[-1].strength > self.problem.aim else WEIGHT_FALL
        neutral = float(np.clip(self.weights.neutral * change, LEAST_WEIGHT, MOST_WEIGHT))
        self.weights = self.weights._replace(neutral=neutral, pull=self.weights.pull * change)

    def recombine(self, temperature: float) -> None:
        """A round of ReCom steps, which can change who wins a district."""
        problem, ledger = self.problem, self._ledger()
        objective = self._objective(ledger, self.weights._replace(cut_edge=0.0), self.penalties)
        region, budget = region_for(problem.graph, problem.plan.districts), TREE_NODES * problem.work
        recombine(problem.graph, region, problem.table, ledger, objective, budget, temperature, self.rng)
        self._record(ledger.assignment)

    def refine(self, temperature: float) -> None:
        """A round of single moves. At a temperature of 0 it takes only those that help."""
        problem, ledger = self.problem, self._ledger()
        objective = self._objective(ledger, self.weights, self.penalties if temperature else np.array(MOST_PENALTIES))
        moves, heat = SINGLE_MOVES * problem.work, temperature * problem.precinct_share
        self._record(refine(problem.edges, problem.table, ledger, objective, moves, heat, self.rng))

    def sort_key(self) -> tuple[float, int]:
        """Orders runs by their last drafts: first by what is left of the complaint, then by `price`."""
        last = self.fixes[-1]
        return max(last.strength - self.problem.threshold, 0), self.problem.price(last)


def _first_rounds(run: _FixRun) -> None:
    """Run 0 keeps the plan's layout, which is best when a small change is enough, and the last few redraw it freely.

    The rest aim to win a district each, first by single moves alone, and then with ReCom steps too.
    """
    problem, aimed = run.problem, run.number - 1
    if 0 <= aimed < AIMED_RUNS and problem.winnable:
        run.weights = run.weights._replace(pull=problem.pull, pulled=problem.winnable[aimed % len(problem.winnable)])
    if aimed >= min(len(problem.winnable), AIMED_RUNS // 2):
        for temperature in (0.3, 0.1, 0.03):
            run.recombine(temperature)
    for temperature in (0.04, 0.02, 0.012, 0.007):
        run.refine(temperature)


def _last_rounds(run: _FixRun) -> None:
    for temperature in (*np.geomspace(0.02, 0.003, 8).tolist(), 0.0, 0.0):
        run.refine(temperature)


def fix_complaint(
    edit: Edit, complaint: Group, ensemble: Ensemble, *, c: float = 0.5, seed: int = 1, progress: Progress = silent
) -> Fix | None:
    """The change with the fewest people moved, of those found that remove a complaint about `edit.plan`.

    The complaint is removed when no district of the ensemble that holds a third of its unhappy voters is a deviating
    group of their side. A change is preferred if it does so with the repair's margin, which makes it likelier to hold
    in other ensembles, and if it brings no new complaint (see RISK_FACTOR). One that makes another group as strong as
    the complaint was comes last. No pinned precinct moves, and the plan stays finished. A plan that is
    within its `range_to_keep` is evened out again, if that can be done without bringing the complaint back.

    Returns None if no such change was found, which does not prove that there is none.
    """
    doing = "Looking for a small fix"
    progress(0, doing)
    problem = _Problem(edit, complaint, ensemble, c)
    if not len(problem.edges):
        return None
    runs = [_FixRun(problem, seed, number) for number in range(RUNS)]
    for done, _ in enumerate(in_parallel(_first_rounds, runs), 1):
        progress(done / (RUNS + FINALISTS), doing)
    for done, _ in enumerate(in_parallel(_last_rounds, sorted(runs, key=_FixRun.sort_key)[:FINALISTS]), RUNS + 1):
        progress(done / (RUNS + FINALISTS), doing)
    fixes = [fix for run in runs for fix in run.fixes if fix.strength <= problem.threshold]
    fixes.sort(key=lambda fix: (fix.new_strength >= 100 * complaint.strength, problem.price(fix)))
    best = next(filter(problem.is_sound, fixes), None)
    kept = range_to_keep(problem.state, edit.plan)
    if best and kept is not None and population_range(problem.state, edit.plan) <= kept:
        progress(1, "Evening out the populations again")
        # Evening out may take back some of the fix's own moves, which is tidier than making up for them elsewhere.
        loose = Edit(edit.start, best.edit.moved_to, edit.pinned)
        if (even := problem.within_range(replace(best, edit=loose), kept)) and problem.is_sound(even):
            is_pinned = edit.pinned | (
                problem.state.graph.mask(best.precincts) & (even.edit.moved_to == loose.moved_to)
            )
            return replace(even, edit=Edit(edit.start, even.edit.moved_to, is_pinned))
    return best
