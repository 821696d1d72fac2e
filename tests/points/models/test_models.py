import numpy as np
import pytest
from scipy import stats
from scipy.spatial import KDTree

from texinfer.data import Window
from texinfer.errors import InputError
from texinfer.points import (
    ClusterModel,
    GammaRenewal,
    Gibbs,
    JitteredLattice,
    NeymanScott,
    matern_model,
    simulate_points,
)


def counts(pattern, bins):
    return np.histogramdd(pattern.coordinates, bins, pattern.window.bounds)[0]


@pytest.mark.parametrize("size", [[9000], [170, 53], [41, 7, 29], [300, 0.3, 100]])
@pytest.mark.parametrize("curve", ["hilbert", "raster"])
def test_density_is_right_in_every_part_of_a_box(size, curve):
    box = Window(np.column_stack([np.full(len(size), -3), np.array(size) - 3]))
    pattern = simulate_points(GammaRenewal(8, 2, curve), box, seed=1)
    found, expected = counts(pattern, 3), 8 * box.volume / 3 ** len(size)
    assert found.sum() == len(pattern)
    assert abs(found - expected).max() < 4 * np.sqrt(expected)


@pytest.mark.parametrize("alpha", [0.01, 0.1, 1, 10, 300])
@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_counts_in_cells_of_the_curve_have_the_renewal_dispersion(alpha, dimension):
    mean, cells = max(50, 10 / alpha), 512 if dimension != 2 else 1024
    pattern = simulate_points(GammaRenewal(mean * cells, alpha), Window.from_size([1] * dimension), seed=2)
    found = counts(pattern, round(cells ** (1 / dimension)))
    expected = 1 / alpha + (1 - alpha**-2) / (6 * mean)
    assert found.var() / mean == pytest.approx(expected, rel=4 * np.sqrt(2.6 / cells))


def test_a_clustered_line_starts_in_its_stationary_state():
    found = [len(simulate_points(GammaRenewal(5, 0.05), Window.from_size([1]), seed=seed)) for seed in range(1000)]
    assert np.mean(found) == pytest.approx(5, abs=4 * stats.sem(found))


def test_the_curve_is_not_stretched_in_a_flat_box():
    points = simulate_points(GammaRenewal(30, 50), Window.from_size([80, 5, 10]), seed=3).coordinates
    steps = abs(points - points[KDTree(points).query(points, 2)[1][:, 1]])
    assert np.ptp(steps.mean(axis=0)) < 0.05 * steps.mean()


def test_a_raster_is_regular_along_its_last_axis():
    pattern = simulate_points(GammaRenewal(4, 100, "raster", gap=0.25), Window.from_size([5, 5, 100]), seed=4)
    gaps = np.diff(np.sort(pattern.coordinates[(pattern.coordinates[:, :2] < 1).all(axis=1), 2]))
    assert stats.kstest(gaps, stats.gamma(100, scale=0.0025).cdf).pvalue > 0.01


def test_gaussian_clusters_have_the_thomas_k():
    model, found = NeymanScott(100, 0.05), []
    for seed in range(20):
        points = simulate_points(model, Window.from_size([6, 6]), seed=seed).coordinates
        inner = points[(abs(points - 3) < 2.5).all(axis=1)]
        found.append((KDTree(points).count_neighbors(KDTree(inner), 0.1) - len(inner)) / (25 * 100**2))
    assert np.mean(found) == pytest.approx(np.pi * 0.01 + (1 - np.exp(-1)) / 10, abs=4 * stats.sem(found))


def test_a_lattice_has_its_step_and_jitter():
    gaps = np.diff(simulate_points(JitteredLattice(2, 0.03), Window.from_size([1000]), seed=5).coordinates[:, 0])
    assert stats.kstest(gaps[::2], stats.norm(0.5, 0.03 * np.sqrt(2)).cdf).pvalue > 0.01


@pytest.mark.parametrize("energy", [-1, 1])
def test_gibbs_gaps_follow_the_exact_law_of_a_nearest_neighbour_gas(energy):
    """With the reach under twice the core, a gap's density is exp(-energy - pressure x gap) in one dimension."""
    from scipy.optimize import brentq

    gap = np.arange(0.3005, 40, 0.001)

    def law(pressure):
        weights = np.exp(-energy * (gap < 0.55) - pressure * gap)
        return weights / weights.sum()

    share = law(brentq(lambda pressure: law(pressure) @ gap - 1, 0.1, 10))[gap < 0.55].sum()
    pattern = simulate_points(Gibbs(1, 0.3, 0.55, energy), Window.from_size([3000]), seed=6)
    gaps = np.diff(np.sort(pattern.coordinates[:, 0]))
    assert len(pattern) == 3000 and gaps.min() >= 0.3
    assert np.mean(gaps < 0.55) == pytest.approx(share, abs=4 * np.sqrt(share * (1 - share) / 3000))


def test_impossible_models_are_refused():
    with pytest.raises(InputError, match="alpha is 0"):
        GammaRenewal(1, 0)
    with pytest.raises(InputError, match="still overlap"):
        simulate_points(Gibbs(1, 1.05, sweeps=3), Window.from_size([10, 10]))


def test_a_matern_model_follows_the_dimension_of_its_window():
    found = [len(simulate_points(matern_model(25, 600, 0.06), Window.from_size([1, 1]), seed=s)) for s in range(100)]
    assert np.mean(found) == pytest.approx(25 * 600 * np.pi * 0.06**2, abs=4 * stats.sem(found))


def test_a_cluster_models_four_numbers_must_agree():
    with pytest.raises(InputError, match="matern_model computes it"):
        ClusterModel("matern", 1000, 25, 600, 0.06)


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_the_curves_of_gaussian_clusters_follow_the_chi_law(dimension):
    model, r, unit_ball = (
        NeymanScott(100, 0.05, 10),
        np.linspace(0.01, 0.3, 9),
        [2, np.pi, 4 * np.pi / 3][dimension - 1],
    )
    apart = stats.chi(dimension, scale=0.05 * np.sqrt(2))  # two points of one cluster
    k, g = (model.theoretical_curve(name, r, dimension) for name in "Kg")
    np.testing.assert_allclose(k, unit_ball * r**dimension + apart.cdf(r) / 10)
    np.testing.assert_allclose(g, 1 + apart.pdf(r) / (10 * dimension * unit_ball * r ** (dimension - 1)))
