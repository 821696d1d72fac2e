import itertools

import numpy as np
import pytest
import shapely
from scipy.spatial import ConvexHull

from texinfer import outlines
from texinfer.data import PointPattern, Window
from texinfer.points import CurveOptions, pair_correlation
from texinfer.points.windows import region_of


def box_as_outline(sides):
    if len(sides) == 2:
        return Window.from_boundary(outlines.of_shape(shapely.box(0, 0, *sides)))
    corners = np.array(list(itertools.product((-0.5, 0.5), repeat=3)))
    facets = corners[ConvexHull(corners).simplices]
    facets = np.where(np.linalg.det(facets)[:, None, None] < 0, facets[:, ::-1], facets)
    return Window.from_boundary((facets + 0.5) * sides)


@pytest.mark.parametrize("sides", [[4.0, 3.0], [4.0, 3.0, 5.0]])
@pytest.mark.parametrize("kind", ["outline", "mask"])
def test_a_box_in_another_form_gives_the_boxs_curves(sides, kind):
    points = np.random.default_rng(0).uniform(0, sides, (300, len(sides)))
    points[0], points[1, 0] = 0, 0  # on a corner, and on an edge
    padded = np.pad(np.ones([3] * len(sides)), (0, 3))
    other = box_as_outline(sides) if kind == "outline" else Window.from_size(np.multiply(sides, 2), padded)
    for correction in ["translation", "isotropic"][: 1 + (kind == "outline" and len(sides) == 2)]:
        settings = {"options": CurveOptions(correction, 1.2, 13), "inhomogeneous": True, "sigma": 1}
        ours, box = (pair_correlation(PointPattern(points, w), **settings) for w in (other, Window.from_size(sides)))
        np.testing.assert_allclose([ours.K, ours.G], [box.K, box.G], rtol=2e-3)


def test_a_mask_and_an_outline_of_several_parts_agree():
    rng = np.random.default_rng(1)
    mask = rng.random((8, 8)) < 0.6
    shape = shapely.union_all([shapely.box(i, j, i + 1, j + 1) for i, j in np.argwhere(mask)])
    outline, pixels = Window.from_boundary(outlines.of_shape(shape)), Window.from_size([8, 8], mask)
    assert outline.volume == pytest.approx(mask.sum())
    anywhere = rng.uniform(-1, 9, (2000, 2))
    assert np.array_equal(outline.contains(anywhere), pixels.contains(anywhere))
    points = region_of(outline).sample(500, rng)
    expected = shapely.distance(shapely.points(points), shape.boundary)
    for window in (outline, pixels):
        np.testing.assert_allclose(region_of(window).boundary_distances(points, np.full(500, 9)), expected, atol=1e-12)
    ours, theirs = (pair_correlation(PointPattern(points, window)).K for window in (outline, pixels))
    np.testing.assert_allclose(ours, theirs, rtol=2e-3)


@pytest.mark.parametrize("dimension", [2, 3])
def test_the_widened_hull_has_the_true_volume_on_average(dimension):
    rng = np.random.default_rng(dimension)
    volumes = [Window.hull(rng.random((200, dimension))).volume for _ in range(200)]
    assert np.mean(volumes) == pytest.approx(1, abs=4 * np.std(volumes) / np.sqrt(200))
