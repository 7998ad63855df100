"""`localfair compile`: compile the kernels ahead of their first use, by rehearsing each feature on the demo state.

Each rehearsal has a process of its own, because numba compiles one function at a time in a process. A kernel that two
of them need is compiled by one, while the other waits for it.
"""

import atexit
import importlib
import os
import signal
import subprocess
import sys
import tempfile
import time
from argparse import ArgumentParser, Namespace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import localfair as lf
from localfair.cli import options
from localfair.errors import LocalFairError

if TYPE_CHECKING:
    from localfair.model import Ensemble, Plan, State

FIRST_AUDIT = (("sampling",), ("auditing",))
"""What a first audit waits for: the rehearsals of each process."""
EVERYTHING = (("sampling", "criteria", "drawing"), ("auditing", "stress"))


def _stand_in(state: "State") -> "Ensemble":
    """An ensemble that needs no sampler: the demo's own plans."""
    import numpy as np

    plans = [lf.enacted_plan(state, key) for key in state.plans]
    return lf.Ensemble(np.array([plan.assignment for plan in plans] * 8), plans[0].districts, 0.05)


def _even_out(state: "State", plan: "Plan") -> None:
    """Rehearse the editor, by giving some of one district's precincts to another."""
    import numpy as np

    from localfair.drawing.edit import Edit
    from localfair.drawing.rebalance import even_out
    from localfair.model import Balance

    edit = Edit.of(plan).moving(np.flatnonzero(plan.assignment == 0)[:20], 1)
    even_out(state, edit, Balance.of(state, plan.districts))


def _rehearse(feature: str) -> None:
    state = lf.load_state("DEMO")
    plan = lf.enacted_plan(state, "cracked")
    if feature == "sampling":
        lf.generate_ensemble(state, plans=1, steps=1, burn_in=0, epsilon=0.002)  # The start needs evening out.
    elif feature == "criteria":
        lf.generate_ensemble(state, plans=1, steps=1, burn_in=0, criteria=lf.Criteria(county_aware=True))
    elif feature == "auditing":
        lf.audit_plan(state, plan, _stand_in(state)).sentences()
        lf.plan_metrics(state, _stand_in(state))
    elif feature == "stress":
        lf.stress_test(state, plan, _stand_in(state), effort=1, neutral_plans=1)
        lf.stress_test(state, plan, _stand_in(state), method="tree", trees=1, neutral_plans=1)
    elif feature == "drawing":
        lf.draw_plans(state, ensemble=_stand_in(state), count=1, effort=0.01, grade=False, max_range=1000)
        _even_out(state, plan)


def _start(features: tuple[str, ...], errors: int | None) -> subprocess.Popen[bytes]:
    words = [sys.executable, "-m", __name__, *features]
    beside_package = Path(lf.__file__).parent.parent  # So that `-m` finds this copy of localfair.
    return subprocess.Popen(
        words, cwd=beside_package, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=errors
    )


@cache
def start_in_background(everything: bool = False) -> None:
    """If the sampler was never compiled here, compile what an audit needs while the caller downloads a state.

    The other features follow with `everything`, which suits a caller that will go on running.
    """
    from localfair.kernel_cache import can_be_kept, is_compiled
    from localfair.sampling.recom import walk

    if can_be_kept(walk) and not is_compiled(walk):
        for features in EVERYTHING if everything else FIRST_AUDIT:
            atexit.register(_start(features, subprocess.DEVNULL).terminate)


def add_arguments(parser: ArgumentParser) -> None:
    pass


def run(arguments: Namespace) -> options.Output:
    from localfair.cli import inputs
    from localfair.compiled import KERNELS
    from localfair.kernel_cache import can_be_kept, is_compiled

    for name in dir(lf):
        getattr(lf, name)  # Importing the whole library fills KERNELS.
    importlib.import_module("localfair.drawing.rebalance")  # Only the editor uses it.
    if not all(map(can_be_kept, KERNELS)):
        raise LocalFairError("No folder for compiled code can be written. Set NUMBA_CACHE_DIR to one that can.")
    missing = [kernel for kernel in KERNELS if not is_compiled(kernel)]
    processes = [_start(features, None) for features in EVERYTHING] if missing else []
    try:
        with inputs.progress_bar() as progress:
            while any(process.poll() is None for process in processes):
                missing = [kernel for kernel in missing if not is_compiled(kernel)]
                progress(1 - len(missing) / len(KERNELS), "Compiling for this computer")
                time.sleep(0.5)
    finally:
        for process in processes:
            process.terminate()
    if any(process.wait() for process in processes):
        raise LocalFairError("Compiling failed, for the reason above. Run `localfair doctor` to check the install.")
    ready = sum(map(is_compiled, KERNELS))
    return {"kernels": len(KERNELS), "compiled": ready}, [f"{ready} of {len(KERNELS)} kernels are compiled."]


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # So that the folder below is removed.
    with tempfile.TemporaryDirectory() as home:  # With nothing cached, every kernel runs.
        os.environ["LOCALFAIR_HOME"] = home
        for each in sys.argv[1:]:
            _rehearse(each)
