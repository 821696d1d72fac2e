from dataclasses import replace

import numpy as np
import pytest

from tests.fibers import naive
from tests.fibers.shapes import fiber_set, surface_set, tetrahedra
from texinfer import fibers, io
from texinfer.core import parallel
from texinfer.core.shapes.shape_pairs import LEFT
from texinfer.data import FiberSet, Window
from texinfer.errors import Caveat, InputError
from texinfer.fibers import FiberModel, features, fiber_k, simulate_fibers
from texinfer.fibers.currents import Metric, as_currents
from texinfer.fibers.geometry import Mesh

pytestmark = pytest.mark.filterwarnings("ignore::texinfer.errors.Caveat")

T, S = [5, 12, 25, 40], np.arange(1.0, 80, 1.5)
KINDS = ["lines", "spirals", "brownian", "bundles"]


def assert_naive(shapes, t, s, sigma, order=5, **settings):
    for route in ("direct", "features"):
        result = fiber_k(shapes, t=t, s=s, sigma=sigma, route=route, **settings)
        if route == "direct":
            pairs, k = naive.k_function(
                naive.polylines(shapes), result.window.bounds, t, s, sigma, order=order, **settings
            )
            assert len(np.unique(pairs)) > 10
        assert result.route == route
        np.testing.assert_array_equal(result.pairs, pairs)
        np.testing.assert_allclose(result.K, k, rtol=1e-10)


@pytest.mark.parametrize("size", [(70, 90), (60, 70, 80)])
@pytest.mark.parametrize("kind", KINDS)
def test_simulated_counts_are_the_naive_ones(kind, size):
    shapes = simulate_fibers(FiberModel(kind, 60, steps=8), Window.from_size(size), seed=1)
    assert_naive(shapes, T, S, 100 / 3, oriented=kind == "spirals")
    assert_naive(replace(shapes, window=shapes.window.grown(-9)), T, S, 9, correction="none", oriented=kind == "lines")
    assert_naive(replace(shapes, window=shapes.window.grown(-5)), T, S, 20)


@pytest.mark.parametrize("name", ["sub_1_AF_L", "sub_2_AF_L", "sub_1_CST_R", "sub_1_CC_ForcepsMajor", "tracks300"])
def test_real_counts_are_the_naive_ones(reference, name):
    shapes = io.read(reference / "fibers" / f"{name}.trk").fibers
    some = replace(fiber_set(naive.polylines(shapes)[:: len(shapes) // 50]), window_known=False)
    assert_naive(some, [1, 2, 4, 8], S, 25, order=3 if name == "tracks300" else 5)


@pytest.mark.parametrize("degree", [0, 2, 5, 12])
@pytest.mark.parametrize("rank", [1, 3])
def test_poor_vectors_still_bound_every_distance(degree, rank):
    mesh = Mesh.of(simulate_fibers(FiberModel("spirals", 30)))
    currents = as_currents(mesh, mesh.centres(), Metric(7, oriented=True))
    basis = np.linalg.svd(features._taylor(currents, np.arange(10), degree)[0], full_matrices=False)[2][:rank].T
    found = features._projected(currents, degree, basis, np.zeros((30, 3)))
    a, b = np.triu_indices(30, 1)
    excess = currents.distances(np.column_stack([a, b])) ** 2 - ((found.vectors[a] - found.vectors[b]) ** 2).sum(axis=1)
    assert (excess > -1e-9).all()
    assert (excess < (found.norm_bounds[a, LEFT] + found.norm_bounds[b, LEFT]) ** 2 + 1e-9).all()


def test_the_routes_agree_when_s_is_exactly_a_distance():
    shapes = simulate_fibers(FiberModel("brownian", 40), Window.from_size([20] * 3))
    mesh = Mesh.of(shapes)
    s = as_currents(mesh, mesh.centres(), Metric(15)).distances(np.transpose(np.triu_indices(40, 1)))
    for route in ("direct", "features"):
        pairs = fiber_k(shapes, t=[99], s=s, sigma=15, route=route, correction="none").pairs
        np.testing.assert_array_equal(pairs[0], 2 * np.arange(1, len(s) + 1))


@pytest.mark.parametrize("route", ["direct", "features"])
def test_copies_on_a_lattice_count_at_zero_and_on_the_radius(route):
    lines = [np.array([[0, -1], [0.5, 0], [0, 1]]) + np.array([0, 4 * step]) for step in (0, 1, 2, 2)]
    result = fiber_k(fiber_set(lines), t=[0, 4, 8], s=[0], correction="none", route=route)
    assert result.pairs[:, 0].tolist() == [2, 8, 12]


def test_surfaces_take_both_routes():
    shapes = surface_set(tetrahedra(60))
    direct, fast = (fiber_k(shapes, t=T, route=route) for route in ("direct", "features"))
    np.testing.assert_array_equal(direct.pairs, fast.pairs)
    assert len(np.unique(direct.pairs)) > 20
    assert fiber_k(shapes, nsim=19).p_value > 0.05


def test_the_route_follows_the_cost():
    shapes = simulate_fibers(fibers.PRESETS["x1"])
    assert fiber_k(shapes).route == "features"
    assert fiber_k(shapes, sigma=2, t=[3], s=[5]).route == "direct"
    assert fiber_k(shapes, exponent=1, t=[9], s=[5]).route == "direct"


def test_the_translation_correction_removes_the_bias():
    sets = [simulate_fibers(FiberModel("lines", 200, steps=1), seed=seed) for seed in range(60)]
    results = [fiber_k(each, t=[20, 50], s=[70], sigma=100 / 3) for each in sets]
    ratios = np.array([each.ripley_K[:, 0] for each in results]) / (4 / 3 * np.pi * np.array([20, 50]) ** 3) * 200 / 199
    assert (np.abs(ratios.mean(axis=0) - 1) < 3.5 * ratios.std(axis=0) / np.sqrt(len(sets))).all()


def test_lines_follow_their_law_of_angles():
    """Lines 60 degrees apart are at 37.94, and half of all pairs are nearer than that."""
    result = fiber_k(simulate_fibers(fibers.PRESETS["x1"]), t=[50], s=[37.9402841487, 53.53])
    assert result.pairs[0, 0] / result.pairs[0, 1] == pytest.approx(0.5, abs=4 * 0.5 / np.sqrt(result.pairs[0, 1] / 2))
    assert result.K[0, 1] == result.K_centres[0]


@pytest.mark.parametrize(("null", "kind"), [("permutation", "lines"), ("brownian", "brownian")])
@pytest.mark.parametrize("correction", ["translation", "none"])
def test_p_values_are_uniform_under_the_null(null, kind, correction):
    settings = {"t": T, "s": S[::4], "sigma": 33, "nsim": 4, "null": null, "steps": 3, "correction": correction}
    sets = [simulate_fibers(FiberModel(kind, 80, steps=3), seed=seed) for seed in range(50)]
    guarded = [replace(each, window=each.window.grown(-8)) for each in sets]
    p_values = [fiber_k(each, seed=seed, **settings).p_value for seed, each in enumerate(guarded)]
    assert np.mean(p_values) == pytest.approx(0.6, abs=3.5 * np.sqrt(0.08 / len(sets)))


def test_bundles_are_alike_and_lines_are_not_brownian():
    result = fiber_k(simulate_fibers(fibers.PRESETS["x4"]), nsim=39)
    assert (result.p_value, "more alike" in result.verdict) == (1 / 40, True)
    assert result.K[3, 3] > result.upper[3, 3] > result.null_mean[3, 3]
    np.testing.assert_array_equal(result.upper[:, -1], result.K[:, -1])
    assert "differs" in fiber_k(simulate_fibers(FiberModel("lines", 100)), nsim=39, null="brownian").verdict


def test_a_test_that_cannot_fail_says_so():
    result = fiber_k(simulate_fibers(FiberModel("lines", 100)), s=[70], nsim=19)
    assert (result.p_value, "test nothing" in result.verdict) == (1, True)


def test_remembered_bins_and_threads_change_nothing(monkeypatch):
    shapes = simulate_fibers(FiberModel("spirals", 300))
    with parallel.using(3):
        remembered = fiber_k(shapes, nsim=9)
    monkeypatch.setattr("texinfer.fibers.counting._MOST_REMEMBERED", 0)
    with parallel.using(1):
        afresh = fiber_k(shapes, nsim=9)
    for name in ("K", "null_mean", "lower", "p_value"):
        np.testing.assert_array_equal(getattr(remembered, name), getattr(afresh, name))


def test_siblings_can_be_left_out():
    shapes = simulate_fibers(FiberModel("spirals", 20, steps=8), Window.from_size([50] * 3))
    pieces, parents = fibers.split_fibers(shapes, 12)
    for families in (None, parents):
        result = fiber_k(shapes, t=T, s=S, sigma=10, split=12, exclude_siblings=families is not None)
        expected = naive.k_function(naive.polylines(pieces), shapes.window.bounds, T, S, 10, families=families)[0]
        np.testing.assert_array_equal(result.pairs, expected)


def test_a_pair_that_spans_the_window_has_no_weight():
    lines = [np.array([[x, -1.0], [x, 1.0]]) for x in (-5, 0, 5)]
    with pytest.warns(Caveat, match="undefined from t = 10"):
        result = fiber_k(fiber_set(lines, side=5), t=[5, 10], s=[1])
    np.testing.assert_allclose(result.K[:, 0], [4 * 2 / 3, np.nan])


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"t": [0]}, "positive"),
        ({"s": [np.nan]}, "finite"),
        ({"s": []}, "0 values"),
        ({"correction": "isotropic"}, "translation or none"),
        ({"centre": "first"}, "mass"),
        ({"exponent": 1, "route": "features"}, "exponent 2"),
        ({"exclude_siblings": True}, "--split"),
        ({"split": 1e-12}, "memory"),
    ],
)
def test_refusals(settings, words):
    with pytest.raises(InputError, match=words):
        fiber_k(simulate_fibers(FiberModel("lines", 10)), **settings)


def test_an_empty_set():
    with pytest.raises(InputError, match="no fibres"):
        fiber_k(FiberSet(np.empty((0, 3)), np.zeros(1), Window.from_size([1] * 3)))
