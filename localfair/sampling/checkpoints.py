"""The plans of a run that are drawn so far, and the file that lets it resume."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from localfair import cache, settings, storage
from localfair.model import State
from localfair.model.plan import assignment_type
from localfair.sampling.recipe import Recipe

NAMING_SCHEME = (1, {"state": 1, "ensemble": 1, "checkpoint": 1, "result": 1})
"""The constants that the first release hashed into a checkpoint's name. They must never change."""
NO_SIZE_LIMIT = 2**62


def checkpoint_path(state: State, recipe: Recipe) -> Path:
    """Where a run is kept. Unlike a `cache.entry`, it outlives upgrades, which never change a seed's plans."""
    # Criteria read more of a state than its fingerprint covers.
    shapes = state.measures and state.measures.fingerprint
    read = (shapes, state.county, state.voting_age, state.minority_voting_age) if recipe.criteria else ()
    name = cache.digest(*NAMING_SCHEME, state.fingerprint, recipe.to_dict(), *read)
    return settings.cache_folder() / "ensembles" / name


@dataclass(eq=False)
class Checkpoint:
    """The plans drawn so far. Once all are drawn, it is the cached result."""

    assignments: np.ndarray
    """A row for each plan."""
    drawn: np.ndarray
    """Whether each row is filled in. A row is written before it is marked, so other threads may read marked rows."""

    def save(self, path: Path) -> None:
        storage.write_bytes(path, storage.pack("checkpoint", {}, vars(self)))
        cache.evict(keep=path)

    @classmethod
    def load(cls, state: State, recipe: Recipe, plans: int) -> "Checkpoint":
        """What is stored of the run, if anything, with empty rows added up to `plans`."""
        path = checkpoint_path(state, recipe)
        run = cache.lookup(path, lambda data: cls(**storage.unpack("checkpoint", data, path.name, NO_SIZE_LIMIT)[1]))
        run = run or cls(np.zeros((0, state.size), assignment_type(recipe.districts)), np.zeros(0, bool))
        if (more := plans - len(run.drawn)) > 0:
            run = cls(np.pad(run.assignments, ((0, more), (0, 0))), np.pad(run.drawn, (0, more)))
        return run
