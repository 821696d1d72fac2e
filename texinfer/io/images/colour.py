"""Pictures with channels or a palette, as one grey channel."""

import numpy as np

from texinfer.data import Array
from texinfer.errors import InputError, warn

_LUMA = np.array([0.299, 0.587, 0.114], np.float32)  # ITU-R BT.601


def channel_of(data: Array, axis: int, channel: int | None) -> Array:
    """The channel that --channel names, from 1, along this axis."""
    count = data.shape[axis]
    if channel is None and count > 1:
        raise InputError(f"it holds {count} channels; choose one with --channel, from 1")
    if channel is not None and not 1 <= channel <= count:
        raise InputError(f"--channel is {channel}, and it holds {count} channel{'s' * (count > 1)}; count from 1")
    return np.moveaxis(data, axis, 0)[(channel or 1) - 1]


def sole_channel(data: Array, channel: int | None) -> Array:
    """The data, unless --channel asks for a second one."""
    return channel_of(data[None], 0, channel)


def fourth_axis(data: Array, channel: int | None) -> Array:
    """For formats that do not say what their further axes are: --channel counts along the last."""
    return channel_of(data, -1, channel) if channel and data.ndim > 3 else sole_channel(data, channel)


def grey(pixels: Array, channel: int | None = None) -> Array:
    """One channel from a last axis of grey and alpha, RGB or RGBA."""
    if channel:
        return channel_of(pixels, -1, channel)
    if pixels.shape[-1] in (2, 4) and np.ptp(pixels[..., -1]):
        if not np.ptp(pixels[..., :-1].reshape(-1, pixels.shape[-1] - 1), axis=0).any():
            warn("the picture is one colour, drawn in its alpha channel; the alpha channel is read")
            return pixels[..., -1]
        warn("the picture is partly transparent; its alpha channel is ignored")
    if pixels.shape[-1] < 3 or _is_grey(pixels):
        return pixels[..., 0]
    warn("the picture is in colour; its luminance is read, and --channel would take one colour")
    return np.asarray((pixels[..., :3] * _LUMA).sum(axis=-1, dtype=np.float32))


def through_palette(indices: Array, palette: Array) -> Array:
    """The greys of a palette with one RGB row an index. Colours stand for labels, so there the indices are kept."""
    if _is_grey(palette[np.unique(indices)]):
        return np.asarray(palette[:, 0][indices])
    warn("the picture has a palette of colours; their numbers are read, as labels")
    return indices


def _is_grey(pixels: Array) -> bool:
    return np.array_equal(pixels[..., 0], pixels[..., 1]) and np.array_equal(pixels[..., 0], pixels[..., 2])
