"""Ellipsoids whose glandular fraction follows a map."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from texinfer.breast.density_map import DensityMap, smoothed_over_cells
from texinfer.breast.model import BreastModel
from texinfer.breast.phantom.density import with_fraction
from texinfer.data import Array

_FATTIEST, _DENSEST = 0.005, 0.99  # the glandular fractions that are aimed for
_ROUNDS, _RATE, _HALVINGS = 8, 0.8, 7
_NEAR_TISSUE = 0.05  # the least smoothed share of tissue where ellipsoids are centred


def following(
    model: BreastModel,
    probit: DensityMap,
    rasterised: Callable[[Array, tuple[int, ...], Array], Array],
    aimed: Callable[[Array], Array],
    rng: np.random.Generator,
) -> Array:
    """The ellipsoids of a model that is nearly all fat, thinned until they leave the gland of a map of probits.

    An ellipsoid reaches far beyond the cell of its centre, so no formula gives the chance to keep it. The chances are
    corrected instead, on the map's own grid, until the smoothed result is the smoothed map.
    """
    from scipy import special

    assert probit.tissue is not None
    tissue, shape = probit.tissue, probit.values.shape
    wanted = special.ndtr(probit.values)
    near = smoothed_over_cells(tissue, probit.step, model.scale)

    def coverage(glandular: Array) -> Array:
        local = smoothed_over_cells(glandular * tissue, probit.step, model.scale) / np.maximum(near, 1e-30)
        return np.asarray(-np.log(local.clip(_FATTIEST, _DENSEST)))

    ellipsoids = with_fraction(model, _FATTIEST).sample(probit.size, rng)
    ellipsoids = aimed(ellipsoids[replace(probit, values=near).at(ellipsoids[:, :3]) > _NEAR_TISSUE])
    levels = rng.random(len(ellipsoids))

    def kept(chances: Array) -> Array:
        return np.asarray(ellipsoids[levels < replace(probit, values=chances).at(ellipsoids[:, :3])])

    target, chances = coverage(wanted), np.log(wanted.clip(_FATTIEST, _DENSEST)) / math.log(_FATTIEST)
    for _ in range(_ROUNDS):
        found = coverage(rasterised(kept(chances), shape, probit.step))
        chances = np.minimum(chances * (target / found).clip(1 / 3, 3) ** _RATE, 1)
    low, high = -1.0, 1.0  # the log of one factor on all chances, which settles the whole breast's fraction
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        excess = np.sum((rasterised(kept(chances * math.exp(middle)), shape, probit.step) - wanted) * tissue)
        low, high = (middle, high) if excess > 0 else (low, middle)
    return kept(chances * math.exp((low + high) / 2))
