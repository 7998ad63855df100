"""Names of places, on a grid of 5 km squares whose towns are placed by hand."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from grids import grid_state

from localfair.audit.groups import Group, distinct_complaints, with_complaints_named
from localfair.geography.places import distinct_names, name_of
from localfair.model import Outcome, Place, Plan, Shapes

SIDE, KM = 7, 5000


def cell(column, row):
    return row * SIDE + column


def state_with(*towns):
    """Each town is (name, people, column, row), with rows counted from the south."""
    boxes = np.array(
        [shapely.box(x * KM, y * KM, (x + 1) * KM, (y + 1) * KM) for y in range(SIDE) for x in range(SIDE)]
    )
    state = grid_state(SIDE, SIDE, blue=[1] * SIDE**2, red=[2] * SIDE**2, counties=("Eaton County",) * SIDE**2)
    return replace(
        state,
        populations={"2020": np.full(SIDE**2, 100_000)},
        population_key="2020",
        shapes=Shapes.of("EPSG:5070", boxes, boxes),
        places=tuple(Place(name, size, cell(x, y), (x + 0.5) * KM, (y + 0.5) * KM) for name, size, x, y in towns),
    )


def area(*cells):
    return np.array([cell(*each) for each in cells]), np.ones(len(cells))


@pytest.mark.parametrize(
    ("spot", "name"),
    [
        ((3, 5), "northern"),
        ((5, 3), "eastern"),
        ((1, 5), "northwestern"),
        ((5, 1), "southeastern"),
        ((3, 3), "central"),
    ],
)
def test_part_of_a_large_city_has_a_direction(spot, name):
    assert name_of(state_with(("Houston", 2_000_000, 3, 3)), *area(spot)) == f"{name} Houston"


@pytest.mark.parametrize(
    ("town", "people", "name"),
    [
        ("Charlotte", 9000, "Charlotte in Eaton County"),
        ("Wyoming", 75_000, "Wyoming in Eaton County"),
        ("Paris", 25_000, "Paris in Eaton County"),
        ("Flint", 98_000, "Flint"),
        ("Greensboro", 190_000, "Greensboro"),
    ],
)
def test_a_town_with_a_better_known_namesake_has_its_county(town, people, name):
    assert name_of(state_with((town, people, 3, 3)), *area((3, 3))) == name


def test_areas_that_share_a_name_get_a_direction_then_a_second_town_then_a_number():
    state = state_with(("Midway", 190_000, 3, 3), ("Ashby", 6000, 6, 3))
    east, west, far_east = area((4, 3)), area((2, 3)), area((4, 3), (5, 3), (6, 3))
    assert distinct_names(state, [east, area((6, 3))]) == ["Midway", "Ashby"]
    assert distinct_names(state, [east, west]) == ["eastern Midway", "western Midway"]
    assert distinct_names(state, [east, far_east]) == ["eastern Midway", "eastern Midway near Ashby"]
    assert distinct_names(state, [east, east]) == ["eastern Midway (area 1)", "eastern Midway (area 2)"]
    assert distinct_names(state_with(), [east, west]) == ["eastern Eaton County", "western Eaton County"]


def test_complaints_are_told_apart_in_json_and_among_all_the_groups():
    state = state_with(("Midway", 190_000, 3, 3))
    outcome = Outcome(state, Plan.from_labels("one", ["1"] * SIDE**2), state.election())
    groups = [Group(outcome, 0, area((x, 3))[0], 100_000, 1, 3) for x in (4, 2, 2)]
    assert [group.to_dict()["place"] for group in distinct_complaints(groups)] == ["eastern Midway", "western Midway"]
    named = with_complaints_named(groups)
    assert distinct_complaints(named) == named[:2] and named[2] is groups[2]
