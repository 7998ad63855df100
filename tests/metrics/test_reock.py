"""The Reock score, against shapes worked by hand and against GEOS."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import localfair as lf
from localfair.metrics.compactness import reock_scores
from localfair.model import Shapes


def by_geos(shapes, assignment, districts):
    parts = [shapely.GeometryCollection(list(shapes[assignment == d])) for d in range(districts)]
    return shapely.area(parts) / (np.pi * shapely.minimum_bounding_radius(parts) ** 2)


def squares(side):
    return np.array([shapely.box(x, y, x + 1, y + 1) for y in range(side) for x in range(side)])


def test_a_square_a_strip_a_circle_and_no_shape():
    cells = np.append(squares(3)[:7], [shapely.Point(9e5, 9e5).buffer(5, quad_segs=500), shapely.Polygon()])
    scores = reock_scores(Shapes.of("", cells, cells), np.array([[0, 0, 0, 1, 2, 2, 1, 3, 4]]), 6)[0]
    assert scores == pytest.approx([3 / (2.5 * np.pi), 2 / (1.25 * np.pi), 2 / (1.25 * np.pi), 1, 0, 0], abs=1e-5)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.permutations([0, 1, 2, 3, 4] * 5))
def test_scattered_squares_agree_with_geos(assignment):
    cells, assignment = squares(5), np.array(assignment)
    scores = reock_scores(Shapes.of("", cells, cells), assignment[None], 5)[0]
    assert scores == pytest.approx(by_geos(cells, assignment, 5))


def test_real_plans_agree_with_geos(nc, nc_ensemble):
    means = lf.plan_metrics(nc, nc_ensemble)["mean_reock"]
    for row in (0, 999):
        wanted = by_geos(nc.shapes.full, nc_ensemble.assignments[row], 14).mean()
        assert (
            means.iloc[row] == pytest.approx(wanted) == lf.plan_metrics(nc, nc_ensemble.plan(row))["mean_reock"].item()
        )
