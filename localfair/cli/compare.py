"""`localfair compare`"""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from localfair.cli import communities, options
from localfair.cli.audit import add_shared, credit_the_answer
from localfair.errors import LocalFairError

if TYPE_CHECKING:
    from localfair.audit.comparing.many_plans import PlanTable
    from localfair.formats.many_plans import Found, Unread
    from localfair.model import Plan, State

MOST_GRAPHICS = 6
"""The before-and-after graphics in one report. Each takes a second or two."""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "plan", metavar="PLAN", nargs="+", help="files, zips or folders of plans, or enacted plans' names"
    )
    options.add_reading(parser)
    add_shared(parser)
    parser.add_argument("--current", metavar="PLAN", help="say what each plan changes from this one")
    parser.add_argument("--out", metavar="FILE.csv", help="also write the table")
    parser.add_argument("--report", metavar="FILE.html", help="also write a self-contained report")


def run(arguments: Namespace) -> options.Output:
    from localfair import storage
    from localfair.audit.comparing.changes import Changes
    from localfair.audit.comparing.many_plans import audit_each, usual_districts
    from localfair.audit.groups import threshold
    from localfair.audit.plan.plan_audit import Audit, audit_plan
    from localfair.cli import inputs
    from localfair.figures.tables import many_plans
    from localfair.formats.export import table_csv
    from localfair.model import Outcome, Plan
    from localfair.model.tuning import fresh_seed, is_among

    threshold(arguments.c)
    state = _state_of(arguments)
    given = communities.read(state, arguments)
    election = inputs.election_of(state, arguments)
    found = _counted(state, _read(state, arguments.plan, arguments), arguments)
    plans = [plan for plan in found if isinstance(plan, Plan)]
    if (districts := usual_districts(plans)) is None:
        causes = [str(each.error) for each in found if not isinstance(each, Plan)] or ["Each has a single district."]
        raise LocalFairError(f"No plan could be compared. {' '.join(causes[:3])}")
    current = arguments.current and inputs.plan_of(state, Namespace(**vars(arguments) | {"plan": arguments.current}))
    arguments.seed = fresh_seed(arguments.seed, [mark for plan in plans for mark in plan.tuned_to])
    ensemble = inputs.ensemble_of(state, arguments, districts, county_aware=arguments.county_aware)

    before = None
    if current and current.districts == ensemble.districts and not is_among(ensemble, current.tuned_to):
        with inputs.progress_bar() as progress:
            before = audit_plan(
                state, current, ensemble, election, c=arguments.c, scheduler=arguments.scheduler, progress=progress
            )
    redrawn: list[Audit] = []
    caveats: dict[str, None] = {}

    def more(audit: Audit) -> dict[str, Any]:
        keys = audit.to_dict(groups=False) if arguments.json else {}
        if not current:
            return {"json_keys": keys}
        changes = Changes.of(before, audit) if before else Changes(Outcome(state, current, election), audit.outcome)
        if arguments.report and changes.moves.people and len(redrawn) < MOST_GRAPHICS:
            redrawn.append(audit)
        caveats.update(dict.fromkeys(changes.notes()))
        keys |= {"changes": changes.to_dict()} if arguments.json else {}
        return {"json_keys": keys, "changes": tuple(changes.sentences()) if arguments.report or not keys else ()}

    with inputs.progress_bar() as progress:
        table = audit_each(
            state,
            found,
            ensemble,
            election,
            c=arguments.c,
            current=current or None,
            communities=given,
            more=more,
            scheduler=arguments.scheduler,
            progress=progress,
        )
    table = replace(table, notes=(*table.notes, *caveats))
    credit_the_answer(state, arguments)
    lines = [] if arguments.json else _lines(table)
    if arguments.out:
        storage.write_bytes(Path(arguments.out), table_csv(many_plans.released_frame(table)))
        lines.append(f"Wrote the table to {arguments.out}.")
    if arguments.report:
        from localfair.figures.documents.plans_report import write_plans_report

        write_plans_report(table, Path(arguments.report), before, redrawn)
        lines.append(f"Wrote the report to {arguments.report}.")
    keys = dict.fromkeys(key for row in table.rows for key in row.json_keys)
    data = {
        "state": state.code,
        "election": election.key,
        "current": table.current and table.current.name,
        "plans": [{"name": row.name} | keys | many_plans.record(row) for row in table.rows],
        "notes": list(table.notes),
    }
    return data, lines + inputs.note_lines(table.notes)


def _state_of(arguments: Namespace) -> "State":
    """The state, or its --area. For `--area plan`, that is the ground which most of the plans cover."""
    from localfair.cli import inputs
    from localfair.formats.many_plans import commonest_ground
    from localfair.formats.matching.ground import area_covered
    from localfair.geography.areas import cut_out
    from localfair.model.area import PLAN

    if arguments.area != [PLAN]:
        return inputs.state_of(arguments)
    state = inputs.state_of(Namespace(**vars(arguments) | {"area": None}))
    if ground := commonest_ground(
        state, _read(state, [*arguments.plan, *filter(None, [arguments.current])], arguments)
    ):
        with inputs.progress_bar() as progress:
            state = cut_out(state, area_covered(ground.choice, arguments.exact_counts, progress))
    arguments.loaded = state
    return state


def _read(state: "State", names: list[str], arguments: Namespace) -> list["Found"]:
    """Every plan in these files, folders and names of enacted plans, in their order."""
    from localfair.cli import inputs
    from localfair.formats.many_plans import Submission, Unread, named, read_path
    from localfair.formats.opening.uploads import SHAPEFILE_EXTRAS, SHAPEFILE_PARTS, title_of
    from localfair.progress import part
    from localfair.sources import states

    shapefiles = {Path(name).with_suffix("") for name in names if name.lower().endswith(".shp")}
    companions = (*SHAPEFILE_PARTS[1:], *SHAPEFILE_EXTRAS)
    names = [n for n in names if not (n.lower().endswith(companions) and Path(n).with_suffix("") in shapefiles)]
    found = []
    with inputs.progress_bar() as whole:
        for position, name in enumerate(names):
            progress = part(whole, position / len(names), (position + 1) / len(names))
            try:
                if inputs.is_enacted(state, name):
                    found.append(Submission(states.enacted_plan(state, name, exact_counts=arguments.exact_counts), ()))
                else:
                    found += read_path(state, name, district_column=arguments.district_column, progress=progress)
            except LocalFairError as error:
                found.append(Submission(Unread(title_of(name), error), ()))
    return named(found)


def _counted(state: "State", found: list["Found"], arguments: Namespace) -> list["Plan | Unread"]:
    """The plans with their split precincts counted by census block, as --exact-counts asks."""
    from localfair.formats.many_plans import Unread, plan_in
    from localfair.sources.blocks import block_sources

    def count(item: "Found") -> "Plan | Unread":
        if isinstance(item, Unread):
            return item
        try:
            plan = plan_in(item)
            return plan if plan.exact_counts else block_sources.counted(state, plan, arguments.exact_counts)
        except LocalFairError as error:
            return Unread(plan.name, error)

    return [count(item) for item in found]


def _lines(table: "PlanTable") -> list[str]:
    """The plans by their answer, and then a paragraph for each, since the table is too wide for a terminal."""
    from localfair import text
    from localfair.figures.tables import many_plans
    from localfair.wording import baseline, finding

    lines = [
        f"{table.state.name} · {text.count(len(table.rows), 'plan')}",
        *map(str.strip, many_plans.overview(table).lines),
        "",
    ]
    for row, measures in zip(table.rows, many_plans.measures_in_words(table)):
        if row.findings is None or row.answer is None:
            continue
        answer = row.answer.words
        said = [" ".join(filter(None, [answer.headline, answer.how_sure, answer.seats, answer.complaints]))]
        said.append(" ".join(row.changes))
        if row.ranked:
            strongest = {finding.COMPLAINTS: [row.strongest and f"Strongest: {row.strongest}."]}
            found = finding.statements(row.ranked, row.sides, baseline.name(table.ensemble), strongest)
            close = filter(None, (each.close_call for each in finding.listed(row.ranked)))
            said.append(" ".join([f"In {table.election.title} alone:", *map(str, found), *close]))
        lines += [row.name, *(f"  {line}" for line in (*said, measures, *row.warnings) if line), ""]
    lines += [*many_plans.about_single_plans(table), *many_plans.about_all_plans(table)]
    return [*lines, finding.RANGES, *many_plans.small_print(table)]
