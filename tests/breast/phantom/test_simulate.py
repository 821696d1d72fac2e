import itertools
import json
import math

import numpy as np
import pytest
from scipy.spatial import KDTree

from tests.breast import naive
from texinfer import breast, io
from texinfer.breast import ellipsoids as geometry
from texinfer.breast.phantom import small_scale
from texinfer.data import Image
from texinfer.points import poisson_model
from texinfer.points.models.laws import normal

SHAPE, SPACING = (31, 22, 17), np.array([0.5, 0.8, 1.1])


def test_the_rasteriser_equals_its_definition():
    ellipsoids = naive.random_ellipsoids(15, SPACING * SHAPE, np.random.default_rng(0))
    expected = naive.in_any(ellipsoids, naive.voxel_centres(SHAPE, SPACING))
    assert np.array_equal(geometry.rasterise(ellipsoids, SHAPE, SPACING) == 0, expected)


@pytest.mark.parametrize("name", ["sim_poisson", "sim_matern_voi07"])
def test_reference_ellipsoids_give_their_volume(reference, name):
    rows = np.array(json.loads((reference / f"volumes/{name}.truth.json").read_text())["ellipsoids"])
    image = io.read(reference / f"volumes/{name}.nii.gz").image
    assert np.array_equal(geometry.rasterise(rows[:, :9], image.data.shape, image.spacing), image.data)


def test_sorting_the_axes_keeps_the_ellipsoid():
    rows = naive.random_ellipsoids(50, 10, np.random.default_rng(1))
    tidy = geometry.from_axes(rows[:, :3], rows[:, 3:6], geometry.rotations(rows[:, 6:]))
    assert (np.diff(tidy[:, 3:6]) <= 0).all()
    assert (abs(tidy[:, 6:]) <= math.pi / 2).all()
    np.testing.assert_allclose(geometry.grid_factors(tidy, SPACING), geometry.grid_factors(rows, SPACING), atol=1e-9)


@pytest.mark.parametrize(("name", "stated"), [("voi1", 0.761), ("voi3", 0.122), ("voi7", 0.616), ("voi11", 0.199)])
def test_presets_have_their_known_density(name, stated):
    model = breast.PRESETS[name]
    fractions = [breast.simulate_breast(model, spacing=1.75, seed=seed).glandular_fraction for seed in range(100)]
    error = np.std(fractions) / 10
    assert np.mean(fractions) == pytest.approx(stated, abs=0.03 if name == "voi7" else 0.015)
    assert np.mean(fractions) == pytest.approx(breast.expected_fraction(model), abs=4 * math.hypot(error, 0.001))


def test_poisson_density_follows_the_boolean_formula():
    model = breast.BreastModel(poisson_model(0.008), breast.PRESETS["voi7"].marks)
    assert breast.expected_fraction(model) == pytest.approx(
        math.exp(-0.008 * 4 / 3 * math.pi * 5.88 * 2.75 * 2.03), abs=0.002
    )


@pytest.mark.parametrize("target", [0.1, 0.85])
def test_a_target_density_is_met(cli, target):
    made = cli.scalars(f"simulate breast --preset voi7 --density {target} --size 400 --spacing 5 --seed 1")
    assert made["simulate"]["glandular_fraction"] == pytest.approx(target, abs=0.01)


def test_cells_take_the_label_of_the_nearest_site(monkeypatch):
    shape, seen = (60, 22, 17), []
    ellipsoids = naive.random_ellipsoids(25, SPACING * shape, np.random.default_rng(2))
    label_sites = small_scale.label_sites
    monkeypatch.setattr(small_scale, "label_sites", lambda sites, near: seen.append(sites) or label_sites(sites, near))
    volume = geometry.rasterise(ellipsoids, shape, SPACING)
    small_scale.roughen(volume, ellipsoids, SPACING, 0.3, seed=3)
    sites = (np.unique(np.concatenate(seen), axis=0) + 0.5) * SPACING
    nearest = KDTree(sites).query(naive.voxel_centres(shape, SPACING))[1]
    assert np.array_equal(volume == 0, naive.in_any(ellipsoids, sites)[nearest])
    expected = 0.3 * np.prod(SPACING * shape)
    assert ((sites >= 0) & (sites <= SPACING * shape)).all(axis=1).sum() == pytest.approx(
        expected, abs=4 * expected**0.5
    )


def test_long_axes_point_at_the_nipple():
    base = breast.PRESETS["voi7"]
    model = breast.BreastModel(base.centres, base.marks | {"phi_y": normal(0, 0), "phi_z": normal(0, 0)})
    nipple = np.array([-5.0, 20, 40])
    rows = breast.simulate_breast(model, spacing=3, nipple=nipple).ellipsoids
    across = np.cross(geometry.rotations(rows[:, 6:])[:, :, 0], nipple - rows[:, :3])
    np.testing.assert_allclose(across, 0, atol=1e-6)


def test_fit_marks_measures_tilts_from_the_nipple(cli):
    phantom = breast.simulate_breast(breast.PRESETS["voi11"], size=60, spacing=5, nipple=(30, 90, 30))
    window = geometry.Window.from_size([60] * 3)
    io.write(io.Record().adding("points", geometry.as_pattern(phantom.ellipsoids, window)), "centres.h5")
    cli("fit-marks centres.h5 --nipple 30,90,30 --nsim 0 | fit-matern --bootstrap 0 --rmax 9 -o model.h5")
    tilt = io.read("model.h5").tree("marks/phi_y")
    assert (tilt["mean"], tilt["sd"]) == pytest.approx((-0.28, 0.47), abs=4 * 0.47 / tilt["count"] ** 0.5)
    cli("simulate breast model.h5 --spacing 5 --seed 1 -o new.h5")
    long_axes = geometry.rotations(io.read("new.h5").tree("simulate")["ellipsoids"][:, 6:])[:, :, 0]
    assert np.argmax((long_axes**2).mean(axis=0)) == 1


def test_a_mask_sets_the_shape_and_the_frame(cli):
    shape = np.zeros((20, 16, 12), np.uint8)
    shape[2:15, 3:, :9] = 1
    affine = np.array([[0, -2, 0, 9], [2, 0, 0, 4], [0, 0, 2, 1], [0, 0, 0, 1.0]])
    io.write(io.Record().adding("image", Image(shape, affine)), "shape.nii")
    cli("simulate breast --preset voi7 --mask shape.nii --seed 1 -o same.nii")
    cli("simulate breast --preset voi7 --mask shape.nii --seed 1 --spacing 1 -o fine.nii")
    same, fine = io.read("same.nii").image, io.read("fine.nii").image
    assert np.array_equal(same.data != 255, shape)
    assert np.array_equal(same.affine, affine)
    assert np.array_equal(fine.data != 255, np.kron(shape, np.ones((2, 2, 2))))
    np.testing.assert_allclose(fine.affine @ [0.5, 0.5, 0.5, 1], affine[:, 3])


def test_a_seed_gives_the_same_ellipsoids_at_two_spacings(cli):
    for seed, spacing in itertools.product(range(4), (3.5, 1.75)):
        cli(f"simulate breast --intensity 0.008 --seed {seed} --spacing {spacing} -o {seed}-{spacing}.h5")
    for seed in range(4):
        coarse, fine = (io.read(f"{seed}-{spacing}.h5").tree("simulate")["ellipsoids"] for spacing in (3.5, 1.75))
        assert np.array_equal(coarse, fine)
