import numpy as np
import pytest
from scipy import ndimage, spatial

from tests.breast import naive
from texinfer import breast, io
from texinfer.breast.ellipsoids import rasterise
from texinfer.breast.reconstruct.coverage_grid import CoverageGrid
from texinfer.breast.reconstruct.greedy import _neighbours
from texinfer.breast.reconstruct.reconstruction import dice
from texinfer.core.parallel import using
from texinfer.core.voxels.coverage import first_apart
from texinfer.core.voxels.depth import depths_in_phase_0
from texinfer.core.voxels.search import WEIGHT_UNIT, improve
from texinfer.data import Image
from texinfer.errors import Guess


@pytest.fixture(scope="module")
def scan():
    return breast.simulate_breast(breast.PRESETS["voi7"], size=21, seed=3).image


def test_gains_equal_a_direct_sum_as_ellipsoids_come_and_go():
    rng, shape, spacing = np.random.default_rng(0), (90, 70, 9), np.array([0.15, 0.2, 1.5])
    grid = CoverageGrid(rng.random(shape) < 0.3, spacing)
    grid.weigh(np.where(grid.glandular, -50, rng.integers(1, 6, grid.glandular.shape)))
    weights = grid.weights.transpose(np.argsort(grid.order)).astype(int)
    ellipsoids = naive.random_ellipsoids(12, spacing * shape, rng)
    frames, centres = grid.from_ellipsoids(ellipsoids), naive.voxel_centres(shape, spacing)
    grid.add(frames)
    no_prior = np.array([[0.0] * 3, [np.inf] * 3])
    for n in range(len(frames) - 1):
        grid.remove(frames[n : n + 1])
        counted = naive.inside(ellipsoids[n], centres) & ((weights < 0) | ~naive.in_any(ellipsoids[n + 1 :], centres))
        gain = improve(frames[n], grid.steps, grid.prefix, no_prior, 1, 0, 1, 1, 0, 0)
        assert gain == pytest.approx(WEIGHT_UNIT * weights[counted].sum())


def test_lone_ellipsoids_are_recovered_on_anisotropic_voxels():
    truth = np.array([[10, 9, 8, 6, 3.5, 2, 0.4, -0.3, 0.5], [22, 20, 17, 5, 3, 2.2, -0.8, 0.2, -0.6]])
    spacing = np.array([0.3, 0.45, 0.6])
    found = breast.reconstruct(Image.from_spacing(rasterise(truth, (100, 62, 40), spacing), spacing)).ellipsoids
    np.testing.assert_allclose(found[np.argsort(found[:, 0])], truth, atol=0.1)


def test_the_unit_of_length_changes_nothing(scan):
    usual, tiny = breast.reconstruct(scan), breast.reconstruct(Image.from_spacing(scan.data, 0.35 / 64))
    assert usual.dice > 0.985
    np.testing.assert_allclose(tiny.ellipsoids * ([64] * 6 + [1] * 3), usual.ellipsoids)
    assert usual.energy[-1] < usual.energy[0]


def test_the_number_of_threads_changes_nothing(scan):
    found = []
    for threads in (1, 2, 7):
        with using(threads):
            found.append(breast.reconstruct(scan))
    for other in found[1:]:
        np.testing.assert_array_equal(other.ellipsoids, found[0].ellipsoids)
        np.testing.assert_array_equal(other.energy, found[0].energy)


def test_ellipsoids_of_one_batch_share_no_voxel():
    rng, shape = np.random.default_rng(1), (40, 40, 40)
    grid = CoverageGrid(rng.random(shape) < 0.3, np.ones(3))
    frames = grid.from_ellipsoids(naive.random_ellipsoids(200, np.array(shape), rng))
    taken = first_apart(frames, np.arange(200))
    grid.add(frames[taken])
    assert taken[0] and 3 < taken.sum() < 200
    assert grid.counts.max() == 1


def test_speckle_is_removed_and_said_so(scan):
    noisy = scan.data ^ (np.random.default_rng(0).random(scan.data.shape) < 0.02)
    with pytest.warns(Guess, match="speckle"):
        found = breast.reconstruct(Image(noisy, scan.affine))
    assert dice(found.volume.data == 0, scan.data == 0) > 0.98
    assert found.dice == dice(found.volume.data == 0, noisy == 0)


def test_mbds_converges_at_any_scale(scan):
    found = breast.reconstruct(Image.from_spacing(scan.data, 0.01), mbds=breast.MbdsSettings())
    assert found.dice > 0.9


@pytest.mark.filterwarnings("ignore::texinfer.errors.Guess")
@pytest.mark.parametrize(("name", "within"), [("ketton_limestone", False), ("sim_matern_voi07", True)])
def test_reference_scans_are_reconstructed_and_calibrated(cli, reference, name, within):
    steps = "fit-matern --bootstrap 0 | fit-marks --nsim 0 | calibrate --method marks --nsim 39 -o model.h5"
    said = cli(f"reconstruct {reference}/volumes/{name}.nii.gz | {steps}").err
    model = io.read("model.h5")
    fit, calibrated = model.tree("reconstruct"), model.tree("calibrate")
    assert fit["dice"] > 0.96
    assert fit["dice_glandular"] > 0.86
    assert calibrated["within_model"] == within == ("outside the model" not in said)
    voxel = calibrated["scale"]
    large = cli.scalars(f"simulate breast model.h5 --size {1100 * voxel} --spacing {13 * voxel} --seed 1")
    assert large["simulate"]["glandular_fraction"] == pytest.approx(model.image.data.mean(), abs=0.01)
    if within:
        assert calibrated["after"]["correlation_rms"] < 0.07
        assert calibrated["marks"]["La"]["mean"] == pytest.approx(5.88, rel=0.07)


def test_depths_and_neighbours_equal_those_of_scipy():
    rng, steps = np.random.default_rng(2), np.array([0.7, 1.1, 1.3])
    glandular = rng.random((9, 14, 11)) < 0.03
    depths = depths_in_phase_0(glandular.view(np.uint8), steps)
    np.testing.assert_allclose(depths, ndimage.distance_transform_edt(~glandular, steps), rtol=1e-6)
    centres = rng.uniform(0, 50, (300, 3))
    nearest = spatial.KDTree(centres).query(centres, 12)[1]
    expected = {tuple(sorted((one, other))) for one, *others in nearest.tolist() for other in others}
    found = set(map(tuple, _neighbours(centres).tolist()))
    assert found <= expected and len(found) > 0.98 * len(expected)
