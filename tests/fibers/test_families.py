from dataclasses import replace

import numpy as np
import pytest

from tests.fibers import naive
from texinfer import fibers
from texinfer.data import FiberSet, Window
from texinfer.errors import Caveat
from texinfer.fibers import FiberModel, fiber_k, simulate_fibers
from texinfer.points.windows import region_of

pytestmark = pytest.mark.filterwarnings("ignore::texinfer.errors.Caveat")

SQUARE = Window.from_size([200, 200])
GRID = {"t": [20, 45, 60], "s": [8, 16, 24, 32, 40], "sigma": 33, "split": 40}
_X, _Y = (np.indices((80, 80)) + 0.5) / 40 - 1
RING = Window(SQUARE.bounds, (np.hypot(_X, _Y) < 1) & (np.hypot(_X, _Y) > 0.3))


def long_lines(seed, kind="lines", **more):
    return simulate_fibers(FiberModel(kind, 60, length=160, steps=16, **more), SQUARE, seed=seed)


def cut_by_the_window(lines):
    runs = [line[SQUARE.contains(line)] for line in naive.polylines(lines)]
    runs = [run for run in runs if len(run) > 1]
    return FiberSet(np.concatenate(runs), np.cumsum([0, *map(len, runs)]), SQUARE)


@pytest.mark.parametrize("observe", [lambda lines: lines, lambda lines: replace(lines, window=RING), cut_by_the_window])
def test_p_values_of_independent_pieces_are_uniform_and_bundles_are_found(observe):
    p_values = [fiber_k(observe(long_lines(seed)), nsim=4, seed=seed, **GRID).p_value for seed in range(60)]
    assert np.mean(p_values) == pytest.approx(0.6, abs=3.5 * np.sqrt(0.08 / len(p_values)))
    bundled = fiber_k(observe(long_lines(0, "bundles", bundles=12)), nsim=39, **GRID)
    assert (bundled.null, bundled.p_value, "more alike" in bundled.verdict) == ("families", 0.025, True)


def test_permuting_pieces_rejects_independent_fibres_and_says_so():
    with pytest.warns(Caveat, match="rejects even independent fibres"):
        assert fiber_k(long_lines(0), nsim=19, null="permutation", **GRID).p_value == 0.05


def test_the_tested_k_leaves_out_siblings_and_k_keeps_them():
    lines, grid = long_lines(1), {name: GRID[name] for name in ("t", "s", "sigma")}
    result, (pieces, parents) = fiber_k(lines, nsim=1, **GRID), fibers.split_fibers(lines, 40)
    for found, families in ((result.K, None), (result.tested, parents)):
        expected = naive.k_function(naive.polylines(pieces), SQUARE.bounds, **grid, families=families)[1]
        np.testing.assert_allclose(found, expected, rtol=1e-10)
    assert fiber_k(pieces, nsim=1, **grid).null == "families"


def test_one_family_alone_is_not_tested():
    with pytest.warns(Caveat, match="one family alone"):
        result = fiber_k(replace(long_lines(0), families=np.full(60, 7)), nsim=19, **GRID)
    assert (result.p_value, result.families, result.K.any()) == (None, 1, True)


def test_pieces_that_lost_their_families_bring_a_warning():
    pieces = replace(fibers.split_fibers(long_lines(0), 40)[0], families=None)
    with pytest.warns(Caveat, match="start where another ends"):
        fiber_k(pieces, nsim=1)


@pytest.mark.parametrize("hull", [False, True])
def test_uniform_fibres_in_a_mask_or_hull_give_poissons_k(hull):
    disc, t = Window(SQUARE.bounds, np.hypot(_X, _Y) < 1), np.array([10, 40])
    region, ratios = region_of(disc if hull else RING), []
    for seed in range(12):
        centres = region.sample(1500, np.random.default_rng(seed))
        lines = FiberSet((centres[:, None] + [[-1, 0], [1, 0]]).reshape(-1, 2), np.arange(1501) * 2, RING)
        ratios.append(fiber_k(lines, t=t, s=[9], hull=hull).ripley_K[:, 0] / (np.pi * t**2))
    assert (np.abs(np.mean(ratios, axis=0) - 1) < 3.5 * np.std(ratios, axis=0) / np.sqrt(12) + 1 / 1500).all()


def test_a_sample_of_pairs_estimates_k_and_keeps_the_nearest_whole(monkeypatch):
    monkeypatch.setattr("texinfer.fibers.k_function._MOST_TESTED", 6000)
    shapes = simulate_fibers(FiberModel("lines", 500, steps=1))
    result = fiber_k(shapes, t=[10, 30, 50], s=[38, 70], nsim=3)
    assert result.pairs_tested == 6000 < result.pairs[-1, -1] / 10
    np.testing.assert_array_equal(result.tested[0], result.K[0])
    assert (result.tested[1:] != result.K[1:]).all()
    np.testing.assert_allclose(result.tested, result.K, rtol=4 / np.sqrt(1400))


def test_default_grids_follow_the_quantiles_of_the_data():
    """The centres fill a tenth of the window's side, and half of all pairs of lines are within s = 37.94."""
    shapes = simulate_fibers(FiberModel("lines", 200, steps=1))
    result = fiber_k(replace(shapes, window=Window.from_size([1000] * 3)))
    assert result.pairs[-1, -1] / (200 * 199) == pytest.approx(0.5, abs=0.1)
    assert result.s[12] == pytest.approx(37.94, abs=2) and result.pairs[-1, -2] < result.pairs[-1, -1]
