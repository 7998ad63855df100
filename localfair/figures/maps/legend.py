"""A Scene's legend as HTML, for the dashboard, the report and the embedded page. Its styles are all inline."""

from collections.abc import Sequence
from html import escape

from localfair.figures import palette
from localfair.figures.maps.scenes import Ramp, Scene

_ROW = "display:flex;flex-wrap:wrap;align-items:center;gap:0.1em 0.7em"
_KEY = "display:inline-block;box-sizing:border-box;width:15px;height:15px;margin-right:0.3em;vertical-align:-3px"
_SYMBOLS = {
    "outline": "border:3px solid #000",
    "line": f"height:5px;border:solid {palette.INK};border-width:1px 0;background:{palette.DISTRICT_LINE};"
    "vertical-align:2px;print-color-adjust:exact",
    "border": f"height:0;border-top:2px solid {palette.MUTED};vertical-align:4px",
    "split": f"width:8px;height:8px;border:1px solid {palette.INK};border-radius:50%;vertical-align:1px",
}


def _swatch(colour: str) -> str:
    stripe = palette.STRIPED.get(colour)
    background = f"repeating-linear-gradient(135deg,{stripe} 0 1px,{colour} 1px 5px)" if stripe else colour
    return f"border:1px solid {palette.ALL};background:{background};print-color-adjust:exact"


def _row(heading: str, items: Sequence[tuple[str, str]]) -> str:
    keys = "".join(f'<span><i style="{_KEY};{style}"></i>{escape(label)}</span>' for style, label in items)
    return f'<div style="{_ROW}">{f"<b>{escape(heading)}</b>" if heading else ""}{keys}</div>'


def _ramp(ramp: Ramp) -> str:
    bar = f"height:11px;background:linear-gradient(to right,{','.join(ramp.colours)});print-color-adjust:exact"
    ticks = "".join(f'<span style="flex:1;text-align:center">{escape(tick)}</span>' for tick in ramp.ticks)
    return (
        f'<div style="{_ROW};align-items:start"><b>{escape(ramp.heading)}</b><div style="width:20em;margin-top:4px">'
        f'<div style="{bar};border:1px solid {palette.ALL};margin:0 {50 / len(ramp.ticks):.2f}%"></div>'
        f'<div style="display:flex;white-space:nowrap">{ticks}</div></div></div>'
    )


def legend_html(scene: Scene) -> str:
    rows = [_row(name, [(_swatch(colour), label) for colour, label in items]) for name, items in scene.legend.items()]
    if scene.ramp:
        rows.append(_ramp(scene.ramp))
    if symbols := scene.symbols():
        rows.append(_row("", [(_SYMBOLS[kind], label) for kind, label in symbols.items()]))
    style = "display:flex;flex-wrap:wrap;gap:0.15em 1.5em;font-size:0.88em"
    return f'<div class="legend" style="{style}">{"".join(rows)}</div>'
