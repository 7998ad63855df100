"""The before-and-after graphic, on a grid where a blue town is cut in two."""

import numpy as np
import pytest
from defusedxml import ElementTree
from grids import grid_state

from localfair.audit.comparing.changes import Changes
from localfair.figures.documents.before_after import embed_html
from localfair.figures.maps.before_after import BeforeAfter
from localfair.model import Outcome, Place, Plan

SIDE = 20
TITLE = "<b>$My$ title & yours"


@pytest.fixture(scope="module")
def graphic():
    """The north votes 6 to 4 for blue, and the south 8 to 2 for red. Halves become east and west, each 60% red."""
    row, column = np.divmod(np.arange(SIDE**2), SIDE)
    north = row < SIDE // 2
    spots = {"Northton": (5, 4), "Southby": (15, 15), "Midway": (9, 11)}
    towns = tuple(Place(name, 900, r * SIDE + c, 1000 * c + 500, -1000 * r - 500) for name, (r, c) in spots.items())
    state = grid_state(SIDE, SIDE, blue=np.where(north, 6, 2), red=np.where(north, 4, 8), places=towns)
    sides = {"Old": north, "New": column + (row == 0) - (row == SIDE - 1) < SIDE // 2}
    plans = [Plan.from_labels(name, np.where(first, "1", "2").tolist()) for name, first in sides.items()]
    return BeforeAfter(Changes(*(Outcome(state, plan, state.election()) for plan in plans)))


def test_both_maps_name_the_same_towns_in_the_same_places_and_give_the_seat_that_changes_hands(graphic):
    figure = graphic.figure(TITLE)

    def labels(axes, kind):
        return {
            text.get_text(): np.round(text.get_position()).tolist() for text in axes.texts if text.get_gid() == kind
        }

    before, after, *insets = figure.axes
    assert labels(before, "town") == labels(after, "town") != {}
    assert list(labels(before, "badge")) == ["1: 60% D"]
    assert [label[3:] for label in labels(after, "badge")] == ["60% R"]
    assert insets[0].get_xlim() == insets[1].get_xlim() and np.ptp(insets[0].get_xlim()) < np.ptp(before.get_xlim()) / 3


def test_the_file_and_the_page_have_the_readers_title_as_text_and_a_title_for_each_map(graphic):
    svg = ElementTree.fromstring(graphic.image(TITLE, "svg"))
    texts = {element.text for element in svg.iter("{http://www.w3.org/2000/svg}text")}
    assert {TITLE, "Before: Old", "After: New", "Democrats 1, Republicans 1", "Democrats 0, Republicans 2"} <= texts
    page = embed_html(graphic, TITLE)
    assert "<h1>&lt;b&gt;$My$ title &amp; yours</h1>" in page and page.count("<img") == 2 and "<script" not in page
    assert [heading for heading, _ in BeforeAfter(graphic.changes, dated=False).headings] == ["Old", "New"]
