"""Printed maps, on a grid of 60 × 60 km that is drawn by code."""

import io
import itertools
from dataclasses import replace

import numpy as np
import pytest
import shapely
from grids import grid_state
from matplotlib.image import imread

from localfair.audit.groups import Group
from localfair.figures import palette
from localfair.figures.maps import scenes, still_map
from localfair.figures.maps.windows import metro_insets
from localfair.model import Outcome, Place, Plan

SIDE = 60


@pytest.fixture(scope="module")
def outcome():
    """The western district is blue by 20 points, and the eastern one red by 20."""
    west = np.arange(SIDE**2) % SIDE < SIDE // 2
    towns = (Place("Northton", 9000, 5 * SIDE + 5, 5500, -5500), Place("Southby", 8000, 50 * SIDE + 30, 30500, -50500))
    state = grid_state(SIDE, SIDE, blue=np.where(west, 6, 4), red=np.where(west, 4, 6), places=towns)
    return Outcome(state, Plan.from_labels("Halves", np.where(west, "1", "2").tolist()), state.election())


def square(outcome, row, column, size=2):
    members = [(row + down) * SIDE + column + across for down in range(size) for across in range(size)]
    return Group(outcome, 0, np.array(members), size**2, 3, 5)


def test_small_complaints_share_an_inset_by_town_and_a_large_one_needs_none(outcome):
    groups = [square(outcome, 4, 4), square(outcome, 49, 29), square(outcome, 5, 6), square(outcome, 20, 20, size=20)]
    insets = metro_insets(scenes.plan_scene(outcome).with_groups(groups))
    assert {inset.town: [each.label for each in inset.outlines] for inset in insets} == {
        "Northton": ["A", "C"],
        "Southby": ["B"],
    }


def test_a_district_that_is_a_speck_gets_an_inset(outcome):
    labels = np.array(outcome.plan.precinct_labels)
    labels[square(outcome, 49, 29).members] = "3"
    scene = scenes.plan_scene(replace(outcome, plan=Plan.from_labels("Three", labels.tolist())))
    _, inset = still_map.map_figure(scene).axes
    assert inset.get_title("left") == "Southby area" and "3" in [text.get_text() for text in inset.texts]
    assert metro_insets(scenes.plan_scene(outcome)) == []


def test_a_towns_name_keeps_off_the_complaint_that_it_is_in(outcome):
    figure = still_map.map_figure(scenes.plan_scene(outcome).with_groups([square(outcome, 47, 27, size=8)]))
    figure.draw_without_rendering()
    (axes,) = figure.axes
    name = next(text for text in axes.texts if text.get_text() == "Southby").get_window_extent()
    covered = shapely.box(*name.transformed(axes.transData.inverted()).extents)
    assert covered.disjoint(shapely.box(27_000, -55_000, 35_000, -47_000))


def test_badges_never_overlap_even_when_their_complaints_do(outcome):
    groups = [square(outcome, 4, 4, size) for size in (2, 2, 2, 3, 3, 20, 20, 20)]
    figure = still_map.map_figure(scenes.plan_scene(outcome).with_groups(groups))
    figure.draw_without_rendering()
    badges = [text for axes in figure.axes for text in axes.texts if text.get_gid() == "badge"]
    assert sorted(badge.get_text() for badge in badges) == [*"ABCDEFGH"]
    boxes = [badge.get_bbox_patch().get_window_extent() for badge in badges]
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


def test_a_close_up_colours_precincts_by_vote_and_names_the_districts_through_it(outcome):
    group = square(outcome, 49, 29, size=3)
    scene = scenes.plan_scene(outcome).with_groups([group], 0)
    west, east = (scene.zones[precinct] for precinct in group.members[:2])
    assert (scene.fills[west], scene.fills[east]) == (palette.MARGINS[0][2], palette.MARGINS[1][2])
    assert scene.captions[east] == "Republican lead of 15–30 points"
    assert [label for label, _ in scene.district_labels()] == ["2 (R)", "1 (D)"]
    assert scenes.districts_sentence(group) == (
        "Its people are counted in district 1 (won by the Democratic side), "
        "and in district 2 (won by the Republican side)."
    )


def greys(scene):
    """The middle of the map's western third, and of its eastern third, in grey."""
    grey = imread(io.BytesIO(still_map.map_image(scene)))[..., :3] @ [0.3, 0.59, 0.11]
    height, width = grey.shape
    return [grey[height // 4 :, int(across * width) :][:60, :60] for across in (0.36, 0.62)]


def test_the_parties_differ_in_greyscale(outcome):
    blue, red = greys(scenes.plan_scene(outcome))
    assert np.ptp(blue) > 0.15 and np.ptp(red) == 0


def test_real_lines_replace_the_precincts_where_a_plan_has_them(outcome):
    halves = [shapely.box(0, -60_000, 10_000, 0), shapely.box(10_000, -60_000, 60_000, 0)]
    plan = replace(outcome.plan, lines=shapely.GeometryCollection(halves).wkb)
    once_blue, red = greys(scenes.plan_scene(replace(outcome, plan=plan)))
    assert (once_blue == red).all()
