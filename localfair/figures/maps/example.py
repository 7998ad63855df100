"""A worked example of a deviating group, drawn and counted from one small grid."""

import numpy as np
import shapely

from localfair.figures import palette

VOTERS = ("RRRRRR", "RBBBBR", "RBBBBR", "RRRRRR", "RBRRBR", "RRRRRR")
DISTRICTS = ("111222", "111222", "113322", "133442", "333444", "333444")
GROUP = ("......", ".####.", ".####.", "..#...", "......", "......")
CELL = 40


def _grid(rows: tuple[str, ...]) -> np.ndarray:
    return np.array([list(row) for row in rows])


def _outline(cells: np.ndarray, style: str) -> str:
    area = shapely.union_all([shapely.box(x, y, x + 1, y + 1) for y, x in np.argwhere(cells)])
    return f'<polygon points="{" ".join(f"{x * CELL:g},{y * CELL:g}" for x, y in area.exterior.coords)}" {style}/>'


def _picture(*layers: str) -> str:
    """Blue voters are dots and red ones squares, so that colour is not the only cue."""
    marks = [
        f'<circle cx="{(x + 0.5) * CELL}" cy="{(y + 0.5) * CELL}" r="11" fill="{palette.SIDES[0]}"/>'
        if vote == "B"
        else f'<rect x="{x * CELL + 11}" y="{y * CELL + 11}" width="18" height="18" fill="{palette.SIDES[1]}"/>'
        for (y, x), vote in np.ndenumerate(_grid(VOTERS))
    ]
    size = len(VOTERS) * CELL + 8
    return f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="-4 -4 {size} {size}">{"".join([*layers, *marks])}</svg>'


def panels() -> list[tuple[str, str]]:
    """Three SVG pictures with their captions."""
    blue, districts, group = _grid(VOTERS) == "B", _grid(DISTRICTS), _grid(GROUP) == "#"
    labels = np.unique(districts)
    plan = [
        _outline(districts == d, f'fill="{palette.MARGINS[1][0]}" stroke="{palette.MUTED}" stroke-width="2"')
        for d in labels
    ]
    most = max(int(blue[districts == label].sum()) for label in labels)
    return [
        (_picture(), f"1. A state has {blue.size} voters. The {blue.sum()} blue ones (dots) live mostly in one town."),
        (
            _picture(*plan),
            f"2. This plan has {len(labels)} districts of {blue.size // len(labels)}. It splits the town, so no "
            f"district has more than {most} blue voters, and every one of them loses.",
        ),
        (
            _picture(*plan, _outline(group, 'fill="white" fill-opacity="0.6" stroke="black" stroke-width="5"')),
            f"3. The outline is a connected district of the same size, in which {blue[group].sum()} of {group.sum()} "
            f"voters are blue and lost. It is a deviating group, of strength {blue[group].mean():.0%}.",
        ),
    ]
