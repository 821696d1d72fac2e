"""The default reconstruction: rounds of births, local searches and merges, with a falling cost for each ellipsoid.

Lengths are in mean voxels. Gains and costs are in the weight of one adipose voxel on the surface. Ellipsoids that lie
apart are searched at once, against the same coverage. These batches do not depend on the number of threads.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from texinfer.breast.reconstruct.birthplaces import birthplaces
from texinfer.breast.reconstruct.coverage_grid import CoverageGrid, unlike_neighbours
from texinfer.core.pairs.cells import close_pairs
from texinfer.core.parallel import progress, standing_threads
from texinfer.core.voxels.coverage import AXES, CENTRE, LENGTHS, first_apart
from texinfer.core.voxels.depth import depths_in_phase_0
from texinfer.core.voxels.search import SHORTEST, WEIGHT_UNIT, improve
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
_CANDIDATES = 600  # for one batch; the time to choose among them grows with the square
_LONGEST_IN_ROWS = 320  # a run of twice as many voxels still sums within 16 bits


def cover_greedily(grid: CoverageGrid, final_cost: float, rng: np.random.Generator) -> tuple[Array, Array]:
    """The ellipsoids, and the energy after each round and each closing sweep."""
    first_cost = max(160, 8 * final_cost)  # a high cost places the large ellipsoids first
    energies = []
    with progress("Reconstructing", _ROUNDS + _POLISHES) as advance, standing_threads() as grid.each:
        cover = _Cover(grid, rng)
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
    return cover.ellipsoids, np.array(energies)


class _Cover:
    def __init__(self, grid: CoverageGrid, rng: np.random.Generator) -> None:
        self.grid, self.rng = grid, rng
        self.ellipsoids = np.empty((0, 5, 3))
        self.depth = depths_in_phase_0(grid.glandular.view(np.uint8), grid.steps)
        self.longest = min(0.6 * grid.sides.max(), _LONGEST_IN_ROWS * grid.steps[2])
        typical = np.log(2 * self.depth.sum(dtype=float) / np.count_nonzero(~grid.glandular))
        self.prior = np.array([typical + np.array([0.7, 0, -0.3]), [0.7] * 3])
        self.kinds = 2 * grid.glandular.view(np.uint8) + (unlike_neighbours(grid.glandular) > 0)
        self.weigh(glandular_surface=-2)

    def weigh(self, glandular_surface: float) -> None:
        """The surface says most about an ellipsoid's shape, and no ellipsoid may reach deep into the gland."""
        table = np.rint(np.array([0.2, 1, -10, glandular_surface]) / WEIGHT_UNIT).astype(np.int8)
        self.grid.weigh(table[self.kinds])

    def search(self, ellipsoids: Array, *searches: tuple[Search, float]) -> Array:
        """Improve ellipsoids that are not in the coverage, in place and on all threads, and return their gains.

        Each search comes with the gain that an ellipsoid must reach in it to go on to the next.
        """
        gains = np.empty(len(ellipsoids))
        seeds = self.rng.integers(2**62, size=(len(ellipsoids), len(searches))).tolist()

        def search_one(n: int) -> None:
            for (search, least), seed in zip(searches, seeds[n], strict=True):
                gains[n] = self._improve(ellipsoids[n], search, seed)
                if gains[n] < least:
                    return

        largest_first = np.argsort(-ellipsoids[:, LENGTHS].prod(axis=1))  # so that the threads finish together
        self.grid.each(search_one, largest_first.tolist())
        return gains

    def gains(self, ellipsoids: Array) -> Array:
        return np.array([self._improve(ellipsoid, _STAY, 0) for ellipsoid in ellipsoids])

    def _improve(self, ellipsoid: Array, search: Search, seed: int) -> float:
        return improve(ellipsoid, self.grid.steps, self.grid.prefix, self.prior, self.longest, *search, seed)

    def give_births(self, cost: float, first: bool) -> None:
        voxels = birthplaces(self.grid, self.depth if first else None)
        seedlings = np.zeros((len(voxels), 5, 3))
        seedlings[:, CENTRE], seedlings[:, AXES:] = (voxels + 0.5) * self.grid.steps, np.eye(3)
        seedlings[:, LENGTHS] = np.exp(self.prior[0, 1])  # the room that each is likely to take
        radii = self.depth[*voxels.T].clip(1.3, self.longest if first else 3)
        kept = [self.ellipsoids]
        for batch in _batches(seedlings, lambda some: self.grid.counts[*voxels[some].T] == 0):
            born = seedlings[batch]
            born[:, LENGTHS] = radii[batch, None]
            for ellipsoid in born[self.search(born, (_SPROUT, 0.3 * cost), (_GROW, cost)) > cost, None]:
                if self.gains(ellipsoid)[0] > cost:  # another of its batch may have grown into the same room
                    self.grid.add(ellipsoid)
                    kept.append(ellipsoid)
        self.ellipsoids = np.concatenate(kept)

    def sweep(self, cost: float, search: Search) -> None:
        waiting, kept = self.rng.permutation(self.ellipsoids), [self.ellipsoids[:0]]
        for batch in _batches(waiting):
            moved = waiting[batch]
            self.grid.remove(moved)
            kept.append(moved[self.search(moved, (search, cost)) > cost])
            self.grid.add(kept[-1])
        self.ellipsoids = np.concatenate(kept)

    def merge(self, cost: float) -> None:
        if len(self.ellipsoids) < 2:
            return
        before, merged, kept = self.ellipsoids, np.zeros(len(self.ellipsoids), bool), []
        all_pairs, all_unions = _merge_proposals(before, self.longest)
        for batch in _batches(all_unions, lambda some: ~np.logical_or(*merged[all_pairs[some].T])):
            batch = batch[_first_to_name(all_pairs[batch])]
            pairs, unions = all_pairs[batch], all_unions[batch]
            joint_gains = np.zeros(len(batch))
            for members in pairs.T:
                self.grid.remove(before[members])
                joint_gains += self.gains(before[members])
            better = self.search(unions, (_MERGE, 0)) > joint_gains - cost
            merged[pairs[better]] = True
            kept.append(unions[better])
            self.grid.add(np.concatenate([unions[better], before[pairs[~better].ravel()]]))
        self.ellipsoids = np.concatenate([*kept, before[~merged]])

    def learn_prior(self) -> None:
        ellipsoids = self.ellipsoids
        inside = ((ellipsoids[:, CENTRE] >= 0) & (ellipsoids[:, CENTRE] <= self.grid.sides)).all(axis=1)
        if inside.sum() >= 10:
            logs = np.log(np.sort(ellipsoids[inside, LENGTHS])[:, ::-1])
            middle = np.median(logs, axis=0)
            self.prior = np.array([middle, np.maximum(1.48 * np.median(abs(logs - middle), axis=0), 0.2)])


def _batches(ellipsoids: Array, is_wanted: Callable[[Array], Array] | None = None) -> Iterator[Array]:
    """Their indices, in groups whose members lie apart, and so can be searched at once. Earlier ones come early.

    Before each group, `is_wanted` says which of some indices are still worth a search.
    """
    waiting, start = np.empty(0, np.int64), 0
    while len(waiting) or start < len(ellipsoids):
        stop = min(start + _CANDIDATES - len(waiting), len(ellipsoids))
        waiting, start = np.concatenate([waiting, np.arange(start, stop)]), stop
        waiting = waiting[is_wanted(waiting)] if is_wanted else waiting
        if (is_taken := first_apart(ellipsoids, waiting)).any():
            yield waiting[is_taken]
        waiting = waiting[~is_taken]


def _first_to_name(pairs: Array) -> Array:
    """Which pairs share no member with an earlier one."""
    first = np.zeros(pairs.size, bool)
    first[np.unique(pairs, return_index=True)[1]] = True
    return first[::2] & first[1::2]


def _neighbours(centres: Array) -> Array:
    """The pairs of indices in which either centre is among the other's nearest."""
    wanted = min(_MERGE_NEIGHBOURS, len(centres) - 1)
    reach = float((np.ptp(centres, axis=0) + 1).prod() * wanted / len(centres)) ** (1 / 3)
    while True:
        first, second, distances = close_pairs(centres, reach)
        pairs = np.column_stack([np.append(first, second), np.append(second, first)])
        counts = np.bincount(pairs[:, 0], minlength=len(centres))
        if np.mean(counts >= wanted) > 0.95:  # the last few are far from all others, and would not merge
            break
        reach *= 1.3
    pairs = pairs[np.lexsort([np.tile(distances, 2), pairs[:, 0]])]
    ranks = np.arange(len(pairs)) - np.repeat(np.cumsum(counts) - counts, counts)
    return np.unique(np.sort(pairs[ranks < wanted]), axis=0)


def _merge_proposals(ellipsoids: Array, longest: float) -> tuple[Array, Array]:
    """Neighbours whose joint Legendre ellipsoid is smaller than the two apart, most promising first."""
    centres = ellipsoids[:, CENTRE]
    pairs = _neighbours(centres)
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
    return pairs[chosen], unions
