from dataclasses import replace

import numpy as np
import pytest

from tests.breast import models, naive
from texinfer import breast, io
from texinfer.breast.calibrate.sections import Boxes, Sections
from texinfer.breast.calibrate.visible_surface import visible_laws
from texinfer.breast.compare import texture
from texinfer.breast.ellipsoids import rotations
from texinfer.breast.phantom import rough_border
from texinfer.core.voxels.two_phase import count_sandwiches
from texinfer.points import matern_model
from texinfer.points.models.laws import normal

pytestmark = pytest.mark.filterwarnings("ignore::texinfer.errors.Guess")

SHAPE, SPACING = (30, 24, 37), np.array([0.9, 1.2, 1.0])


def test_sandwiches_equal_a_direct_count():
    labels = np.random.default_rng(0).integers(2, size=(3, 20, 150), dtype=np.uint8)
    offsets = np.array([(0, 2), (0, 40), (0, 64), (4, 0)])
    found = count_sandwiches(*texture.bit_planes(labels, 128), offsets)
    for (j, k), counts in zip(offsets, found, strict=True):
        a, b, c = (labels[:, n * j : 20 - (2 - n) * j, n * k : 150 - (2 - n) * k] for n in range(3))
        assert counts.tolist() == [np.sum((a == ends) & (b != ends) & (c == ends)) for ends in (1, 0)]


@pytest.mark.parametrize("noise", [0, 1.5, -1])
def test_the_noise_scales_each_ellipsoid_by_its_amplitude(noise, monkeypatch):
    monkeypatch.setattr(rough_border, "smoothed", lambda white, sds: np.full_like(white, noise))
    rows = naive.random_ellipsoids(20, SPACING * SHAPE, np.random.default_rng(0))
    volume = rough_border.rasterise_rough(rows, models.rough().shapes, SHAPE, SPACING, 0)
    rows[:, 3:6] *= 1 + noise * 0.5 / rows[:, 3:6].prod(axis=1, keepdims=True) ** (1 / 3)
    assert np.array_equal(volume == 0, naive.in_any(rows, naive.voxel_centres(SHAPE, SPACING)))


def test_slabs_of_rough_ellipsoids_join_exactly(monkeypatch):
    rows = naive.random_ellipsoids(40, SPACING * SHAPE, np.random.default_rng(0))
    whole = rough_border.rasterise_rough(rows, models.rough().shapes, SHAPE, SPACING, 3)
    monkeypatch.setattr(rough_border, "_SLAB_VOXELS", 1)
    assert np.array_equal(rough_border.rasterise_rough(rows, models.rough().shapes, SHAPE, SPACING, 3), whole)


@pytest.mark.parametrize("centres", [models.rough().centres, matern_model(0.002, 0.01, 4)], ids=["poisson", "matern"])
def test_the_fits_planes_have_the_statistics_of_whole_simulations(centres):
    model = replace(models.rough(), centres=centres)
    volumes = [breast.simulate_breast(model, size=SPACING * 48, spacing=SPACING, seed=n).image.data for n in range(30)]
    sections = [Sections(volume, SPACING) for volume in volumes]
    whole = np.array([each.observed for each in sections])
    boxes = Boxes(sections[0], 2000, [(centres, model.shapes)], np.random.default_rng(0))
    planes = sections[0].simulated(boxes, centres, model.shapes, None)
    assert (abs(planes - whole.mean(axis=0)) < 5 * whole.std(axis=0) / 30**0.5).all()
    fractions = np.mean(volumes, axis=(1, 2, 3))
    assert breast.expected_fraction(model) == pytest.approx(fractions.mean(), abs=4 * fractions.std() / 30**0.5)


def test_the_direct_fit_finds_size_and_direction_in_a_box_of_unequal_voxels():
    truth = models.rough()
    scan = breast.simulate_breast(truth, size=(64, 80, 70), spacing=SPACING, seed=1).image
    fit = breast.calibrate(scan, method="direct", nsim=19)
    assert fit.within_model
    np.testing.assert_allclose(fit.shapes.half_lengths, truth.shapes.half_lengths, rtol=0.3)
    assert max(map(models.degrees_between, fit.shapes.axes.T, models.OBLIQUE.T)) < 15
    assert breast.expected_fraction(fit.model) == pytest.approx(scan.data.mean(), abs=0.02)
    assert "effective sizes" in fit.identifiability


def test_a_real_cube_with_a_trend_is_followed_by_the_map(cli, reference, short_search):
    cli(f"convert {reference}/breast/bct_side.nii.gz --resample 1.092 | calibrate --map --nsim 19 -o model.h5")
    cli("simulate breast model.h5 --seed 1 -o new.h5")
    assert io.read("model.h5").tree("calibrate/check")["error"] < 1.4
    scan, new = (io.read(f"{name}.h5").image.data.reshape(2, -1).mean(axis=1) for name in ("model", "new"))
    assert abs(scan[0] - scan[1]) > 0.3
    assert new == pytest.approx(scan, abs=0.12)


@pytest.mark.parametrize("frame", [None, np.eye(3)[[2, 0, 1]], models.OBLIQUE], ids=["x", "turned", "oblique"])
def test_the_marks_keep_the_direction_and_the_roll(frame):
    base = breast.PRESETS["voi11"]
    flat = {"Lb": normal(4, 0.3), "Lc": normal(1.5, 0.2), "phi_x": normal(0.3, 0.2), "phi_z": normal(0, 0.2)}
    truth = replace(base, marks=base.marks | flat | {"phi_y": normal(0, 0.2)}, frame=frame)
    phantom = breast.simulate_breast(truth, size=50, spacing=1)
    marks, found, count = visible_laws(phantom.ellipsoids, phantom.image.data, np.ones(3), None)

    def mean_tensors(model):
        axes = rotations(model.sample_marks(4000, np.random.default_rng(0))[:, 3:])
        return np.einsum("nik,njk->kij", axes, axes) / len(axes)

    fitted = replace(truth, marks=marks, frame=found)
    np.testing.assert_allclose(mean_tensors(fitted), mean_tensors(truth), atol=4 * 0.2 * (1.6 / count) ** 0.5 + 0.02)
