"""The steps that drawing and repairing share. Runs take their rounds in step, on all cores."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from localfair.drawing.grading import grade_drawing
from localfair.drawing.result import Drawing
from localfair.drawing.run import Run
from localfair.drawing.task import Task
from localfair.drawing.training import Training
from localfair.errors import Cancelled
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
    preparing, optimising, grading = parts(progress, task.rough_seconds(grade))
    training, runs = Training.of(task, preparing), list[Run]()
    try:
        optimise(training, runs, optimising)
        drawing = best_of(training, runs)
        return grade_drawing(drawing, progress=grading) if grade else drawing
    except Cancelled:
        return replace(best_of(training, runs), stopped=True)
