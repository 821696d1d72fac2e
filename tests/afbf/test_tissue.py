"""What real images bring: pixel sizes, bends, noise, labels, masks, raw counts and a bounded contrast."""

import dataclasses

import numpy as np
import PIL.Image
import pytest

from texinfer import io
from texinfer.afbf import AfbfModel, fit_afbf, model_variogram, simulate_afbf
from texinfer.afbf.likelihood import Likelihood
from texinfer.afbf.model import log_spectral_constant
from texinfer.core.algebra.scoring import penalised_step
from texinfer.data import Image
from texinfer.errors import Caveat, InputError

pytestmark = pytest.mark.filterwarnings("ignore::texinfer.errors.Caveat")


def field(side, seed=0, hurst=0.42):
    return simulate_afbf(AfbfModel.normalised(hurst, side), (side, side), seed=seed).data


@pytest.fixture(scope="module")
def findings(reference):
    return reference.parent / "findings" / "mammograms"


def test_a_knee_warns_and_one_band_gives_one_value(findings):
    means = []
    for name, pixel in (("knee_fine", 0.07), ("knee_binned3", 0.21)):
        image = Image.from_spacing(np.array(PIL.Image.open(findings / f"{name}.png")), pixel)
        with pytest.warns(Caveat, match="bends within the band.*higher above"):
            assert fit_afbf(image).bends
        fit = fit_afbf(image, band=(0.1, 1.1))
        assert (fit.band_low, fit.band_high) == pytest.approx((0.1, 1.1))
        assert 0.1 <= fit.spectrum.frequency.min() / pixel < fit.spectrum.frequency.max() / pixel <= 1.1
        means.append(fit.hurst_mean)
    assert abs(means[0] - means[1]) < 0.08


def test_a_label_and_a_skin_line_stay_out_of_the_pool(findings):
    fit = fit_afbf(io.read(findings / "texture_with_label.png").image, tile=128, step=128)
    assert (fit.tiles.doubtful, fit.doubtful) == (1, False)
    assert (fit.hurst_mean, fit.hurst_index, fit.hurst_range) == pytest.approx((0.42, 0.42, 0), abs=0.04)
    sound = fit.maps["hurst_mean"].data[fit.maps["doubtful"].data == 0]
    assert dataclasses.astuple(fit.tiles.quartiles["hurst_mean"]) == pytest.approx(np.percentile(sound, [50, 25, 75]))
    raw = io.read(findings / "for_processing.dcm", "image", io.ReadOptions(spacing=(0.1,), region=":,0:640")).image
    fit = fit_afbf(raw, tile=128, step=128)
    assert fit.logged
    assert np.isnan(fit.maps["hurst_mean"].data[:, 2:]).all()
    assert fit.hurst_mean == pytest.approx(0.42, abs=0.08)


@pytest.mark.parametrize("method", ["whittle", "variogram"])
def test_noise_is_doubtful_and_nan_in_maps(method):
    noise = np.random.default_rng(0).normal(size=(128, 128))
    with pytest.warns(Caveat, match="do not determine"):
        assert fit_afbf(noise, method=method).doubtful
    fit = fit_afbf(np.hstack([field(128), 0.3 * noise]), tile=128, step=128, method=method)
    assert np.isnan(fit.maps["hurst_mean"].data).tolist() == [[False, True]]


def test_nothing_outside_a_mask_counts_and_counts_are_logged():
    picture, mask = field(192), np.zeros((192, 192), bool)
    mask[:100] = True
    plain = fit_afbf(picture, mask=mask, tile=96, step=96, pieces=1)
    other = fit_afbf(np.where(mask, np.exp(picture), np.nan), mask=mask, tile=96, step=96, pieces=1, log=True)
    assert (plain.tiles.fitted, plain.tiles.outside) == (2, 2)
    assert other.hurst == pytest.approx(plain.hurst)
    assert other.mean == pytest.approx(picture[:96].mean())


@pytest.mark.parametrize(
    ("band", "cause"), [((1, 0.5), "LOW,HIGH"), ((0, 6), "no more than 5 cycles"), ((1, 1.2), "too narrow")]
)
def test_impossible_bands_are_refused(band, cause):
    with pytest.raises(InputError, match=cause):
        fit_afbf(Image.from_spacing(field(64), 0.1), band=band)


def test_intervals_are_as_wide_as_the_errors():
    fits = [fit_afbf(field(128, seed), sampling="point", pieces=1) for seed in range(50)]
    error = np.sqrt(np.mean([(fit.hurst_mean - 0.42) ** 2 for fit in fits]))
    for widths in ([x.hurst_upper - x.hurst_lower for x in fits], [x.hurst_mean_high - x.hurst_mean_low for x in fits]):
        assert error / (np.mean(widths) / 3.92) == pytest.approx(1, abs=0.35)  # the ratio's standard error is 0.1
    assert sum(fit.bends for fit in fits) <= 1


def test_a_levelled_field_has_its_variogram_and_gives_back_its_scale():
    model = AfbfModel([0.4, 0.7], [1, 2], 64, outer_scale=8)
    fields = np.array([simulate_afbf(model, (128, 128), seed=seed).data for seed in range(8)])
    steps = np.array([1, 6, 40])
    found = np.array([np.mean((fields[..., k:] - fields[..., :-k]) ** 2, axis=(1, 2)) / 2 for k in steps])
    expected = model_variogram(model, np.outer(steps, [1, 0]))
    assert (abs(found.mean(axis=1) - expected) < 4 * found.std(axis=1) / 8**0.5 + 0.01 * expected).all()
    assert expected[-1] < 0.4 * model_variogram(dataclasses.replace(model, outer_scale=None), np.array([[40, 0]]))[0]
    picture = simulate_afbf(dataclasses.replace(model, outer_scale=16), (256, 256)).data
    assert fit_afbf(picture, sampling="point").outer_scale == pytest.approx(16, rel=0.4)


def test_simulations_have_a_mammogram_s_contrast(reference):
    for path in sorted(reference.glob("afbf/mammo_*.png")):
        picture = np.array(PIL.Image.open(path), float)
        assert simulate_afbf(fit_afbf(picture).model, picture.shape).data.std() == pytest.approx(
            picture.std(), rel=0.25
        )


def test_the_likelihood_and_its_derivatives_are_the_naive_ones():
    generator = np.random.default_rng(0)
    observed, weights, frequency, noise = generator.uniform(0.5, 2, (4, 9))
    series, point = generator.normal(size=(2, 8, 9)), np.array([0.2, 0.9, 3, 8, 0.1, 0.3])

    def log_expected(x):
        level = np.exp(x[2:4] + log_spectral_constant(x[:2])) * 50 ** (-2 * x[:2]) / x[:2]
        laws = [np.exp(np.polynomial.chebyshev.chebval(2 * h - 1, c)) for h, c in zip(x[:2], series, strict=True)]
        return np.log(level @ laws * np.exp(-x[5] * frequency**2) + x[4] * noise)

    likelihood = Likelihood(observed, weights, frequency, noise, series, 50, 4.0)
    power, expected, loss = likelihood.terms(point)
    ratio = observed / np.exp(log_expected(point))
    assert loss == pytest.approx(weights @ (ratio - np.log(ratio) - 1), rel=1e-10)
    jacobian = np.array([log_expected(point + step) - log_expected(point - step) for step in 1e-6 * np.eye(6)]) / 2e-6
    descent, information = likelihood.derivatives(point, power, expected)
    assert descent == pytest.approx(jacobian @ (weights * (ratio - 1)), rel=1e-5)
    assert information == pytest.approx(jacobian * weights @ jacobian.T, rel=1e-5)


@pytest.mark.parametrize("order", [0, 2])
def test_the_penalised_step_is_the_naive_one(order):
    generator, pieces = np.random.default_rng(0), 5
    ring = 2 * np.eye(pieces) - np.roll(np.eye(pieces), 1, 0) - np.roll(np.eye(pieces), -1, 0)
    roughness = ring @ ring if order else np.eye(pieces) - 1 / pieces
    jacobian, descent, offset = (generator.normal(size=shape) for shape in ((12, 30), 12, 12))
    information, usual, bound = jacobian @ jacobian.T, np.array([0.1, 0.3]), np.zeros(12, np.int64)
    bound[10], descent[10] = -1, -50

    def solved(spreads):
        precision = np.eye(12)
        precision[:10, :10] += np.kron(np.diag(1 / spreads), roughness)
        free, step = np.flatnonzero(bound == 0), np.zeros(12)
        step[free] = np.linalg.solve((information + precision)[free][:, free], (descent - precision @ offset)[free])
        return step, np.linalg.inv(information + precision)

    step, covariance = solved(usual)
    expected = [
        ((offset + step)[b] @ roughness @ (offset + step)[b] + u) / (5 - np.sum(roughness * covariance[b, b]) / u)
        for b, u in zip((slice(0, 5), slice(5, 10)), usual, strict=True)
    ]
    spreads, found = usual.copy(), np.empty(12)
    penalised_step(information, descent, offset, bound, np.ones(12), roughness, spreads, usual, 1, found, np.eye(12))
    assert spreads == pytest.approx(expected)
    assert found == pytest.approx(solved(spreads)[0])
