"""Sigma and the grids of t and s: checked if they are given, else drawn from the data and stated."""

import math

import numpy as np
from numpy.typing import ArrayLike

from texinfer.data import Array, Window
from texinfer.errors import InputError, note
from texinfer.fibers.currents import Currents
from texinfer.fibers.geometry import Mesh
from texinfer.points.models.cluster import ball_volume

MOST_VALUES = 1000

_STEPS = 25  # at most, in a default grid
_NEIGHBOURS = 300  # of a centre, within the last default t; the paper's t = 50 holds 262
_PROBED_PAIRS = 200
_PROBED_VALUES = 1e8  # of the kernel, so that large meshes are probed less


def default_sigma(mesh: Mesh) -> float:
    if mesh.is_surface:
        sigma, rule = math.sqrt(mesh.sizes.mean()) / 2, "half the root of the mean area"
    else:
        sigma, rule = mesh.sizes.mean() * 5 / 6, "5/6 of the mean length, as in the paper"
    note(f"sigma is {sigma:.4g}, {rule}; to compare sets, give them one --sigma")
    return float(sigma)


def default_t(window: Window, count: int) -> Array:
    crowded = (_NEIGHBOURS * window.volume / count / ball_volume(1, window.dimension)) ** (1 / window.dimension)
    half = window.sides.min() / 2
    last = min(half, crowded)
    step = _round_step(last)
    rule = "half the window's shortest side" if half <= crowded else f"the reach of {_NEIGHBOURS} neighbours"
    return _stated("t", step, math.floor(last / step + 1e-9), f"up to {rule}")


def default_s(currents: Currents) -> Array:
    count = len(currents)
    probes = int(np.clip(_PROBED_VALUES / (len(currents.nodes) / count) ** 2, 8, _PROBED_PAIRS))
    rng = np.random.default_rng(0)
    first = rng.integers(count, size=probes)
    last = currents.distances(np.column_stack([first, (first + rng.integers(1, count, probes)) % count])).max()
    rule = f"past the largest distance among {probes} random pairs"
    if last < 1e-4 * currents.sizes.mean():
        last, rule = currents.sizes.mean(), "past the mean size, since the shapes seem all the same"
    step = _round_step(last)
    return _stated("s", step, math.ceil(last / step + 1e-9), rule)


def checked_grid(name: str, values: ArrayLike) -> Array:
    """The values in rising order, each once."""
    grid = np.unique(np.asarray(values, dtype=float))
    if not 0 < len(grid) <= MOST_VALUES:
        raise InputError(f"{name} has {len(grid):,} values; give 1 to {MOST_VALUES:,}")
    if not (grid[0] >= 0 and grid[-1] < 1e100) or (name == "t" and grid[-1] == 0):
        raise InputError(f"{name} runs from {grid[0]:g} to {grid[-1]:g}; give finite, positive distances")
    return grid


def _round_step(last: float) -> float:
    decade = 10.0 ** math.floor(math.log10(last / _STEPS))
    return next(decade * digit for digit in (1, 2, 2.5, 5, 10) if decade * digit * _STEPS >= last * (1 - 1e-9))


def _stated(name: str, step: float, count: int, rule: str) -> Array:
    note(f"{name} is {step:g}:{step * count:g}:{step:g}, {rule}; --{name} changes that")
    return np.array([float(f"{step * index:.12g}") for index in range(1, count + 1)])
