"""A plan as one zip that a clerk can file: its block file, a shapefile, a short report, and its cautions."""

import io
import os
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from localfair import storage, text
from localfair.audit.answer import Answer, Yardstick
from localfair.audit.plan.plan_audit import Audit
from localfair.errors import LocalFairError
from localfair.figures import palette
from localfair.figures.documents.checklist import checklist_html, plan_checklist
from localfair.figures.documents.templates import data_uri, render
from localfair.figures.maps.svg_map import SvgMap, district_areas, merged
from localfair.figures.maps.windows import Window, with_margin
from localfair.formats import export
from localfair.formats.opening.uploads import CAUTIONS_FILE
from localfair.metrics.checklist import Checklist
from localfair.model import Plan, State
from localfair.model.plan_parts import cautions_json
from localfair.progress import Progress, silent
from localfair.wording import editing
from localfair.wording.subject import Subject

MAP_ASPECT, MAP_PIXELS, WHOLE_MAP_ASPECT, WHOLE_MAP_PIXELS = 4 / 3, 440, 2, 880
TOWNS_NAMED, COUNTIES_NAMED = 5, 4


def write_package(audit: Audit, path: str | os.PathLike[str], *, progress: Progress = silent) -> list[str]:
    """Write an audited plan as a zip for filing. `read_plan` reads it back, with the plan's cautions.

    It holds the plan by census block, a shapefile of its districts, and a report with the checklist, a map of each
    district and the answer. The Census Bureau's list of blocks is downloaded if need be. Without it, the plan is by
    precinct.

    Args:
        audit: The result of `audit_plan`.
        path: The file to write. It is replaced only once the new one is whole.
        progress: Called with the share done and some words. It may raise `Cancelled`.

    Returns:
        The cautions that head the report, such as why the plan is not by block.

    Raises:
        LocalFairError: If the file cannot be written.

    Example:
        >>> import localfair as lf
        >>> state = lf.load_state("DEMO")
        >>> audit = lf.audit_plan(state, lf.enacted_plan(state, "cracked"), lf.generate_ensemble(state, plans=30))
        >>> cautions = lf.write_package(audit, "plan.zip")
        >>> lf.read_plan(state, "plan.zip").districts
        8
    """
    state, plan = audit.outcome.state, audit.outcome.plan
    yardstick = Yardstick.of(state, audit.ensemble, basis=audit.outcome.election.basis, progress=progress)
    data, cautions = package(state, plan, lambda: yardstick.answer(plan), fetch=True, progress=progress)
    storage.write_bytes(Path(path), data)
    return cautions


def package(
    state: State,
    plan: Plan,
    answer: Callable[[], Answer],
    *,
    by: str | None = None,
    fetch: bool = False,
    progress: Progress = silent,
) -> tuple[bytes, list[str]]:
    """The zip, and the cautions that head its report. With `fetch`, a missing list of blocks is downloaded.

    `by` insists on "block" or "precinct". A plan is packaged even where `answer` raises LocalFairError, and the
    report then gives the reason in its place.
    """
    name, table, about_table = _assignment_file(state, plan, by, fetch, progress)
    cautions = list(filter(None, [*editing.cautions(state, plan), about_table]))
    files = {name: table}
    described = {name: f"The plan: the district of each {'census block' if name == 'blocks.csv' else 'precinct'}."}
    if state.shapes:
        files |= {f"districts{suffix}": part for suffix, part in export.plan_shapefile(state, plan).items()}
        is_rough = len(plan.split_precincts) and name == "blocks.csv" and plan.blocks and not plan.lines
        rough = f" They keep split precincts whole, so they only approximate {name}." if is_rough else ""
        described["districts.shp"] = f"With the files of the same name, a shapefile of the districts.{rough}"
    described[CAUTIONS_FILE] = "What qualifies the plan. localfair restores it when the whole zip is uploaded."
    files[CAUTIONS_FILE] = cautions_json(state, plan)
    files["report.html"] = _report(plan_checklist(state, plan), answer, cautions, described).encode()
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for member, content in files.items():
            archive.writestr(member, content)
            archive.getinfo(member).external_attr = 0o100644 << 16  # Otherwise only its owner could read it.
    return buffer.getvalue(), cautions


def _assignment_file(
    state: State, plan: Plan, by: str | None, fetch: bool, progress: Progress
) -> tuple[str, bytes, str]:
    """The name and content of the plan's table, by block if that can be had, and any caution about it."""
    reason = "that was asked for" if by == "precinct" else export.why_not_by_block(state, plan)
    if by == "block" or not reason:
        try:
            table = export.block_csv(state, plan, fetch=fetch, progress=progress)
            return "blocks.csv", table, "" if plan.blocks else export.rounding_caution(plan)
        except LocalFairError:
            if by == "block":
                raise
            reason = f"the Census Bureau's list of the blocks of {(state.whole or state).name} has not been downloaded"
    caution = f"The plan is given by precinct and not by census block, because {reason}." if state.release else ""
    return "precincts.csv", export.precinct_csv(state.ids, plan), f"{caution} {export.rounding_caution(plan)}".strip()


def _report(checklist: Checklist, answer: Callable[[], Answer], cautions: list[str], files: dict[str, str]) -> str:
    state, plan = checklist.state, checklist.plan
    values: dict[str, Any] = _maps(checklist) if state.shapes else {}
    elections = []
    try:
        found = answer()
        values["answer"] = found.words.lines
        elections = [state.election(each.key) for each in found.elections]
    except LocalFairError as error:
        values["unanswered"] = f"The plan was not compared with neutral plans. {error}"
    return render(
        "package.html",
        subject=Subject("report for commissioners", state, plan, elections),
        counts=f"{text.count(plan.districts, 'district')}, and {text.people(sum(checklist.populations.values()))}",
        cautions=cautions,
        checklist=checklist_html(checklist),
        files=files,
        **values,
    )


def _maps(checklist: Checklist) -> dict[str, Any]:
    """The `whole` plan, and each of its `districts` among its neighbours. None of them shows a vote."""
    state, plan = checklist.state, checklist.plan
    areas, counties = district_areas(state, plan), merged(state, state.county, len(set(state.counties)))
    bounds = Window(*shapely.total_bounds(areas))
    whole = SvgMap(bounds.grown(0.02 * bounds.span).shaped(WHOLE_MAP_ASPECT), WHOLE_MAP_PIXELS)
    for district, area in enumerate(areas):
        whole.add([area], palette.DISTRICTS[district % len(palette.DISTRICTS)])
    whole.add(counties, line=palette.SHORE, weight=0.4)
    whole.add(areas, line=palette.INK)
    for label, area in zip(plan.labels, areas):
        whole.label_area(label, area, 15, bold=True)
    districts = []
    for district, (label, area) in enumerate(zip(plan.labels, areas)):
        if area.is_empty:
            continue
        close_up = SvgMap(with_margin(Window(*area.bounds), MAP_ASPECT), MAP_PIXELS)
        close_up.add(areas, palette.EMPTY)
        close_up.add([area], palette.DISTRICTS[1])
        close_up.add(counties, line=palette.SHORE, weight=0.5)
        close_up.add(areas, line=palette.MUTED, weight=0.9)
        close_up.add([area], line=palette.INK, weight=2)
        close_up.label_towns(state, TOWNS_NAMED, 11)
        for other in np.argsort(np.arange(plan.districts) != district, kind="stable"):
            close_up.label_area(plan.labels[other], areas[other], 17 if other == district else 12, bold=True)
        districts.append({"label": label, "image": data_uri(close_up.svg()), "caption": _caption(checklist, district)})
    return {"whole": data_uri(whole.svg()), "districts": districts}


def _caption(checklist: Checklist, district: int) -> str:
    """A district's people, and the counties in which most of them live."""
    state, plan = checklist.state, checklist.plan
    people = f"has {'' if checklist.exact else 'about '}{text.people(checklist.populations[plan.labels[district]])}"
    if not state.counties:
        return f"{people}."
    precincts, districts = plan.parts
    inside = plan.share(state.population, state.population_key) * (districts == district)
    by_county, names = np.bincount(state.county[precincts], inside), sorted(set(state.counties))
    largest = [names[county] for county in np.argsort(-by_county, kind="stable") if by_county[county]]
    return f"{people}, in {text.listing(largest, COUNTIES_NAMED)}."
