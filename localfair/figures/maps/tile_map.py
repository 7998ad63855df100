"""The 50 states as equal tiles, coloured by their answer: as links for a page, and as SVG for a download."""

import textwrap
from collections.abc import Callable, Iterator, Mapping
from html import escape
from typing import NamedTuple

from localfair.audit.summary import STATUSES
from localfair.figures import palette
from localfair.model.evidence import MIXED
from localfair.model.findings import TILTED
from localfair.sources import catalogue
from localfair.survey.survey_row import SurveyRow
from localfair.wording import finding
from localfair.wording.subject import Subject

GRID = """
AK .. .. .. .. .. .. .. .. .. ME
.. .. .. .. .. WI .. .. .. VT NH
WA ID MT ND MN IL MI .. NY MA ..
OR NV WY SD IA IN OH PA NJ CT RI
CA UT CO NE MO KY WV VA MD DE ..
.. AZ NM KS AR TN NC SC .. .. ..
.. .. .. OK LA MS AL GA .. .. ..
HI .. .. TX .. .. .. .. FL .. ..
"""
_DARKEST = "#7f2704"
FILLS = {
    "Tilted": _DARKEST,
    "Some tilt, or complaints worse than nearly all": "#f0922b",
    "No sign of a tilt": "#d5d9de",
    "No answer, or cannot tell": "#ffffff",
}
"""Darker is worse, so that the order survives greyscale. None is a party's colour."""
_BY_TONE = dict(zip(("worst", "bad", "plain", None), FILLS.values()))
CLOSE_CALL = "~"
MARKS = f"+D, +R: tilted toward that party · {CLOSE_CALL} close call"
SIZE, GAP = 56, 4


class Tile(NamedTuple):
    code: str
    row: int
    column: int
    fill: str
    ink: str
    marks: str
    description: str


def _tiles(rows: Mapping[str, SurveyRow]) -> Iterator[Tile]:
    for down, line in enumerate(GRID.strip().splitlines()):
        for across, code in enumerate(line.split()):
            if listing := catalogue.listings().get(code):
                result = rows[code].result if code in rows else None
                answer, tone, marks = result.answered if result else None, None, ""
                description = f"{listing.name}: {STATUSES[result.status].lower() if result else 'not audited yet'}"
                if result and result.answer:
                    description = f"{listing.name}: {result.answer.label}."
                if answer and answer.complaints and not answer.label.startswith(finding.CANNOT_TELL):
                    description += f" Complaints: {finding.label(answer.complaints)}."
                    tone, is_tilted = answer.tone, answer.finding in (TILTED, MIXED)
                    marks = f"+{answer.favours}" * is_tilted + CLOSE_CALL * answer.is_close_call
                fill = _BY_TONE[tone]
                ink = "#ffffff" if fill == _DARKEST else palette.INK
                yield Tile(code, down, across, fill, ink, marks, description)


def tiles_html(rows: Mapping[str, SurveyRow], link: Callable[[str], str]) -> str:
    """`link` gives the address of a state's audit, from its code."""
    tiles = "".join(
        f'<a href="{escape(link(tile.code))}" title="{escape(tile.description)}" '
        f'aria-label="{escape(f"{tile.code}. {tile.description}")}" style="grid-area:{tile.row + 1}/{tile.column + 1};'
        f'background:{tile.fill};color:{tile.ink}">{tile.code}{tile.marks}</a>'
        for tile in _tiles(rows)
    )
    keys = "".join(f'<span><i style="background:{c}"></i>{name}</span>' for name, c in FILLS.items())
    return f'<div class="tiles">{tiles}</div><div class="tile-key">{keys}<span>{MARKS}</span></div>'


def tiles_svg(rows: Mapping[str, SurveyRow], subject: Subject) -> str:
    title, source = subject.title, textwrap.fill(subject.source, 105)
    step, top = SIZE + GAP, 40
    width, bottom = 11 * step + 2 * GAP, top + 8 * step + 20
    shapes = [f'<text x="{GAP}" y="24" font-size="16" font-weight="700">{escape(title)}</text>']
    for tile in _tiles(rows):
        x, y = GAP + tile.column * step, top + tile.row * step
        shapes.append(
            f'<rect x="{x}" y="{y}" width="{SIZE}" height="{SIZE}" fill="{tile.fill}" stroke="{palette.ALL}">'
            f"<title>{escape(tile.description)}</title></rect>"
            f'<text x="{x + SIZE / 2}" y="{y + SIZE / 2 + 5}" text-anchor="middle" font-size="13" fill="{tile.ink}">'
            f"{tile.code}{tile.marks}</text>"
        )
    for index, (name, fill) in enumerate(FILLS.items()):
        x, y = GAP + index % 2 * 200, bottom + index // 2 * 20
        shapes.append(
            f'<rect x="{x}" y="{y - 11}" width="13" height="13" fill="{fill}" stroke="{palette.ALL}"/>'
            f'<text x="{x + 18}" y="{y}">{name}</text>'
        )
    for index, line in enumerate([MARKS, *source.splitlines()]):
        shapes.append(f'<text x="{GAP}" y="{bottom + 42 + 15 * index}" font-size="11">{escape(line)}</text>')
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {bottom + 55 + 15 * len(source.splitlines())}" '
        f'font-family="system-ui, sans-serif" font-size="13" fill="{palette.INK}">'
        f'<rect width="100%" height="100%" fill="#fff"/>{"".join(shapes)}</svg>'
    )
