"""`localfair audit`"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from localfair.cli import options
from localfair.notes import Note


def add_arguments(parser: ArgumentParser) -> None:
    options.add_plan(parser)
    options.add_state(parser)
    options.add_election(parser)
    options.add_threshold(parser)
    options.add_ensemble(parser)
    options.add_scheduler(parser)
    parser.add_argument("--report", metavar="FILE.html", help="also write a self-contained report")
    parser.add_argument("--stress", action="store_true", help="run the stress test too, and put it in the report")


def run(arguments: Namespace) -> options.Output:
    from localfair.audit.ensemble import audit_plan
    from localfair.audit.groups import threshold
    from localfair.audit.trust import diagnose
    from localfair.cli import inputs
    from localfair.metrics.table import plan_metrics
    from localfair.wording import words

    threshold(arguments.c)
    state = inputs.state_of(arguments)
    election, plan = inputs.election_of(state, arguments), inputs.plan_of(state, arguments)
    ensemble = inputs.ensemble_of(state, arguments, plan.districts)
    with inputs.progress_bar() as progress:
        audit = audit_plan(
            state, plan, ensemble, election, c=arguments.c, scheduler=arguments.scheduler, progress=progress
        )
        warning = diagnose(state, ensemble, election, growth=False, progress=progress).warning()
        stress = None
        if arguments.stress:
            from localfair.stress.runner import stress_test

            stress = stress_test(state, plan, ensemble, election, c=arguments.c, seed=arguments.seed, progress=progress)
    data = audit.to_dict() | {"metrics": plan_metrics(state, plan, election).to_dict("records")[0]}
    data["notes"] += [Note(warning, is_warning=True)] if warning else []
    lines = [f"{state.name}, {plan.name}, {election.title}", words.headline(audit)]
    lines += [f"  {words.letter(n)}. {words.complaint(group)}" for n, group in enumerate(audit.complaints)]
    lines += [words.effort(audit), words.standing(audit), words.NOT_LEGAL]
    if stress:
        data["stress"] = stress.to_dict()
        lines += ["Stress test:", *stress.sentences()]
    if arguments.report:
        from localfair.figures.report import write_report

        write_report(audit, Path(arguments.report), stress=stress)
        lines.append(f"Wrote the report to {arguments.report}.")
    return data, lines + inputs.note_lines(data["notes"])
