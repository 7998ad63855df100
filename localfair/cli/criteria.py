"""The flags for criteria, which `generate`, `draw` and `repair` share."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from localfair.errors import LocalFairError

if TYPE_CHECKING:
    from localfair.model import Plan, State
    from localfair.sampling.criteria import Criteria


def add_criteria(parser: ArgumentParser, lock_plan: bool = True) -> None:
    """A command that has a plan of its own leaves out `--lock-plan`."""
    group = parser.add_argument_group("criteria")
    group.add_argument(
        "--min-compactness", type=float, metavar="SCORE", help="each district's least Polsby-Popper score"
    )
    group.add_argument("--county-aware", action="store_true", help="prefer to keep counties whole")
    group.add_argument("--max-county-splits", type=int, metavar="N", help="the most counties that may be split")
    group.add_argument("--min-majority-minority", type=int, metavar="N", help="the fewest majority-minority districts")
    group.add_argument("--lock", action="append", metavar="LABELS", help="districts to keep as they are, such as 1,4")
    if lock_plan:
        group.add_argument("--lock-plan", metavar="PLAN", help="the file or enacted plan that --lock refers to")
        group.add_argument("--district-column", metavar="NAME", help="the column of that file that holds the district")


def criteria_of(state: "State", arguments: Namespace, plan: "Plan | None" = None) -> "Criteria":
    """Locks refer to `plan`, or else to `--lock-plan`."""
    from localfair.cli import inputs
    from localfair.sampling.criteria import Criteria

    if plan is None and arguments.lock_plan:
        if not arguments.lock:
            raise LocalFairError("Say which districts of --lock-plan to keep, as in --lock 1,4.")
        # Locks hold whole precincts, and which ones must not depend on the files that happen to be here.
        named = Namespace(plan=arguments.lock_plan, district_column=arguments.district_column, exact_counts=False)
        plan = inputs.plan_of(state, named)
    labels: list[str] = []
    for given in arguments.lock or ():
        # A label may itself hold a comma.
        labels += [given] if plan and given in plan.labels else [label.strip() for label in given.split(",")]
    if "" in labels:
        raise LocalFairError("--lock has an empty label. Give district labels with commas between, as in --lock 1,4.")
    return Criteria(
        min_compactness=arguments.min_compactness,
        county_aware=arguments.county_aware,
        max_county_splits=arguments.max_county_splits,
        min_majority_minority=arguments.min_majority_minority,
        locked=tuple(labels),
        locked_plan=plan,
    )
