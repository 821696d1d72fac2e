import numpy as np
import pytest

from texinfer import points
from texinfer.data import Window

SQUARE = Window.from_size([1.0, 1.0])
COARSE = points.CurveOptions(steps=17)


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
