"""The levels of the tests for cells, and their power against a hard core.

Usage: cells.py poisson|labels|trends|groups|hard-core [quick|full|NUMBER_OF_NULLS]
"""

import sys
import warnings

from scripts.harness import figure

import numpy as np

from texinfer import points
from texinfer.data import PointPattern, Window
from texinfer.errors import Caveat

# Each is the intensity over its maximum, in the unit square or cube.
TRENDS = {
    "linear 1:4": lambda x: (1 + 3 * x[:, 0]) / 4,
    "exponential 1:20": lambda x: 20 ** (x[:, 0] - 1),
    "bump 5:1": lambda x: (1 + 4 * np.exp(-((x - 0.5) ** 2).sum(axis=1) / (2 * 0.2**2))) / 5,
    "step 1:4": lambda x: np.where(x[:, 0] < 0.5, 0.25, 1),
}


def unit(dimension):
    return Window.from_size([1] * dimension)


def independent(count, dimension, rng, trend=None):
    proposed = rng.random((20 * count, dimension))
    return (proposed[rng.random(len(proposed)) < trend(proposed)] if trend else proposed)[:count]


def level(what, p_value_of, patterns):
    p_values = np.array([p_value_of(np.random.default_rng([seed, 16]), seed) for seed in range(patterns)])
    targets = {"at_least": 2.5, "at_most": 8} if patterns >= 400 else {}
    figure(f"{what}: rejected, of {patterns}", 100 * np.mean(p_values <= 0.05), "%", **targets)


def poisson(dimension, patterns):
    def in_box(rng, seed, statistic="g"):
        pattern = PointPattern(independent(300, dimension, rng), unit(dimension))
        return points.envelope(pattern, statistic=statistic, nsim=39, seed=seed).p_value

    def in_hull(rng, seed):
        cells = independent(300, dimension, rng, lambda x: np.linalg.norm(x - 0.5, axis=1) < 0.5)
        pattern = PointPattern(cells, Window.hull(cells))
        return points.envelope(pattern, points.CurveOptions(rmax=0.25), nsim=39, seed=seed).p_value

    level(f"{dimension}D Poisson, g", in_box, patterns)
    level(f"{dimension}D Poisson, G", lambda rng, seed: in_box(rng, seed, "G"), patterns)
    level(f"{dimension}D Poisson in a ball, g in the hull", in_hull, patterns)


def labels(dimension, patterns):
    def test(rng, seed, pair=None):
        cells = independent(400, dimension, rng, TRENDS["step 1:4"])
        pattern = PointPattern(cells, unit(dimension), {"type": rng.choice(list("ABC"), 400, p=[0.6, 0.3, 0.1])})
        return points.label_test(pattern, "type", pair=pair, nsim=39, seed=seed).p_value

    level(f"{dimension}D labels, all pairs", test, patterns)
    level(f"{dimension}D labels, one pair", lambda rng, seed: test(rng, seed, ("B", "C")), patterns)


def trends(dimension, patterns):
    for name, trend in TRENDS.items():

        def test(rng, seed, trend=trend):
            pattern = PointPattern(independent(500, dimension, rng, trend), unit(dimension))
            return points.envelope(pattern, inhomogeneous=True, nsim=39, seed=seed).p_value

        level(f"{dimension}D inhomogeneous, {name}", test, patterns)


def groups(dimension, patterns):
    def test(rng, seed):
        images = [PointPattern(independent(n, dimension, rng), unit(dimension)) for n in rng.integers(40, 120, 14)]
        curves = [points.pair_correlation(image, points.CurveOptions(rmax=0.25, steps=33)) for image in images]
        names = ["a"] * 6 + ["b"] * 8
        return points.compare_groups([each.K for each in curves], names, curves[0].r, nsim=199, seed=seed).p_value

    level(f"{dimension}D groups", test, patterns)


def hard_core(patterns):
    model, window = points.Gibbs(1000 / 2000**2, hard_core=10, sweeps=30), Window.from_size([2000, 2000])
    p_values = [points.envelope(points.simulate_points(model, window, seed=s), seed=s).p_value for s in range(patterns)]
    found = 100 * np.mean(np.array(p_values) <= 0.05)
    figure(f"a hard core of 10, 1,000 points in a square of 2,000: found, of {patterns}", found, "%", at_least=95)


if __name__ == "__main__":
    warnings.simplefilter("ignore", Caveat)
    study, size = [*sys.argv, "quick"][1:3]
    count = {"quick": 40, "full": 400}.get(size) or int(size)
    if study == "hard-core":
        hard_core(count // 4)
    else:
        for axes in (3, 2):
            {"poisson": poisson, "labels": labels, "trends": trends, "groups": groups}[study](axes, count)
