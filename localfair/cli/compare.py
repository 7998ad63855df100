"""`localfair compare`"""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from localfair.cli import communities, options
from localfair.cli.audit import add_shared
from localfair.errors import LocalFairError

if TYPE_CHECKING:
    from localfair.audit.comparing.many_plans import PlanTable
    from localfair.audit.plan.plan_audit import Audit
    from localfair.formats.many_plans import Unread
    from localfair.model import Plan, State


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "plan", metavar="PLAN", nargs="+", help="files, zips or folders of plans, or enacted plans' names"
    )
    options.add_reading(parser)
    add_shared(parser)
    parser.add_argument("--current", metavar="PLAN", help="count the people that each plan moves from this one")
    parser.add_argument("--out", metavar="FILE.csv", help="also write the table")


def run(arguments: Namespace) -> options.Output:
    from localfair import storage
    from localfair.audit.comparing.many_plans import audit_each, usual_districts
    from localfair.audit.groups import threshold
    from localfair.cli import inputs
    from localfair.figures.tables import community_tables, many_plans
    from localfair.formats.export import table_csv
    from localfair.model import Plan
    from localfair.model.tuning import fresh_seed

    threshold(arguments.c)
    arguments.plan = [each for name in arguments.plan for each in _inside(name)]  # `--area plan` needs the files.
    state = inputs.state_of(arguments)
    given = communities.read(state, arguments)
    election, found = inputs.election_of(state, arguments), _read(state, arguments)
    plans = [plan for plan in found if isinstance(plan, Plan)]
    if (districts := usual_districts(plans)) is None:
        causes = [str(each.error) for each in found if not isinstance(each, Plan)] or ["Each has a single district."]
        raise LocalFairError(f"No plan could be compared. {' '.join(causes[:3])}")
    current = arguments.current and inputs.plan_of(state, Namespace(**vars(arguments) | {"plan": arguments.current}))
    arguments.seed = fresh_seed(arguments.seed, [mark for plan in plans for mark in plan.tuned_to])
    ensemble = inputs.ensemble_of(state, arguments, districts, county_aware=arguments.county_aware)

    def details(audit: "Audit") -> dict[str, Any]:
        keys = audit.to_dict(groups=False) if arguments.json else {}
        return {"keys": keys, "columns": community_tables.plan_columns(audit.community_counts)}

    with inputs.progress_bar() as progress:
        table = audit_each(
            state,
            found,
            ensemble,
            election,
            c=arguments.c,
            current=current or None,
            communities=given,
            details=details,
            scheduler=arguments.scheduler,
            progress=progress,
        )
    lines = _lines(table)
    if arguments.out:
        storage.write_bytes(Path(arguments.out), table_csv(many_plans.file_table(table)))
        lines.append(f"Wrote the table to {arguments.out}.")
    keys = dict.fromkeys(key for row in table.rows for key in row.details.get("keys", ()))
    data = {
        "state": state.code,
        "election": election.key,
        "current": table.current and table.current.name,
        "plans": [keys | row.details.get("keys", {}) | many_plans.record(row) for row in table.rows],
        "notes": list(table.notes),
    }
    return data, lines + inputs.note_lines(table.notes)


def _read(state: "State", arguments: Namespace) -> list["Plan | Unread"]:
    """Every plan that the arguments name, in their order."""
    from localfair.cli import inputs
    from localfair.formats.many_plans import Unread, plan_in, read_each
    from localfair.formats.opening.uploads import SHAPEFILE_EXTRAS, SHAPEFILE_PARTS, gather, title_of
    from localfair.progress import part
    from localfair.sources import states
    from localfair.sources.blocks import block_sources

    names: list[str] = arguments.plan
    shapefiles = {Path(name).with_suffix("") for name in names if name.lower().endswith(".shp")}
    companions = (*SHAPEFILE_PARTS[1:], *SHAPEFILE_EXTRAS)
    names = [n for n in names if not (n.lower().endswith(companions) and Path(n).with_suffix("") in shapefiles)]
    found: list[Plan | Unread] = []
    with inputs.progress_bar() as whole:
        for position, name in enumerate(names):
            progress = part(whole, position / len(names), (position + 1) / len(names))
            try:
                if inputs.is_enacted(state, name):
                    found.append(states.enacted_plan(state, name, exact_counts=arguments.exact_counts))
                    continue
                items = read_each(state, gather(name), district_column=arguments.district_column, progress=progress)
            except LocalFairError as error:
                items = [Unread(title_of(name), error)]
            for item in items:
                if isinstance(item, Unread):
                    found.append(item)
                    continue
                try:
                    found.append(block_sources.counted(state, plan_in(item), arguments.exact_counts))
                except LocalFairError as error:
                    found.append(Unread(plan_in(item).name, error))
    return found


def _inside(name: str) -> list[str]:
    """The files of a folder, in natural order. Any other name stands for itself."""
    from localfair import text

    try:
        files = [str(path) for path in Path(name).iterdir() if path.is_file() and not path.name.startswith(".")]
    except (OSError, ValueError):
        return [name]
    return sorted(files, key=text.natural) or [name]


def _lines(table: "PlanTable") -> list[str]:
    """A short paragraph for each plan, since the table is too wide for a terminal."""
    from localfair import text
    from localfair.figures.tables import many_plans
    from localfair.wording import baseline, finding, seats

    lines = [f"{table.state.name} · {text.count(len(table.rows), 'plan')} · {table.election.title} votes", ""]
    for row in table.rows:
        if row.findings is None:
            continue
        strongest = [f"Strongest: {row.strongest}."] if row.strongest else []
        found = finding.statements(row.findings, table.election.sides, baseline.name(table.ensemble), strongest)
        close = row.ranked and [finding.close_call(row.ranked), seats.close_call(row.ranked.expected)]
        said = [*map(str, found), *filter(None, close or ())]
        lines += [
            row.name,
            *(f"  {line}" for line in (*said, many_plans.measures_in_words(table, row), *row.warnings)),
            "",
        ]
    lines += [*many_plans.about_single_plans(table), *many_plans.about_all_plans(table)]
    return [*lines, finding.RANGES, *many_plans.small_print(table)]
