"""Draw several different plans whose strongest complaint is as weak as annealing can make it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from localfair import text
from localfair.audit.comparison import moved
from localfair.compiled import stream
from localfair.drawing.grading import finish
from localfair.drawing.result import Drawing, Proposal
from localfair.drawing.runs import Draft, Goal, Run
from localfair.drawing.schedule import advance, meet_criteria, recombining, refining
from localfair.drawing.task import Elections, Task
from localfair.drawing.workshop import LOWEST_BAR, Workshop
from localfair.errors import Cancelled, LocalFairError
from localfair.model import Ensemble, Plan, State
from localfair.progress import Progress, part, silent
from localfair.sampling.criteria import Criteria
from localfair.sampling.locks import start_around
from localfair.stress.search import require_settings

MOST_PLANS = 20
DIFFERENT = 0.15
"""Two plans differ when this share of the unlocked people change district, however districts are paired."""
SEARCHED_BAR = 48.0
MARGIN = 1.5
"""Points below c. A plan nearer than this in training is likely to meet a group in another ensemble."""


def _rank(shop: Workshop, draft: Draft) -> tuple[float, ...]:
    """Criteria first, then a safe margin against neutral districts, then the strongest complaint known.

    A draft that was searched less only seems fairer, so it comes after those searched more.
    """
    unsafe = max(draft.neutral - (100 * shop.task.c - MARGIN), 0)
    strongest = max(draft.neutral, draft.searched, shop.searched_strength(draft.assignment))
    return *draft.faults, unsafe, -draft.search, strongest


def _different(task: Task, drafts: Sequence[Draft], most: int) -> list[Draft]:
    """In order, the drafts that differ from all those taken before them."""
    state, taken = task.state, list[tuple[Draft, Plan]]()
    least = DIFFERENT * state.population[task.criteria.fixed(state.size) < 0].sum()
    for draft in drafts:
        if len(taken) == most:
            break
        plan = Plan.numbered("draft", draft.assignment)
        if all(state.population[moved(state, plan, other)].sum() >= least for _, other in taken):
            taken.append((draft, plan))
    return [draft for draft, _ in taken]


def _start(shop: Workshop, number: int) -> np.ndarray:
    task, plans = shop.task, shop.training.assignments
    if task.criteria.locked:
        return start_around(
            task.state, task.balance, task.criteria.fixed(task.state.size), stream(task.seed, number, 5)
        )
    return plans[-1 - number % len(plans)].astype(np.uint16)


def _optimise(shop: Workshop, count: int, runs: list[Run], progress: Progress) -> None:
    """Scout many layouts, then refine the best. `runs` gathers them all."""
    task = shop.task
    goal = Goal(shop.weights._replace(cut_aim=0.0), LOWEST_BAR, SEARCHED_BAR)
    finalists = count + 2 - count % 2
    for number in range(max(finalists, task.rounds(2 * finalists))):
        runs.append(Run(shop, goal, number, _start(shop, number)))
        progress(0, "Trying layouts")
    scouting = recombining(8 if task.effort >= 0.5 else 4, 1.0, 0.03) + refining(2, 0.05, 0.04)
    advance(shop, runs, scouting, part(progress, 0, 0.3), "Trying layouts")
    meet_criteria(shop, runs, part(progress, 0.3, 0.32))
    latest = sorted((run.drafts[-1] for run in runs), key=lambda draft: _rank(shop, draft))
    best = _different(task, latest, finalists)
    chosen = [run for run in runs if run.drafts[-1] in best]
    rounds = refining(task.rounds(20), 0.04, 0.007) + refining(2, 0.005, 0.003, search=1 + 6 * min(task.effort, 1))
    advance(shop, chosen, rounds, part(progress, 0.32, 1), "Weakening the strongest complaint")


def _drawing(shop: Workshop, runs: list[Run], count: int) -> Drawing:
    task = shop.task
    ranked = sorted((draft for run in runs for draft in run.drafts[::-1]), key=lambda draft: _rank(shop, draft))
    # Runs can converge on one plan. Earlier drafts then stand in, but not those that are plainly worse.
    best, bar = ranked[0], 100 * task.c
    sound = [d for d in ranked if (any(best.faults) or not any(d.faults)) and (d.neutral <= bar or best.neutral > bar)]
    drafts = _different(task, sound, count)
    plans = [task.plan(f"Drawn plan {number}", draft.assignment) for number, draft in enumerate(drafts, 1)]
    notes = []
    if len(plans) < count:
        notes.append(
            f"Only {text.count(len(plans), 'plan')} of the {count} asked for could be given. The rest were worse, or "
            f"too alike: plans differ when at least {text.setting(DIFFERENT)} of the unlocked people change district."
        )
    return Drawing(task, tuple(Proposal.of(task, plan) for plan in plans), shop.training.epsilon, remarks=tuple(notes))


def draw_plans(
    state: State,
    *,
    elections: Elections = None,
    districts: int | None = None,
    epsilon: float | None = None,
    criteria: Criteria | None = None,
    ensemble: Ensemble | None = None,
    count: int = 3,
    c: float = 0.5,
    effort: float = 1.0,
    seed: int = 1,
    grade: bool = True,
    progress: Progress = silent,
) -> Drawing:
    """Up to `count` plans, best first, each graded against neutral plans that the optimiser never saw.

    The districts of `ensemble` are trained against, beside the optimiser's own. `effort` scales the moves tried.
    If `progress` raises `Cancelled` once there is a plan, the best so far come back `stopped` and ungraded.
    """
    require_settings(seed, count=count)
    if count > MOST_PLANS:
        raise LocalFairError(f"{count:,} plans were asked for. Ask for 1 to {MOST_PLANS} at a time.")
    task = Task.of(state, elections, districts, epsilon, criteria, ensemble, c, effort, seed)
    trained, optimised = task.shares(grade)
    shop = Workshop.of(task, part(progress, 0, trained))
    runs: list[Run] = []
    try:
        _optimise(shop, count, runs, part(progress, trained, optimised))
    except Cancelled:
        return replace(_drawing(shop, runs, count), stopped=True)
    return finish(_drawing(shop, runs, count), grade, part(progress, optimised, 1))
