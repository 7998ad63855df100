"""Background jobs, shared by all visitors: identical requests are one job, and heavy ones take turns."""

import ctypes
import gc
import logging
import os
import sys
import threading
import time
from collections.abc import Callable, Hashable
from contextlib import suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from enum import Enum
from functools import lru_cache, partial
from typing import Any

import psutil

from localfair import settings
from localfair.errors import Cancelled, LocalFairError
from localfair.progress import WAITING_FOR_LOCK, Clock, Progress

LIGHT_JOBS, LIGHT_QUEUE = 4, 100
KEPT_RESULTS = 40
"""The idle results that each lane keeps. A light one takes a few megabytes, and about a second to make again."""
IN_USE_SECONDS = 60
"""A result asked for this recently is never dropped, and a waiting job outlives its visitors this long."""
ERROR_SECONDS = 10
RELEASE_SECONDS = 30
"""Freed memory is given back to the system at most this often, since that stops every page for a moment."""
LONGEST_PAUSE_SECONDS = 3.0
"""A background job that gives way still takes a step this often, in case it holds what another job needs."""


class Lane(Enum):
    """Each lane has its own queue. The value is its threads' niceness: pages and light jobs get the CPU first."""

    LIGHT = 0
    HEAVY = 10
    BACKGROUND = 19

    @property
    def most_running(self) -> int:
        return {Lane.LIGHT: LIGHT_JOBS, Lane.HEAVY: settings.limit("JOBS"), Lane.BACKGROUND: 1}[self]

    @property
    def most_waiting(self) -> int:
        return LIGHT_QUEUE if self is Lane.LIGHT else settings.limit("QUEUE")

    def enter(self) -> None:
        """Lower the priority of this thread, and of those that it starts. Only Linux keeps one for each thread."""
        if sys.platform == "linux" and self.value:
            with suppress(OSError):
                os.nice(self.value)


@dataclass(eq=False)
class Job:
    work: Callable[[Progress], Any] | None
    lane: Lane
    watchers: set[str] = field(default_factory=set)
    running: bool = False
    cancelled: bool = False
    finished: threading.Event = field(default_factory=threading.Event)
    result: Any = None
    so_far: Any = None
    error: LocalFairError | None = None
    done: float = 0.0
    doing: str = "Starting"
    clock: Clock = field(default_factory=Clock)
    used: float = field(default_factory=time.monotonic)

    @property
    def heavy(self) -> bool:
        return self.lane is not Lane.LIGHT

    def report(self, done: float, doing: str) -> None:
        if self.cancelled:
            raise Cancelled
        self.done, self.doing = min(max(done, 0.0), 1.0), doing
        self.clock.mark(self.done)


_current_job: ContextVar[Job] = ContextVar("job")


def publish(so_far: Any) -> None:
    """Offer the waiting pages a result so far. Call it from a job's work, on the thread that reports progress."""
    _current_job.get().so_far = so_far


class JobQueue:
    """A job's key must name everything that its result depends on: whoever gives the key gets the result."""

    def __init__(self, is_present: Callable[[str], bool] = lambda visitor: True) -> None:
        self._is_present = is_present
        self._lock = threading.RLock()
        self._jobs: dict[Hashable, Job] = {}
        self._active: list[Job] = []

    def find(self, key: Hashable) -> Job | None:
        with self._lock:
            job = self._jobs.get(key)
            if job and job.error and time.monotonic() - job.used > ERROR_SECONDS:
                del self._jobs[key]
                return None
            return job

    def request(
        self, key: Hashable, work: Callable[[Progress], Any], visitor: str, heavy: bool, background: bool = False
    ) -> Job:
        """The job for `key`, started or queued if it is new. A `background` job gives way to all others."""
        lane = Lane.BACKGROUND if background else Lane.HEAVY if heavy else Lane.LIGHT
        with self._lock:
            job = self.find(key)
            if job is None:
                waiting = sum(other.lane is lane and not other.running for other in self._active)
                if waiting >= lane.most_waiting:
                    raise LocalFairError("The server is busy, and its queue is full. Try again in a minute.")
                job = self._jobs[key] = Job(work, lane)
                self._active.append(job)
            if not job.error:
                job.used = time.monotonic()
            job.watchers.add(visitor)
            self._start_next()
            return job

    def forget_errors(self) -> None:
        """Let jobs that have just failed run again at once."""
        with self._lock:
            self._jobs = {key: job for key, job in self._jobs.items() if not job.error}

    def leave(self, key: Hashable, visitor: str) -> Job | None:
        """Stop waiting. If nobody else is, the job is cancelled, and returned for whatever it had so far."""
        with self._lock:
            job = self._jobs.get(key)
            if job is None or job.finished.is_set():
                return job
            job.watchers.discard(visitor)
            if any(map(self._is_present, job.watchers)):
                return None
            self._cancel(job)
            return job

    def ahead_of(self, job: Job) -> int:
        """Its place among the jobs that wait: 0 once it runs."""
        with self._lock:
            queue = [other for other in self._active if other.lane is job.lane and not other.running]
            return queue.index(job) + 1 if job in queue else 0

    def _cancel(self, job: Job) -> None:
        job.cancelled = True
        self._jobs = {key: other for key, other in self._jobs.items() if other is not job}
        if not job.running:
            self._active.remove(job)
            job.finished.set()

    def _start_next(self) -> None:
        for job in [job for job in self._active if not job.running]:
            running = sum(other.running and other.lane is job.lane for other in self._active)
            if time.monotonic() - job.used > IN_USE_SECONDS and not any(map(self._is_present, job.watchers)):
                self._cancel(job)
            elif running < job.lane.most_running:
                job.running = True
                threading.Thread(target=self._run, args=(job,), daemon=True).start()

    def _run(self, job: Job) -> None:
        assert job.work is not None
        job.lane.enter()
        _current_job.set(job)
        try:
            job.result = job.work(partial(self._give_way, job) if job.lane is Lane.BACKGROUND else job.report)
        except Cancelled:
            pass
        except LocalFairError as error:
            job.error = error
        except Exception as error:
            job.error = unexpected(error)
        with self._lock:
            job.work, job.so_far, job.used = None, None, time.monotonic()
            self._active.remove(job)
            job.finished.set()
            has_dropped = self._trim()
            self._start_next()
        if has_dropped:
            _release_memory(int(time.monotonic() // RELEASE_SECONDS))

    def _give_way(self, job: Job, done: float, doing: str) -> None:
        """The progress callback of a background job. It pauses while a job of another lane can use the CPU."""
        job.report(done, doing)
        deadline = time.monotonic() + LONGEST_PAUSE_SECONDS
        while self._foreground_is_busy() and not job.cancelled and time.monotonic() < deadline:
            time.sleep(0.05)

    def _foreground_is_busy(self) -> bool:
        with self._lock:
            return any(
                job.lane is not Lane.BACKGROUND and job.doing != WAITING_FOR_LOCK for job in self._active if job.running
            )

    def _trim(self) -> bool:
        """Drop each lane's oldest idle results, or all of them when memory is short. Returns whether any went."""
        is_short = psutil.Process().memory_info().rss > settings.limit("MEMORY_MB") * 1_000_000
        jobs, before = self._jobs, len(self._jobs)
        idle = [k for k, job in jobs.items() if job.finished.is_set() and time.monotonic() - job.used > IN_USE_SECONDS]
        idle.sort(key=lambda key: jobs[key].used, reverse=True)
        for lane in Lane:
            idle_here = [key for key in idle if key in jobs and jobs[key].lane is lane]
            for key in idle_here[0 if is_short else KEPT_RESULTS :]:
                del jobs[key]
        return len(jobs) < before


@lru_cache(maxsize=1)
def _release_memory(period: int) -> None:
    """Once in each `period`, collect cycles and hand free pages back.

    Python seldom looks at old objects, however large their arrays. And glibc keeps what each thread has freed, while
    every job and every run of a page has a thread of its own.
    """
    gc.collect()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def unexpected(error: Exception) -> LocalFairError:
    """Log a fault of ours, and give the visitor words in place of a traceback."""
    if isinstance(error, MemoryError):
        return LocalFairError("The computer ran out of memory. Use fewer plans, or close other programs.")
    logging.getLogger("localfair").error("Unexpected error", exc_info=error)
    return LocalFairError(
        "Something went wrong inside localfair, and nothing was lost. Reload the page to try again. "
        "The details are in the terminal that runs it."
    )
