"""`localfair states`"""

from argparse import ArgumentParser, Namespace

from localfair.cli import options


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("state", nargs="?", metavar="ST", help="list this state's elections, plans and populations")
    options.add_release(parser)


def run(arguments: Namespace) -> options.Output:
    from localfair.cli import inputs
    from localfair.sources import catalogue, states

    if arguments.state:
        state = inputs.state_of(arguments)
        marked = {key: election.marked_title for key, election in state.elections.items()}
        elections = {key: election.title for key, election in state.elections.items()}
        plans = states.enacted_plans(state)
        about = {"code": state.code, "name": state.name, "precincts": state.size, "notes": list(state.notes)}
        lines = [f"{state.name}: {state.size:,} precincts", f"Populations: {', '.join(state.populations)}"]
        for heading, titles in (("Elections:", marked), ("Plans:", plans)):
            lines += [heading, *(f"  {key:<34}{title}" for key, title in titles.items())]
        about |= {"populations": list(state.populations), "elections": elections, "plans": plans}
        about["cautions"] = {key: election.caution for key, election in state.elections.items() if election.caution}
        return about, lines + inputs.note_lines(state.notes)
    demo = states.load_state(catalogue.DEMO)
    known = [(s.code, s.name, dict(s.seats), states.is_at_hand(s.code)) for s in catalogue.listings().values()]
    known.append((demo.code, demo.name, dict(demo.seats), True))
    return {"states": [dict(zip(("code", "name", "seats", "available"), row)) for row in known]}, [
        f"{'Code':<6}{'State':<22}{'Congress':>8}  Data",
        *(
            f"{code:<6}{name:<22}{seats['congress']:>8}  {'here' if here else 'downloads on first use'}"
            for code, name, seats, here in known
        ),
    ]
