"""What the methods ask of an image."""

import numpy as np

from texinfer.data import UNKNOWN_UNIT, Array, Image
from texinfer.errors import InputError


def as_image(picture: Array) -> Image:
    return Image(picture, np.eye(4), UNKNOWN_UNIT)


def checked_picture(image: Image | Array, least_side: int) -> Array:
    """The grey values as a full 2D grid of float64."""
    data = np.asarray(image.data if isinstance(image, Image) else image)
    size = " x ".join(map(str, data.shape))
    data = data.squeeze() if data.ndim > 2 else data
    if data.ndim != 2:
        raise InputError(f"the image is {data.ndim}D ({size}), not 2D; run project first, or cut a slice with --region")
    if data.dtype.kind not in "biuf":
        raise InputError(f"the image holds {data.dtype} values; give real grey values")
    if min(data.shape) < least_side:
        raise InputError(f"the image is too small ({size} pixels); give at least {least_side} a side")
    picture = np.ascontiguousarray(data, dtype=float)
    if missing := picture.size - np.count_nonzero(np.isfinite(picture)):
        raise InputError(f"the image has {missing:,} NaN or infinite pixels; cut out a full grid with --region")
    if picture.min() == picture.max():
        raise InputError("the image is constant; give one with texture")
    return picture
