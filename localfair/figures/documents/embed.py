"""A map to embed: one HTML page that needs no server and no network."""

import base64
import gzip
import re
from collections import defaultdict
from importlib import metadata
from pathlib import Path
from typing import Any

import jinja2
import js_lib_leaflet
from markupsafe import Markup

from localfair import storage
from localfair.audit.plan.plan_audit import Audit
from localfair.errors import LocalFairError
from localfair.figures.charts import rank_strip
from localfair.figures.maps import live_map, scenes
from localfair.figures.maps.legend import legend_html
from localfair.figures.maps.scenes import Scene
from localfair.geography.places import precincts_around
from localfair.model import State
from localfair.notes import remarks_among, warnings_among
from localfair.wording import baseline, finding, seats, stories, words


def require_shapes(state: State) -> None:
    if state.shapes is None:
        raise LocalFairError(
            f"{state.name} came as a graph without shapes, so there is no map to embed. "
            "Import it from its shapefile, or write a report."
        )


def _leaflet_licence() -> str:
    """Its terms require the whole text beside every copy."""
    files = metadata.files("django-js-lib-leaflet") or []
    return next(file for file in files if file.name == "LICENSE").read_text("utf-8")


def _inlined(*paths: Path) -> Markup:
    """Our own scripts or styles, and Leaflet's, which keep its copyright notice."""
    code = "\n".join(path.read_text("utf-8") for path in paths)
    return Markup(re.sub(r"//# sourceMappingURL=\S*", "", code))


def _searchable(audit: Audit) -> list[dict[str, Any]]:
    """Each town and county, with its precincts and what the audit says of it."""
    state, counties = audit.outcome.state, defaultdict(list)
    for precinct, county in enumerate(state.counties):
        counties[county].append(precinct)
    areas = [
        (town.name, stories.as_town(town.name), precincts_around(state, index))
        for index, town in enumerate(state.places)
    ]
    areas += [(county, stories.as_county(state, county), precincts) for county, precincts in sorted(counties.items())]
    return [
        {"name": name, "precincts": precincts, "story": " ".join(stories.area_story(audit, subject, precincts))}
        for name, subject, precincts in areas
    ]


def _map_data(whole: Scene, close_ups: list[Scene], places: list[dict[str, Any]]) -> str:
    """What embed.js reads, as gzipped JSON in base64. Each close-up holds only what differs from the first."""
    state, values = whole.state, [live_map.scene_values(scene) for scene in close_ups]
    data = {
        "precincts": live_map.precinct_shapes(state),
        "districts": live_map.district_shapes(state, whole.plan),
        "whole": live_map.scene_values(whole),
        "closeUp": values[0] if values else None,
        "changes": [{key: value for key, value in each.items() if value != values[0][key]} for each in values],
        "places": places,
    }
    return base64.b64encode(gzip.compress(live_map.compact_json(data).encode(), 6, mtime=0)).decode()


def embed_html(audit: Audit) -> str:
    """The finding, the interactive map, its complaints, a search for towns, and the credits.

    The template escapes all text, and the page's policy forbids any request.
    """
    outcome, library = audit.outcome, live_map.LEAFLET
    require_shapes(outcome.state)
    whole = scenes.audit_scene(audit)
    close_ups = [scenes.audit_scene(audit, chosen) for chosen in range(len(audit.complaints))]
    notes, places = finding.notes_beside(audit), _searchable(audit)
    environment = jinja2.Environment(loader=jinja2.PackageLoader("localfair.figures", "assets"), autoescape=True)
    return environment.get_template("embed.html").render(
        subject=finding.subject(outcome),
        headline=finding.headline(audit),
        rank_strip=Markup(rank_strip.strip_img(audit)),
        seats=None
        if audit.findings.obstacle
        else seats.in_full(audit.findings, outcome.election.sides, baseline.name(audit.ensemble)),
        limits=[*finding.small_print(audit), finding.BLIND_SPOT, words.NOT_LEGAL],
        terms=words.TERMS,
        drawn=bool(audit.ensemble.origin),
        warnings=warnings_among(notes),
        remarks=remarks_among(notes),
        complaints=[
            (words.letter(n), sentence, scenes.districts_sentence(group))
            for n, (group, sentence) in enumerate(zip(audit.complaints, words.complaints(audit)))
        ],
        legends=[Markup(legend_html(scene)) for scene in (whole, *close_ups[:1])],
        districts=whole.captions,
        source=whole.subject.source,
        credits=outcome.state.credits,
        places=places,
        data=_map_data(whole, close_ups, places),
        leaflet_version=js_lib_leaflet.__version__.rpartition(".")[0],
        leaflet_licence=_leaflet_licence(),
        styles=_inlined(library / "leaflet.css", live_map.ASSETS / "map.css", live_map.ASSETS / "embed.css"),
        scripts=_inlined(library / "leaflet.js", *(live_map.ASSETS / name for name in (*live_map.SCRIPTS, "embed.js"))),
    )


def write_embed(audit: Audit, path: Path) -> None:
    storage.write_bytes(path, embed_html(audit).encode())
