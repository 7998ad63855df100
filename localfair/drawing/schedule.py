"""The steps that drawing and repairing share. Runs take their rounds in step, on all cores."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from localfair.drawing.equalize import Equalized, equalize
from localfair.drawing.grading import grade_drawing
from localfair.drawing.result import Drawing, Proposal, TradeoffPoint
from localfair.drawing.run import Run
from localfair.drawing.task import Task
from localfair.drawing.training import Training
from localfair.errors import Cancelled
from localfair.model import Plan
from localfair.progress import Progress, in_parallel, parts

Round = Callable[[Run], None]


def recombining(rounds: int, hot: float, cold: float) -> list[Round]:
    """Rounds of ReCom steps, with geometric cooling from `hot` to `cold`."""
    return [partial(Run.recombine, temperature=heat) for heat in np.geomspace(hot, cold, rounds)]


def refining(rounds: int, hot: float, cold: float, search: float = 1) -> list[Round]:
    """Rounds of single moves, cooled likewise, each followed by a search with `search` times the usual effort."""
    return [partial(Run.refine, temperature=heat, search=search) for heat in np.geomspace(hot, cold, rounds)]


def advance(training: Training, runs: Sequence[Run], rounds: Sequence[Round], progress: Progress, doing: str) -> None:
    """Take every run through the rounds. After each, what the search drew against one run becomes known to all."""
    progress(0, doing)
    for number, take in enumerate(rounds):
        for done, _ in enumerate(in_parallel(take, runs), 1):
            progress((number + done / len(runs)) / len(rounds), doing)
        if found := [members for run in runs for members in run.found]:
            training.add_searched(found)
        for run in runs:
            run.found.clear()


def meet_criteria(training: Training, runs: Sequence[Run], progress: Progress) -> None:
    """If no run keeps the rules yet, anneal the nearest some more. If that fails, relax the rules to the nearest's."""

    def nearest() -> Run:
        return min(runs, key=lambda run: run.drafts[-1].faults)

    for stage in parts(progress, [1] * training.task.rounds(3)):
        if not any(nearest().drafts[-1].faults):
            return
        closest = sorted(runs, key=lambda run: run.drafts[-1].faults)[:4]
        # Trees reach a rule that needs another layout; single moves close the last gap.
        rounds = recombining(2, 1.0, 0.3) + refining(3, 1.0, 0.03, search=0)
        advance(training, closest, rounds, stage, "Meeting the criteria")
    for run in runs:
        run.restart(min(run.drafts[::-1], key=lambda draft: draft.faults).assignment)
    if nearest().drafts[-1].faults[1]:
        training.relax_rules(nearest().assignment)
        for run in runs:
            run.remeasure()


def _equalized(task: Task, plan: Plan, training: Training | None, progress: Progress) -> Equalized | None:
    """The plan brought within the task's range, or within a tolerance that annealing missed. None if it needs neither.

    No district changes winner if that can be helped, since it would bring complaints back. A blind task reads no vote.
    """
    max_range, balance = task.max_range, task.balance
    if max_range is None:
        people = plan.populations(task.state)[~np.isin(plan.labels, task.criteria.locked)]
        if balance.lower <= people.min() and people.max() <= balance.upper:
            return None
        max_range = max(balance.upper - balance.lower, 0)
    plan, elections = replace(plan, requirements=task.requirements), () if task.blind else task.elections

    def complaint(found: Plan) -> float:
        """In half points, so that a trifling difference does not outweigh a split county."""
        excess = training.neutral_strength(found.assignment) - training.safe_strength if training else 0
        return math.floor(2 * max(excess, 0))

    return equalize(
        task.state, plan, max_range, elections=elections, complaint=complaint, seed=task.seed, progress=progress
    )


def finish(drawing: Drawing, grade: bool, progress: Progress, training: Training | None = None) -> Drawing:
    """Even out the drawing's plans as far as its task asks, and only then grade them, since the moves change them.

    If `progress` cancels the work, what is done so far is returned, `stopped` and ungraded.
    """
    task, original = drawing.task, drawing.original
    evening, grading = parts(progress, [max(seconds, 0.01) for seconds in task.rough_seconds(grade)[2:]])
    partial_repairs = [point.plan for point in drawing.tradeoff[1:-1]]
    stages = iter(parts(evening, [1] * (len(drawing.proposals) + len(partial_repairs))))

    def evened(proposal: Proposal) -> Proposal:
        done = _equalized(task, proposal.plan, training, next(stages))
        return replace(Proposal.of(task, done.plan, original), equalized=done) if done else proposal

    try:
        drawing = replace(drawing, proposals=tuple(map(evened, drawing.proposals)))
        if original and drawing.proposals[0].equalized:
            whole = TradeoffPoint.of(task, drawing.proposals[0].plan, original)
            drawing = replace(drawing, tradeoff=(drawing.tradeoff[0], whole)[: 1 + bool(whole.moved_people)])
            plans = [
                done.plan if (done := _equalized(task, plan, training, next(stages))) else plan
                for plan in partial_repairs
            ]
            points = sorted((TradeoffPoint.of(task, plan, original) for plan in plans), key=lambda p: p.moved_people)
            smaller = [point for point in points if point.moved_people < whole.moved_people]
            drawing = replace(drawing, tradeoff=(drawing.tradeoff[0], *smaller, *drawing.tradeoff[1:]))
        return grade_drawing(drawing, progress=grading) if grade else drawing
    except Cancelled:
        return replace(drawing, stopped=True)


def even_out_drawing(drawing: Drawing, max_range: int, progress: Progress) -> Drawing:
    """A finished drawing, brought within a population range after all. If it was graded, it is graded again."""
    ungraded = replace(drawing, ensemble=None, original_audits={}, original_stress={})
    return finish(replace(ungraded, task=replace(drawing.task, max_range=max_range)), drawing.graded, progress)


def train_optimise_and_grade(
    task: Task,
    optimise: Callable[[Training, list[Run], Progress], None],
    best_of: Callable[[Training, list[Run]], Drawing],
    grade: bool,
    progress: Progress,
) -> Drawing:
    """Carry out a task. `optimise` adds its runs to a list, and `best_of` makes an ungraded drawing from them.

    If `progress` cancels the work once there is a run, the best so far is returned, `stopped` and ungraded.
    """
    seconds = task.rough_seconds(grade)
    preparing, optimising, finishing = parts(progress, [*seconds[:2], sum(seconds[2:])])
    training, runs = Training.of(task, preparing), list[Run]()
    try:
        optimise(training, runs, optimising)
    except Cancelled:
        return replace(best_of(training, runs), stopped=True)
    return finish(best_of(training, runs), grade, finishing, training)
