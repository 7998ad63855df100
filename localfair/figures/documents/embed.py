"""A map to embed: one HTML page that needs no server and no network."""

import base64
import gzip
import re
from html import escape
from importlib import metadata
from pathlib import Path
from typing import Any

import js_lib_leaflet
from markupsafe import Markup

from localfair import storage
from localfair.audit.answer import Answer
from localfair.audit.plan.plan_audit import Audit
from localfair.audit.plan.search import searchable
from localfair.display import EMBED_PIXELS
from localfair.errors import LocalFairError
from localfair.figures.charts import seat_chart
from localfair.figures.documents.templates import answer_subject, render, warnings_beside
from localfair.figures.maps import live_map, scenes
from localfair.figures.maps.legend import legend_html
from localfair.figures.maps.scenes import Scene
from localfair.geography.places import search_key
from localfair.model import State
from localfair.notes import remarks_among
from localfair.wording import finding, seats, words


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


def frame_code(address: str, title: str) -> str:
    """The HTML that shows a page to embed in a story."""
    style = f"width: 100%; height: {EMBED_PIXELS}px; border: 0"
    return f'<iframe src="{escape(address)}" title="{escape(title)}" style="{style}"></iframe>'


def whole_map(audit: Audit, shown: str) -> Scene:
    """The map of "seats", if the plan can be compared, and otherwise that of its districts and complaints."""
    return scenes.seats_scene(audit) if shown == "seats" and not audit.findings.obstacle else scenes.audit_scene(audit)


def _map_data(whole: Scene, close_ups: list[Scene], places: list[dict[str, Any]], chosen: int | None) -> str:
    """What embed.js reads, as gzipped JSON in base64. Each close-up holds only what differs from the first."""
    state, values = whole.state, [live_map.scene_values(scene) for scene in close_ups]
    data = {
        "precincts": live_map.precinct_shapes(state),
        "districts": live_map.district_shapes(state, whole.plan),
        "whole": live_map.scene_values(whole),
        "closeUp": values[0] if values else None,
        "changes": [{key: value for key, value in each.items() if value != values[0][key]} for each in values],
        "places": places,
        "chosen": chosen,
    }
    return base64.b64encode(gzip.compress(live_map.compact_json(data).encode(), 6, mtime=0)).decode()


def embed_html(audit: Audit, answer: Answer | None = None, shown: str = "complaints", chosen: int | None = None) -> str:
    """The answer, the interactive map, its complaints, a search for towns, and the credits.

    The map is the `whole_map` that is `shown`, or at first the close-up of the complaint at position `chosen`. The
    template escapes all text, and the page's policy forbids any request.
    """
    outcome, library = audit.outcome, live_map.LEAFLET
    require_shapes(outcome.state)
    answer, whole = answer or audit.answer, whole_map(audit, shown)
    close_ups = [scenes.audit_scene(audit, position) for position in range(len(audit.complaints))]
    places = [
        {"name": name, "key": search_key(name), "precincts": list(map(int, precincts)), "story": reply}
        for name, precincts, reply in searchable(audit)
    ]
    subject, sides = answer_subject(audit, answer, ""), outcome.election.sides
    return render(
        "embed.html",
        subject=subject,
        election=outcome.election.title,
        answer=answer,
        seat_chart=Markup(seat_chart.of_answer(answer).img()) if answer.finding else "",
        gaps=None if whole.fills_districts else seats.largest_gaps(audit.seat_gaps, sides),
        limits=[finding.BLIND_SPOT, *([] if whole.fills_districts else [seats.GAPS_EXPLAIN])],
        terms=words.TERMS,
        drawn=bool(audit.ensemble.origin),
        warnings=warnings_beside(answer, audit.notes),
        remarks=remarks_among(audit.notes),
        complaints=[
            (words.letter(n), sentence, scenes.districts_sentence(group))
            for n, (group, sentence) in enumerate(zip(audit.complaints, words.complaints(audit)))
        ],
        has_weaker=len(audit.all_complaints) > len(audit.complaints),
        legends=[Markup(legend_html(scene)) for scene in (whole, *close_ups[:1])],
        districts=scenes.district_captions(outcome),
        credits=outcome.state.credits,
        places=places,
        data=_map_data(whole, close_ups, places, chosen),
        leaflet_version=js_lib_leaflet.__version__.rpartition(".")[0],
        leaflet_licence=_leaflet_licence(),
        styles=_inlined(library / "leaflet.css", live_map.ASSETS / "map.css", live_map.ASSETS / "embed.css"),
        scripts=_inlined(library / "leaflet.js", *(live_map.ASSETS / name for name in (*live_map.SCRIPTS, "embed.js"))),
    )


def write_embed(audit: Audit, path: Path) -> None:
    storage.write_bytes(path, embed_html(audit).encode())
