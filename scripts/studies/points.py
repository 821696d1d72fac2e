"""Levels of the point-pattern tests, and errors of the Matern fit.

Usage: studies/points.py levels|two-stage|fits|intervals quick|full
"""

import sys
import warnings

from scripts.harness import figure

import numpy as np
from scipy.ndimage import gaussian_filter

from texinfer import points
from texinfer.breast.model import PRESETS
from texinfer.core.parallel import thread_map
from texinfer.data import Window
from texinfer.errors import Caveat
from texinfer.points.inference.matern_fit import MaternFitter
from texinfer.points.models.laws import normal, uniform
from texinfer.points.samples import analysis_rng
from texinfer.points.windows import region_of

CUBE = Window.from_size([35.0] * 3)
MARKS = {"La": normal(6, 1.4), "phi_x": uniform(-1.5, 1.5)}
# The most that the median errors of R and kappa may be, in per cent.
TARGETS = {"voi1": (9, 35), "voi3": (19, 57), "voi7": (10, 45), "voi11": (10, 33)}


def ragged_mask() -> Window:
    noise = gaussian_filter(np.random.default_rng(0).standard_normal((32, 32, 32)), 2.5)
    return Window(CUBE.bounds, noise > np.quantile(noise, 0.6))


def rejections(what: str, p_values: np.ndarray, judged: bool) -> None:
    target = {"at_least": 3, "at_most": 7} if judged else {}
    figure(f"{what}: rejected, of {len(p_values)} true nulls", 100 * np.mean(p_values <= 0.05), "%", **target)


def levels(full: bool) -> None:
    names = ["global test", "pointwise band, read at any r", "Lilliefors, normal", "Lilliefors, uniform", "p1, normal"]
    names += ["mark correlation", "mark variogram"]
    for place, window in (("box", CUBE), ("ragged mask", ragged_mask())):

        def trial(seed: int, window: Window = window) -> list[float]:
            pattern = points.simulate_points(points.poisson_model(100 / window.volume), window, marks=MARKS, seed=seed)
            test = points.envelope(pattern, seed=seed)
            leaves = ((test.observed < test.pointwise_lower) | (test.observed > test.pointwise_upper)).any()
            length, angle = points.fit_marks(pattern, seed=seed).values()
            laws = [length.p_lilliefors, angle.p_lilliefors, length.p1]
            return [test.p_value, 1.0 - leaves, *laws, length.p_independence, angle.p_independence]

        count = 1000 if full else 30
        seeds = range(count) if window is CUBE else range(count, 2 * count)
        for name, p_values in zip(names, np.transpose(list(thread_map(trial, seeds))), strict=True):
            rejections(f"{place}, {name}", p_values, full and not name.startswith(("pointwise", "p1")))


def two_stage(full: bool) -> None:
    """Small patterns and few simulations, since each test refits and simulates nsim times over."""
    model, window = points.matern_model(25, 350, 0.06, dimension=2), Window.from_size([1.0, 1.0])

    def trial(seed: int) -> list[float]:
        pattern = points.simulate_points(model, window, seed=seed)
        fit = points.fit_matern(pattern, points.FitOptions(level=1), bootstrap=0, seed=seed)
        settings = {"options": points.CurveOptions(steps=33), "statistic": "L", "null": fit, "nsim": 19, "seed": seed}
        return [points.envelope(pattern, two_stage=twice, **settings).p_value for twice in (False, True)]

    one, two = np.transpose(list(thread_map(trial, range(400 if full else 20))))
    rejections("fitted Matern null, one-stage test", one, False)
    rejections("fitted Matern null, two-stage test", two, full)


def fits(full: bool) -> None:
    """A fit fails when it ends in a Poisson model, and then counts as an infinite error."""
    region = region_of(CUBE)
    fitter = MaternFitter(region, 1000, points.FitOptions(), np.asarray)  # fit_matern builds one for each pattern
    for name, limits in TARGETS.items():
        truth = PRESETS[name].centres

        def errors(seed: int, truth: points.ClusterModel = truth) -> list[float]:
            fit = fitter.model(points.simulate_points(truth, CUBE, seed=seed).coordinates, analysis_rng(seed))
            return [fit.radius / truth.radius - 1, fit.kappa / truth.kappa - 1] if fit.kappa else [np.inf] * 2

        found = 100 * np.abs(list(thread_map(errors, range(1000 if full else 20))))
        for parameter, column, limit in zip(("R", "kappa"), found.T, limits, strict=True):
            figure(f"{name}: median error of {parameter}", np.median(column), "%", at_most=limit if full else None)
        failed = 100 * np.isinf(found[:, 0]).mean()
        figure(f"{name}: failed, of {len(found)} fits", failed, "%", at_most=5 if full else None)


def intervals(full: bool) -> None:
    truth, names = PRESETS["voi7"].centres, ("kappa", "lambda0", "radius")

    def covers(seed: int) -> list[bool]:
        pattern = points.simulate_points(truth, CUBE, seed=seed)
        ends = points.fit_matern(pattern, points.FitOptions(level=1), bootstrap=39, seed=seed).interval
        return [bool(ends) and ends[f"{name}_low"] <= getattr(truth, name) <= ends[f"{name}_high"] for name in names]

    found = list(thread_map(covers, range(100 if full else 5)))
    for name, share in zip(names, np.mean(found, axis=0), strict=True):
        figure(f"voi7: 95 % intervals that hold the true {name}, of {len(found)}", 100 * share, "%")


if __name__ == "__main__":
    warnings.simplefilter("ignore", Caveat)  # some of many fits are bound to raise one
    {"levels": levels, "two-stage": two_stage, "fits": fits, "intervals": intervals}[sys.argv[1]](sys.argv[2] == "full")
