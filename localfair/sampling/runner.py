"""Run the chains of an ensemble, on threads or a cluster, saving as they go."""

import threading
import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from localfair import cache, limits, settings, storage
from localfair.compiled import stream
from localfair.errors import LocalFairError
from localfair.model import Balance, Ensemble, State
from localfair.model.plan import assignment_type
from localfair.progress import Progress, silent
from localfair.sampling.constrained import ConstrainedEngine, described
from localfair.sampling.criteria import Criteria
from localfair.sampling.engines import ENGINES, FastEngine
from localfair.sampling.recipe import Recipe
from localfair.sampling.starts import NoStart, too_tight
from localfair.version import __version__

SAVE_SECONDS = 3.0
TASK_NODES = 500_000
"""A task's steps times the precincts of a district: about a tenth of a second."""


@dataclass
class _Run:
    """The plans drawn so far. It is both the checkpoint and the cached result."""

    assignments: np.ndarray
    drawn: np.ndarray

    def save(self, path: Path) -> None:
        storage.write_bytes(path, storage.pack("checkpoint", {}, vars(self)))
        cache.evict(keep=path)

    @classmethod
    def load(cls, path: Path, state: State, recipe: Recipe, plans: int) -> "_Run":
        run = cache.lookup(path, lambda data: cls(**storage.unpack("checkpoint", data, path.name, 2**62)[1]))
        run = run or cls(np.zeros((0, state.size), assignment_type(recipe.districts)), np.zeros(0, bool))
        if (more := plans - len(run.drawn)) > 0:
            run = cls(np.pad(run.assignments, ((0, more), (0, 0))), np.pad(run.drawn, (0, more)))
        return run


def _draw(
    engine: FastEngine, recipe: Recipe, rows: range, previous: np.ndarray | None, stop: threading.Event | None
) -> np.ndarray:
    """Consecutive plans of one chain. Each has its own random stream, so the last plan is all that resuming needs."""
    stop = stop or threading.Event()
    if previous is None:
        assignment = engine.start(stream(recipe.seed, rows[0], 1))
        engine.advance(assignment, recipe.burn_in, stream(recipe.seed, rows[0], 2), stop)
    else:
        assignment = previous.astype(np.uint16)
    plans: np.ndarray = np.empty((len(rows), len(assignment)), assignment_type(recipe.districts))
    for index, row in enumerate(rows):
        engine.advance(assignment, recipe.steps, stream(recipe.seed, row, 3), stop)
        plans[index] = assignment
    return plans


@contextmanager
def _pool(workers: int, scheduler: str | None, progress: Progress) -> Iterator[tuple[Executor, threading.Event | None]]:
    if scheduler:
        from localfair import cluster

        with cluster.connected(scheduler, progress) as client:
            yield client.get_executor(pure=False), None
        return
    pool, stop = ThreadPoolExecutor(workers), threading.Event()
    try:
        yield pool, stop
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def _complete(
    run: _Run,
    plans: int,
    recipe: Recipe,
    engine: FastEngine,
    pool: tuple[Executor, threading.Event | None],
    width: int,
) -> Iterator[float]:
    """Draw the missing plans, `width` tasks at a time. Yields the share done, several times a second."""
    executor, stop = pool
    batch = max(1, TASK_NODES * recipe.districts // (recipe.steps * run.assignments.shape[1]))
    chains = (range(chain, plans, recipe.chains) for chain in range(min(plans, recipe.chains)))
    waiting = deque(rest for rows in chains if (rest := rows[int(run.drawn[rows].sum()) :]))
    work = recipe.steps + recipe.burn_in * (np.arange(plans) < recipe.chains)
    running: dict[Future[np.ndarray], range] = {}
    while waiting or running:
        while waiting and len(running) < width:
            rows = waiting.popleft()
            previous = run.assignments[rows[0] - recipe.chains] if rows[0] >= recipe.chains else None
            running[executor.submit(_draw, engine, recipe, rows[:batch], previous, stop)] = rows
        for task in wait(running, timeout=0.25, return_when=FIRST_COMPLETED).done:
            rows = running.pop(task)
            run.assignments[rows[:batch]] = task.result()
            run.drawn[rows[:batch]] = True
            if rows[batch:]:
                waiting.append(rows[batch:])
        yield float(work[run.drawn[:plans]].sum() / work.sum())


def _checkpoint(state: State, recipe: Recipe) -> Path:
    # Criteria read more of a state than its fingerprint covers.
    shapes = state.measures and state.measures.fingerprint
    read = (shapes, state.county, state.voting_age, state.minority_voting_age) if recipe.criteria else ()
    return cache.entry("ensembles", state.fingerprint, recipe.to_dict(), *read)


def is_drawn(state: State, recipe: Recipe, plans: int) -> bool:
    """Whether the cache holds the whole run already."""
    return bool(_Run.load(_checkpoint(state, recipe), state, recipe, 0).drawn[:plans].sum() == plans)


def run_recipe(
    state: State,
    recipe: Recipe,
    plans: int,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Ensemble:
    limits.require_plans(plans)
    limits.require_memory(state.size, plans)
    if recipe.engine not in ENGINES:
        raise LocalFairError(f"There is no engine “{recipe.engine}”. Choose from: {', '.join(ENGINES)}.")
    if workers is not None and not 1 <= workers <= 1024:
        raise LocalFairError(f"“workers” is {workers}. Give a whole number from 1 to 1,024.")
    path = _checkpoint(state, recipe)
    run = _Run.load(path, state, recipe, plans)
    if not run.drawn[:plans].all():
        with cache.locked(path, progress):
            run = _Run.load(path, state, recipe, plans)
            _extend(run, path, state, recipe, plans, workers, scheduler, progress)
    origin = recipe.to_dict() | {"population": state.population_key, "version": __version__}
    ensemble = Ensemble(run.assignments[:plans], recipe.districts, recipe.epsilon, origin=origin)
    return described(state, ensemble, recipe.criteria) if recipe.criteria else ensemble


def _extend(
    run: _Run,
    path: Path,
    state: State,
    recipe: Recipe,
    plans: int,
    workers: int | None,
    scheduler: str | None,
    progress: Progress,
) -> None:
    balance = Balance.of(state, recipe.districts, recipe.epsilon)
    saved, next_save = run.drawn.sum(), time.monotonic() + SAVE_SECONDS
    try:
        if recipe.criteria:
            engine: FastEngine = ConstrainedEngine(state, balance, recipe.criteria, recipe.seed, progress)
        else:
            engine = ENGINES[recipe.engine](state, balance)
        workers = (workers or settings.cores()) if engine.parallel else 1
        with _pool(workers, scheduler, progress) as pool:
            for done in _complete(run, plans, recipe, engine, pool, 256 if scheduler else 2 * workers):
                if (now := time.monotonic()) > next_save and run.drawn.sum() > saved:
                    run.save(path)
                    # Saving never takes more than a fiftieth of the time.
                    saved, next_save = run.drawn.sum(), now + max(SAVE_SECONDS, 50 * (time.monotonic() - now))
                progress(done, f"Drawing {plans:,} neutral plans" if done else "Starting the sampler")
    except NoStart:
        raise too_tight(state, balance) from None
    except BaseException:
        with suppress(LocalFairError):
            if run.drawn.sum() > saved:
                run.save(path)
        raise
    run.save(path)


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
    """Draw neutral plans by ReCom, which never sees votes. `workers` and `scheduler` do not change the result.

    Runs are cached as they go: a stopped one resumes, and a larger one extends a smaller.
    Every plan meets `criteria`; if none can be found, the error names the criterion and the nearest value.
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
