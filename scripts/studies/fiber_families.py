"""The level and power of the fibre test on pieces and trees, and K in windows that are no boxes.

Usage: studies/fiber_families.py quick|full [CASE...]
"""

import sys
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from scripts.harness import figure

import numpy as np

from texinfer import fibers
from texinfer.core.parallel import thread_map
from texinfer.data import FiberSet, Window, offsets_of
from texinfer.errors import Caveat
from texinfer.points.models.cluster import ball_volume
from texinfer.points.windows import region_of

SIDE, LENGTH, STEP = 200, 160, 10
BOX = Window.from_size([SIDE] * 3)
_X, _Y, _Z = (np.indices((50,) * 3) + 0.5) / 25 - 1
# A ball with a cleft and a hollow, as a brain has. It fills 45 % of its box.
MASK = Window(BOX.bounds, (_X**2 + _Y**2 + _Z**2 < 1) & ((abs(_X) > 0.1) | (_Z < 0)) & (_X**2 + _Y**2 + _Z**2 > 0.16))


def units(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def bent(rng: np.random.Generator, directions: np.ndarray, steps: int) -> np.ndarray:
    """Curves from the origin that turn gently."""
    turns = rng.normal(0, 0.08, (len(directions), steps, 3)).cumsum(axis=1)
    return np.pad(STEP * units(directions[:, None] + turns).cumsum(axis=1), [(0, 0), (1, 0), (0, 0)])


def as_set(lines: list[np.ndarray], window: Window, families: list[int] | None = None) -> FiberSet:
    offsets = offsets_of(np.array([len(line) for line in lines]))
    return FiberSet(np.concatenate(lines), offsets, window, families=None if families is None else np.array(families))


def long_fibres(
    rng: np.random.Generator, window: Window, cut: bool = False, bundle: int = 1, places: str = "around"
) -> FiberSet:
    """Centred "inside" the window, "around" it too, or "clustered". Of `cut` ones, one run inside is seen."""
    count = (88 if places == "inside" else 540) // bundle
    directions = units(rng.normal(size=(count, 3)) + np.array([1.5, 0, 0]) * (places == "clustered"))
    curves = bent(rng, directions, LENGTH // STEP)
    centres = region_of(window if places == "inside" else BOX.grown(LENGTH / 2)).sample(count, rng)
    if places == "clustered":
        centres = centres[rng.integers(count // 6, size=count)] + rng.normal(0, 15, centres.shape)
    curves = np.repeat(curves - curves.mean(axis=1, keepdims=True) + centres[:, None], bundle, axis=0)
    if bundle > 1:
        curves += rng.normal(0, 8, (len(curves), 1, 3)) + rng.normal(0, 0.5, curves.shape).cumsum(axis=1)
    lines = list(curves)
    if cut:
        inside = window.contains(curves.reshape(-1, 3)).reshape(len(curves), -1)
        runs = (np.split(np.flatnonzero(row), np.flatnonzero(np.diff(np.flatnonzero(row)) > 1) + 1) for row in inside)
        lines = [curve[max(run, key=len)] for curve, run in zip(curves, runs, strict=True)]
    return as_set([line for line in lines if len(line) > 1], window)


def trees(rng: np.random.Generator, window: Window, bundle: int = 1) -> FiberSet:
    """Each forks twice into 7 runs, which keep near its own direction. A bundle of them shares root and direction."""
    count = 36
    roots = np.repeat(region_of(window).sample(count // bundle, rng), bundle, axis=0) + rng.normal(0, 8, (count, 3))
    directions = np.repeat(units(rng.normal(size=(count // bundle, 3))), bundle, axis=0)
    lines, families, owners = [], [], np.arange(count)
    for _ in range(3):
        runs = roots[:, None] + bent(rng, units(directions[owners] + rng.normal(0, 0.3, roots.shape)), 3)
        lines, families = [*lines, *runs], [*families, *owners]
        roots, owners = np.repeat(runs[:, -1], 2, axis=0), np.repeat(owners, 2)
    return as_set(lines, window, families)


Case = Callable[..., FiberSet]
CASES: dict[str, tuple[Case, float | None]] = {
    "split": (partial(long_fibres, window=BOX), 40),
    "cut": (partial(long_fibres, window=BOX, cut=True), 40),
    "clustered": (partial(long_fibres, window=BOX, places="clustered"), 40),
    "mask": (partial(long_fibres, window=MASK), 40),
    "cut-mask": (partial(long_fibres, window=MASK, cut=True), 40),
    "cut-inside": (partial(long_fibres, window=BOX, cut=True, places="inside"), 40),
    "cut-inside-mask": (partial(long_fibres, window=MASK, cut=True, places="inside"), 40),
    "no-window": (lambda rng, **more: replace(long_fibres(rng, BOX, places="inside", **more), window_known=False), 40),
    "trees": (partial(trees, window=BOX), None),
    "trees-mask": (partial(trees, window=MASK), None),
}


def rejected(draw: Case, split: float | None, sets: int) -> float:
    """With the default sigma, t and s, as a user would have them."""

    def p_value(seed: int) -> float:
        return fibers.fiber_k(draw(np.random.default_rng([seed, 3])), split=split, nsim=19, seed=seed).p_value or 1

    return 100 * np.mean(np.array(list(thread_map(p_value, range(sets)))) <= 0.05)


def uniform_in_windows(full: bool) -> None:
    t, region = np.array([10, 20, 40]), region_of(MASK)

    def ratios(seed: int) -> np.ndarray:
        rng = np.random.default_rng(seed)
        centres = region.sample(4000, rng)
        in_ball = SIDE / 2 * units(rng.normal(size=(4000, 3))) * rng.random((4000, 1)) ** (1 / 3)
        found = [
            fibers.fiber_k(as_set(list(places[:, None] + [[-1, 0, 0], [1, 0, 0]]), MASK), t=t, s=[9], hull=hull)
            for places, hull in ((centres, False), (in_ball, True))
        ]
        return np.array([each.ripley_K[:, 0] / ball_volume(t, 3) for each in found])

    errors = 100 * (np.mean(list(thread_map(ratios, range(40 if full else 3))), axis=0) - 1)
    for name, row in zip(("a mask", "their hull"), errors, strict=True):
        for distance, error in zip(t, row, strict=True):
            limits = {"at_least": -2, "at_most": 2} if full else {}
            figure(f"uniform fibres in {name}: K({distance}) against Poisson's", error, "%", **limits)


if __name__ == "__main__":
    warnings.simplefilter("ignore", Caveat)  # each estimate states its defaults
    full, names = sys.argv[1] == "full", sys.argv[2:] or [*CASES, "windows"]
    for name in filter(CASES.get, names):
        (draw, split), sets = CASES[name], 400 if full else 8
        level, power = ({"at_least": 2.5, "at_most": 8}, {"at_least": 90}) if full else ({}, {})
        figure(f"{name}: rejected, of {sets} independent sets", rejected(draw, split, sets), "%", **level)
        bundles = partial(draw, bundle=4)
        figure(
            f"{name}: rejected, of {sets // 4} sets of bundles of 4", rejected(bundles, split, sets // 4), "%", **power
        )
    if "windows" in names:
        uniform_in_windows(full)
