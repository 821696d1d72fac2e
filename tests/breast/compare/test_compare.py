import numpy as np
import pytest

from texinfer import breast
from texinfer.breast.calibrate.replicas import Replicas
from texinfer.breast.compare import texture
from texinfer.breast.ellipsoids import rasterise
from texinfer.data import Image
from texinfer.errors import InputError


def power_law_noise(shape, spacing, beta, seed):
    radius = np.sqrt(sum(f**2 for f in np.meshgrid(*map(np.fft.fftfreq, shape, spacing), indexing="ij")))
    radius.flat[0] = np.inf
    white = np.fft.fftn(np.random.default_rng(seed).standard_normal(shape))
    return Image.from_spacing(np.fft.ifftn(white * radius ** (-beta / 2)).real, spacing)


@pytest.mark.parametrize("beta", [2, 3, 4])
def test_beta_of_a_known_power_law(beta):
    a, b = power_law_noise((800, 600), (0.2, 0.3), beta, 0), power_law_noise((512, 512), (0.35, 0.35), beta, 1)
    result = breast.compare(a, b)
    assert (result.a.beta, result.b.beta) == pytest.approx((beta, beta), abs=0.1)


@pytest.mark.parametrize("shape", [(9, 12, 150), (80, 75)])
def test_correlation_equals_its_definition(shape):
    labels = np.random.default_rng(0).choice(np.uint8([0, 1, 255]), shape, p=[0.5, 0.4, 0.1])
    lags, voxels = (1, 5, 64, 70), np.indices(shape).reshape(len(shape), -1).T
    expected = []
    for offset in (lag * step for step in texture.directions(len(shape))[1] for lag in lags):
        starts = voxels[((voxels + offset >= 0) & (voxels + offset < shape)).all(axis=1)]
        pairs = np.array([labels[tuple(starts.T)], labels[tuple((starts + offset).T)]])
        pairs = pairs[:, (pairs != 255).all(axis=0)]
        expected.append(1 - np.mean(pairs[0] != pairs[1]) / (2 * 0.4 * 0.6) if pairs.size else np.nan)
    np.testing.assert_allclose(texture.phase_correlation(labels, 0.4, lags).ravel(), expected)


def test_grey_and_binary_correlations_agree():
    labels = breast.simulate_breast(breast.PRESETS["voi7"], spacing=1).image.data
    binary = texture.phase_correlation(labels, labels.mean(), (1, 4))
    np.testing.assert_allclose(texture.grey_correlation(labels * 3.0 + 7, (1, 4)), binary)


def test_chords_of_stripes():
    stripes = np.tile(np.uint8([0] * 7 + [1] * 3), (12, 30))
    chords = texture.chords(stripes, np.array([0.5, 0.5]))
    assert chords.mean[:, 1] == pytest.approx([3.5, 1.5], rel=0.02)
    assert np.isinf(chords.mean[:, 0]).all()
    assert [chords.length[np.argmax(share > 0.5)] for share in chords.share] == [3.5, 1.5]


def test_one_tissue_on_two_grids_is_alike_and_another_is_not():
    coarse, fine, other = (
        breast.simulate_breast(breast.PRESETS[name], spacing=spacing, seed=1).image
        for name, spacing in [("voi7", 0.5), ("voi7", (0.25, 0.35, 0.5)), ("voi3", 0.5)]
    )
    alike = breast.compare(coarse, fine)
    assert max(alike.correlation_rms, abs(alike.glandular_fraction_difference)) < 0.01
    assert alike.a.chord_adipose == pytest.approx(alike.b.chord_adipose, rel=0.05)
    assert breast.compare(coarse, other).correlation_rms > 0.1
    with pytest.raises(InputError, match="run project"):
        breast.compare(coarse, breast.project(coarse).image)


def test_a_replica_has_the_summary_of_its_rasterised_ellipsoids():
    model, shape, spacing = breast.PRESETS["voi7"], (140, 50, 60), np.array([0.3, 0.7, 0.5])
    blank = Replicas(model, np.ones(shape, np.uint8), spacing, 6, None, seed=0)
    positions, shapes = blank._centres(model.centres, 0)
    volume = rasterise(np.column_stack([positions, blank.marks[shapes]]), shape, spacing)
    [summary] = blank.summaries(model.centres, 1)
    np.testing.assert_allclose(summary, Replicas(model, volume, spacing, 6, None, seed=0).observed)
    on_all_planes = texture.phase_correlation(volume, volume.mean(), texture.short_lags(shape))
    np.testing.assert_allclose(summary, [volume.mean(), *on_all_planes.ravel()], atol=0.03)


def test_white_noise_has_the_power_of_its_variance_times_the_pixels_area():
    noise = Image.from_spacing(np.random.default_rng(0).normal(5, 3, (300, 400)), (0.2, 0.3))
    power = breast.compare(noise, noise).a.power[20:]
    assert power.mean() == pytest.approx(9 * 0.2 * 0.3, abs=4 * power.std() * (2 / len(power)) ** 0.5)
