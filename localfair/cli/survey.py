"""`localfair survey`"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from localfair.cli import options


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--states", nargs="+", metavar="ST", help="postal codes; by default all 50")
    parser.add_argument("--plan", default="congress-2024", help="the enacted plan to audit (default congress-2024)")
    parser.add_argument("--versus", metavar="PLAN", help="an earlier or later plan, to show what the redraw changed")
    parser.add_argument("--election", default="2020-president", help="default 2020-president, which every state has")
    parser.add_argument("--plans", type=int, default=1000, help="neutral plans for each state (default 1000)")
    parser.add_argument("--seed", type=int, default=1, help="default 1")
    parser.add_argument("--out", metavar="FILE.csv", help="also write the table as CSV")
    options.add_release(parser)
    options.add_scheduler(parser)


def run(arguments: Namespace) -> options.Output:
    from localfair import storage
    from localfair.cli import inputs
    from localfair.figures.tables import survey_tables
    from localfair.formats.export import table_csv
    from localfair.sources import credits
    from localfair.survey import sentences as wording
    from localfair.survey.request import Survey, listings_named, plan_titles
    from localfair.survey.runner import run_survey
    from localfair.wording import finding, words

    asked = {name: getattr(arguments, name) for name in ("plan", "versus", "election", "plans", "seed", "release")}
    survey, listings = Survey(**asked), listings_named(arguments.states)
    with inputs.progress_bar() as progress:
        found = {row.code: row for row in run_survey(survey, listings, arguments.scheduler, progress)}
    rows = [found[listing.code] for listing in listings]
    lines = [plan_titles()[survey.plan], *map(str.strip, wording.summary(rows).lines), ""]
    for row in survey_tables.worst_first(rows):
        result = row.result
        lines.append(f"{row.code}  {result.answer.text if result.answer else result.reason}")
        if result.ranked:
            strongest = result.strongest and f"Strongest: {result.strongest}."
            cells = [
                f"In {survey.election} alone:",
                *map(str, finding.statements(result.ranked, more={finding.COMPLAINTS: [strongest]})),
                wording.change(row) and f"Against {survey.versus}: {wording.change(row)}.",
                *result.warnings,
            ]
            lines.append(f"    {' '.join(filter(None, cells))}")
    credit = credits.across_states(name for row in rows for name in row.suppliers)
    lines += ["", wording.BY_RANK_ONLY, wording.COURTS, finding.BLIND_SPOT, words.NOT_LEGAL, credit]
    if arguments.out:
        table = survey_tables.flat_table(rows).assign(plan=survey.plan, election=survey.election, credits=credit)
        storage.write_bytes(Path(arguments.out), table_csv(table))
        lines.append(f"Wrote the table to {arguments.out}.")
    return asked | {"states": [survey_tables.record(row) for row in rows], "credits": credit}, lines
