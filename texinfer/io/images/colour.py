"""Pictures with channels or a palette, as one grey channel."""

import numpy as np

from texinfer.data import Array
from texinfer.errors import warn

_LUMA = np.array([0.299, 0.587, 0.114], np.float32)  # ITU-R BT.601


def grey(pixels: Array) -> Array:
    """One channel from a last axis of grey and alpha, RGB or RGBA."""
    if pixels.shape[-1] in (2, 4) and np.ptp(pixels[..., -1]):
        if not np.ptp(pixels[..., :-1].reshape(-1, pixels.shape[-1] - 1), axis=0).any():
            warn("the picture is one colour, drawn in its alpha channel; the alpha channel is read")
            return pixels[..., -1]
        warn("the picture is partly transparent; its alpha channel is ignored")
    if pixels.shape[-1] < 3 or _is_grey(pixels):
        return pixels[..., 0]
    warn("the picture is in colour; its luminance is read")
    return np.asarray((pixels[..., :3] * _LUMA).sum(axis=-1, dtype=np.float32))


def through_palette(indices: Array, palette: Array) -> Array:
    """The greys of a palette with one RGB row an index. Colours stand for labels, so there the indices are kept."""
    if _is_grey(palette[np.unique(indices)]):
        return np.asarray(palette[:, 0][indices])
    warn("the picture has a palette of colours; their numbers are read, as labels")
    return indices


def _is_grey(pixels: Array) -> bool:
    return np.array_equal(pixels[..., 0], pixels[..., 1]) and np.array_equal(pixels[..., 0], pixels[..., 2])
