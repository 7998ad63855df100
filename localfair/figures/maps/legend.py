"""A Scene's legend as HTML, for the dashboard, the report and the embedded page. Its styles are all inline."""

from collections.abc import Sequence
from html import escape

from localfair.figures import palette
from localfair.figures.maps.scenes import Ramp, Scene

_ROW = "display:flex;flex-wrap:wrap;align-items:center;gap:0.1em 0.7em"
_KEY = "display:inline-block;box-sizing:border-box;width:15px;height:15px;margin-right:0.3em;vertical-align:-3px"
_SYMBOLS = {
    "outline": "border:2px solid #000",
    "line": f"height:5px;border:solid {palette.INK};border-width:1px 0;background:{palette.DISTRICT_LINE};"
    "vertical-align:2px;print-color-adjust:exact",
    "border": f"height:0;border-top:2px solid {palette.MUTED};vertical-align:4px",
    "split": f"width:8px;height:8px;border:1px solid {palette.INK};border-radius:50%;vertical-align:1px",
}


def _swatch(colour: str) -> str:
    dot = palette.DOTTED.get(colour)
    dots = f"radial-gradient({dot} 0.8px,transparent 1.1px) 0 0/4px 4px," if dot else ""
    return f"background:{dots}{colour};print-color-adjust:exact"


def _row(heading: str, items: Sequence[tuple[str, str]]) -> str:
    keys = "".join(f'<span><i style="{_KEY};{style}"></i>{escape(label)}</span>' for style, label in items)
    return f'<div style="{_ROW}">{f"<b>{escape(heading)}</b>" if heading else ""}{keys}</div>'


def _ramp(ramp: Ramp) -> str:
    """A bar over its ticks. Each tick has an equal share of the width, so the bar or the ticks are set in by half."""
    cell, bar = "flex:1;text-align:center", f"display:flex;height:12px;outline:1px solid {palette.GRID}"
    if ramp.ends:
        steps = "".join(f'<i style="{cell};{_swatch(colour)}"></i>' for colour in ramp.colours)
        width, tick_margin = 1.5 * len(ramp.colours), 50 / len(ramp.colours)
    else:
        bar += f";background:linear-gradient(to right,{','.join(ramp.colours)});print-color-adjust:exact"
        bar += f";margin:0 {50 / len(ramp.ticks):.2f}%"
        steps, width, tick_margin = "", 19, 0
    ticks = "".join(f'<span style="{cell}">{escape(tick)}</span>' for tick in ramp.ticks)
    left, right = (f"<span>{escape(end)}</span>" for end in ramp.ends) if ramp.ends else ("", "")
    row = "display:flex;align-items:start;gap:0 0.45em;line-height:1.3"
    return (
        f'<div style="{row};flex-wrap:wrap"><b>{escape(ramp.heading)}</b><div style="{row}">{left}'
        f'<div style="width:{width}em;margin-top:3px"><div style="{bar}">{steps}</div>'
        f'<div style="display:flex;white-space:nowrap;font-size:0.85em;margin:0 {tick_margin:.2f}%">{ticks}</div>'
        f"</div>{right}</div></div>"
    )


def legend_html(scene: Scene) -> str:
    rows = [
        _row(name, [(f"border:1px solid {palette.ALL};{_swatch(colour)}", label) for colour, label in items])
        for name, items in scene.legend.items()
    ]
    if scene.ramp:
        rows.append(_ramp(scene.ramp))
    if symbols := scene.symbols():
        rows.append(_row("", [(_SYMBOLS[kind], label) for kind, label in symbols.items()]))
    style = "display:flex;flex-wrap:wrap;align-items:start;gap:0.15em 1.5em;font-size:0.85em;line-height:1.3"
    return f'<div class="legend" style="{style}">{"".join(rows)}</div>'
