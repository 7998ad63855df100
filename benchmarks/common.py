"""What the benchmark scripts share. Run them from the checkout: `python benchmarks/NAME.py`."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import textwrap
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
PAPER_STATES = ("MA", "MD", "MI", "NC", "PA", "TX", "WI")
RELEASE = "c4d169d"
"""The commit that speed is compared with."""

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


@contextmanager
def release() -> Iterator[Path]:
    """The source of the release, exported into a temporary folder. Its kernels compile on first use."""
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
        yield Path(folder)


@contextmanager
def python_in(tree: Path) -> Iterator[Callable[[str], Any]]:
    """A Python process that imports localfair from `tree` (ROOT, or a `release()`), with an empty home of its own.

    Yields a function that runs code there, and returns the JSON value of its variable `result`. Variables last
    between calls, so two trees can take turns at a measurement and share out the machine's noise.
    """
    with tempfile.TemporaryDirectory() as home:
        environment = os.environ | {"PYTHONPATH": str(tree), "LOCALFAIR_HOME": home}
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen([sys.executable, "-c", _RUN_EACH_LINE], cwd=tree, env=environment, **pipes) as process:

            def run(code: str) -> Any:
                assert process.stdin and process.stdout
                print(json.dumps(textwrap.dedent(code)), file=process.stdin, flush=True)
                return json.loads(process.stdout.readline())

            yield run


_RUN_EACH_LINE = """
import json, sys
answers, sys.stdout, scope = sys.stdout, sys.stderr, {}
for line in sys.stdin:
    exec(json.loads(line), scope)
    print(json.dumps(scope.pop("result", None)), file=answers, flush=True)
"""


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
