"""`localfair rank`"""

from argparse import ArgumentParser, Namespace

from localfair.cli import options

SHOWN = 10


def add_arguments(parser: ArgumentParser) -> None:
    options.add_state(parser)
    options.add_election(parser)
    options.add_threshold(parser)
    options.add_ensemble(parser)
    parser.add_argument("--against", metavar="FILE", help="try this ensemble's districts, not the ranked one's own")
    options.add_scheduler(parser)


def run(arguments: Namespace) -> options.Output:
    from localfair import text
    from localfair.audit.ensemble.ranking import rank_plans
    from localfair.audit.groups import threshold
    from localfair.cli import inputs
    from localfair.wording import baseline

    threshold(arguments.c)
    state = inputs.state_of(arguments)
    election, ensemble = inputs.election_of(state, arguments), inputs.ensemble_of(state, arguments)
    pool = ensemble
    if arguments.against:
        pool = inputs.ensemble_of(state, Namespace(**vars(arguments) | {"ensemble": arguments.against}))
    with inputs.progress_bar() as progress:
        ranking = rank_plans(
            state, ensemble, election, c=arguments.c, against=pool, scheduler=arguments.scheduler, progress=progress
        )
    data = ranking.to_dict()
    shares = (f"{text.percent(share)} at c = {c}" for c, share in data["fair_share"].items())
    lines = [
        f"{text.count(len(ensemble), 'plan')} of {state.name}, {election.title}, "
        f"against {ranking.candidates:,} distinct districts of {baseline.described(state, pool)}.",
        f"Plans with no deviating group found: {', '.join(shares)}.",
        f"{'Least severe first':<24}{'Severity × 1,000':>17}{'Unfairness':>12}{'Strongest':>11}{'Groups':>8}",
    ]
    for row in sorted(data["plans"], key=lambda row: row["severity"])[:SHOWN]:
        strength = text.percent(row["strength"]) if row["strength"] else "-"
        severity, unfairness = text.severity(row["severity"]), text.percent(row["unfairness"])
        lines.append(f"{row['name']:<24}{severity:>17}{unfairness:>12}{strength:>11}{row['group_count']:>8,}")
    if len(ensemble) > SHOWN:
        lines.append(f"… and {len(ensemble) - SHOWN:,} more; --json lists them all.")
    return data, lines + inputs.note_lines(ranking.notes)
