"""The paper's tree audit: the best groups that are subtrees of random spanning trees."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from localfair import settings
from localfair.audit.groups import Group, threshold
from localfair.audit.ranking import rank_plans
from localfair.errors import LocalFairError
from localfair.model import BLUE, RED, Balance, Election, Ensemble, Graph, Outcome, Plan, State
from localfair.progress import Progress, in_parallel, part, silent
from localfair.stress.knapsack import Window, best_subtrees, fill_tables, table_starts
from localfair.stress.search import Attempt, groups_among, require_settings

TREES = 5
PAPER_ROUNDING = 750
CONGRESSIONAL = (600_000, 1_500_000)
"""The sizes of district for which the paper's rounding is the default."""
STEPS_IN_A_DISTRICT = 1000
MOST_ADDITIONS = 4 * 10**9
"""Additions for one table, which take a second or two."""


@dataclass(frozen=True, eq=False)
class Tree:
    """A spanning tree. Node i is precinct `order[i]`, and hangs from the earlier node `parent[i]`."""

    order: np.ndarray
    parent: np.ndarray


def random_tree(graph: Graph, seed: int, number: int = 0) -> Tree:
    """The minimum spanning tree on random weights, as the paper's sampler draws them."""
    lottery = np.random.RandomState(np.random.SeedSequence((seed, number)).generate_state(1))
    weights = 1.0 + lottery.permutation(len(graph.edges))
    matrix = sparse.csr_array((weights, tuple(graph.edges.T)), shape=(graph.size, graph.size))
    order, above = csgraph.breadth_first_order(csgraph.minimum_spanning_tree(matrix), 0, directed=False)
    return Tree(order, np.argsort(order)[np.maximum(above[order], 0)])


def default_rounding(balance: Balance) -> int:
    """The paper's 750 people for a congressional district, and a thousandth of a smaller one."""
    if CONGRESSIONAL[0] <= balance.ideal <= CONGRESSIONAL[1]:
        return PAPER_ROUNDING
    return max(round(balance.ideal / STEPS_IN_A_DISTRICT), 1)


def checked_rounding(state: State, balance: Balance, rounding: int | None) -> int:
    """The rounding, or its default. One so fine that the tables would not fit, or too coarse to use, is refused."""
    if rounding is None:
        return default_rounding(balance)
    require_settings(0, rounding=rounding)
    by_time = (balance.total * balance.upper / MOST_ADDITIONS) ** 0.5
    by_memory = np.float64().itemsize * state.size * balance.upper / (settings.limit("MEMORY_MB") * 1e6)
    finest = min(int(np.ceil(max(by_time, by_memory))), default_rounding(balance))
    if not finest <= rounding <= max(balance.upper // 2, 1):
        raise LocalFairError(
            f"A rounding of {rounding:,} is too {'fine' if rounding < finest else 'coarse'} for districts of "
            f"{balance.ideal:,.0f} people. Give one from {finest:,} to {max(balance.upper // 2, 1):,}; "
            f"the default is {default_rounding(balance):,}."
        )
    return rounding


def audit_tree(outcome: Outcome, balance: Balance, tree: Tree, rounding: int, c: float = 0.5) -> list[Attempt]:
    """For each side and each top node, the feasible subtree with the most unhappy − c × voters.

    The heaviest subtree need not be the strongest, so while there is one above c, the audit is run again
    with c raised to the best strength so far (Dinkelbach's method). With a rounding of 1 this ends on
    the tree's strongest group.
    """
    people, voters = outcome.state.population[tree.order], outcome.election.voters[tree.order]
    sizes = (people + rounding // 2) // rounding
    # Rounding errors add up like a random walk. Look that far beyond the window; true counts decide.
    slack = round(2 * np.sqrt(np.square(people / rounding - sizes).sum() / balance.districts))
    least, most = max(balance.lower // rounding - slack, 0), math.ceil(balance.upper / rounding) + slack
    starts = table_starts(tree.parent, sizes, most)
    attempts = []
    for side in (BLUE, RED):
        unhappy, bar, above = outcome.unhappy[side, tree.order], threshold(c), -np.inf
        while True:
            weights = (unhappy * bar.denominator - voters * bar.numerator).astype(np.float64)
            filled = fill_tables(tree.parent, sizes, weights, starts)
            best = bar
            for nodes in best_subtrees(filled, people, Window(least, balance.lower, balance.upper), above):
                share, total = int(unhappy[nodes].sum()), max(int(voters[nodes].sum()), 1)
                attempts.append(Attempt(side, np.sort(tree.order[nodes]), share / total))
                if share * best.denominator > best.numerator * total:
                    best = Fraction(share, total)
            if best == bar:
                break
            bar, above = best, 0.0
    return attempts


def tree_attempts(
    outcome: Outcome,
    balance: Balance,
    *,
    c: float = 0.5,
    trees: int = TREES,
    rounding: int | None = None,
    seed: int = 1,
    progress: Progress = silent,
) -> tuple[Attempt, ...]:
    """The distinct feasible districts that the trees give, of any shape and strength, strongest first."""
    require_settings(seed, trees=trees)
    threshold(c)
    step = checked_rounding(outcome.state, balance, rounding)

    def audit(number: int) -> list[Attempt]:
        return audit_tree(outcome, balance, random_tree(outcome.state.graph, seed, number), step, c)

    def all_found() -> Iterator[Attempt]:
        for done, attempts in enumerate(in_parallel(audit, range(trees)), 1):
            yield from attempts
            progress(done / trees, "Auditing random spanning trees")

    distinct = {(attempt.side, attempt.members.tobytes()): attempt for attempt in all_found()}
    return tuple(sorted(distinct.values(), key=lambda attempt: -attempt.strength))


def tree_groups(
    state: State,
    plan: Plan,
    ensemble: Ensemble,
    election: Election | str | None = None,
    *,
    c: float = 0.5,
    trees: int = TREES,
    rounding: int | None = None,
    seed: int = 1,
    progress: Progress = silent,
) -> tuple[Group, ...]:
    """Every deviating group that the tree audit recovers, compact or not, strongest first."""
    outcome, balance = Outcome(state, plan, state.election(election)), ensemble.balance(state, plan)
    attempts = tree_attempts(outcome, balance, c=c, trees=trees, rounding=rounding, seed=seed, progress=progress)
    return groups_among(outcome, attempts, balance, c)


@dataclass(frozen=True, eq=False)
class TreeSurvey:
    """The tree audit's groups, for the paper's plot of strength against compactness.

    `fair` has those of the ensemble's `fair_plans`, in which its own audit finds no group, and `unfair`
    those of its least fair plans. Either may name no plan. A group's own plan is `group.outcome.plan`.
    """

    plan: tuple[Group, ...]
    fair: tuple[Group, ...]
    unfair: tuple[Group, ...]
    fair_plans: tuple[str, ...]
    unfair_plans: tuple[str, ...]


def tree_survey(
    state: State,
    plan: Plan,
    ensemble: Ensemble,
    election: Election | str | None = None,
    *,
    c: float = 0.5,
    plans: int = 5,
    trees: int = TREES,
    rounding: int | None = None,
    seed: int = 1,
    progress: Progress = silent,
) -> TreeSurvey:
    """Run the tree audit on the plan, and on up to `plans` each of the ensemble's fair and least fair plans."""
    require_settings(seed, plans=plans, trees=trees)
    checked_rounding(state, ensemble.balance(state, plan), rounding)
    ranking = rank_plans(state, ensemble, election, c=c, progress=part(progress, 0, 0.1))
    order, counts = ranking.fairest(share=1, seed=seed).tolist(), ranking.group_counts()
    fair = [ensemble.plan(row) for row in [row for row in order if not counts[row]][:plans]]
    unfair = [ensemble.plan(row) for row in [row for row in order[::-1] if counts[row]][:plans]]
    marks = np.linspace(0.1, 1, len(fair) + len(unfair) + 2).tolist()
    found = [
        tree_groups(state, each, ensemble, election, c=c, trees=trees, rounding=rounding, seed=seed, progress=stage)
        for each, stage in zip([plan, *fair, *unfair], (part(progress, *ends) for ends in pairwise(marks)))
    ]
    names = (tuple(each.name for each in some) for some in (fair, unfair))
    return TreeSurvey(found[0], sum(found[1 : 1 + len(fair)], ()), sum(found[1 + len(fair) :], ()), *names)
