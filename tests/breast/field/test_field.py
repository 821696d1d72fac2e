from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from tests.breast import models, naive
from texinfer import breast, io
from texinfer.breast.gaussian_field import Flicker
from texinfer.breast.phantom import field as drawing
from texinfer.breast.phantom.spectrum import Spectrum
from texinfer.core import parallel

pytestmark = pytest.mark.filterwarnings("ignore::texinfer.errors.Guess")

SPACING = np.array([0.8, 1.0, 1.3])


def covariance(model, lag):
    return sum(weight * np.exp(-lag @ np.linalg.solve(matrix, lag) / 2) for weight, matrix in model.bells())


def test_the_spectrum_is_that_of_the_covariance():
    model, period = models.field(), (48, 45, 50)
    found = np.fft.ifftn(Spectrum(model.bells(), period).planes(0, period[0]), norm="forward").real
    for lag in np.array([(0, 0, 0), (1, 0, 0), (0, -2, 1), (3, 2, -4), (5, 1, 6)]):
        assert found[tuple(lag)] == pytest.approx(covariance(model, lag), abs=1e-5)


def test_draws_have_the_bivariate_normal_share_of_unlike_pairs():
    model, offsets = models.field(0.3), np.array([(1, 0, 0), (0, 0, 1), (2, 1, 2), (2, 1, -2), (39, 0, 0)])
    draw = drawing.field_sampler(model, (40, 36, 30), SPACING)
    found = np.array([[v.mean(), *(naive.unlike_share(v, h) for h in offsets)] for v in map(draw, range(60))])
    both = [
        stats.multivariate_normal(cov=[[1, rho], [rho, 1]]).cdf([model.mean] * 2)
        for rho in (covariance(model, offset * SPACING) for offset in offsets)
    ]
    expected = [0.3, *(2 * (0.3 - np.array(both)))]
    assert (abs(found.mean(axis=0) - expected) < 4 * found.std(axis=0) / 60**0.5).all()


def test_slabs_leave_no_seam_and_threads_change_nothing(monkeypatch):
    model, shape = models.field(0.5), (40, 48, 200)
    monkeypatch.setattr(drawing, "_AT_ONCE", 1 << 15)
    with parallel.using(1):
        exact = drawing.field_sampler(model, shape, np.ones(3))(1)
    with parallel.using(2):
        assert np.array_equal(drawing.field_sampler(model, shape, np.ones(3))(1), exact)
    monkeypatch.setattr(drawing, "_LARGE", 0)
    volume = drawing.field_sampler(model, shape, np.ones(3))(1)
    assert np.mean(volume != exact) < 1e-3
    for axis in (0, 1):
        changes = np.moveaxis(np.diff(volume, axis=axis) != 0, axis, 0).mean(axis=(1, 2))
        assert changes.max() < 1.25 * changes.mean()  # unrelated planes would differ in half their voxels


def test_the_fit_finds_an_oblique_field_in_a_box_of_unequal_voxels():
    truth = models.field()
    scan = breast.simulate_breast(truth, size=(90, 70, 100), spacing=SPACING, seed=1).image
    fit = breast.fit_field(scan, nsim=0)
    assert (fit.mean_map, fit.flicker) == (None, None)
    assert fit.glandular_fraction == pytest.approx(scan.data.mean())
    for lag in [*np.diag(SPACING), *(2 * models.OBLIQUE.T), *(4 * models.OBLIQUE.T)]:
        assert covariance(fit, lag) == pytest.approx(covariance(truth, lag), abs=0.04)


def test_flicker_is_measured_and_can_be_left_out():
    truth = replace(models.field(), flicker=Flicker(np.array([0, 0.04, 0]), np.ones(3)))
    scan = breast.simulate_breast(truth, size=(60, 200, 60), seed=1).image
    variance = breast.fit_field(scan, nsim=0).flicker.variance
    assert variance == pytest.approx([0, 0.04, 0], rel=4 * (2 * 2 / 200) ** 0.5)  # neighbours' excesses are related
    assert breast.fit_field(scan, flicker=False, nsim=0).flicker is None


def test_a_real_breast_passes_for_its_field(reference):
    scan = io.read(reference / "breast/bct_compressed.nii.gz").image
    fit = breast.fit_field(scan, nsim=19)
    assert fit.within_model
    assert fit.check.error < 1.3
