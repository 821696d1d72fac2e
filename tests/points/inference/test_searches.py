import numpy as np
import pytest
from scipy import optimize, stats

from texinfer import points
from texinfer.data import Window
from texinfer.points.inference.criteria import CompositeLikelihood, _polished
from texinfer.points.inference.goodness import ks_p_value
from texinfer.points.models.cluster import ball_overlap
from texinfer.points.models.laws import Law
from texinfer.points.windows import region_of


@pytest.mark.parametrize("count", [5, 33, 140])  # up to 140, SciPy's values are exact
@pytest.mark.parametrize("shift", [0, 0.2, 0.5, 1.5])
def test_the_ks_p_value_is_scipys(count, shift):
    values = np.random.default_rng(count).normal(shift, 1, count)
    expected = stats.kstest(values, stats.norm.cdf).pvalue
    assert ks_p_value(values, Law("normal", mean=0, sd=1)) == pytest.approx(expected, rel=1e-8)


def test_the_matern_optimum_is_that_of_a_general_optimiser():
    window = Window.from_size([35] * 3)
    criterion = CompositeLikelihood(region_of(window), 0, 17.5)
    summary = criterion.summarise(points.simulate_points(points.matern_model(0.001, 0.04, 4), window).coordinates)

    def loss(logs):
        g = 1 + np.exp(logs[1]) * ball_overlap(criterion._r / np.exp(logs[0]), 3)
        return criterion._loss(criterion._prepare(g), summary)

    expected = optimize.minimize(loss, [1, 1], method="Nelder-Mead", options={"xatol": 1e-6}).x
    np.testing.assert_allclose(np.log(criterion.minimise(summary)[:2]), expected, atol=1e-3)


def test_a_minimum_beyond_a_bound_is_found_on_it():
    def loss(x, y):
        return (x[:, None] - 2) ** 2 + (y - 0.3) ** 2

    found = _polished(loss, np.array([0.9, 0.5]), np.array([[0.0, 1], [0, 1]]), np.full(2, 0.1))
    np.testing.assert_allclose(found, [1, 0.3], atol=2e-3)
