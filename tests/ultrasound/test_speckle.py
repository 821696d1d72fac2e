import numpy as np
import pytest
from scipy import stats

from tests.ultrasound import naive
from texinfer.data import Image, Window
from texinfer.errors import Caveat, InputError
from texinfer.points import GammaRenewal
from texinfer.ultrasound import Probe, Sweep, Tissue, envelope_frames, scan, simulate_scatterers, speckle_statistics

AXES = ("depth", "lateral", "frame")


def at_the_focus(tissue, frames, step):
    half = frames * step / 2 + 4
    pattern = simulate_scatterers(tissue, Window(np.array([[-22, 22], [-half, half], [24, 36]])), seed=1)
    sweep = Sweep(depth=35, sampling=10, frames=frames, frame_step=step)
    return speckle_statistics(scan(pattern, sweep=sweep, position=(0, 0, 0)), depths=[30])


def test_the_statistics_are_their_definitions():
    data = np.random.default_rng(0).rayleigh(size=(40, 12, 5)).cumsum(axis=2)
    frames = envelope_frames(Image.from_spacing(data, (0.1, 0.5, 0.2)), axes=AXES, first_depth=10)
    found = speckle_statistics(frames, depths=[11.45], window_size=(2.5, 2))
    windows = np.array([data[5:25, start : start + 5].reshape(100, 5).T ** 2 for start in (1, 6)])
    assert found.snr == pytest.approx((windows.mean(axis=2) / windows.std(axis=2)).mean())
    assert found.skewness == pytest.approx(stats.skew(windows, axis=2).mean())
    assert found.pooled_snr == pytest.approx(windows.mean() / windows.std())
    assert found.pooled_skewness == pytest.approx(stats.skew(windows, axis=None))
    assert found.separation == pytest.approx(np.arange(5) * 0.2)
    expected = [np.mean([np.diagonal(np.corrcoef(window), lag) for window in windows]) for lag in range(5)]
    assert found.correlation == pytest.approx(expected)


def test_blank_windows_are_named():
    data = np.random.default_rng(0).rayleigh(size=(40, 10)) * (np.arange(10) < 5)
    with pytest.warns(Caveat, match="1 windows are blank"):
        speckle_statistics(envelope_frames(Image.from_spacing(data, 0.5), axes=AXES[:2]), window_size=(2.5, 19))
    with pytest.raises(InputError, match="blank"):
        speckle_statistics(envelope_frames(Image.from_spacing(0 * data, 0.5), axes=AXES[:2]))


@pytest.mark.parametrize("density", [0.5, 16])
def test_pooled_values_follow_the_closed_form(density):
    found = at_the_focus(Tissue(GammaRenewal(density), log_mean=0, log_variance=0), 60, 0.8)
    snr, skewness = naive.poisson_speckle(Probe(), density, [27, 29, 31, 33])
    assert found.pooled_snr == pytest.approx(snr, abs=0.03)
    assert found.pooled_skewness == pytest.approx(skewness, rel=0.15)
    assert found.mean_intensity == pytest.approx(density, rel=0.06)


def test_clustering_and_sparsity_lower_r_and_raise_s():
    # At 0.5 per mm^3, S falls by only 0.3 from alpha 1 to 300; 1,200 windows measure that to 0.07.
    table = [
        [at_the_focus(Tissue(GammaRenewal(density, alpha)), frames, 1) for alpha in (0.01, 0.1, 1, 300)]
        for density, frames in ((0.5, 150), (16, 16))
    ]
    for name, sign in (("reference_snr", 1), ("reference_skewness", -1)):
        values = sign * np.array([[getattr(found, name) for found in row] for row in table])
        assert (np.diff(values, axis=0) > 0).all() and (np.diff(values, axis=1) > 0).all()


def test_dense_speckle_decorrelates_as_a_uniform_aperture_predicts():
    found = at_the_focus(Tissue(GammaRenewal(16)), 100, 0.1)
    x = 2 * np.pi * found.separation[1:11] * 10 / (0.44 * 30)
    assert found.correlation[1:11] == pytest.approx((6 / x**2 * (1 - np.sin(x) / x)) ** 2, abs=0.04)
