"""`localfair diagnose`"""

from argparse import ArgumentParser, Namespace

from localfair.cli import options


def add_arguments(parser: ArgumentParser) -> None:
    options.add_state(parser)
    options.add_election(parser)
    options.add_ensemble(parser)


def run(arguments: Namespace) -> options.Output:
    from localfair.audit.ensemble.trust import diagnose
    from localfair.cli import inputs

    state = inputs.state_of(arguments)
    election, ensemble = inputs.election_of(state, arguments), inputs.ensemble_of(state, arguments)
    with inputs.progress_bar() as progress:
        checks = diagnose(state, ensemble, election, progress=progress)
    lines = checks.sentences()
    for name, r_hat in checks.r_hat.items():
        lines.append(f"  {name:<12} split R-hat {r_hat:.3f}, effective sample size {checks.effective_size[name]:,.0f}")
    lines += [
        f"  {size:>7,} plans: {share:.1%} with no group found" for size, share in checks.fair_share_by_size.items()
    ]
    return checks.to_dict(), lines
