import itertools

import numpy as np
import pytest
from scipy import ndimage

from tests.breast import models
from texinfer import breast
from texinfer.breast.anatomy.outline import outline_of
from texinfer.breast.roles import phases
from texinfer.breast.views import views_of
from texinfer.data import Image


@pytest.fixture(scope="module")
def scan(samples):
    return models.small_breast(samples)


def test_the_cube_lies_in_the_middle_of_a_ball_and_keeps_its_place():
    spacing, centre = np.array([1.0, 1.25, 2.0]), np.array([33, 40, 36])
    radii = np.linalg.norm((np.moveaxis(np.indices((75, 60, 40)), 0, -1) + 0.5) * spacing - centre, axis=-1)
    labels = np.where(radii < 30, np.random.default_rng(0).integers(1, 3, radii.shape), 3 * (radii < 32))
    image = Image.from_spacing(labels, spacing)
    cube = breast.cut_voi(image, models.ROLES, size=20)
    box = tuple(slice(*map(int, part.split(":"))) for part in cube.region.split(","))
    assert np.array_equal(cube.image.data, labels[box] == 2)
    start = [part.start for part in box]
    assert spacing * start + 10 == pytest.approx(centre, abs=1.1)
    np.testing.assert_allclose(cube.image.affine[:, 3], image.affine @ [*start, 1])
    assert cube.margin == pytest.approx(30 - 10 * 3**0.5, abs=1.3)


@pytest.mark.parametrize(("order", "sign"), [*zip(itertools.permutations(range(3)), [1, -1] * 3, strict=True)])
def test_the_nipple_is_found_however_the_breast_lies(scan, order, sign):
    outline = outline_of(Image.from_spacing(scan.data[::sign].transpose(order), 1.2), models.ROLES)
    assert (outline.axis, outline.sign) == (order.index(0), sign)
    assert outline.nipple == pytest.approx(np.array([86 if sign > 0 else 4, 66, 30])[list(order)], abs=2)


def test_compare_gives_each_maps_fraction_by_depth_but_not_from_the_chest_wall(scan):
    depths, tissue = ndimage.distance_transform_edt(scan.data > 0, 1.2), np.isin(scan.data, (1, 2))
    shells = [tissue & (depths >= low) & (depths < high) for low, high in itertools.pairwise([0, 5, 10, 20, 99])]
    expected = [np.mean(scan.data[shell] == 2) for shell in shells]
    with_air_behind = Image.from_spacing(np.pad(scan.data, [(6, 0), (0, 0), (0, 0)]), 1.2)
    other = breast.in_victre_labels(with_air_behind, models.ROLES)
    both = breast.compare(scan, other, band=(0.1, 0.4), roles=(models.ROLES, breast.LABEL_SETS["victre"]))
    for side in (both.a, both.b):
        assert side.glandular_fraction == pytest.approx(np.mean(scan.data[tissue] == 2))
        assert list(side.fraction_by_depth.values()) == pytest.approx(expected, abs=1e-3)


def test_the_views_project_across_the_paddles_even_if_the_breast_is_short(scan):
    labels = phases(scan.data, models.ROLES)
    views = views_of(labels, np.array([0.6, 1.2, 1.2]))
    assert views.axis == 2
    assert views.projection.sum() == pytest.approx(1.2 * np.sum(labels == 1))
