"""K under each null hypothesis. Every K here has a last column for any s."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from texinfer.data import Array, Window
from texinfer.fibers.counting import Design, Neighbours, PairCounter
from texinfer.fibers.currents import Metric, as_currents
from texinfer.fibers.families import fit_inside
from texinfer.fibers.geometry import Mesh
from texinfer.fibers.simulate import brownian_curves, scaled_and_centred

NULLS = ("permutation", "families", "brownian")

_ROUNDS = (4, 20)  # of swaps: the fewest and the most
_SWAPPED_SHAPES = 200_000  # in all rounds, which bounds their time


class Null(NamedTuple):
    observed: Array  # the data's K, counted as in the simulations
    replicate: Callable[[np.random.Generator], Array]


def permuted(counter: PairCounter, centres: Array, design: Design, families: Array | None) -> Null:
    """The same centres, with the shapes dealt out anew. The pairs of centres are listed once."""
    neighbours = Neighbours(centres, design, families)
    pairs, weights = map(np.concatenate, zip(*(listing() for listing in neighbours.lists()), strict=True))

    def k(shape_at: Array) -> Array:
        return counter.sums([lambda: (pairs, weights)], neighbours.count, shape_at)[1]

    def replicate(rng: np.random.Generator) -> Array:
        shape_at = np.arange(len(centres))
        shape_at[neighbours.members] = rng.permutation(neighbours.members)
        return k(shape_at)

    return Null(k(np.arange(len(centres))), replicate)


def moved_families(
    counter: PairCounter, centres: Array, design: Design, families: Array, probes: Array, rng: np.random.Generator
) -> Null:
    """Each family moved whole to another's centre of mass, without the pairs within it.

    Moving changes the number of neighbours, which is not in question. So each simulation gives the fraction of its
    pairs within s, times the data's K for any s.

    With `probes`, only shapes that fit in the window take part, and two families swap places only if both still fit.
    The data and the simulations are then equally many rounds of swaps from one arrangement (Besag and Clifford 1989),
    so the test is fair however little the swaps mix.
    """
    is_confined, region = probes.size > 0, design.region
    taken = np.flatnonzero(fit_inside(centres, probes, region)) if is_confined else np.arange(len(centres))
    centres, probes, families = centres[taken], probes[taken], np.unique(families[taken], return_inverse=True)[1]
    middles = np.column_stack([np.bincount(families, axis) for axis in centres.T]) / np.bincount(families)[:, None]

    def placed(order: Array) -> Array:
        return np.asarray(centres + (middles[order] - middles)[families])

    def swapped(order: Array, rng: np.random.Generator) -> Array:
        for _ in range(int(np.clip(_SWAPPED_SHAPES / len(centres), *_ROUNDS))):
            shuffled, partner = rng.permutation(len(order)), np.empty_like(order)
            partner[shuffled] = shuffled[::-1]
            fits = np.bincount(families, ~fit_inside(placed(order[partner]), probes, region)) == 0
            order = np.where(fits & fits[partner], order[partner], order)
        return order

    def k(order: Array) -> Array:
        neighbours = Neighbours(placed(order), design, families)
        return counter.sums(neighbours.lists(), neighbours.count, taken)[1]

    def replicate(rng: np.random.Generator) -> Array:
        found = k(swapped(start, rng) if is_confined else rng.permutation(len(middles)))
        return np.asarray(found / np.where(found[:, -1:] > 0, found[:, -1:], 1) * observed[:, -1:])

    own = np.arange(len(middles))
    start, observed = swapped(own, rng) if is_confined else own, k(own)
    return Null(observed, replicate)


def brownian(
    observed: Array, centres: Array, lengths: Array, steps: int, centre: str, metric: Metric, design: Design
) -> Null:
    """As many Brownian curves of the same lengths, on uniform centres. A guard region is filled too."""
    box, inside = Window(design.region.window.bounds), design.region.contains(centres)
    is_guarded = not (design.is_corrected or inside.all())
    if is_guarded:
        box = Window(np.column_stack([np.minimum(box.low, centres.min(0)), np.maximum(box.high, centres.max(0))]))
    else:
        lengths = lengths[inside]

    def replicate(rng: np.random.Generator) -> Array:
        count = len(lengths)
        places = (
            rng.uniform(box.low, box.high, (count, box.dimension)) if is_guarded else design.region.sample(count, rng)
        )
        mesh = Mesh.of(scaled_and_centred(brownian_curves(count, steps, box.dimension, rng), lengths, places, box))
        neighbours = Neighbours(places, design)
        counter = PairCounter(as_currents(mesh, mesh.centres(centre), metric), design, neighbours.estimated_pairs())
        return counter.sums(neighbours.lists(), neighbours.count)[1]

    return Null(observed, replicate)
