"""Draw several different plans whose strongest complaint is as weak as annealing can make it, or without votes."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from localfair import text
from localfair.audit.comparing.comparison import moved
from localfair.compiled import stream
from localfair.drawing.blind import BlindDrawer
from localfair.drawing.result import Drawing, Proposal
from localfair.drawing.run import DraftPlan, Goal, Run
from localfair.drawing.schedule import advance, finish, meet_criteria, recombining, refining, train_optimise_and_grade
from localfair.drawing.task import TIGHTEST_NEUTRAL, Elections, Task
from localfair.drawing.training import LOWEST_BAR, Training
from localfair.errors import Cancelled, LocalFairError
from localfair.model import Ensemble, Plan, State
from localfair.model.tuning import tuned
from localfair.progress import Progress, part, parts, silent
from localfair.sampling.criteria import Criteria
from localfair.sampling.locks import start_around
from localfair.stress.search import require_settings

MOST_PLANS = 20
LEAST_DIFFERENCE = 0.15
"""Two plans differ when this share of the unlocked people change district, however districts are paired."""
SEARCHED_BAR = 48.0
"""Searched groups cost something above this many percentage points, whatever c is."""
START_STREAM = 5
"""Keeps the random numbers of starting plans apart from others of the same seed."""


def _sort_key(training: Training, draft: DraftPlan) -> tuple[float, ...]:
    """Orders drafts by the rules broken, then by neutral complaints above the safe strength, then by the strongest.

    A draft that was searched less only seems fairer, so it comes after those searched more.
    """
    unsafe = max(draft.neutral - training.safe_strength, 0)
    strongest = max(draft.neutral, draft.searched, training.searched_strength(draft.assignment))
    return *draft.faults, unsafe, -draft.search, strongest


def _different(task: Task, assignments: Sequence[np.ndarray], most: int) -> list[int]:
    """The positions, in order, of the assignments that differ from all those taken before them."""
    state, taken = task.state, dict[int, Plan]()
    least = LEAST_DIFFERENCE * state.population[task.criteria.fixed(state.size) < 0].sum()
    for position, assignment in enumerate(assignments):
        if len(taken) == most:
            break
        plan = Plan.numbered("draft", assignment)
        if all(state.population[moved(state, plan, other)].sum() >= least for other in taken.values()):
            taken[position] = plan
    return list(taken)


def _start(training: Training, number: int) -> np.ndarray:
    """Where a run starts: one of the training plans, or a random plan around the locked districts."""
    task, plans = training.task, training.ensemble.assignments
    if task.criteria.locked:
        return start_around(
            task.state, task.balance, task.criteria.fixed(task.state.size), stream(task.seed, number, START_STREAM)
        )
    return plans[-1 - number % len(plans)].astype(np.uint16)


def _optimise(count: int, training: Training, runs: list[Run], progress: Progress) -> None:
    """Anneal many layouts briefly, then the best of them at length. Every run is added to `runs`."""
    task = training.task
    goal = Goal(training.weights._replace(cut_aim=0.0), LOWEST_BAR, SEARCHED_BAR)
    finalists = count + 2 - count % 2  # One or two spare: an even number keeps two cores busy.
    for number in range(max(finalists, task.rounds(2 * finalists))):
        runs.append(Run(training, goal, number, _start(training, number)))
        progress(0, "Trying layouts")
    first_rounds = recombining(8 if task.effort >= 0.5 else 4, 1.0, 0.03) + refining(2, 0.05, 0.04)
    advance(training, runs, first_rounds, part(progress, 0, 0.3), "Trying layouts")
    meet_criteria(training, runs, part(progress, 0.3, 0.32))
    latest = sorted((run.drafts[-1] for run in runs), key=lambda draft: _sort_key(training, draft))
    best = [latest[position] for position in _different(task, [draft.assignment for draft in latest], finalists)]
    chosen = [run for run in runs if run.drafts[-1] in best]
    rounds = refining(task.rounds(20), 0.04, 0.007) + refining(2, 0.005, 0.003, search=1 + 6 * min(task.effort, 1))
    advance(training, chosen, rounds, part(progress, 0.32, 1), "Weakening the strongest complaint")


def _drawing(count: int, training: Training, runs: list[Run]) -> Drawing:
    """The best drafts of the runs so far, up to `count` that differ, not yet graded."""
    task = training.task
    ranked = sorted((draft for run in runs for draft in run.drafts[::-1]), key=lambda draft: _sort_key(training, draft))
    # Runs can converge on one plan. Earlier drafts then stand in, but not those that are plainly worse.
    best, bar = ranked[0], 100 * task.c
    sound = [d for d in ranked if (any(best.faults) or not any(d.faults)) and (d.neutral <= bar or best.neutral > bar)]
    return _proposed(task, [draft.assignment for draft in sound], count, training.marks, training.ensemble.epsilon)


def _proposed(
    task: Task, assignments: Sequence[np.ndarray], count: int, marks: Sequence[str], neutral_epsilon: float
) -> Drawing:
    """An ungraded drawing of the first `count` assignments that differ. `marks` name the ensembles trained on."""
    plans = [
        tuned(task.plan(f"Drawn plan {number}", assignments[position]), marks)
        for number, position in enumerate(_different(task, assignments, count), 1)
    ]
    notes = []
    if len(plans) < count:
        notes.append(
            f"Only {text.count(len(plans), 'plan')} of the {count} asked for could be given. The rest were worse, or "
            f"too alike: plans differ when at least {text.setting(LEAST_DIFFERENCE)} of the unlocked people "
            "change district."
        )
    return Drawing(task, tuple(Proposal.of(task, plan) for plan in plans), neutral_epsilon, remarks=tuple(notes))


def _draw_blind(task: Task, count: int, grade: bool, progress: Progress) -> Drawing:
    """Draw without votes. There is nothing to train on, so the plans are tuned to no ensemble."""
    seconds, drawn = task.rough_seconds(grade), list[np.ndarray]()
    drawing, finishing = parts(progress, [seconds[1], sum(seconds[2:])])
    proposed = partial(_proposed, task, drawn, count, (), max(task.balance.epsilon, TIGHTEST_NEUTRAL))
    try:
        BlindDrawer(task).draw(max(2 * count, task.rounds(12)), drawn, drawing)
    except Cancelled:
        if not drawn:
            raise
        return replace(proposed(), stopped=True)
    return finish(proposed(), grade, finishing)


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
    grade: bool | None = None,
    max_range: int | None = None,
    blind: bool = False,
    progress: Progress = silent,
) -> Drawing:
    """Draw plans whose strongest complaint is as weak as simulated annealing can make it, and grade them.

    Args:
        state: The territory to divide.
        elections: One election or several, as keys or objects, in all of which to be fair. By default the state's own.
        districts: How many. By default the ensemble's or the locked plan's number, or else the seats in Congress.
        epsilon: How far from equal size a district may be, as a share. By default 2%, or 5% for a legislature.
        criteria: Further rules, such as a limit on split counties, or districts to keep.
        ensemble: More plans whose districts are trained against, beside the optimiser's own. They never grade.
        count: The most plans to give, from 1 to 20.
        c: The share of a group's voters that its unhappy ones must exceed.
        effort: Scales the moves tried.
        seed: The same seed and settings give the same plans, on any number of cores.
        grade: Whether to audit and stress-test the plans against neutral plans that the optimiser never saw. By
            default they are, unless `blind`.
        max_range: The most people by which the largest district may exceed the smallest, such as 1. Whole precincts
            are traded until it is met, which may split more counties, and the plans are graded after that.
        blind: Read no votes, and draw for equal populations, compact shapes, and whole counties and towns alone.
        progress: Called with the share done and a few words. If it raises `Cancelled` once there is a plan, the best
            so far come back `stopped` and ungraded.

    Returns:
        A Drawing, whose `proposals` come best first. A criterion that could not be met is named in their `unmet`.

    Raises:
        LocalFairError: A setting is out of range, or does not fit the state or the ensemble.
        Cancelled: `progress` raised it before there was any plan.

    Example:
        >>> import localfair as lf
        >>> drawing = lf.draw_plans(lf.load_state("DEMO"), count=1, effort=0.02, grade=False)
        >>> drawing.proposals[0].plan
        <Plan Drawn plan 1: 8 districts>
    """
    require_settings(seed, count=count)
    if count > MOST_PLANS:
        raise LocalFairError(f"{count:,} plans were asked for. Ask for 1 to {MOST_PLANS} at a time.")
    task = Task.of(
        state,
        elections=elections,
        districts=districts,
        epsilon=epsilon,
        criteria=criteria,
        ensemble=ensemble,
        c=c,
        effort=effort,
        seed=seed,
        max_range=max_range,
        blind=blind,
    )
    grade = not blind if grade is None else grade
    if blind:
        return _draw_blind(task, count, grade, progress)
    return train_optimise_and_grade(task, partial(_optimise, count), partial(_drawing, count), grade, progress)
