"""What the benchmark scripts share. Run them from the checkout: `python benchmarks/NAME.py`."""

import multiprocessing
import os
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
PAPER_STATES = ("MA", "MD", "MI", "NC", "PA", "TX", "WI")

if (SHARED / "mirror").is_dir():
    os.environ.setdefault("LOCALFAIR_MIRROR", str(SHARED / "mirror"))
    os.environ.setdefault("LOCALFAIR_OFFLINE", "1")


@contextmanager
def empty_home() -> Iterator[Path]:
    """A fresh LOCALFAIR_HOME, so that nothing measured comes from the cache."""
    before = os.environ.get("LOCALFAIR_HOME", "")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["LOCALFAIR_HOME"] = folder
        try:
            yield Path(folder)
        finally:
            os.environ["LOCALFAIR_HOME"] = before


@contextmanager
def with_california() -> Iterator[None]:
    """A mirror that also holds the reference data's California, whose shapes are good for votes and speed only."""
    mirror = os.environ["LOCALFAIR_MIRROR"]
    with tempfile.TemporaryDirectory() as folder:
        for file in [*Path(mirror).iterdir(), SHARED / "reference/Geojson_CA.v06.zip"]:
            Path(folder, file.name).symlink_to(file.resolve())
        os.environ["LOCALFAIR_MIRROR"] = folder
        try:
            yield
        finally:
            os.environ["LOCALFAIR_MIRROR"] = mirror


def in_new_process(function: Callable[..., Any], *arguments: object) -> Any:
    """Call a function in a fresh process, so that its time and memory owe nothing to earlier measurements."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


@dataclass
class Cost:
    seconds: float = 0
    cpu_seconds: float = 0
    peak_mb: float = 0


@contextmanager
def measured(pid: int | None = None) -> Iterator[Cost]:
    """Wall time, this process's CPU time, and the peak resident memory of `pid` (by default our own)."""
    cost, process, done = Cost(), psutil.Process(pid), threading.Event()

    def watch() -> None:
        with suppress(psutil.Error):
            while True:
                cost.peak_mb = max(cost.peak_mb, process.memory_info().rss / 1e6)
                if done.wait(0.02):
                    return

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    start, cpu = time.perf_counter(), time.process_time()
    try:
        yield cost
    finally:
        cost.seconds, cost.cpu_seconds = time.perf_counter() - start, time.process_time() - cpu
        done.set()
        watcher.join()


def report(what: str, figure: str, met: bool | None = None) -> None:
    print(f"{what}: {figure}{'' if met is None else ' (target met)' if met else ' (TARGET MISSED)'}", flush=True)
