"""`localfair repair`"""

from argparse import ArgumentParser, Namespace

from localfair import text
from localfair.cli import draw, options
from localfair.cli.criteria import add_criteria


def add_arguments(parser: ArgumentParser) -> None:
    options.add_plan(parser)
    draw.add_shared(parser)
    parser.add_argument("--partial", action="store_true", help="also write the partial repairs: FILE-partial-1…")
    add_criteria(parser, lock_plan=False)


def run(arguments: Namespace) -> options.Output:
    from localfair.cli import inputs
    from localfair.drawing.repair import repair_plan
    from localfair.wording.drawing import range_has_grown

    state = inputs.state_of(arguments)
    plan = inputs.plan_of(state, arguments)
    settings = draw.settings_of(state, arguments, plan)
    with inputs.progress_bar() as progress:
        drawing = repair_plan(state, plan, progress=progress, **settings)
    files = {arguments.out: drawing.proposals[0].plan}
    if arguments.partial:
        for number, point in enumerate(drawing.tradeoff[1:-1], 1):
            files[draw.beside(arguments.out, f"partial-{number}")] = point.plan
    drawing, (data, lines) = draw.deliver(drawing, files, arguments)
    if range_has_grown(drawing, drawing.proposals[0]):
        lines.append(f"To keep the districts as equal as they were, add --max-range {drawing.original_range}.")
    if drawing.graded and len(drawing.tradeoff) > 1:
        lines += ["", f"{'people moved':>20}  {'groups left':>11}  {'strongest':>9}"]
        for point in drawing.tradeoff:
            moved = f"{point.moved_people:,} ({text.percent(point.moved_share)})"
            strongest = text.percent(point.strength or 0) if point.group_count else "none"
            lines.append(f"{moved:>20}  {point.group_count:>11,}  {strongest:>9}  {point.plan.name}")
        lines.append("")
    return data, lines + inputs.note_lines(drawing.notes)
