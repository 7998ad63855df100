"""Run tasks on a Dask scheduler. It hands the tasks of a lost worker to another."""

import logging
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from localfair.errors import LocalFairError
from localfair.progress import Progress

CONNECT_SECONDS = 10


@contextmanager
def connected(address: str, progress: Progress) -> Iterator[Any]:
    try:
        import distributed
    except ImportError as error:
        raise LocalFairError('A scheduler needs Dask. In the checkout, run: pip install ".[cluster]"') from error
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise LocalFairError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, and give the address "
            "that it prints, such as tcp://127.0.0.1:8786."
        ) from error
    with client:
        deadline = time.monotonic() + 3 * CONNECT_SECONDS
        while not client.nthreads():
            if time.monotonic() > deadline:
                raise LocalFairError(f"The scheduler has no workers. Start some with `dask worker {address}`.")
            progress(0, "Waiting for the cluster's workers")
            time.sleep(0.25)
        try:
            yield client
        except (distributed.KilledWorker, CancelledError, OSError, ImportError) as error:
            raise LocalFairError(
                f"The cluster at {address} could not finish ({type(error).__name__}). Check that it is running, with "
                "this version of localfair on every worker, and run the command again: it resumes."
            ) from error


def _same(value: Any) -> Any:
    return value


def _call(function: Callable[..., Any], item: Any, shared: tuple[Any, ...]) -> Any:
    return function(item, *shared)


def in_order(
    address: str, function: Callable[..., Any], items: Sequence[Any], shared: tuple[Any, ...], progress: Progress
) -> Iterator[Any]:
    """`function(item, *shared)` for each item, with `shared` sent only once."""
    with connected(address, progress) as client:
        with warnings.catch_warnings(action="ignore"):  # Dask warns of the size of `shared`.
            # As a task and not scattered data, it can be made again when the worker that holds it dies.
            common = client.submit(_same, shared, pure=False)
            tasks = [client.submit(_call, function, item, common, pure=False) for item in items]
        while tasks:
            yield tasks.pop(0).result()
