"""Sigma and the grids of t and s: checked if they are given, else drawn from the data and stated."""

import math

import numpy as np
from numpy.typing import ArrayLike

from texinfer.data import Array, Window
from texinfer.errors import InputError, note
from texinfer.fibers.currents import Currents
from texinfer.fibers.geometry import Mesh, lengths_of

MOST_VALUES = 1000

_STEPS = 25  # at most, in a default grid
_NEIGHBOURS = 300  # of a centre, within the last default t; the paper's t = 50 holds 262
_FEW = 5  # centres, whose distances say little
_PROBED_CENTRES, _PROBED_PAIRS = 100_000, 1000  # pairs of centres, and of shapes
_QUANTILES = (
    0.005,
    0.01,
    0.02,
    *np.arange(1, 20) / 20,
)  # finer at first, since alike neighbours are rare among all pairs
_SAME = 1e-4  # of the mean size: shapes that are nearer than this differ by rounding
_PROBED_VALUES = 2e7  # of the kernel, so that large meshes are probed less


def default_sigma(mesh: Mesh) -> float:
    if mesh.is_surface:
        sigma, rule = math.sqrt(mesh.sizes.mean()) / 2, "half the root of the mean area"
    else:
        sigma, rule = mesh.sizes.mean() * 5 / 6, "5/6 of the mean length, as in the paper"
    note(f"sigma is {sigma:.4g}, {rule}; to compare sets, give them one --sigma")
    return float(sigma)


def default_t(window: Window, centres: Array) -> Array:
    """`centres` are those in the window."""
    count, half = len(centres), window.sides.min() / 2
    first, second = _random_pairs(count, _PROBED_CENTRES).T
    share = min(_NEIGHBOURS / count, 0.5)
    crowded = float(np.quantile(lengths_of(centres[first] - centres[second]), share)) if count > _FEW else half
    last, rule = half, "half the window's shortest side"
    if 0 < crowded < half:
        last, rule = crowded, f"where a centre has about {share * count:.0f} neighbours"
    step = _round_step(last)
    steps = math.floor(last / step + 1e-9)
    note(f"t is {step:g}:{step * steps:g}:{step:g}, up to {rule}; --t changes that")
    return np.array([float(f"{step * index:.12g}") for index in range(1, steps + 1)])


def default_s(currents: Currents) -> Array:
    probes = int(np.clip(_PROBED_VALUES / (len(currents.nodes) / len(currents)) ** 2, 8, _PROBED_PAIRS))
    distances, size = currents.distances(_random_pairs(len(currents), probes)), currents.sizes.mean()
    if distances.max() < _SAME * size:
        found, rule = size * np.arange(1, 11) / 10, "up to the mean size, since the shapes seem all the same"
    else:
        found = np.append(np.quantile(distances, _QUANTILES), 1.05 * distances.max()).clip(_SAME * size)
        rule = f"quantiles of the distances of {probes:,} random pairs"
    grid = np.unique([float(f"{value:.3g}") for value in found])
    note(f"s is {','.join(f'{value:g}' for value in grid)}, {rule}; --s changes that")
    return grid


def _random_pairs(count: int, pairs: int) -> Array:
    rng = np.random.default_rng(0)
    first = rng.integers(count, size=pairs)
    return np.column_stack([first, (first + rng.integers(1, max(count, 2), pairs)) % count])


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
