"""Flat background, such as the air around a breast or the padding of a crop."""

import numpy as np

from texinfer.data import Array

_BLOCK = 16  # pixels a side

_QUIET = 0.1  # a block with under this share of the tissue's roughness is flat
_LEVEL_BAND = 0.04  # of the range of grey levels
_PLATEAUS = ((0.15, 0.75), (0.02, 0.35))  # the least share of the image, and the most roughness beside the rest
_FEWEST_PLATEAU_BLOCKS = 4
_STEEP = 4.0  # times the median slope of the tissue's blocks


def background_mask(picture: Array, inside: Array | None = None) -> Array:
    """True in the blocks that have almost no texture, or that form a quiet plateau at an end of the grey scale.

    The second rule finds noisy background, such as that of a film. Only blocks wholly `inside` a mask are judged.
    """
    rows, columns = (np.minimum(np.arange(0, side, _BLOCK), side - _BLOCK) for side in picture.shape)
    blocks = np.lib.stride_tricks.sliding_window_view(picture, (_BLOCK, _BLOCK))[np.ix_(rows, columns)]
    blocks = blocks.reshape(len(rows), len(columns), -1)
    levels, roughness = blocks.mean(axis=-1), _roughness(blocks)
    flat = np.ptp(blocks, axis=-1) == 0
    judged = np.ones_like(flat)
    if inside is not None:
        judged = np.lib.stride_tricks.sliding_window_view(inside, (_BLOCK, _BLOCK))[np.ix_(rows, columns)].all((2, 3))
    levels, roughness, quiet = levels[judged], roughness[judged], flat[judged]
    if not quiet.all():
        quiet |= roughness < _QUIET * np.quantile(roughness[~quiet], 0.75)
        quiet |= _plateau(levels, roughness, quiet) | _plateau(-levels, roughness, quiet)
    flat = np.zeros_like(flat)
    flat[judged] = quiet
    mask = flat.repeat(_BLOCK, axis=0).repeat(_BLOCK, axis=1)[: picture.shape[0], : picture.shape[1]]
    mask |= _padding(picture)[:, None] | _padding(picture.T)
    return mask if inside is None else mask & inside


def with_skin_line(background: Array, picture: Array, inside: Array | None) -> Array:
    """The background, and the steep blocks joined to it, where the breast thins out."""
    from scipy import ndimage

    rows, columns = (np.minimum(np.arange(0, side, _BLOCK), side - _BLOCK) for side in picture.shape)

    def blocks(values: Array) -> Array:
        return np.lib.stride_tricks.sliding_window_view(values, (_BLOCK, _BLOCK))[np.ix_(rows, columns)]

    air = blocks(background).any(axis=(2, 3))
    tissue = ~air if inside is None else ~air & blocks(inside).all(axis=(2, 3))
    if not air.any() or not tissue.any():
        return background
    slopes = np.hypot(*(blocks(picture).sum(axis=axis) @ (np.arange(_BLOCK) - (_BLOCK - 1) / 2) for axis in (2, 3)))
    steep = tissue & (slopes > _STEEP * np.median(slopes[tissue]))
    skin = ndimage.binary_propagation(air, np.ones((3, 3)), air | steep) & steep
    return background | skin.repeat(_BLOCK, axis=0).repeat(_BLOCK, axis=1)[: picture.shape[0], : picture.shape[1]]


def _roughness(blocks: Array) -> Array:
    """The standard deviation about each block's own plane."""
    planes = np.linalg.qr(np.column_stack([np.ones(_BLOCK**2), *np.indices((_BLOCK, _BLOCK)).reshape(2, -1)]))[0]
    residuals = blocks @ planes @ planes.T
    residuals -= blocks
    return np.sqrt(np.einsum("ijk,ijk->ij", residuals, residuals)) / _BLOCK


def _plateau(levels: Array, roughness: Array, flat: Array) -> Array:
    """The blocks at the lowest level, if there are many of them and they are quieter than the rest."""
    lowest, highest = np.quantile(levels, [0.02, 0.95])
    plateau = levels <= lowest + _LEVEL_BAND * (highest - lowest)
    rest = ~plateau & ~flat
    if np.count_nonzero(plateau) < _FEWEST_PLATEAU_BLOCKS or not rest.any():
        return np.zeros_like(plateau)
    relative_roughness = np.median(roughness[plateau]) / np.median(roughness[rest])
    return plateau & any(plateau.mean() >= share and relative_roughness < most for share, most in _PLATEAUS)


def _padding(picture: Array) -> Array:
    """The rows of one grey value at the top and the bottom, which may be too thin to fill a block."""
    constant = np.ptp(picture, axis=1) == 0
    top, bottom = (constant & (picture[:, 0] == picture[end, 0]) for end in (0, -1))
    return np.logical_and.accumulate(top) | np.logical_and.accumulate(bottom[::-1])[::-1]
