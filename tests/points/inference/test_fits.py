import json

import numpy as np
import pytest
from scipy import stats

from texinfer import points
from texinfer.data import PointPattern, Window
from texinfer.errors import Caveat
from texinfer.points.windows import region_of

CUBE = Window.from_size([35.0] * 3)
MODEL = points.matern_model(2e-3, 0.1, 3)


def load(reference, name):
    window = Window(json.loads((reference / "points" / "windows.json").read_text())[name])
    return PointPattern(np.loadtxt(reference / "points" / f"{name}.csv", delimiter=",", skiprows=1), window)


@pytest.mark.parametrize(("name", "reach"), [("redwood", "_long"), ("matern2d", ""), ("matern2d", "_long")])
def test_fits_are_spatstats(reference, name, reach):
    theirs = json.loads((reference / "points" / "fits2d.json").read_text())[name][f"composite_likelihood{reach}"]
    ours = points.fit_matern(load(reference, name), points.FitOptions(rmax=theirs["pair_distance_max"]), bootstrap=0)
    assert (ours.kappa, ours.radius, ours.cluster_size) == pytest.approx(
        (theirs["kappa"], theirs["R"], theirs["mu"]), rel=0.02
    )


@pytest.mark.parametrize("name", ["swedishpines", "poisson3d", "hardcore3d"])
def test_patterns_without_clusters_get_a_poisson_model(reference, name):
    pattern = load(reference, name)
    fit = points.fit_matern(pattern)
    assert (fit.kind, fit.intensity, fit.identified) == ("poisson", pattern.intensity, False)
    assert "not clustered" in fit.verdict


@pytest.mark.parametrize("method", ["likelihood", "contrast"])
@pytest.mark.parametrize("mask", [None, np.random.default_rng(0).random((5, 6, 7)) < 0.6])
def test_fits_are_within_four_standard_errors_of_the_truth(method, mask):
    pattern = points.simulate_points(MODEL, Window(CUBE.bounds, mask), seed=3)
    fit = points.fit_matern(pattern, points.FitOptions(method, rmin=0.7), bootstrap=39)
    assert fit.identified
    for name in ("kappa", "lambda0", "radius"):
        low, estimate, high = fit.interval[f"{name}_low"], getattr(fit, name), fit.interval[f"{name}_high"]
        assert low < estimate < high < 10 * low
        assert abs(np.log(estimate / getattr(MODEL, name))) < np.log(high / low)  # a 95 % interval spans four


def test_the_interval_is_the_middle_95_percent_of_the_refits(monkeypatch):
    refits = np.column_stack([*[np.arange(1.0, 200)] * 4, np.zeros(199)])
    monkeypatch.setattr("texinfer.points.inference.matern_fit.replicate", lambda *arguments: refits)
    fit = points.fit_matern(points.simulate_points(MODEL, CUBE, seed=1), points.FitOptions(level=1))
    assert (fit.interval["radius_low"], fit.interval["radius_high"]) == pytest.approx((5, 195))


def test_without_a_bootstrap_the_fit_is_not_called_identified():
    fit = points.fit_matern(points.simulate_points(MODEL, CUBE, seed=1), points.FitOptions(level=1), bootstrap=0)
    assert fit.kind == "matern" and fit.identified is None


def test_the_fit_assumes_no_scale():
    pattern = points.simulate_points(MODEL, CUBE, seed=1)
    small = PointPattern(pattern.coordinates / 1000, Window(CUBE.bounds / 1000))
    first, second = (points.fit_matern(each, points.FitOptions(level=1), bootstrap=0) for each in (pattern, small))
    assert (second.radius * 1e3, second.kappa / 1e9) == pytest.approx((first.radius, first.kappa), rel=1e-3)


def test_one_lone_cluster_is_not_identified():
    pattern = PointPattern(np.random.default_rng(0).uniform(17, 17.01, (50, 3)), CUBE)
    with pytest.warns(Caveat, match="not identified"):
        assert points.fit_matern(pattern).kind == "poisson"


@pytest.mark.parametrize("mask", [None, np.ones((2, 3, 4))])
def test_mean_overlap_is_the_closed_form(mask):
    a, b, c, r = 3, 4, 5, np.linspace(0, 3, 7)
    exact = a * b * c - r / 2 * (a * b + b * c + a * c) + 2 * r**2 / (3 * np.pi) * (a + b + c) - r**3 / (4 * np.pi)
    np.testing.assert_allclose(
        region_of(Window.from_size([a, b, c], mask)).mean_overlap(r), exact / (a * b * c), rtol=1e-3
    )


@pytest.fixture(scope="module")
def marked():
    rng = np.random.default_rng(0)
    xyz = rng.uniform(0, 35, (300, 3))
    marks = {"La": rng.normal(6.3, 1.5, 300), "phi_x": rng.uniform(-1.5, 1.5, 300), "skewed": rng.gamma(3, size=300)}
    pattern = PointPattern(xyz, CUBE, marks | {"wave": np.sin(xyz[:, 0] / 4), "name": np.full(300, "a")})
    return pattern, points.fit_marks(pattern)


def test_mark_p_values_are_scipys(marked):
    pattern, fits = marked
    values, fit = pattern.marks["La"], fits["La"]
    assert list(fits) == ["La", "phi_x", "skewed", "wave"] and fits["phi_x"].law == "uniform"
    assert fit.p1 == pytest.approx(stats.kstest(values, stats.norm(values.mean(), values.std(ddof=1)).cdf).pvalue)
    assert fit.p2 == pytest.approx(stats.kstest(values, stats.norm(6.4, 1.5).cdf).pvalue)
    theirs = stats.goodness_of_fit(stats.norm, values, statistic="ks", n_mc_samples=999, random_state=0).pvalue
    assert fit.p_lilliefors == pytest.approx(theirs, abs=4 * np.sqrt(2 * 0.25 / 1000))
    assert fits["skewed"].p_lilliefors < 0.01


def test_mark_correlation_is_the_direct_mean_and_finds_dependence(marked):
    pattern, fits = marked
    first, second = np.triu_indices(len(pattern), 1)
    d = np.linalg.norm(pattern.coordinates[first] - pattern.coordinates[second], axis=1)
    kernel = np.maximum(1 - ((d - fits["wave"].r[:, None]) / (0.26 / np.cbrt(pattern.intensity))) ** 2, 0)
    positive, wave = pattern.marks["skewed"], pattern.marks["wave"]
    terms = [
        positive[first] * positive[second] / positive.mean() ** 2,
        (wave[first] - wave[second]) ** 2 / 2 / wave.var(ddof=1),
    ]
    np.testing.assert_allclose([fits["skewed"].observed, fits["wave"].observed], terms @ kernel.T / kernel.sum(axis=1))
    assert fits["wave"].p_independence <= 0.02 < fits["skewed"].p_independence
