"""Takes runs through their rounds in step, on all cores, and reports progress from the calling thread."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from localfair.drawing.runs import Run
from localfair.drawing.training import Training
from localfair.progress import Progress, in_parallel, part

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
    """If no run keeps the rules yet, try harder for a bounded time, and then settle for the nearest."""

    def nearest() -> Run:
        return min(runs, key=lambda run: run.drafts[-1].faults)

    for done in range(tries := training.task.rounds(3, least=2)):
        if not any(nearest().drafts[-1].faults):
            return
        closest = sorted(runs, key=lambda run: run.drafts[-1].faults)[:4]
        # Trees reach a rule that needs another layout; single moves close the last gap.
        rounds = recombining(2, 1.0, 0.3) + refining(3, 1.0, 0.03, search=0)
        advance(training, closest, rounds, part(progress, done / tries, (done + 1) / tries), "Meeting the criteria")
    for run in runs:
        run.restart(min(run.drafts[::-1], key=lambda draft: draft.faults).assignment)
    if nearest().drafts[-1].faults[1]:
        training.settle_for(nearest().assignment)
        for run in runs:
            run.rejudge()
