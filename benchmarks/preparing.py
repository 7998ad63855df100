"""The time to prepare a state from its files, beside the release, and a check that the state is the same.

Name other states to measure those instead: `python benchmarks/preparing.py NC MI`.
"""

import statistics
import sys

from common import ROOT, python_in, release, report

STATES, ROUNDS = ("PA", "TX"), 3
TARGET_SECONDS = {"PA": 3}

PREPARE = """
import time
import localfair
from localfair.cache import digest

load_state = localfair.load_state
start, cpu = time.perf_counter(), time.process_time()
state = load_state({code!r})
seconds, cpu = time.perf_counter() - start, time.process_time() - cpu
content = digest(
    state.fingerprint, state.names, state.counties, state.places, state.notes, state.credits,
    *state.populations.values(), state.voting_age, state.minority_voting_age, state.on_boundary,
    [(key, election.fingerprint) for key, election in state.elections.items()],
    state.measures.fingerprint, state.shapes.crs, state.shapes.full_wkb, state.shapes.display_wkb,
)
result = {{"seconds": seconds, "cpu": cpu, "content": content}}
"""


def main() -> None:
    with release() as released:
        for code in sys.argv[1:] or STATES:
            runs: dict[str, list[dict]] = {"release": [], "now": []}
            for _ in range(ROUNDS):
                for name, tree in (("release", released), ("now", ROOT)):
                    with python_in(tree) as run:  # A new process each time, with an empty cache.
                        runs[name].append(run(PREPARE.format(code=code)))
            before, after = (
                {key: statistics.median(each[key] for each in found) for key in ("seconds", "cpu")}
                for found in runs.values()
            )
            report(
                f"Preparing {code}",
                f"{after['seconds']:.1f} s ({after['cpu']:.1f} CPU-s); the release took {before['seconds']:.1f} s "
                f"({before['cpu']:.1f} CPU-s)",
                after["seconds"] <= TARGET_SECONDS[code] if code in TARGET_SECONDS else None,
            )
            same = len({each["content"] for found in runs.values() for each in found}) == 1
            report(f"{code}'s counts, graph and shapes", "identical to the release's" if same else "DIFFERENT", same)


if __name__ == "__main__":
    main()
