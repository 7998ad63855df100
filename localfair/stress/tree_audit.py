"""The paper's tree audit: the best groups that are subtrees of random spanning trees."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from localfair import settings
from localfair.audit.ensemble.ranking import rank_plans
from localfair.audit.groups import Group, threshold
from localfair.audit.plan.plan_audit import Audit
from localfair.errors import LocalFairError
from localfair.model import BLUE, RED, Balance, Graph, Outcome, State
from localfair.progress import Progress, in_parallel, part, parts, silent
from localfair.stress.knapsack import best_subtrees, fill_tables, table_starts
from localfair.stress.search import Attempt, groups_among, require_settings

TREES = 5
PAPER_ROUNDING = 750
CONGRESSIONAL = (600_000, 1_500_000)
"""The sizes of district for which the paper's rounding is the default."""
STEPS_IN_A_DISTRICT = 1000
COMPARED_PLANS = 5
MOST_ADDITIONS = 4 * 10**9
"""Additions for one table, which take a second or two."""


@dataclass(frozen=True, eq=False)
class Tree:
    """A spanning tree. Node i is precinct `order[i]`, and hangs from the earlier node `parent[i]`."""

    order: np.ndarray
    parent: np.ndarray


def random_tree(graph: Graph, seed: int, number: int = 0) -> Tree:
    """The minimum spanning tree on random weights, as the paper's sampler draws them."""
    rng = np.random.RandomState(np.random.SeedSequence((seed, number)).generate_state(1))
    weights = 1.0 + rng.permutation(len(graph.edges))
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
            for nodes in best_subtrees(filled, people, least, balance.lower, balance.upper, above):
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

    distinct: dict[tuple[int, bytes], Attempt] = {}
    for done, attempts in enumerate(in_parallel(audit, range(trees)), 1):
        distinct |= {(attempt.side, attempt.members.tobytes()): attempt for attempt in attempts}
        progress(done / trees, "Auditing random spanning trees")
    return tuple(sorted(distinct.values(), key=lambda attempt: -attempt.strength))


def tree_groups(outcome: Outcome, balance: Balance, *, c: float = 0.5, **settings: Any) -> tuple[Group, ...]:
    """The `tree_attempts` with these settings that are deviating groups, compact or not, strongest first."""
    return groups_among(outcome, tree_attempts(outcome, balance, c=c, **settings), balance, c)


@dataclass(frozen=True, eq=False)
class TreeComparison:
    """The tree audit's groups, for the paper's plot of strength against compactness.

    `fair` has those of the ensemble's `fair_plans`, in which its own audit finds no group, and `unfair`
    those of its least fair plans. Either may name no plan. A group's own plan is `group.outcome.plan`.
    """

    plan: tuple[Group, ...]
    fair: tuple[Group, ...]
    unfair: tuple[Group, ...]
    fair_plans: tuple[str, ...]
    unfair_plans: tuple[str, ...]


def compare_tree_audits(audit: Audit, rounding: int, seed: int, progress: Progress = silent) -> TreeComparison:
    """Run the tree audit on an audit's plan, and on up to COMPARED_PLANS each of its fair and least fair plans."""
    state, election, ensemble = audit.outcome.state, audit.outcome.election, audit.ensemble
    ranking = rank_plans(state, ensemble, election, c=audit.c, progress=part(progress, 0, 0.1))
    order, counts = ranking.fairest(share=1, seed=seed).tolist(), ranking.group_counts()
    fair = [ensemble.plan(row) for row in [row for row in order if not counts[row]][:COMPARED_PLANS]]
    unfair = [ensemble.plan(row) for row in [row for row in order[::-1] if counts[row]][:COMPARED_PLANS]]
    outcomes = [audit.outcome, *(Outcome(state, plan, election) for plan in fair + unfair)]
    found = [
        tree_groups(outcome, ensemble.balance(state), c=audit.c, rounding=rounding, seed=seed, progress=stage)
        for outcome, stage in zip(outcomes, parts(part(progress, 0.1, 1), [1] * len(outcomes)))
    ]
    names = (tuple(each.name for each in some) for some in (fair, unfair))
    return TreeComparison(found[0], sum(found[1 : 1 + len(fair)], ()), sum(found[1 + len(fair) :], ()), *names)
