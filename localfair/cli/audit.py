"""`localfair audit`, and the flags that it shares with `localfair compare`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from localfair.cli import communities, options

if TYPE_CHECKING:
    from localfair.model import State


def add_shared(parser: ArgumentParser) -> None:
    options.add_state(parser)
    options.add_election(parser)
    options.add_threshold(parser)
    options.add_ensemble(parser)
    options.add_scheduler(parser)
    communities.add_arguments(parser)
    parser.add_argument(
        "--county-aware", action="store_true", help="compare with neutral plans that prefer whole counties"
    )


def add_arguments(parser: ArgumentParser) -> None:
    options.add_plan(parser)
    add_shared(parser)
    parser.add_argument("--report", metavar="FILE.html", help="also write a self-contained report")
    parser.add_argument("--embed", metavar="FILE.html", help="also write a self-contained map for an iframe")
    parser.add_argument("--stress", action="store_true", help="run the stress test too, and put it in the report")


def credit_the_answer(state: "State", arguments: Namespace) -> None:
    """Have the output credit each supplier of the answer's votes, through one of the elections that it supplied."""
    from localfair.cli import inputs
    from localfair.model.evidence import weighted_elections
    from localfair.sources import credits

    for key in weighted_elections(state):
        credited = {name for each in arguments.elections_used for name in credits.suppliers(state, each)}
        if not credited.issuperset(credits.suppliers(state, state.elections[key])):
            inputs.election_of(state, arguments, key)


def run(arguments: Namespace) -> options.Output:
    from localfair.audit.groups import threshold
    from localfair.audit.plan.plan_audit import answer_of, audit_plan
    from localfair.cli import inputs
    from localfair.metrics.comparable import blaming_the_plan
    from localfair.metrics.table import plan_metrics
    from localfair.sampling.starts import TooTight
    from localfair.wording import finding

    threshold(arguments.c)
    state = inputs.state_of(arguments)
    if arguments.embed:
        from localfair.figures.documents import embed

        embed.require_shapes(state)
    election, plan = inputs.election_of(state, arguments), inputs.plan_of(state, arguments)
    credit_the_answer(state, arguments)
    given = communities.read(state, arguments)
    with blaming_the_plan(state, plan, TooTight):
        ensemble = inputs.ensemble_of(state, arguments, plan.districts, county_aware=arguments.county_aware)
    with inputs.progress_bar() as progress:
        audit = audit_plan(
            state,
            plan,
            ensemble,
            election,
            c=arguments.c,
            communities=given,
            scheduler=arguments.scheduler,
            progress=progress,
        )
        answer, stress = answer_of(audit, scheduler=arguments.scheduler, progress=progress), None
        if arguments.stress:
            from localfair.stress.runner import stress_test

            stress = stress_test(state, plan, ensemble, election, c=arguments.c, seed=arguments.seed, progress=progress)
    data = audit.to_dict() | {"metrics": plan_metrics(state, plan, election).to_dict("records")[0]}
    lines = [*answer.words.lines, "", f"In one election: {finding.subject(audit.outcome)}"]
    lines += [*finding.headline(audit).without(answer.words.lines).lines, *audit.sentences()[1:]]
    if (answer.is_close_call or finding.more_plans_may_help(audit.findings)) and not arguments.ensemble:
        lines.append(f"For more plans, add --plans {2 * len(ensemble)}.")
    if counts := audit.community_counts:
        lines += [
            "Communities:" if counts.divisions else "Members' homes:",
            *counts.sentences(),
            *inputs.note_lines(counts.notes),
        ]
    if stress:
        data["stress"] = stress.to_dict()
        lines += ["Stress test:", *stress.sentences()]
    if arguments.report:
        from localfair.figures.documents.report import write_report

        with inputs.progress_bar() as progress:
            write_report(audit, Path(arguments.report), stress=stress, progress=progress)
        lines.append(f"Wrote the report to {arguments.report}.")
    if arguments.embed:
        embed.write_embed(audit, Path(arguments.embed))
        lines.append(f"Wrote the map to embed to {arguments.embed}.")
    return data, lines + inputs.note_lines(finding.notes_beside(audit))
