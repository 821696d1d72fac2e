import dataclasses

import numpy as np
import pytest
from scipy import ndimage

from texinfer.afbf import AfbfModel, model_variogram, simulate_afbf, simulate_noise
from texinfer.afbf.model import features
from texinfer.afbf.noise import periodic_component
from texinfer.afbf.variogram import LAGS, empirical_variogram
from texinfer.core import parallel

STEPS = AfbfModel([0.2, 0.4, 0.6, 0.8], [1, 2, 0.5, 1.5], 256)
CHECK_LAGS = np.array([[1, 0], [0, 1], [3, 4], [3, -4]])


def naive_variogram(picture, lags):
    rows, columns = np.indices(picture.shape)
    values = []
    for x, y in lags:
        inside = (rows - y >= 0) & (rows - y < len(picture)) & (columns + x < picture.shape[1])
        values.append(np.mean((picture[rows[inside] - y, columns[inside] + x] - picture[inside]) ** 2) / 2)
    return np.array(values)


def test_the_variogram_has_its_check_values():
    assert model_variogram(STEPS, CHECK_LAGS) == pytest.approx([0.036030, 0.045172, 0.073806, 0.109445], abs=1e-6)


@pytest.mark.parametrize("hurst", [0.05, 0.5, 0.95])
def test_a_normalised_constant_is_fractional_brownian(hurst):
    expected = (np.hypot(*LAGS.T) / 100) ** (2 * hurst) / 2
    assert model_variogram(AfbfModel.normalised(hurst, 100), LAGS) == pytest.approx(expected, rel=1e-7)


def test_features_by_hand():
    assert dataclasses.astuple(features(STEPS)) == pytest.approx((0.2, 0.5, 0.6, 0.05**0.5, 1.2, 0.2**0.5, 3.2))


def test_the_fast_variogram_is_the_naive_one():
    picture = 1e3 + np.random.default_rng(0).normal(size=(33, 47)).cumsum(axis=0)
    assert empirical_variogram(picture) == pytest.approx(naive_variogram(picture, LAGS), rel=1e-9)


@pytest.mark.parametrize(
    "model",
    [
        AfbfModel([0.1, 0.5, 0.3], [1, 4, 0, 2], 64, noise_variance=0.05),
        AfbfModel([0.2, 0.4], [3, 1], 64, blur_variance=0.5, alias_share=0.3),
    ],
)
def test_the_mean_variogram_of_simulations_is_the_model_s(model):
    lags = np.vstack([CHECK_LAGS, [[12, 5]]])
    fields = [simulate_afbf(model, (96, 128), seed=seed).data for seed in range(20)]
    ratios = np.array([naive_variogram(field, lags) for field in fields]) / model_variogram(model, lags)
    quadrature_error = 0.01
    assert (abs(ratios.mean(axis=0) - 1) < 4 * ratios.std(axis=0) / len(fields) ** 0.5 + quadrature_error).all()
    assert (abs(ratios.mean(axis=0) - 1) < 0.1).all()


def test_threads_change_no_byte():
    fields = []
    for threads in (1, 3):
        with parallel.using(threads):
            fields.append(simulate_afbf(STEPS, (300, 7), seed=2).data)
    assert fields[0].tobytes() == fields[1].tobytes()


@pytest.fixture
def texture():
    return 5 + ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(96, 129)), (1, 2))


def test_the_periodic_component_has_the_image_s_inner_laplacian(texture):
    periodic = periodic_component(texture)
    np.testing.assert_allclose(
        ndimage.laplace(periodic, mode="wrap"), ndimage.laplace(texture, mode="nearest"), atol=1e-10
    )
    assert periodic.mean() == pytest.approx(texture.mean())


def test_random_phase_noise_keeps_the_modulus(texture):
    copy = simulate_noise(texture, method="rpn").data
    np.testing.assert_allclose(abs(np.fft.fft2(copy)), abs(np.fft.fft2(periodic_component(texture))), atol=1e-7)
    assert abs(np.corrcoef(copy.ravel(), texture.ravel())[0, 1]) < 0.2


@pytest.mark.parametrize("texton", [None, 31])
def test_spot_noise_keeps_the_variogram_in_any_shape(texture, texton):
    copy = simulate_noise(texture, (500, 400), texton=texton).data
    # About 6,000 independent patches give a standard error of 2 %.
    assert naive_variogram(copy, CHECK_LAGS) == pytest.approx(naive_variogram(texture, CHECK_LAGS), rel=0.08)
