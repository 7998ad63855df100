"""How long work reports on itself, and how it is spread over cores."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import accumulate, pairwise
from typing import TypeVar

from localfair import settings

Progress = Callable[[float, str], None]
"""Called with the share done and what is being done. It may raise `Cancelled` to stop the work."""
WAITING_FOR_LOCK = "Waiting for the same work, begun elsewhere, to finish"

Item = TypeVar("Item")
Result = TypeVar("Result")


def silent(done: float, doing: str) -> None:
    """The progress callback that shows nothing."""


def part(progress: Progress, start: float, end: float, doing: str | None = None) -> Progress:
    """A callback for one stage, which fills the stretch from `start` to `end` of the whole."""
    return lambda done, text: progress(start + (end - start) * done, doing or text)


def parts(progress: Progress, work: Sequence[float], doing: str | None = None) -> list[Progress]:
    """A callback for each of several stages in a row, which share the whole in proportion to their `work`."""
    ends = [0, *accumulate(work)]
    return [part(progress, start / ends[-1], end / ends[-1], doing) for start, end in pairwise(ends)]


def in_parallel(
    function: Callable[[Item], Result], items: Iterable[Item], workers: int | None = None
) -> Iterator[Result]:
    """Results in order, from threads. Little is started ahead, so stopping early is quick."""
    workers = workers or settings.cores()
    pending: deque[Future[Result]] = deque()
    pool = ThreadPoolExecutor(workers)
    try:
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) > 2 * workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def in_batches(function: Callable[[slice], Result], count: int, size: int) -> list[Result]:
    """The results, in order, of a function of each slice of `size` out of `count` items, on all cores."""
    return list(in_parallel(function, [slice(at, at + size) for at in range(0, max(count, 1), size)]))


class Clock:
    """Estimates the time left from the pace of the last half minute."""

    def __init__(self) -> None:
        self._marks: deque[tuple[float, float]] = deque()

    def mark(self, done: float) -> None:
        now = time.monotonic()
        self._marks.append((now, done))
        while len(self._marks) > 2 and now - self._marks[1][0] > 30:
            self._marks.popleft()

    def time_left(self) -> str:
        if len(self._marks) >= 2:
            (then, was), (now, done) = self._marks[0], self._marks[-1]
            if done > was and now - then > 0.5:
                seconds = (1 - done) * (now - then) / (done - was)
                if seconds < 90:
                    return f"about {max(1, round(seconds))} s left"
                return f"about {round(seconds / 60)} min left"
        return "estimating the time left"
