import json

import numpy as np
import pytest

from texinfer import points
from texinfer.data import Window
from texinfer.points.inference.rank_test import extreme_counts, rank_test

SQUARE = Window.from_size([1.0, 1.0])
COARSE = points.CurveOptions(steps=17)


def test_rank_test_gives_the_reference_p_values(reference):
    curves = np.loadtxt(reference / "points" / "erl_curves.csv", delimiter=",", skiprows=1)
    expected = json.loads((reference / "points" / "erl_expected.json").read_text())
    assert rank_test(curves[0], curves[1:]).p_value == expected["p_value"]
    assert extreme_counts(curves).tolist() == expected["count_by_row"]


def test_a_surface_leaves_the_global_band_just_when_it_is_rejected():
    rng = np.random.default_rng(0)
    for _ in range(100):
        surfaces = rng.standard_normal((200, 3, 4))
        observed = 1.5 * surfaces[0]
        test = rank_test(observed, surfaces[1:])
        assert ((observed < test.lower) | (observed > test.upper)).any() == (test.p_value <= 0.05)
        assert np.array_equal([test.pointwise_lower, test.pointwise_upper], np.sort(surfaces[1:], axis=0)[[4, -5]])


def test_p_values_are_uniform_in_a_mask():
    window = Window(SQUARE.bounds, np.random.default_rng(0).random((6, 6)) < 0.5)
    patterns = [points.simulate_points(points.poisson_model(120), window, seed=seed) for seed in range(100)]
    p_values = [points.envelope(pattern, COARSE, nsim=19, seed=seed).p_value for seed, pattern in enumerate(patterns)]
    assert np.mean(p_values) == pytest.approx(0.525, abs=3.5 / np.sqrt(12 * 100))


def test_clusters_reject_poisson_but_not_their_fit():
    pattern = points.simulate_points(points.matern_model(25, 600, 0.06, 2), SQUARE, seed=1)
    poisson = points.envelope(pattern, COARSE, reconstructed=True)
    assert poisson.p_value <= 0.05 and poisson.outside[2] == 1
    assert "above the band" in poisson.verdict and "the reconstruction, not the tissue" in poisson.verdict
    fit = points.fit_matern(pattern, points.FitOptions(level=1), bootstrap=0)
    fitted = points.envelope(pattern, COARSE, null=fit, nsim=19, two_stage=True)
    assert fitted.p_value > 0.05 and fitted.test == "two-stage" and not fitted.outside.any()
