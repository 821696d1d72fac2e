"""An intensity that varies over the window, estimated with a Gaussian kernel."""

import math

import numpy as np

from texinfer.core.memory import require_memory
from texinfer.core.pairs.gaussian_sums import gaussian_sums
from texinfer.data import Array
from texinfer.errors import InputError, note, warn
from texinfer.points.windows.region import Region

_OF_SCOTT = 0.75  # Scott's rule itself smooths a sharp trend so much that the test rejects too often
_FLOOR = 1e-9  # of one kernel's peak: what an isolated point gets, since its own sum is lost in rounding
_CELLS_A_SIGMA = 4
_OUTSIDE = 1e-3  # a cell whose Gaussian has less of the largest mass in the window is not in it
_WORST_VOLUME = 2  # the factor by which the sum of the inverse intensities may miss the window's volume


def default_sigma(coordinates: Array) -> float:
    """Three quarters of Scott's rule. An axis that is thin beside the kernel, as a section's depth is, is left out."""
    spreads = np.sort(coordinates.std(axis=0, ddof=1))
    for axes in range(1, len(spreads) + 1):
        sigma = _OF_SCOTT * spreads[-axes:].prod() ** (1 / axes) * len(coordinates) ** (-1 / (axes + 4))
        if axes == len(spreads) or spreads[-axes - 1] < sigma / 2:
            break
    return float(sigma)


class KernelIntensity:
    """The kernel is fixed by the observed `coordinates`, unless `sigma` is given."""

    def __init__(self, region: Region, coordinates: Array, sigma: float | None) -> None:
        self.sigma = default_sigma(coordinates) if sigma is None else float(sigma)
        if not 0 < self.sigma <= 100 * region.sides.max():
            raise InputError(f"the kernel's sd is {self.sigma:g}; give a --sigma above 0 and of the window's order")
        if sigma is None:
            note(f"the intensity is smoothed with a Gaussian of sd {self.sigma:.4g}; --sigma sets that")
        self._region, self._mass = region, region.gaussian_mass(self.sigma)

    def at_points(self, coordinates: Array, *, exact: bool) -> Array:
        """At each point, from all the others, over the kernel's mass in the window there."""
        floor = _FLOOR / (2 * math.pi * self.sigma**2) ** (coordinates.shape[1] / 2)
        sums = np.maximum(gaussian_sums(coordinates, self.sigma, exact=exact), floor)
        return np.asarray(sums / np.maximum(self._mass(coordinates), _FLOOR))

    def check(self, intensities: Array, what: str = "points") -> None:
        ratio = (1 / intensities).sum() / self._region.volume
        if ratio > _WORST_VOLUME:
            warn(f"some {what} have hardly a neighbour within the kernel, and they rule the curves; raise --sigma")
        elif ratio < 1 / _WORST_VOLUME:
            warn(f"the {what} leave much of the window empty, which biases the curves; give the tissue as --mask")

    def sampler(self, coordinates: Array) -> "IntensitySampler":
        """Draws independent points from the intensity of these ones."""
        from scipy import ndimage

        region = self._region
        shape = np.ceil(_CELLS_A_SIGMA * region.sides / self.sigma).astype(int)
        require_memory(100.0 * shape.prod(dtype=float), "the intensity's grid", "raise --sigma")
        cell = region.sides / shape
        centres = region.window.low + (np.indices(shape).reshape(len(shape), -1).T + 0.5) * cell
        homes = np.clip(((coordinates - region.window.low) / cell).astype(int), 0, shape - 1)
        counts = np.bincount(np.ravel_multi_index(tuple(homes.T), shape), minlength=len(centres)).reshape(shape)
        blurred = ndimage.gaussian_filter(counts.astype(float), self.sigma / cell, mode="constant").ravel()
        masses = self._mass(centres)
        kept = (masses > _OUTSIDE * masses.max()) & (blurred > 0)
        return IntensitySampler(region, centres[kept], cell, blurred[kept] / masses[kept])


class IntensitySampler:
    """An intensity that is constant in each cell of a grid, within a region."""

    def __init__(self, region: Region, centres: Array, cell: Array, intensities: Array) -> None:
        self._region, self._centres, self._cell = region, centres, cell
        self._cumulative = np.cumsum(intensities)

    def __call__(self, count: int, rng: np.random.Generator) -> Array:
        parts, missing = [], count
        while missing:
            drawn = np.sort(rng.random(missing)) * self._cumulative[-1]  # sorted, the search stays in the cache
            points = self._centres[np.searchsorted(self._cumulative, drawn)]
            points += (rng.random(points.shape) - 0.5) * self._cell
            parts.append(points if self._region.window.kind == "box" else points[self._region.contains(points)])
            missing -= len(parts[-1])
        return np.concatenate(parts)
