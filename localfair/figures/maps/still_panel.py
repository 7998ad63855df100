"""One window of a Scene, drawn on Matplotlib axes."""

from collections.abc import Sequence
from functools import cached_property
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
from localfair.figures.maps.scenes import MAX_LABELS, Outline, Point, Scene, summit
from localfair.figures.maps.still_labels import Labels
from localfair.figures.maps.windows import Inset, Window, towns_in
from localfair.geography.coverage import dissolve, repair

SPLIT_MARK: dict[str, Any] = {
    "marker": "o",
    "markersize": 3.5,
    "mfc": "white",
    "mec": palette.INK,
    "mew": 0.7,
    "ls": "",
}
DISTRICT_LINE: dict[str, Any] = {"linewidth": 1, "path_effects": [withStroke(linewidth=2, foreground=palette.INK)]}
POINTS_PER_MAJOR_TOWN, POINTS_PER_TOWN = 130, 70
"""How much of a panel's width each town needs to be named: before the districts, and at all."""
ROOMY = 330
"""A close-up whose outline is wider than this, in points, spells out "District"."""
THINNEST, THICKEST, SPAN_PER_THICKNESS = 0.7, 1.5, 45
"""An outline's thickness follows its size on the page, or a small one would be a blot."""
SMALL_OUTLINE, SMALL_DISTRICT = 110, 42
"""Labels keep off the whole of an outline or district that spans fewer points than this, since they would hide it."""
VEIL = 0.65
"""How far a close-up fades all that is outside its complaint."""


def _path(shapes: Any) -> Path:
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shapes)))
    return Path.make_compound_path(*(Path(shapely.get_coordinates(ring), closed=True) for ring in rings))


def dots(fill: str) -> dict[str, Any]:
    """The style of a patch that lays dots over one of the fills that have them."""
    return {"hatch": "...", "facecolor": "none", "edgecolor": palette.DOTTED[fill], "linewidth": 0}


def _polygons(shape: shapely.Geometry) -> shapely.Geometry:
    """A valid shape without the stray lines and points that clipping or simplifying can leave."""
    return repair(np.array([shape]))[0]


def _halo(width: float) -> list[Any]:
    return [withStroke(linewidth=width + 0.9, foreground="white", alpha=0.8)]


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

    def draw(
        self, outlines: Sequence[Outline], insets: Sequence[Inset] = (), story: Sequence[Any] | None = None
    ) -> None:
        """Draw the map with these outlines. Those of the `insets` are lettered there, and only framed here.

        Two panels of one window that are given the same `story`, from `Panel.story`, name their towns alike.
        """
        self._ground()
        if self.scene.close_up_of and self.scene.plan:
            self._mark_split(np.intersect1d(self.scene.plan.split_precincts, self.scene.close_up_of.members))
        for outline in outlines:
            self._outline(outline)
        for inset in insets:
            box = inset.window
            self.axes.add_artist(Rectangle(box[:2], box.width, box.height, fill=False, linewidth=0.6, zorder=4))
        self.labels.keep_off(self.story(outlines) if story is None else story)
        self._label(outlines, insets, towns_first=story is not None)

    def story(self, outlines: Sequence[Outline]) -> list[Any]:
        """What labels keep off: small outlines and districts whole, large outlines' edges, and a close-up's lines."""

        def spans_less(shape: Any, points: float) -> bool:
            return Window(*shape.bounds).span < points * self.labels.point

        shapes = [shape for shape in map(self._shape, outlines) if not shape.is_empty]
        story = [shape if spans_less(shape, SMALL_OUTLINE) else shape.boundary for shape in shapes]
        if self.scene.close_up_of:
            return story + [shape.boundary for shape in self._district_shapes.values()]
        if self.scene.fills_districts and len(self._district_shapes) <= MAX_LABELS:
            story += [shape for shape in self._district_shapes.values() if spans_less(shape, SMALL_DISTRICT)]
        return story

    def _add(self, shapes: Any, **style: Any) -> PathPatch:
        patch = PathPatch(_path(shapes), joinstyle="round", **{"facecolor": "none", "edgecolor": "none"} | style)
        self.axes.add_artist(patch)
        return patch

    def _fill(self, shapes: Any, colour: str, **style: Any) -> list[PathPatch]:
        patches = [self._add(shapes, facecolor=colour, **style)]
        return [*patches, self._add(shapes, **dots(colour))] if colour in palette.DOTTED else patches

    def _merged(self, chosen: np.ndarray) -> shapely.Geometry:
        return _polygons(dissolve(self.shapes[chosen & self.seen]))

    @cached_property
    def _land(self) -> shapely.Geometry:
        return self._merged(self.seen)

    @cached_property
    def _real(self) -> np.ndarray | None:
        shapes = real_districts(self.scene.state, self.scene.plan)
        return None if shapes is None else repair(shapes)

    @cached_property
    def _district_shapes(self) -> dict[int, shapely.Geometry]:
        """The districts in view: their real shapes where those are known, and else their merged precincts."""
        if self._real is not None:
            in_view = np.flatnonzero(shapely.intersects(self._real, shapely.box(*self.window)))
            return {district: self._real[district] for district in in_view.tolist()}
        if self.scene.plan is None:
            return {}
        assignment = self.scene.plan.assignment
        return {each: self._merged(assignment == each) for each in np.unique(assignment[self.seen]).tolist()}

    def _shape(self, outline: Outline) -> shapely.Geometry:
        if outline.district is not None and self._real is not None:
            return _polygons(self._real[outline.district].intersection(self._land))
        return _polygons(dissolve(self.shapes[outline.members]))

    def _ground(self) -> None:
        """The fills, the district lines and the shore. Precincts of one colour have no lines between them."""
        scene, land = self.scene, self._land
        fills = np.array(scene.fills)[scene.zones]
        for fill in np.unique(fills[self.seen]):
            self._fill(self._merged(fills == fill), fill, edgecolor=fill, linewidth=0.2)
        if scene.close_up_of:
            outside = shapely.box(*self.window).difference(dissolve(self.shapes[scene.close_up_of.members]))
            self._add(outside, facecolor=to_rgba("white", VEIL), zorder=2.7)
        shore = self._add(land, edgecolor=palette.SHORE, linewidth=0.5, zorder=2)
        for patch in self._districts():
            patch.set_clip_path(shore)

    def _districts(self) -> list[PathPatch]:
        """Draw the district lines, over fills that follow them exactly if they are the real ones."""
        scene, patches, shapes = self.scene, [], list(self._district_shapes.values())
        if not shapes:
            return []
        if self._real is not None and scene.fills_districts:
            fills = np.array(scene.fills)[list(self._district_shapes)]
            for fill in np.unique(fills):
                patches += self._fill(np.array(shapes)[fills == fill], fill)
        if scene.close_up_of:
            style = DISTRICT_LINE | {"edgecolor": palette.DISTRICT_LINE, "zorder": 2.5}
        else:
            style = {"edgecolor": "white" if scene.fills_districts else palette.MUTED, "linewidth": 0.7}
        return [*patches, self._add(shapes, **style)]

    def _mark_split(self, precincts: np.ndarray) -> None:
        spots = shapely.get_coordinates(shapely.point_on_surface(self.shapes[precincts]))
        self.axes.plot(*spots.T, zorder=4, **SPLIT_MARK)

    def _outline(self, outline: Outline) -> None:
        if not (shape := self._shape(outline)).is_empty:
            points = Window(*shape.bounds).span / self.labels.point
            width = float(np.clip(points / SPAN_PER_THICKNESS, THINNEST, THICKEST))
            shape = shapely.simplify(shape, self.labels.point / 2)
            self._add(shape, edgecolor="black", linewidth=width, path_effects=_halo(width), zorder=3)
            self.labels.note_outline(shape)

    def _label(self, outlines: Sequence[Outline], insets: Sequence[Inset], towns_first: bool) -> None:
        """Insets' names, then badges, major towns, districts and other towns, or else all the towns first."""
        labels, named = self.labels, {outline.place for outline in outlines}
        # The towns that outlines are named for come first.
        towns = iter(sorted(towns_in(self.scene.state, self.window), key=lambda town: town.name not in named))
        width = self.window.width / labels.point
        major = max(round(width / POINTS_PER_MAJOR_TOWN), 1)
        minor = round(width / POINTS_PER_TOWN) - major

        def name_towns(count: int, are_major: bool) -> None:
            while count > 0 and (town := next(towns, None)):
                count -= labels.town(town.name, (town.x, town.y), are_major)

        labels.frame_insets(insets)
        if towns_first:
            name_towns(max(major, 2), True)
        framed = {outline.label for inset in insets for outline in inset.outlines}
        for outline in outlines:
            if outline.label not in framed and (spot := self._summit(outline)):
                labels.badge(outline.label, spot)
        if not towns_first:
            name_towns(major, True)
        self._number_districts({outline.district for outline in outlines})
        if not towns_first:
            name_towns(minor, False)

    def _summit(self, outline: Outline) -> Point | None:
        """Where an outline's badge points: the top of the part of it that is in view."""
        return summit(self._shape(outline).intersection(shapely.box(*self.window)))

    def _number_districts(self, badged: set[int | None]) -> None:
        close_up = self.scene.close_up_of
        within = _polygons(shapely.simplify(self._shape(close_up) if close_up else self._land, self.labels.point))
        names = {each: name for each, name in self.scene.district_names().items() if each in self._district_shapes}
        for district, name in names.items() if len(names) <= MAX_LABELS else ():
            if district not in badged:
                label = (
                    f"District {name}"
                    if close_up and Window(*within.bounds).width > ROOMY * self.labels.point
                    else name
                )
                self.labels.district(
                    label, _polygons(self._district_shapes[district].intersection(within)), framed=bool(close_up)
                )
