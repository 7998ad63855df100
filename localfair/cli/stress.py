"""`localfair stress`: search on purpose for a plan's strongest complaint."""

from argparse import ArgumentParser, Namespace

from localfair import text
from localfair.cli import options
from localfair.errors import LocalFairError

OWN_FLAGS = {"search": ("effort",), "tree": ("trees", "rounding")}


def add_arguments(parser: ArgumentParser) -> None:
    options.add_plan(parser)
    options.add_state(parser)
    options.add_election(parser)
    options.add_threshold(parser)
    options.add_ensemble(parser)
    parser.add_argument("--method", choices=tuple(OWN_FLAGS), default="search", help="default search")
    parser.add_argument(
        "--min-compactness",
        type=float,
        metavar="SCORE",
        help="least Polsby-Popper score (default: the neutral districts' median; for the tree audit, their minimum)",
    )
    parser.add_argument("--neutral-plans", type=int, metavar="N", help="plans to compare with (default 50; 0 for none)")
    parser.add_argument("--effort", type=int, metavar="MOVES", help="the search's moves for each plan")
    parser.add_argument("--trees", type=int, metavar="N", help="the tree audit's spanning trees (default 5)")
    parser.add_argument("--rounding", type=int, metavar="PEOPLE", help="the tree audit's population step, P")


def run(arguments: Namespace) -> options.Output:
    from localfair.cli import inputs
    from localfair.stress.runner import stress_test
    from localfair.wording.words import NOT_LEGAL

    flags = ("min_compactness", "neutral_plans", "effort", "trees", "rounding")
    given = {flag: value for flag in flags if (value := getattr(arguments, flag)) is not None}
    for method, own in OWN_FLAGS.items():
        if method != arguments.method and (stray := [flag for flag in own if flag in given]):
            raise LocalFairError(f"--{stray[0]} has no effect here. Leave it out, or add --method {method}.")
    state = inputs.state_of(arguments)
    election, plan = inputs.election_of(state, arguments), inputs.plan_of(state, arguments)
    ensemble = inputs.ensemble_of(state, arguments, plan.districts)
    with inputs.progress_bar() as progress:
        test = stress_test(
            state,
            plan,
            ensemble,
            election,
            c=arguments.c,
            method=arguments.method,
            seed=arguments.seed,
            progress=progress,
            **given,
        )
    lines = [f"{plan.name}, {state.name}, {election.title}: {test.verdict}", "", *test.sentences(), ""]
    if test.groups:
        lines.append(f"{'strength':>9}  {'party':<6}{'people':>10}  {'compactness':>11}  place")
        for group in test.groups:
            score = "unknown" if group.polsby_popper is None else text.score_down(group.polsby_popper)
            share = text.strength(group.strength, test.c)
            lines.append(f"{share:>9}  {group.party:<6}{group.population:>10,}  {score:>11}  {group.place}")
        lines.append("")
    return test.to_dict(), [*lines, *inputs.note_lines([*test.notes, NOT_LEGAL])]
