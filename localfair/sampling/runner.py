"""Run the chains of an ensemble, on threads or a cluster, saving as they go."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple
from weakref import WeakValueDictionary

import numpy as np

from localfair import cache, limits, settings
from localfair.compiled import stream
from localfair.errors import LocalFairError
from localfair.kernel_cache import is_compiled
from localfair.model import Balance, Ensemble, State
from localfair.model.plan import assignment_type
from localfair.progress import Progress, silent
from localfair.sampling.checkpoints import Checkpoint, checkpoint_path
from localfair.sampling.constrained import ConstrainedEngine, described
from localfair.sampling.criteria import Criteria
from localfair.sampling.engines import ENGINES, FastEngine
from localfair.sampling.recipe import Purpose, Recipe
from localfair.sampling.starts import NoStart, too_tight
from localfair.version import __version__

SAVE_SECONDS = 3.0
LONGEST_SHARE_SAVING = 1 / 50
TASK_NODES = 500_000
"""A task's steps times the precincts of a district: under a tenth of a second."""
TASKS_ON_A_CLUSTER = 256
EARLY_PLANS = 100
"""Chains that have begun draw this many plans before others burn in, so that there is soon something to show."""

_in_progress: WeakValueDictionary[Path, Checkpoint] = WeakValueDictionary()
"""The runs that this process is drawing, by their checkpoint's path."""


class _Pool(NamedTuple):
    executor: Executor
    width: int  # How many tasks it is given at a time.
    stop: threading.Event | None  # Ends the running tasks. A cluster's tasks cannot be reached.


@contextmanager
def _pool(workers: int, scheduler: str | None, progress: Progress) -> Iterator[_Pool]:
    if scheduler:
        from localfair import cluster

        with cluster.connected(scheduler, progress) as client:
            yield _Pool(client.get_executor(pure=False), TASKS_ON_A_CLUSTER, None)
        return
    executor, stop = ThreadPoolExecutor(workers), threading.Event()
    try:
        yield _Pool(executor, 2 * workers, stop)
    finally:
        stop.set()
        executor.shutdown(cancel_futures=True)


def _draw(
    engine: FastEngine, recipe: Recipe, rows: range, previous: np.ndarray | None, stop: threading.Event | None
) -> np.ndarray:
    """Consecutive plans of one chain. Each has its own random stream, so the last plan is all that resuming needs."""
    stop = stop or threading.Event()
    if previous is None:
        assignment = engine.start(stream(recipe.seed, rows[0], Purpose.START))
        engine.advance(assignment, recipe.burn_in, stream(recipe.seed, rows[0], Purpose.BURN_IN), stop)
    else:
        assignment = previous.astype(np.uint16)
    plans: np.ndarray = np.empty((len(rows), len(assignment)), assignment_type(recipe.districts))
    for index, row in enumerate(rows):
        engine.advance(assignment, recipe.steps, stream(recipe.seed, row, Purpose.STEPS), stop)
        plans[index] = assignment
    return plans


def _complete(run: Checkpoint, plans: int, recipe: Recipe, engine: FastEngine, pool: _Pool) -> Iterator[float]:
    """Draw the missing plans, with the chains taking turns. Yields the share done, several times a second."""
    batch = max(1, TASK_NODES * recipe.districts // (recipe.steps * run.assignments.shape[1]))
    chains = (range(chain, plans, recipe.chains) for chain in range(min(plans, recipe.chains)))
    waiting = deque(rest for rows in chains if (rest := rows[int(run.drawn[rows].sum()) :]))
    work = recipe.steps + recipe.burn_in * (np.arange(plans) < recipe.chains)
    running: dict[Future[np.ndarray], range] = {}
    while waiting or running:
        while waiting and len(running) < pool.width:
            rows = waiting.popleft()
            previous = run.assignments[rows[0] - recipe.chains] if rows[0] >= recipe.chains else None
            running[pool.executor.submit(_draw, engine, recipe, rows[:batch], previous, pool.stop)] = rows
        for task in wait(running, timeout=0.25, return_when=FIRST_COMPLETED).done:
            rows = running.pop(task)
            run.assignments[rows[:batch]] = task.result()
            run.drawn[rows[:batch]] = True
            if rows[batch:]:
                early = run.drawn.sum() < min(EARLY_PLANS, plans // 4)
                waiting.insert(0 if early else len(waiting), rows[batch:])
        yield float(work[run.drawn[:plans]].sum() / work.sum())


@contextmanager
def _saving(run: Checkpoint, path: Path) -> Iterator[Callable[[], None]]:
    """Save the run on leaving, also after an error. Yields a function to call often, which saves when one is due."""
    saved, due = run.drawn.sum(), time.monotonic() + SAVE_SECONDS

    def save_if_due() -> None:
        nonlocal saved, due
        if (now := time.monotonic()) > due and run.drawn.sum() > saved:
            run.save(path)
            saved, due = run.drawn.sum(), now + max(SAVE_SECONDS, (time.monotonic() - now) / LONGEST_SHARE_SAVING)

    try:
        yield save_if_due
    except BaseException:
        with suppress(LocalFairError):
            if run.drawn.sum() > saved:
                run.save(path)
        raise
    run.save(path)


def _starting(engine: FastEngine) -> str:
    if all(map(is_compiled, engine.kernels)):
        return "Starting the sampler"
    ready = f"{sum(map(is_compiled, engine.kernels))} of {len(engine.kernels)} parts"
    return f"Compiling the sampler for this computer, which is needed only once ({ready})"


def _extend(
    state: State, recipe: Recipe, plans: int, workers: int | None, scheduler: str | None, progress: Progress
) -> Checkpoint:
    """Draw and save what the run lacks. The caller holds its lock."""
    path, balance = checkpoint_path(state, recipe), Balance.of(state, recipe.districts, recipe.epsilon)
    run = _in_progress[path] = Checkpoint.load(state, recipe, plans)
    if run.drawn[:plans].all():  # Whoever held the lock drew them.
        return run
    try:
        if recipe.criteria:
            engine: FastEngine = ConstrainedEngine(state, balance, recipe.criteria, recipe.seed, progress)
        else:
            engine = ENGINES[recipe.engine](state, balance)
        workers = (workers or settings.cores()) if engine.parallel else 1
        with _saving(run, path) as save_if_due, _pool(workers, scheduler, progress) as pool:
            for done in _complete(run, plans, recipe, engine, pool):
                save_if_due()
                progress(done, f"Drawing {plans:,} neutral plans" if done else _starting(engine))
    except NoStart:
        raise too_tight(state, balance) from None
    return run


def _ensemble(state: State, recipe: Recipe, assignments: np.ndarray) -> Ensemble:
    origin = recipe.to_dict() | {"population": state.population_key, "version": __version__}
    ensemble = Ensemble(assignments, recipe.districts, recipe.epsilon, origin=origin)
    return described(state, ensemble, recipe.criteria) if recipe.criteria else ensemble


def is_drawn(state: State, recipe: Recipe, plans: int) -> bool:
    """Whether the cache holds the whole run already."""
    return bool(Checkpoint.load(state, recipe, 0).drawn[:plans].sum() == plans)


def drawn_so_far(state: State, recipe: Recipe, plans: int, most: int) -> Ensemble | None:
    """Up to `most` of the first `plans` plans of a run that this process is drawing, or None if none is ready.

    Each will be in the finished ensemble. Which are ready depends on timing, so they are not a sample to quote.
    """
    run = _in_progress.get(checkpoint_path(state, recipe))
    if run is None or not len(rows := np.flatnonzero(run.drawn[:plans])[:most]):
        return None
    return Ensemble(run.assignments[rows], recipe.districts, recipe.epsilon)


def run_recipe(
    state: State,
    recipe: Recipe,
    plans: int,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Ensemble:
    """The first `plans` plans of a recipe: from the cache, and drawn where it lacks them."""
    limits.require_plans(plans)
    limits.require_memory(state.size, plans)
    if recipe.engine not in ENGINES:
        raise LocalFairError(f"There is no engine “{recipe.engine}”. Choose from: {', '.join(ENGINES)}.")
    if workers is not None and not 1 <= workers <= 1024:
        raise LocalFairError(f"“workers” is {workers}. Give a whole number from 1 to 1,024.")
    run = Checkpoint.load(state, recipe, plans)
    if not run.drawn[:plans].all():
        with cache.locked(checkpoint_path(state, recipe), progress):
            run = _extend(state, recipe, plans, workers, scheduler, progress)
    return _ensemble(state, recipe, run.assignments[:plans])


def generate_ensemble(
    state: State,
    *,
    plans: int = 1000,
    districts: int | None = None,
    epsilon: float | None = None,
    seed: int = 1,
    steps: int | None = None,
    burn_in: int | None = None,
    chains: int | None = None,
    engine: str = "fast",
    criteria: Criteria | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Ensemble:
    """Draw neutral plans by ReCom, which never sees votes.

    The same seed and settings give the same plans, with any `workers` or `scheduler`.
    Runs are cached as they go: a stopped one resumes, and a larger one extends a smaller.

    Args:
        state: The state to divide, with the population that districts should share equally.
        plans: How many plans to draw.
        districts: The districts of each plan. By default, the state's seats in Congress.
        epsilon: How far a district's population may be from equal: 0.02 is 2%. By default 2%, or 5% for a
            legislature.
        seed: Any whole number from 0. Another seed gives an independent ensemble.
        steps: Accepted ReCom steps between saved plans. By default, 15 for each district.
        burn_in: Steps that each chain takes first, to forget its start. By default, 200 for each district.
        chains: Independent chains, which supply plans in turn. By default, 16.
        engine: "fast", or "gerrychain" to run the same rule in GerryChain, hundreds of times slower.
        criteria: What every plan must also meet.
        workers: Threads to use. By default, one for each core.
        scheduler: The address of a Dask scheduler, to draw on a cluster.
        progress: Called with the share done and what is being done. It may raise `Cancelled` to stop.

    Returns:
        An `Ensemble`, whose `origin` records these settings.

    Raises:
        LocalFairError: A setting is out of range, or no plan was found within `epsilon` or `criteria`. The message
            gives a tolerance that works, or the criterion missed and the nearest value reached.

    Example:
        >>> import localfair as lf
        >>> ensemble = lf.generate_ensemble(lf.load_state("DEMO"), plans=4, seed=7)
        >>> len(ensemble), ensemble.districts, ensemble.epsilon
        (4, 8, 0.02)
    """
    recipe = Recipe.of(
        state,
        districts=districts,
        epsilon=epsilon,
        seed=seed,
        steps=steps,
        burn_in=burn_in,
        chains=chains,
        engine=engine,
        criteria=criteria,
    )
    return run_recipe(state, recipe, plans, workers=workers, scheduler=scheduler, progress=progress)
