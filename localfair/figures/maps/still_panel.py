"""One window of a Scene, drawn on Matplotlib axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from localfair.figures import palette
from localfair.figures.maps.district_lines import real_districts
from localfair.figures.maps.scenes import Outline, Scene, summit
from localfair.figures.maps.still_labels import Labels
from localfair.figures.maps.windows import Inset, Window
from localfair.geography.coverage import dissolve

SPLIT_MARK: dict[str, Any] = {
    "marker": "o",
    "markersize": 3.5,
    "mfc": "white",
    "mec": palette.INK,
    "mew": 0.7,
    "ls": "",
}
DISTRICT_LINE: dict[str, Any] = {"linewidth": 1.2, "path_effects": [withStroke(linewidth=2.5, foreground=palette.INK)]}
POINTS_PER_FIRST_TOWN, POINTS_PER_TOWN = 150, 60
"""How much of a panel's width each town needs to be named: before the districts, and at all."""
ROOMY = 400
"""A close-up that is wider than this, in points, spells out "District"."""
THINNEST, THICKEST, SPAN_PER_THICKNESS = 0.6, 2.2, 40
"""An outline's thickness follows its size on the page, or a small one would be a blot."""
VEIL = 0.6
"""How far a close-up fades all that is outside its complaint."""


def _path(shapes: Any) -> Path:
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shapes)))
    return Path.make_compound_path(*(Path(shapely.get_coordinates(ring), closed=True) for ring in rings))


def stripes(fill: str) -> dict[str, Any]:
    """The style of a patch that lays stripes over one of the fills that have them."""
    return {"hatch": "////", "facecolor": "none", "edgecolor": palette.STRIPED[fill], "linewidth": 0}


def _halo(width: float) -> list[Any]:
    return [withStroke(linewidth=width + min(width, 1.4), foreground="white")]


class Panel:
    """Only the precincts that reach into the window are merged and drawn."""

    def __init__(self, axes: Axes, scene: Scene, window: Window) -> None:
        assert scene.state.shapes is not None
        self.axes, self.scene, self.window, self.shapes = axes, scene, window, scene.state.shapes.display
        left, bottom, right, top = shapely.bounds(self.shapes).T
        self.seen = (left < window.right) & (right > window.left) & (bottom < window.top) & (top > window.bottom)
        axes.set(xlim=(window.left, window.right), ylim=(window.bottom, window.top), xticks=[], yticks=[])
        axes.spines[:].set_color(palette.MUTED)
        self.labels = Labels(axes, window)

    def draw(self, outlines: Sequence[Outline], insets: Sequence[Inset] = ()) -> None:
        """Draw the map with these complaints. Those of the `insets` are lettered there, and only boxed here."""
        self._ground()
        if self.scene.close_up_of and self.scene.plan:
            self._mark_split(np.intersect1d(self.scene.plan.split_precincts, self.scene.close_up_of.members))
        for outline in outlines:
            self._outline(outline)
        for inset in insets:
            box = inset.window
            self.axes.add_artist(Rectangle(box[:2], box.width, box.height, fill=False, linewidth=0.7, zorder=4))
        self._label(outlines, insets)

    def _add(self, shapes: Any, **style: Any) -> PathPatch:
        patch = PathPatch(_path(shapes), joinstyle="round", **{"facecolor": "none", "edgecolor": "none"} | style)
        self.axes.add_artist(patch)
        return patch

    def _fill(self, shapes: Any, colour: str, **style: Any) -> list[PathPatch]:
        patches = [self._add(shapes, facecolor=colour, **style)]
        return [*patches, self._add(shapes, **stripes(colour))] if colour in palette.STRIPED else patches

    def _merged(self, chosen: np.ndarray) -> shapely.Geometry:
        return dissolve(self.shapes[chosen & self.seen])

    def _ground(self) -> None:
        """The fills, the district lines and the shore."""
        scene, land = self.scene, self._merged(self.seen)
        fills = np.array(scene.fills)[scene.zones]
        for fill in np.unique(fills[self.seen]):
            if scene.close_up_of:
                self._fill(self.shapes[(fills == fill) & self.seen], fill, edgecolor="white", linewidth=0.2)
            else:
                self._fill(self._merged(fills == fill), fill)
        if scene.close_up_of:
            outside = shapely.box(*self.window).difference(dissolve(self.shapes[scene.close_up_of.members]))
            self._add(outside, facecolor=to_rgba("white", VEIL), zorder=2.7)
        shore = self._add(land, edgecolor=palette.SHORE, linewidth=0.5, zorder=2)
        for patch in self._districts():
            patch.set_clip_path(shore)

    def _districts(self) -> list[PathPatch]:
        """The real shapes where they are known, and else the merged precincts."""
        scene, patches = self.scene, []
        if scene.plan is None:
            return []
        shapes = real_districts(scene.state, scene.plan)
        if shapes is None:
            assignment = scene.plan.assignment
            shapes = np.array([self._merged(assignment == district) for district in np.unique(assignment[self.seen])])
        else:
            in_view = shapely.intersects(shapes, shapely.box(*self.window))
            for fill in dict.fromkeys(scene.fills) if scene.fills_districts else ():
                patches += self._fill(shapes[in_view & (np.array(scene.fills) == fill)], fill)
            shapes = shapes[in_view]
        if scene.close_up_of:
            style = DISTRICT_LINE | {"edgecolor": palette.DISTRICT_LINE, "zorder": 2.5}
        else:
            style = {"edgecolor": "white" if scene.fills_districts else palette.MUTED, "linewidth": 0.7}
        return [*patches, self._add(shapes, **style)]

    def _mark_split(self, precincts: np.ndarray) -> None:
        spots = shapely.get_coordinates(shapely.point_on_surface(self.shapes[precincts]))
        self.axes.plot(*spots.T, zorder=4, **SPLIT_MARK)

    def _outline(self, outline: Outline) -> None:
        if bounds := Window.around(self.scene.state, outline.members):
            width = float(np.clip(bounds.span / self.labels.point / SPAN_PER_THICKNESS, THINNEST, THICKEST))
            shape = shapely.simplify(dissolve(self.shapes[outline.members]), self.labels.point / 3)
            self._add(shape, edgecolor="black", linewidth=width, path_effects=_halo(width), zorder=3)

    def _label(self, outlines: Sequence[Outline], insets: Sequence[Inset]) -> None:
        scene, labels = self.scene, self.labels
        boxed = {outline.label for inset in insets for outline in inset.outlines}
        labels.taken += [inset.window for inset in insets]
        for inset in insets:
            labels.badge(inset.badge, (inset.window.centre[0], inset.window.top))
        for outline in outlines:
            if outline.label not in boxed and (spot := summit(scene.state, outline.members)):
                labels.badge(outline.label, spot)
        towns = iter([town for town in scene.state.places if self.window.holds(Window(town.x, town.y, town.x, town.y))])

        def name_towns(count: int) -> None:
            while count > 0 and (town := next(towns, None)):
                count -= labels.city(town.name, town.x, town.y)

        width, is_close_up = self.window.width / labels.point, scene.close_up_of is not None
        first_towns = round(width / POINTS_PER_FIRST_TOWN)
        name_towns(first_towns)
        for label, spots in scene.district_labels():
            labels.district(f"District {label}" if is_close_up and width > ROOMY else label, spots, framed=is_close_up)
        name_towns(round(width / POINTS_PER_TOWN) - first_towns)
