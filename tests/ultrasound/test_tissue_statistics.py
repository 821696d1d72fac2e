import warnings
from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage, special

from tests.ultrasound import naive
from texinfer.data import Image, Window
from texinfer.errors import Caveat, InputError
from texinfer.points import GammaRenewal
from texinfer.ultrasound import (
    Probe,
    Sweep,
    Tissue,
    density,
    envelope_frames,
    scan,
    simulate_scatterers,
    speckle_statistics,
    with_effective_density,
)
from texinfer.ultrasound.gain import flattened
from texinfer.ultrasound.homodyned import xu_estimate

AXES = ("depth", "lateral", "frame")
WHOLE = {"depths": [10], "window_size": (20, 20)}


def frames_of(data, **settings):
    return envelope_frames(Image.from_spacing(data, 0.1), axes=AXES[: data.ndim], **settings)


def field(shape, sd, seed=0):
    """Circular Gaussian echoes, whose intensity has the correlation exp(-lag^2 / (2 sd^2))."""
    rng = np.random.default_rng(seed)
    return ndimage.gaussian_filter(rng.normal(size=shape) + 1j * rng.normal(size=shape), sd, mode="wrap")


@pytest.mark.parametrize("shape", [0.1, 0.7, 4, 30])
def test_xu_inverts_the_k_distribution(shape):
    u = special.digamma(shape) - np.log(shape) - np.euler_gamma
    inverse_shape, coherence = xu_estimate(1 + 1 / shape, u)
    assert inverse_shape == pytest.approx(1 / shape, rel=0.01) and coherence < 0.05


@pytest.mark.parametrize(("shape", "coherence"), [(1, 0.5), (4, 1), (2, 2)])
def test_homodyned_samples_give_their_parameters(shape, coherence):
    data = naive.homodyned(shape, coherence, (200, 200, 8), np.random.default_rng(0))
    found = speckle_statistics(frames_of(data), **WHOLE)
    assert found.hk_inverse_shape == pytest.approx(1 / shape, abs=0.045)  # three standard errors, or more
    assert found.hk_coherence == pytest.approx(coherence, abs=0.03)
    assert found.nakagami_m == pytest.approx((data**2).mean() ** 2 / (data**2).var())
    assert found.independent_samples == pytest.approx(data.size, rel=0.04)


def test_the_independent_samples_and_the_decorrelation_of_a_gaussian_field():
    sd = np.array([3, 1.5, 2])
    found = speckle_statistics(frames_of(field((200, 200, 40), sd)), **WHOLE)
    assert found.independent_samples == pytest.approx(200 * 200 * 40 / (np.sqrt(2 * np.pi) * sd).prod(), rel=0.12)
    assert found.decorrelation_length == pytest.approx(0.2 * np.sqrt(2 * np.log(2)), rel=0.04)
    assert not (found.coarse_frames or found.has_trend or found.looks_compressed)


def test_frames_too_far_apart_are_named():
    with pytest.warns(Caveat, match="too coarse"):
        assert speckle_statistics(frames_of(field((200, 200, 3), (2, 1, 0.5))), **WHOLE).coarse_frames


@pytest.mark.parametrize("offset", [0, -3, 50])
def test_rf_with_any_offset_gives_its_envelope(offset):
    iq = field((400, 20), (6, 1))
    rf = (iq * np.exp(1.3j * np.arange(400))[:, None]).real + offset
    found = frames_of(rf, signal="rf" if offset > 0 else None).data[30:-30, :, 0]
    assert found == pytest.approx(abs(iq[30:-30]), abs=0.03 * abs(iq).max())
    if offset > 0:
        with pytest.warns(Caveat, match="--signal rf"):
            frames_of(rf)


def test_decibels_are_not_taken_for_rf():
    with pytest.raises(InputError, match="decibels"):
        frames_of(20 * np.log10(abs(field((400, 20), (6, 1)))))


@pytest.mark.parametrize("scale", [0.12, 0.9])
def test_the_gain_is_the_gaussian_mean_inside_the_mask(scale):
    data, inside = abs(field((90, 70, 2), 1)), np.random.default_rng(1).random((90, 70, 2)) < 0.7
    total, weight = (
        ndimage.gaussian_filter(x * inside, (10 * scale,) * 2 + (0,), mode="constant") for x in (data**2, 1.0)
    )
    assert flattened(frames_of(data), scale, inside).data == pytest.approx(
        inside * data / np.sqrt(total / weight), 0.01
    )


def test_a_trend_is_measured_and_removed():
    even = abs(field((200, 200), 1))
    frames = frames_of(even * 10 ** (-0.05 * np.arange(200)[:, None] / 20))
    with pytest.warns(Caveat, match="trend"):
        assert speckle_statistics(frames, **WHOLE).trend == pytest.approx(-0.5, abs=0.04)
    with warnings.catch_warnings(action="error"):
        found, truth = speckle_statistics(frames, gain_scale=1.5, **WHOLE), speckle_statistics(frames_of(even), **WHOLE)
    assert found.snr == pytest.approx(truth.snr, abs=0.02)
    with pytest.warns(Caveat, match="speckle itself"):
        speckle_statistics(frames, gain_scale=0.2, **WHOLE)


def test_nothing_outside_a_mask_counts():
    data, (rows, columns) = abs(field((200, 200, 3), 1)), np.ogrid[:200, :200]
    inside = np.hypot(rows - 60, columns - 140) < 30  # smaller than a window
    clean, spoilt = (
        speckle_statistics(frames_of(each), mask=inside) for each in (data, np.where(inside[..., None], data, 99))
    )
    values = data[inside] ** 2
    assert spoilt.in_mask.snr == pytest.approx(values.mean() / values.std())
    assert spoilt.pooled_snr == pytest.approx(values.mean() / values.std(), abs=0.005)
    for name in ("snr", "skewness", "hk_inverse_shape", "correlation", "independent_samples"):
        assert getattr(spoilt, name) == pytest.approx(getattr(clean, name))
    assert np.array_equal(spoilt.maps.nakagami_m.data, clean.maps.nakagami_m.data, equal_nan=True)
    with pytest.raises(InputError, match="next to nothing"):
        speckle_statistics(frames_of(data), mask=inside, depths=[15])


def test_the_maps_put_each_tissue_in_its_place():
    rng = np.random.default_rng(0)
    data = np.hstack([naive.homodyned(shape, 0, (100, 100, 8), rng) for shape in (1, 1e6)])
    maps = speckle_statistics(frames_of(data, first_depth=5), map_window=(5, 2.5)).maps
    assert maps.nakagami_m.affine[:2, 3] == pytest.approx([5.2, 0.45]) and maps.nakagami_m.data.shape == (20, 20)
    assert maps.nakagami_m.data[5, 3] == pytest.approx(
        (data[15:40, 10:60] ** 2).mean() ** 2 / (data[15:40, 10:60] ** 2).var()
    )
    assert [maps.hk_inverse_shape.data[:, part].mean() for part in (np.s_[:8], np.s_[12:])] == pytest.approx(
        [1, 0], abs=0.1
    )


def test_the_effective_density_of_fresh_scans(monkeypatch):
    monkeypatch.setattr(density, "_SCANS", 32)
    monkeypatch.setattr(density, "_NEIGHBOURS", 0.4)
    box, sweep = (
        Window(np.array([[-24, 24], [-12, 12], [24, 36]])),
        Sweep(depth=35, sampling=6, frames=12, frame_step=1),
    )
    for count, alpha in ((16, 0.02), (0.7, 30), (6, 1)):
        pattern = simulate_scatterers(Tissue(GammaRenewal(count, alpha)), box, seed=3)
        speckle = speckle_statistics(scan(pattern, sweep=sweep, position=(0, 0, 0)), depths=[30])
        found, truth = with_effective_density(speckle, Probe()).effective_density, count * alpha / (1 + alpha)
        assert abs(np.log(found.estimate / truth)) < 0.36  # three times the study's rms error
        assert truth / 3 < found.low < truth < found.high < 3 * truth
    rayleigh = speckle_statistics(frames_of(field((100, 400), 1), first_depth=25), depths=[30])
    with pytest.warns(Caveat, match="lower bound"):
        same_windows = replace(rayleigh, window_length=speckle.window_length)
        assert with_effective_density(same_windows, Probe()).effective_density.high == np.inf


def test_a_blank_frame_leaves_the_decorrelation_a_number():
    with pytest.warns(Caveat, match="blank"):
        found = speckle_statistics(frames_of(abs(field((200, 200, 3), (1, 1, 0))) * [1, 0, 1]), **WHOLE)
    assert found.decorrelation_length == pytest.approx(0.1, abs=0.01)
