import json

import numpy as np
import pytest

from tests.points import naive
from texinfer.data import PointPattern, Window
from texinfer.errors import Caveat, InputError
from texinfer.points import CurveOptions, matern_model, pair_correlation, simulate_points

NAMES = [
    "poisson3d",
    "matern3d_a",
    "matern3d_b",
    "hardcore3d",
    "osteo_10",
    "osteo_37",
    "redwood",
    "swedishpines",
    "matern2d",
]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(("correction", "column"), [("translation", 2), ("isotropic", 3)])
def test_curves_are_spatstats(reference, name, correction, column):
    folder = reference / "points"
    xyz, g, k = (np.loadtxt(folder / f"{name}{end}.csv", delimiter=",", skiprows=1) for end in ("", ".pcf", ".K"))
    window = Window(json.loads((folder / "windows.json").read_text())[name])
    ours = pair_correlation(PointPattern(xyz, window), CurveOptions(correction))
    np.testing.assert_allclose(ours.r, g[:, 0], rtol=1e-12)
    # Beyond the shortest side, spatstat's translation weights do not allow for the directions that cannot be seen.
    limit = window.sides.min() if correction == "translation" else np.inf
    np.testing.assert_allclose(ours.K[ours.r <= limit], k[ours.r <= limit, column], rtol=1e-9)
    if window.dimension == 3:
        exact = ours.r <= ours.rmax - ours.bandwidth * (correction == "isotropic")
        exact &= ours.r + ours.bandwidth <= limit
        np.testing.assert_allclose(ours.g[exact], g[exact, column], rtol=1e-9)
    else:
        smooth = ours.r >= ours.bandwidth
        assert np.all(abs(ours.g[smooth] - g[smooth, column]) <= 5e-3 * np.maximum(g[smooth, column], 1))


@pytest.mark.parametrize("dimension", [1, 2, 3])
@pytest.mark.parametrize("divisor", ["d", "r"])
@pytest.mark.parametrize("bandwidth", [0.03, 0.125, 0.5, 0.77])
@pytest.mark.parametrize("case", ["translation", "none", "mask"])
def test_curves_are_the_direct_sums(dimension, divisor, bandwidth, case):
    rng, sides = np.random.default_rng(dimension), np.array([8.0, 5.0, 6.0][:dimension])
    mask = rng.random([5, 4, 3][:dimension]) < 0.7
    mask[0] = False
    window = Window.from_size(sides, mask if case == "mask" else None)
    points = rng.uniform(0, sides, (60, dimension))
    points = points[window.contains(points)]
    points = np.concatenate([points, points[:2]])
    weights = (
        naive.mask_weights(points, mask, sides / mask.shape) if case == "mask" else naive.box_weights(points, sides)
    )
    options = CurveOptions("none" if case == "none" else "translation", 3, 13, bandwidth, divisor)
    with pytest.warns(Caveat, match="2 pairs of points coincide"):
        ours = pair_correlation(PointPattern(points, window), options)
    expected = naive.curves(points, window.volume, 1 if case == "none" else weights, ours.r, bandwidth, divisor)
    np.testing.assert_allclose([ours.g, ours.K], expected, rtol=1e-6 if case == "mask" else 1e-9)


@pytest.mark.parametrize("correction", ["translation", "isotropic"])
def test_more_points_than_32_bits_can_square(correction):
    pattern = PointPattern(np.random.default_rng(0).random((50_000, 3)), Window.from_size([1, 1, 1]))
    expected = 4 / 3 * np.pi * 0.03**3
    error = 1 / np.sqrt(50_000**2 / 2 * expected)
    assert pair_correlation(pattern, CurveOptions(correction, 0.03)).K[-1] == pytest.approx(expected, rel=4 * error)


def test_a_pair_that_spans_the_window_gives_a_stated_nan():
    pattern = PointPattern(np.array([[0, 1, 1], [1, 1, 1], [0.5, 1.5, 1.0]]), Window.from_size([1, 4, 4]))
    with pytest.warns(Caveat, match="spans the window"):
        ours = pair_correlation(pattern, CurveOptions(bandwidth=0.1))
    assert np.array_equal(np.isnan(ours.K), ours.r >= 1)
    assert np.isfinite(ours.g[ours.r < 0.85]).all() and np.isnan(ours.g[ours.r > 0.9]).all()


def test_points_outside_are_refused():
    with pytest.raises(InputError, match="1 points lie outside"):
        pair_correlation(PointPattern(np.array([[0.5, 0.5], [2, 0.5]]), Window.from_size([1, 1])))


@pytest.mark.parametrize("dimension", [1, 2, 3])
@pytest.mark.parametrize("correction", ["translation", "isotropic"])
def test_simulated_clusters_have_the_models_k(dimension, correction):
    model, window = matern_model(2, 4, 0.5, dimension), Window.from_size([200 ** (1 / dimension)] * dimension)
    patterns = [simulate_points(model, window, seed=seed) for seed in range(40)]
    options = CurveOptions(correction, 1.2, 4)
    ks = np.array([pair_correlation(p, options).K * (p.intensity / model.intensity) ** 2 for p in patterns])
    expected = model.theoretical_curve("K", np.linspace(0, 1.2, 4), dimension)
    assert np.all(abs(ks.mean(axis=0) - expected) <= 4 * ks.std(axis=0) / np.sqrt(len(ks)))
