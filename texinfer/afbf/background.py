"""Flat background, such as the air around a breast or the padding of a crop."""

import numpy as np

from texinfer.data import Array

BLOCK = 16  # pixels a side

_QUIET = 0.1  # a block with under this share of the tissue's roughness is flat
_LEVEL_BAND = 0.04  # of the range of grey levels
_LEAST_PLATEAU = 0.08  # of the image
_QUIET_PLATEAU = 0.75


def background_mask(picture: Array) -> Array:
    """True in the blocks that have almost no texture, or that form a quiet plateau at an end of the grey scale.

    The second rule finds noisy background, such as that of a film.
    """
    rows, columns = (np.minimum(np.arange(0, side, BLOCK), side - BLOCK) for side in picture.shape)
    blocks = np.lib.stride_tricks.sliding_window_view(picture, (BLOCK, BLOCK))[np.ix_(rows, columns)]
    blocks = blocks.reshape(len(rows), len(columns), -1)
    levels, roughness = blocks.mean(axis=-1), _roughness(blocks)
    flat = np.ptp(blocks, axis=-1) == 0
    if not flat.all():
        flat |= roughness < _QUIET * np.quantile(roughness[~flat], 0.9)
        flat |= _plateau(levels, roughness, flat) | _plateau(-levels, roughness, flat)
    return flat.repeat(BLOCK, axis=0).repeat(BLOCK, axis=1)[: picture.shape[0], : picture.shape[1]]


def _roughness(blocks: Array) -> Array:
    """The standard deviation about each block's own plane."""
    planes = np.linalg.qr(np.column_stack([np.ones(BLOCK**2), *np.indices((BLOCK, BLOCK)).reshape(2, -1)]))[0]
    residuals = blocks @ planes @ planes.T
    residuals -= blocks
    return np.sqrt(np.einsum("ijk,ijk->ij", residuals, residuals)) / BLOCK


def _plateau(levels: Array, roughness: Array, flat: Array) -> Array:
    """The blocks at the lowest level, if there are many of them and they are quieter than the rest."""
    lowest, highest = np.quantile(levels, [_LEAST_PLATEAU / 2, 0.95])
    plateau = levels <= lowest + _LEVEL_BAND * (highest - lowest)
    rest = ~plateau & ~flat
    if np.count_nonzero(plateau) < max(2 * _LEAST_PLATEAU * plateau.size, 4) or not rest.any():
        return np.zeros_like(plateau)
    return plateau & (np.median(roughness[plateau]) < _QUIET_PLATEAU * np.median(roughness[rest]))
