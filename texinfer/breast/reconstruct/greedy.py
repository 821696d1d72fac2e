"""The default reconstruction: rounds of births, local searches and merges, with a falling cost for each ellipsoid.

Lengths are in mean voxels. Gains and costs are in the weight of one adipose voxel on the surface.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from texinfer.breast.reconstruct.coverage_grid import CoverageGrid, unlike_neighbours
from texinfer.core.parallel import progress
from texinfer.core.voxels.coverage import AXES, CENTRE, LENGTHS
from texinfer.core.voxels.search import DRAWS, SHORTEST, WEIGHT_UNIT, improve
from texinfer.data import Array


class Search(NamedTuple):
    trials: int
    least_step: float
    greatest_step: float
    temperature: float


_STAY = Search(0, 1, 1, 0)
_SPROUT = Search(200, 0.3, 3, 0)
_GROW = Search(600, 0.1, 2, 8)
_SWEEP = Search(500, 0.05, 2, 8)
_MERGE = Search(500, 0.1, 2, 8)
_POLISH = Search(500, 0.05, 1, 2.4)

_ROUNDS, _POLISHES = 8, 2
_MERGE_NEIGHBOURS = 11
_LONGEST_IN_ROWS = 320  # a run of twice as many voxels still sums within 16 bits


def cover_greedily(grid: CoverageGrid, final_cost: float, rng: np.random.Generator) -> tuple[Array, Array]:
    """The ellipsoids, and the energy after each round and each closing sweep."""
    cover = _Cover(grid, rng)
    first_cost = max(160, 8 * final_cost)  # a high cost places the large ellipsoids first
    energies = []
    with progress("Reconstructing", _ROUNDS + _POLISHES) as advance:
        for number in range(_ROUNDS + _POLISHES):
            cost = final_cost * (first_cost / final_cost) ** max(0, 1 - number / 6)
            if number == _ROUNDS:
                cover.weigh(glandular_surface=-1)
            if number < _ROUNDS:
                cover.give_births(cost, first=number == 0)
                cover.sweep(cost, _SWEEP)
                if number:
                    cover.merge(cost)
                cover.learn_prior()
            else:
                cover.sweep(cost, _POLISH)
            energies.append(grid.misfit() * WEIGHT_UNIT + final_cost * len(cover.ellipsoids))
            advance()
    return np.array(cover.ellipsoids).reshape(-1, 5, 3), np.array(energies)


class _Cover:
    def __init__(self, grid: CoverageGrid, rng: np.random.Generator) -> None:
        self.grid, self.rng = grid, rng
        self.ellipsoids: list[Array] = []
        self.depth = ndimage.distance_transform_edt(~grid.glandular, grid.steps).astype(np.float32)
        self.longest = min(0.6 * grid.sides.max(), _LONGEST_IN_ROWS * grid.steps[2])
        typical = np.log(2 * self.depth[~grid.glandular].mean(dtype=float))
        self.prior = np.array([typical + np.array([0.7, 0, -0.3]), [0.7] * 3])
        self.weigh(glandular_surface=-2)

    def weigh(self, glandular_surface: float) -> None:
        """The surface says most about an ellipsoid's shape, and no ellipsoid may reach deep into the gland."""
        table = np.rint(np.array([0.2, 1, -10, glandular_surface]) / WEIGHT_UNIT).astype(np.int8)
        glandular = self.grid.glandular
        self.grid.weigh(table[2 * glandular.view(np.uint8) + (unlike_neighbours(glandular) > 0)])

    def search(self, ellipsoid: Array, search: Search) -> float:
        """Improve an ellipsoid that is not in the coverage, in place, and return its gain."""
        draws = self.rng.random((search.trials, DRAWS))
        return improve(ellipsoid, self.grid.steps, self.grid.prefix, self.prior, self.longest, *search[1:], draws)

    def keep(self, ellipsoid: Array) -> None:
        self.grid.add(ellipsoid)
        self.ellipsoids.append(ellipsoid)

    def give_births(self, cost: float, first: bool) -> None:
        for voxel in self._birthplaces(first):
            if self.grid.counts[voxel]:
                continue
            radius = np.clip(self.depth[voxel], 1.3, self.longest if first else 3)
            ellipsoid = np.vstack([(np.array(voxel) + 0.5) * self.grid.steps, [radius] * 3, np.eye(3)])
            if self.search(ellipsoid, _SPROUT) >= 0.3 * cost and self.search(ellipsoid, _GROW) > cost:
                self.keep(ellipsoid)

    def _birthplaces(self, first: bool) -> Iterator[tuple[int, ...]]:
        """The deepest adipose voxels at first, and later the middles of what is left bare."""
        bare = ~self.grid.glandular & (self.grid.counts == 0)
        if first:
            score, least = self.depth, 1.5
        else:
            score, least = _box_sum(_box_sum(bare.astype(np.int16))), 0.2 * 27**2
        peaks = np.flatnonzero(bare & (score > least) & (score == _box_maximum(_box_maximum(score))))
        peaks = peaks[np.argsort(-score.ravel()[peaks], kind="stable")]
        return zip(*(index.tolist() for index in np.unravel_index(peaks, score.shape)), strict=True)

    def sweep(self, cost: float, search: Search) -> None:
        waiting, self.ellipsoids = self.ellipsoids, []
        for index in self.rng.permutation(len(waiting)):
            self.grid.remove(waiting[index])
            if self.search(waiting[index], search) > cost:
                self.keep(waiting[index])

    def merge(self, cost: float) -> None:
        if len(self.ellipsoids) < 2:
            return
        before, self.ellipsoids = self.ellipsoids, []
        merged: set[int] = set()
        for pair, union in zip(*_merge_proposals(np.array(before), self.longest), strict=True):
            if merged.intersection(pair):
                continue
            joint_gain = 0.0
            for index in pair:
                self.grid.remove(before[index])
                joint_gain += self.search(before[index], _STAY)
            if self.search(union, _MERGE) > joint_gain - cost:
                self.keep(union)
                merged.update(pair)
            else:
                for index in pair:
                    self.grid.add(before[index])
        self.ellipsoids += [ellipsoid for index, ellipsoid in enumerate(before) if index not in merged]

    def learn_prior(self) -> None:
        ellipsoids = np.array(self.ellipsoids).reshape(-1, 5, 3)
        inside = ((ellipsoids[:, CENTRE] >= 0) & (ellipsoids[:, CENTRE] <= self.grid.sides)).all(axis=1)
        if inside.sum() >= 10:
            logs = np.log(np.sort(ellipsoids[inside, LENGTHS])[:, ::-1])
            middle = np.median(logs, axis=0)
            self.prior = np.array([middle, np.maximum(1.48 * np.median(abs(logs - middle), axis=0), 0.2)])


def _merge_proposals(ellipsoids: Array, longest: float) -> tuple[list[list[int]], Array]:
    """Neighbours whose joint Legendre ellipsoid is smaller than the two apart, most promising first."""
    centres = ellipsoids[:, CENTRE]
    nearest = KDTree(centres).query(centres, min(_MERGE_NEIGHBOURS + 1, len(ellipsoids)))[1]
    pairs = np.column_stack([np.repeat(np.arange(len(ellipsoids)), nearest.shape[1]), nearest.ravel()])
    pairs = np.unique(np.sort(pairs[pairs[:, 0] != pairs[:, 1]]), axis=0)
    volumes = ellipsoids[:, LENGTHS].prod(axis=1)[pairs]
    shares = volumes / volumes.sum(axis=1, keepdims=True)
    shapes = np.einsum("nk,nka,nkb->nab", ellipsoids[:, LENGTHS] ** 2, ellipsoids[:, AXES:], ellipsoids[:, AXES:])
    gaps = centres[pairs[:, 0]] - centres[pairs[:, 1]]
    joint = np.einsum("np,npab->nab", shares, shapes[pairs]) + np.einsum("n,na,nb->nab", 5 * shares.prod(1), gaps, gaps)
    ratios = np.sqrt(np.linalg.det(joint)) / volumes.sum(axis=1)
    chosen = np.argsort(ratios, kind="stable")[: min(len(ellipsoids), int((ratios < 1).sum()))]
    squares, directions = np.linalg.eigh(joint[chosen])
    unions = np.empty((len(chosen), 5, 3))
    unions[:, CENTRE] = np.einsum("np,npa->na", shares[chosen], centres[pairs[chosen]])
    unions[:, LENGTHS] = np.sqrt(squares).clip(SHORTEST, longest)
    unions[:, AXES:] = directions.transpose(0, 2, 1)
    return pairs[chosen].tolist(), unions


def _box_sum(values: Array) -> Array:
    return _over_box(np.add, values)


def _box_maximum(values: Array) -> Array:
    return _over_box(np.maximum, values)


def _over_box(combine: np.ufunc, values: Array) -> Array:
    """Combine each 3 x 3 x 3 neighbourhood. Whole-array slices are ten times faster here than scipy.ndimage."""
    values = np.pad(values, 1, mode="edge")
    for axis in range(3):
        along = values.swapaxes(0, axis)
        values = combine(combine(along[:-2], along[1:-1]), along[2:]).swapaxes(0, axis)
    return values
