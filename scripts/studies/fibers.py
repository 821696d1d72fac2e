"""The bias of the fibre K-function, and the level and power of its tests.

Usage: studies/fibers.py bias|tests quick|full
"""

import sys
import warnings
from dataclasses import replace

from scripts.harness import figure

import numpy as np

from texinfer import fibers
from texinfer.core.parallel import thread_map
from texinfer.data import Window
from texinfer.errors import Caveat
from texinfer.points.models.cluster import ball_volume

T = np.arange(10, 51, 10)
INTENSITY = 500 / 100**3
PAPER_WINDOW = Window(np.array([[13, 87]] * 3))


def bias(full: bool) -> None:
    """At s = 70 every pair of lines counts, so the truth is the intensity times a ball's volume."""
    truth = INTENSITY * np.array([ball_volume(t, 3) for t in T])

    def ratios(seed: int) -> list[np.ndarray]:
        count = int(np.random.default_rng([seed, 2]).poisson(500))
        lines = fibers.simulate_fibers(fibers.FiberModel("lines", count, steps=1), seed=seed)
        guarded = replace(lines, window=PAPER_WINDOW)
        cases = [(lines, "translation"), (guarded, "translation"), (guarded, "none")]
        return [fibers.fiber_k(each, t=T, s=[70], correction=how).K[:, 0] / truth for each, how in cases]

    found = np.array(list(thread_map(ratios, range(1000 if full else 50))))
    names = ["translation, whole cube", "translation, the paper's window", "none, the paper's window"]
    for name, case in zip(names, found.transpose(1, 2, 0), strict=True):
        target = {"at_least": -1, "at_most": 1} if full and name.startswith("translation") else {}
        for t, values in zip(T, 100 * (case - 1), strict=True):
            error = values.std() / np.sqrt(len(values))
            figure(f"{name}: bias at t = {t} (standard error {error:.2f})", values.mean(), "%", **target)


def tests(full: bool) -> None:
    """Default t and s, as a user would have them."""
    level, power = {"at_least": 3, "at_most": 7}, {"at_least": 95}
    cases = [
        ("permutation", ("x1", "x2", "x3"), 39, 1000, level),
        ("permutation", ("x4",), 39, 100, power),
        ("brownian", ("x3",), 19, 400, level),
        ("brownian", ("x2",), 39, 20, {}),
    ]
    for null, presets, nsim, sets, target in cases:

        def p_value(seed: int, null: str = null, presets: tuple[str, ...] = presets, nsim: int = nsim) -> float:
            model = replace(fibers.PRESETS[presets[seed % len(presets)]], count=100)
            return fibers.fiber_k(fibers.simulate_fibers(model, seed=seed), nsim=nsim, null=null, seed=seed).p_value

        p_values = np.array(list(thread_map(p_value, range(sets if full else sets // 50 + 2))))
        what = f"{null} null: rejected, of {len(p_values)} sets of 100 fibres of {', '.join(presets)}"
        figure(what, 100 * np.mean(p_values <= 0.05), "%", **(target if full else {}))


if __name__ == "__main__":
    warnings.simplefilter("ignore", Caveat)  # each estimate states its defaults
    {"bias": bias, "tests": tests}[sys.argv[1]](sys.argv[2] == "full")
