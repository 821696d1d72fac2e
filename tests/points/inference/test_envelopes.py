import numpy as np
import pytest

from texinfer import points
from texinfer.core.parallel import using
from texinfer.data import PointPattern, Window
from texinfer.errors import Caveat
from texinfer.points.inference.envelopes import _second_stage
from texinfer.points.inference.trend import trend_p_value
from texinfer.points.inference.verdicts import verdict
from texinfer.points.rounding import rounding_of
from texinfer.points.windows import region_of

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


def test_the_second_stage_ranks_the_first_p_value_from_below():
    others = iter(np.arange(1, 20) / 20)
    with using(threads=1):
        p_value, _ = _second_stage(0.12, lambda stream: next(others), 19, 0.05, np.random.default_rng(0))
    assert p_value == 3 / 20


def test_the_matern_null_is_thinned_with_the_data(monkeypatch):
    model, counts, sample = points.matern_model(25, 6000, 0.06, 2), [], points.ClusterModel.sample
    pattern = points.simulate_points(model, SQUARE, seed=1)

    def counting(*arguments):
        counts.append(len(drawn := sample(*arguments)))
        return drawn

    monkeypatch.setattr(points.ClusterModel, "sample", counting)
    with pytest.warns(Caveat):
        points.envelope(pattern, COARSE, null=model.with_intensity(pattern.intensity), max_points=200, nsim=39)
    assert np.mean(counts) == pytest.approx(200, abs=4 * np.std(counts) / np.sqrt(39))


def test_a_verdict_on_several_curves_names_the_longest_stretch_of_each():
    outside = np.array([[1, 0, -1, -1, -1], [0, 0, 0, 0, 0], [0, 1, 1, 0, 0]])
    assert verdict("It", 0.01, 0.05, "abc", np.arange(5), outside).endswith(
        ": a is below the band at r = 2 to 4 and elsewhere; c is above the band at r = 1 to 2."
    )


def on_a_slope(candidates, rng):
    return candidates[rng.random(len(candidates)) < (1 + 3 * candidates[:, 0]) / 4]


@pytest.mark.filterwarnings("ignore::texinfer.errors.Caveat")
@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("null", ["inhomogeneous", "labels"])
def test_p_values_are_uniform_under_a_trend(dimension, null):
    rng, p_values = np.random.default_rng(dimension), []
    for seed in range(60):
        cells = on_a_slope(rng.random((600, dimension)), rng)
        pattern = PointPattern(cells, Window.from_size([1] * dimension), {"type": rng.integers(3, size=len(cells))})
        if null == "labels":
            p_values.append(points.label_test(pattern, "type", points.CurveOptions(rmax=0.2, steps=9), nsim=19).p_value)
        else:
            p_values.append(points.envelope(pattern, COARSE, inhomogeneous=True, nsim=19, seed=seed).p_value)
    assert np.mean(p_values) == pytest.approx(0.525, abs=3.5 / np.sqrt(12 * 60))


@pytest.mark.filterwarnings("ignore::texinfer.errors.Caveat")
def test_the_inhomogeneous_test_sees_clusters_on_a_trend():
    clusters = points.simulate_points(points.matern_model(300, 8000, 0.012, 2), SQUARE, seed=1).coordinates
    pattern = PointPattern(on_a_slope(clusters, np.random.default_rng(0)), SQUARE)
    test = points.envelope(pattern, COARSE, inhomogeneous=True, nsim=99)
    assert test.p_value <= 0.02 and test.outside.max() == 1 and test.r[-1] == pytest.approx(test.sigma / 2)


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("kind", ["box", "mask"])
def test_the_trend_check_tells_a_trend_from_small_clusters(dimension, kind):
    rng, mask = np.random.default_rng(0), np.indices([4] * dimension).sum(axis=0) < 2 * dimension
    window = Window.from_size([1] * dimension, mask if kind == "mask" else None)
    region = region_of(window)
    model = points.matern_model(200, 1, 0.03, dimension).with_intensity(2000)
    clusters = [points.simulate_points(model, window, seed=seed) for seed in range(9)]
    assert np.median([trend_p_value(each, region) for each in clusters]) > 0.1  # a quadrat test gives 0 for all
    assert trend_p_value(PointPattern(on_a_slope(region.sample(3000, rng), rng), window), region) < 1e-4


@pytest.mark.filterwarnings("ignore::texinfer.errors.Caveat")
def test_simulations_are_rounded_like_the_data_but_not_onto_a_lattice():
    rng, window = np.random.default_rng(0), Window.from_size([100, 100, 10])
    slices = rng.uniform(0, window.sides, (400, 3))
    slices[:, 2] = 2 * (slices[:, 2] // 2)
    drawn = rounding_of(PointPattern(slices, window))(uniform := rng.uniform(0, window.sides, (1000, 3)))
    assert np.array_equal(drawn[:, :2], uniform[:, :2]) and np.array_equal(drawn[:, 2], 2 * (uniform[:, 2] // 2))
    lattice = points.simulate_points(points.JitteredLattice(400), SQUARE)
    assert points.envelope(lattice, nsim=39).p_value == 0.025
