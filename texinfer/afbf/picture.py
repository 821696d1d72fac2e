"""What the methods ask of an image."""

import numpy as np

from texinfer.data import UNKNOWN_UNIT, Array, Image
from texinfer.errors import InputError, note

_MOST_NEGATIVE = 0.01  # share of the pixels; subtracting the dark current leaves a few


def as_image(picture: Array) -> Image:
    return Image(picture, np.eye(4), UNKNOWN_UNIT)


def checked_picture(image: Image | Array, least_side: int, inside: Array | None = None) -> Array:
    """The grey values as a full 2D grid of float64. Those not `inside` a mask are replaced by one that is."""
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
    if inside is not None:
        if inside.shape != picture.shape or not inside.any():
            raise InputError(f"the mask must have the image's shape ({size}), and some pixels set")
        picture = np.where(inside, picture, picture.flat[inside.argmax()])
    if not np.isfinite(picture).all():
        missing = np.count_nonzero(~np.isfinite(picture) & (True if inside is None else inside))
        raise InputError(f"the image has {missing:,} NaN or infinite pixels; cut out a full grid with --region")
    if picture.min() == picture.max():
        raise InputError("the image is constant; give one with texture")
    return picture


def logarithm(picture: Array, zero: float) -> Array:
    """The log of detector counts, which are 0 at the grey value `zero`. What was brighter stays brighter."""
    sign = 1 if np.median(picture) >= zero else -1
    counts = sign * (picture - zero)
    if empty := np.count_nonzero(counts <= 0):
        if np.count_nonzero(counts < 0) > _MOST_NEGATIVE * counts.size or empty == counts.size:
            raise InputError("the image has values of both signs, so they are no counts; give --no-log")
        note(f"{empty:,} pixels have no counts, and are given the least count of the others")
        counts = np.maximum(counts, counts[counts > 0].min())
    return sign * np.log(counts)
