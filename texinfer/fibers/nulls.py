"""K under each null hypothesis. Every K here has a last column for any s."""

import os
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from texinfer.data import Array, Window
from texinfer.fibers.counting import Design, Neighbours, PairCounter
from texinfer.fibers.currents import Metric, as_currents
from texinfer.fibers.geometry import Mesh
from texinfer.fibers.simulate import brownian_curves, scaled_and_centred
from texinfer.points.windows.region import Region

NULLS = ("permutation", "families", "brownian")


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


def shifted_families(counter: PairCounter, centres: Array, design: Design, families: Array) -> Null:
    """Each family moved as a whole, without the pairs within it.

    Moving changes the number of neighbours, which is not in question. So each simulation gives the fraction of its
    pairs within s, times the data's K for any s.
    """
    inside = design.region.contains(centres)

    def k(places: Array) -> Array:
        neighbours = Neighbours(places, design, families)
        return counter.sums(neighbours.lists(), neighbours.count)[1]

    def replicate(rng: np.random.Generator) -> Array:
        places = centres.copy()
        places[inside] = shifted(centres[inside], families[inside], design.region, rng)
        found = k(places)
        return np.asarray(found / np.where(found[:, -1:] > 0, found[:, -1:], 1) * observed[:, -1:])

    return Null(observed := k(centres), replicate)


def shifted(centres: Array, families: Array, region: Region, rng: np.random.Generator) -> Array:
    """Add a uniform vector to each family, and wrap round the window's box.

    Centres that land outside a mask try again, still together. So each ends up uniform in the window, and a family
    breaks only where it meets the edge, as it does at the faces of a box.
    """
    low, sides = region.window.low, region.sides
    places, left = np.empty_like(centres), np.arange(len(centres))
    if os.environ.get("SCHEME") == "anchor":
        _, owner = np.unique(families, return_inverse=True)
        anchors = np.column_stack([np.bincount(owner, c) for c in centres.T]) / np.bincount(owner)[:, None]
        return centres - anchors[owner] + rng.permutation(anchors)[owner]
    while len(left):
        _, first, owner = np.unique(families[left], return_index=True, return_inverse=True)
        places[left] = low + (centres[left] + rng.uniform(0, sides, (len(first), len(sides)))[owner]) % sides
        left = left[~region.contains(places[left])]
    return places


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
