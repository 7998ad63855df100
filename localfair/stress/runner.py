"""The stress test: the strongest complaint that can be drawn on purpose, beside neutral plans and a proof."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, takewhile

import numpy as np

from localfair import cache, storage, text
from localfair.audit.candidates import Candidates, candidates_of
from localfair.audit.found import find_groups
from localfair.audit.groups import Group, distinct_complaints, threshold
from localfair.audit.trust import feasibility_notes
from localfair.errors import LocalFairError
from localfair.metrics.compactness import polsby_popper
from localfair.metrics.soundness import soundness_notes
from localfair.model import Election, Ensemble, Outcome, Plan, State
from localfair.progress import Progress, part, silent
from localfair.stress.cells import has_hole, knows_border
from localfair.stress.floors import checked_floor, default_floor, ensemble_compactness, just_below
from localfair.stress.proof import proves_fair, upper_bound
from localfair.stress.result import SEARCH, TREE, Method, StressTest
from localfair.stress.search import EFFORT, ROUNDS, Attempt, groups_among, require_settings, search_groups
from localfair.stress.tree import TREES, checked_rounding, tree_attempts

NEUTRAL_PLANS = 50
OWN_STARTS = 4
FLOORS = tuple(step / 20 for step in range(11))


def _is_allowed(state: State, method: Method, members: np.ndarray) -> bool:
    if state.measures and method.floor and polsby_popper(state.measures, members) < method.floor:
        return False
    return method.name == TREE or not has_hole(state, members)


def _closest_districts(outcome: Outcome) -> list[np.ndarray]:
    """A neutral plan's own districts are among the candidates, so every plan is given its own as starts."""
    votes = outcome.district_votes
    closest = np.argsort(-votes.min(axis=0) / np.maximum(votes.sum(axis=0), 1), kind="stable")[:OWN_STARTS]
    return [np.flatnonzero(outcome.plan.assignment == district) for district in closest]


def _tree_attempts(outcome: Outcome, candidates: Candidates, method: Method, progress: Progress) -> Iterator[Attempt]:
    trees, rounding, seed = method.trees, method.rounding, method.seed
    stage = part(progress, 0, 0.9)
    drawn = tree_attempts(outcome, candidates.balance, trees=trees, rounding=rounding, seed=seed, progress=stage)
    for done, attempt in enumerate(drawn):
        if done % 200 == 0:
            progress(0.9 + 0.1 * done / len(drawn), "Measuring the shapes of the trees' groups")
        if _is_allowed(outcome.state, method, attempt.members):
            yield attempt


def _search_attempts(outcome: Outcome, candidates: Candidates, method: Method, progress: Progress) -> Iterator[Attempt]:
    drawn = search_groups(
        outcome,
        candidates,
        floor=method.floor,
        effort=method.effort,
        seed=method.seed,
        extra_starts=_closest_districts(outcome),
        progress=progress,
    )
    # However small the effort, the search must not do worse than the audit.
    best = drawn[0].strength if drawn else 0
    for group in find_groups(outcome, candidates, max(best - 1e-9, 0.5)):
        if group.strength > best and _is_allowed(outcome.state, method, group.members):
            yield Attempt(group.side, group.members, group.strength)
            break
    yield from drawn


def _attempts(outcome: Outcome, candidates: Candidates, method: Method, progress: Progress) -> Iterator[Attempt]:
    """What the method draws within its rules, strongest first. Every plan, tested or neutral, goes through here."""
    return (_tree_attempts if method.name == TREE else _search_attempts)(outcome, candidates, method, progress)


def _neutral_strengths(
    state: State, ensemble: Ensemble, election: Election, method: Method, plans: int, progress: Progress
) -> tuple[float, ...]:
    # Plans far apart in a chain are the least alike.
    rows = np.linspace(0, len(ensemble) - 1, min(plans, len(ensemble))).round().astype(int).tolist()
    doing = f"Running the same test on {text.count(len(rows), 'neutral plan')}"

    def measure() -> storage.Arrays:
        strengths = np.zeros(len(rows))
        for done, row in enumerate(rows):
            outcome = Outcome(state, ensemble.plan(row), election)
            stage = part(progress, done / len(rows), (done + 1) / len(rows), doing)
            best = next(_attempts(outcome, candidates_of(state, ensemble), method, stage), None)
            strengths[done] = best.strength if best else 0
            stage(1, doing)
        return {"strengths": strengths}

    if not rows:
        return ()
    shapes = (state.measures and state.measures.fingerprint, state.on_boundary)
    key = (state.fingerprint, *shapes, ensemble.fingerprint, election.fingerprint, method, ROUNDS, rows)
    return tuple(cache.cached_arrays(cache.entry("stress", *key), measure, progress)["strengths"].tolist())


def _notes(outcome: Outcome, ensemble: Ensemble, method: Method, neutral_plans: int) -> tuple[str, ...]:
    state, plan = outcome.state, outcome.plan
    notes = [*plan.notes, *soundness_notes(state, plan), *outcome.election.notes, *state.notes, *ensemble.notes]
    notes += feasibility_notes(state, ensemble)
    if state.measures is None:
        notes.append(f"{state.name} has no shapes, so there is no compactness floor: a group may have any shape.")
    if method.name == SEARCH and not knows_border(state):
        notes.append(
            f"The data does not say which precincts lie on the border of {state.name}, so a group may have holes."
        )
    if neutral_plans and not ensemble.origin:
        notes.append("The plans called neutral here came from a file. localfair cannot tell how they were drawn.")
    if len(ensemble) < neutral_plans:
        notes.append(
            f"The ensemble has only {text.count(len(ensemble), 'plan')} to compare with, not {neutral_plans:,}."
        )
    return tuple(dict.fromkeys(notes))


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
    """Look for the plan's strongest complaint, do the same for neutral plans, and bound what could exist.

    `min_compactness` is by default the median Polsby-Popper score of the ensemble's districts for the
    search, and their minimum for the tree audit, as in the paper. `effort` is the search's moves;
    `trees` and `rounding` (in people) belong to the tree audit. `neutral_plans=0` skips the comparison.
    """
    threshold(c)
    require_settings(seed, effort=effort, trees=trees)
    if method not in (SEARCH, TREE):
        raise LocalFairError(f"There is no stress-test method “{method}”. Choose from: {SEARCH}, {TREE}.")
    if not isinstance(neutral_plans, int | np.integer) or neutral_plans < 0:
        raise LocalFairError(f"The number of neutral plans is {neutral_plans}. Give a whole number, 0 or more.")
    balance, floor = ensemble.balance(state, plan), checked_floor(state, min_compactness)
    outcome = Outcome(state, plan, state.election(election))
    progress(0, "Collecting the districts of the neutral plans")
    if min_compactness is None and (scores := ensemble_compactness(state, ensemble)):
        floor = just_below(scores.median if method == SEARCH else scores.minimum)
    if method == SEARCH:
        how = Method(SEARCH, floor, int(seed), effort=int(effort))
    else:
        how = Method(TREE, floor, int(seed), trees=int(trees), rounding=int(checked_rounding(state, balance, rounding)))
    notes, candidates = _notes(outcome, ensemble, how, neutral_plans), candidates_of(state, ensemble)
    share = 1 / (1 + min(neutral_plans, len(ensemble)))

    found = _attempts(outcome, candidates, how, part(progress, 0, 0.8 * share))
    attempts = [*islice(found, 1), *takewhile(lambda attempt: attempt.strength >= c, found)]
    drawn = groups_among(outcome, attempts, balance, c)
    audited = distinct_complaints(find_groups(outcome, candidates, c))
    if method == SEARCH:
        drawn += tuple(group for group in audited if _is_allowed(state, how, group.members))
    bound = upper_bound(outcome, balance, part(progress, 0.8 * share, share))
    if bound > c and not drawn and not audited and proves_fair(outcome, balance, c):
        bound = c
    neutral = _neutral_strengths(state, ensemble, outcome.election, how, neutral_plans, part(progress, share, 1))
    return StressTest(
        outcome=outcome,
        balance=balance,
        c=c,
        method=how,
        drawn=distinct_complaints(drawn),
        audited=audited,
        best_attempt=attempts[0].strength if attempts else 0.0,
        neutral_strengths=neutral,
        upper_bound=bound,
        notes=notes,
    )


def strength_by_floor(
    state: State,
    plan: Plan,
    ensemble: Ensemble,
    election: Election | str | None = None,
    *,
    c: float = 0.5,
    floors: Sequence[float] | None = None,
    effort: int = EFFORT // 4,
    known: Iterable[Group] = (),
    seed: int = 1,
    progress: Progress = silent,
) -> list[tuple[float, Group | None]]:
    """The strongest group found at each compactness floor, lowest floor first. Strength never rises along it.

    `effort` is for each floor. The default floors run from 0 to 0.5 and take in the ensemble's median.
    Pass a stress test's groups as `known`, and the curve never falls below them.
    """
    threshold(c)
    balance, outcome = ensemble.balance(state, plan), Outcome(state, plan, state.election(election))
    feasibility_notes(state, ensemble)
    if floors is None:
        median = default_floor(state, ensemble)
        floors = (0,) if median is None else (*FLOORS, median)
    levels = sorted({checked_floor(state, floor) for floor in floors})
    pool = [Attempt(group.side, group.members, group.strength) for group in known if not has_hole(state, group.members)]
    starts = [attempt.members for attempt in pool[:1]]
    for done, floor in enumerate(reversed(levels)):
        found = search_groups(
            outcome,
            candidates_of(state, ensemble),
            floor=floor,
            effort=effort,
            seed=seed,
            extra_starts=starts,
            progress=part(
                progress, done / len(levels), (done + 1) / len(levels), "Searching at each compactness floor"
            ),
        )
        pool += found[:1]
        starts = [attempt.members for attempt in found[:1]]
    groups = groups_among(outcome, pool, balance, c)
    return [(floor, next((g for g in groups if (g.polsby_popper or 0) >= floor), None)) for floor in levels]
