"""The stress test: the strongest complaint that can be drawn on purpose, beside neutral plans and a proof."""

from itertools import islice, takewhile

import numpy as np

from localfair.audit.ensemble.candidates import candidates_of
from localfair.audit.ensemble.trust import feasibility_notes
from localfair.audit.groups import Group, distinct_complaints, threshold
from localfair.audit.plan.plan_groups import find_groups
from localfair.audit.plan.reversible import reversal_notes
from localfair.errors import LocalFairError
from localfair.metrics.soundness import soundness_notes
from localfair.model import Election, Ensemble, Outcome, Plan, State
from localfair.progress import Progress, part, parts, silent
from localfair.stress.baseline import NEUTRAL_PLANS, StressBaseline
from localfair.stress.cells import has_hole, knows_border
from localfair.stress.floors import checked_floor, default_floor, ensemble_compactness, just_below
from localfair.stress.methods import SEARCH, TREE, Method, draw_attempts
from localfair.stress.proof import proves_fair, upper_bound
from localfair.stress.result import StressTest
from localfair.stress.search import EFFORT, Attempt, groups_among, require_settings, search_groups
from localfair.stress.tree_audit import TREES, checked_rounding
from localfair.wording import baseline as comparison
from localfair.wording import stress as wording

DRAWING_SHARE = 0.8
"""For progress: the part of the work on the tested plan that comes before the proof."""

FLOORS = tuple(step / 20 for step in range(11))
"""The compactness floors that `strength_by_floor` tries."""


def _notes(outcome: Outcome, ensemble: Ensemble, method: Method) -> tuple[str, ...]:
    state, plan = outcome.state, outcome.plan
    notes = [*plan.notes, *soundness_notes(state, plan), *outcome.election.notes, *state.notes, *ensemble.notes]
    notes += feasibility_notes(state, ensemble)
    if other_population := comparison.population_warning(state, ensemble):
        notes.append(other_population)
    if state.measures is None:
        notes.append(wording.no_shapes(state))
    if method.is_search and not knows_border(state):
        notes.append(wording.no_border(state))
    return tuple(dict.fromkeys(notes))


def _test_alone(outcome: Outcome, ensemble: Ensemble, method: Method, c: float, progress: Progress) -> StressTest:
    """The plan's complaints and the upper bound on their strength, with no other plan tested."""
    state, notes = outcome.state, _notes(outcome, ensemble, method)
    candidates, balance = candidates_of(state, ensemble), ensemble.balance(state)
    found = draw_attempts(outcome, candidates, method, part(progress, 0, DRAWING_SHARE))
    attempts = [*islice(found, 1), *takewhile(lambda attempt: attempt.strength >= c, found)]
    drawn = groups_among(outcome, attempts, balance, c)
    audited = distinct_complaints(find_groups(outcome, candidates, c))
    if method.is_search:
        drawn += tuple(group for group in audited if method.allows(state, group.members))
    bound = upper_bound(outcome, balance, part(progress, DRAWING_SHARE, 1))
    if bound > c and not drawn and not audited and proves_fair(outcome, balance, c):
        bound = c
    drawn = distinct_complaints(drawn)
    return StressTest(
        outcome=outcome,
        balance=balance,
        c=c,
        method=method,
        drawn=drawn,
        audited=audited,
        best_attempt=attempts[0].strength if attempts else 0.0,
        compared_with=comparison.name(ensemble),
        upper_bound=bound,
        notes=(*notes, *reversal_notes(outcome, drawn or audited, c)),
    )


def stress_test(
    state: State,
    plan: Plan,
    ensemble: Ensemble,
    election: Election | str | None = None,
    *,
    c: float = 0.5,
    method: str = SEARCH,
    min_compactness: float | None = None,
    effort: int = EFFORT,
    neutral_plans: int = NEUTRAL_PLANS,
    trees: int = TREES,
    rounding: int | None = None,
    seed: int = 1,
    progress: Progress = silent,
) -> StressTest:
    """Draw a plan's strongest complaint on purpose, do the same for neutral plans, and bound what could exist.

    Args:
        state: The state that the plan is of.
        plan: The plan to test.
        ensemble: Plans with as many districts. They give the tolerance, the search's starts and the comparison.
        election: A key or an `Election`; by default the state's usual one.
        c: A group is a complaint only if it is stronger than this, from 0.5 to 1.
        method: "search", which is simulated annealing, or "tree", the paper's audit of random spanning trees.
        min_compactness: The least Polsby-Popper score of a group. By default it is the median score of the
            ensemble's districts for the search, and their minimum for the tree audit, as in the paper.
        effort: The moves that the search tries for each plan, tested or neutral.
        neutral_plans: How many of the ensemble's plans get the same test; 0 skips the comparison.
        trees: The tree audit's spanning trees for each plan.
        rounding: The tree audit's step of population; by default about a thousandth of a district.
        seed: The same seed and settings give the same result, on any number of cores.
        progress: Called with the share done and some words. It may raise `Cancelled`.

    Returns:
        A StressTest: the verdict, the groups, the neutral plans' strengths, and a proved `upper_bound`.
        `sentences()` puts them in words.

    Raises:
        LocalFairError: If a setting is out of range, the state, plan and ensemble do not belong together, no
            district of the ensemble is feasible, or a floor is asked of a state without shapes.

    Example:
        >>> import localfair as lf
        >>> state = lf.load_state("DEMO")
        >>> plan, neutral = lf.enacted_plan(state, "cracked"), lf.generate_ensemble(state, plans=30)
        >>> test = lf.stress_test(state, plan, neutral, effort=300_000, neutral_plans=4)
        >>> test.verdict, test.groups[0].place
        ('unfair', 'Port Ember')
        >>> max(test.neutral_strengths) < test.strength <= test.upper_bound
        True
    """
    threshold(c)
    require_settings(seed, effort=effort, trees=trees)
    if method not in (SEARCH, TREE):
        raise LocalFairError(f"There is no stress-test method “{method}”. Choose from: {SEARCH}, {TREE}.")
    if not isinstance(neutral_plans, int | np.integer) or neutral_plans < 0:
        raise LocalFairError(f"The number of neutral plans is {neutral_plans}. Give a whole number, 0 or more.")
    balance, floor = ensemble.balance(state, plan), checked_floor(state, min_compactness)
    outcome = Outcome(state, plan, state.election(election))
    progress(0, f"Collecting the districts of the {comparison.name(ensemble)}")
    if min_compactness is None and (scores := ensemble_compactness(state, ensemble)):
        floor = just_below(scores.median if method == SEARCH else scores.minimum)
    if method == SEARCH:
        how = Method(SEARCH, floor, int(seed), effort=int(effort))
    else:
        how = Method(TREE, floor, int(seed), trees=int(trees), rounding=int(checked_rounding(state, balance, rounding)))
    baseline = StressBaseline(state, ensemble, outcome.election, how, int(neutral_plans))
    alone, compared = parts(progress, [1, len(baseline.rows)])
    return baseline.added_to(_test_alone(outcome, ensemble, how, c, alone), baseline.strengths(compared))


def strength_by_floor(
    test: StressTest, ensemble: Ensemble, effort: int = EFFORT // 4, progress: Progress = silent
) -> list[tuple[float, Group | None]]:
    """Search the tested plan again at each of FLOORS, and at the ensemble's median, with `effort` moves for each.

    Returns each floor, lowest first, with the strongest group found that clears it. Strength never rises along the
    list, and never falls below that of a group of the test's own that has no hole.
    """
    outcome, state, seed = test.outcome, test.outcome.state, test.method.seed
    candidates, median = candidates_of(state, ensemble), default_floor(state, ensemble)
    floors = [0.0] if median is None else sorted({*FLOORS, median})
    pool = [Attempt(each.side, each.members, each.strength) for each in test.drawn if not has_hole(state, each.members)]
    starts = [attempt.members for attempt in pool[:1]]
    for floor, stage in zip(floors[::-1], parts(progress, [1] * len(floors), "Searching at each compactness floor")):
        found = search_groups(
            outcome, candidates, floor=floor, effort=effort, seed=seed, extra_starts=starts, progress=stage
        )
        pool += found[:1]
        starts = [attempt.members for attempt in found[:1]]
    groups = groups_among(outcome, pool, test.balance, test.c)
    return [(floor, next((g for g in groups if (g.polsby_popper or 0) >= floor), None)) for floor in floors]
