"""An image as a mask of 0 and 1."""

from dataclasses import replace

import numpy as np

from texinfer.data import Array, Image
from texinfer.errors import InputError, note
from texinfer.io.read_options import ReadOptions

_VALUES_LISTED = 12


def as_mask(image: Image, options: ReadOptions) -> Image:
    """The foreground as uint8 ones. An image that is already so is returned as it is."""
    data = image.data
    if options.label is not None and options.threshold is not None:
        raise InputError("--label and --threshold both choose the foreground; give one of them")
    if data.dtype.kind == "f" and not np.isfinite(data).all():
        data = _without_gaps(data)
    if options.label is not None:
        if names := [label for label in options.label if isinstance(label, str)]:
            raise InputError(f"--label {names[0]} is a name, and the image names nothing; it has {_values(data)}")
        foreground = _labelled(data, tuple(map(float, options.label)))
    elif options.threshold is not None:
        foreground = data > options.threshold
        if not foreground.any():
            raise InputError(f"no voxel is above --threshold {options.threshold:g}; the image has {_values(data)}")
    elif data.dtype == np.uint8 and data.max() <= 1 and not options.invert:
        return image
    else:
        foreground = _larger_value(data, options.invert)
    if options.invert:
        np.logical_not(foreground, out=foreground)
    unchanged = data.dtype == np.uint8 and np.array_equal(data, foreground)
    return image if unchanged else replace(image, data=foreground.view(np.uint8))


def _without_gaps(data: Array) -> Array:
    """Some tools write a mask as one positive value on NaN. Any other gap would be a guess."""
    finite = data[np.isfinite(data)]
    if not (finite.size and finite.min() == finite.max() > 0) or np.isinf(data).any():
        raise InputError(
            f"{data.size - finite.size:,} voxels are NaN or infinite, and a mask needs a full grid; "
            "fill them, or leave them out with --region"
        )
    note(f"{data.size - finite.size:,} NaN voxels are taken as the background")
    return np.nan_to_num(data)


def _labelled(data: Array, labels: tuple[float, ...]) -> Array:
    foreground = np.zeros(data.shape, bool)
    absent = []
    for label in labels:
        found = data == label
        if data.dtype.kind == "f" and not found.any():  # the user typed the six digits that we listed
            found = np.isclose(data, label, rtol=1e-5, atol=0)
        if not found.any():
            absent.append(f"{label:g}")
        foreground |= found
    if len(absent) == len(labels):
        raise InputError(f"no voxel has --label {','.join(absent)}; the image has {_values(data)}")
    if absent:
        note(f"no voxel has the label {', '.join(absent)}")
    return foreground


def _larger_value(data: Array, invert: bool) -> Array:
    low, high = data.min(), data.max()
    if low == high:
        return np.full(data.shape, high != 0)
    foreground = np.asarray(data == high)
    if np.count_nonzero(foreground) + np.count_nonzero(data == low) < data.size:
        raise InputError(
            f"a mask has two values, but the image has {_values(data)}; "
            "choose the foreground with --label or --threshold"
        )
    if not invert and (low, high) != (0, 1):
        note(
            f"the value {high:g} is taken as the foreground (gland, tumour or region) and {low:g} as background; "
            "--invert swaps them"
        )
    return foreground


def _values(data: Array) -> str:
    values = np.unique(np.concatenate([np.unique(plane) for plane in data]))
    if len(values) > _VALUES_LISTED:
        first = ", ".join(f"{value:g}" for value in values[:4])
        return f"{len(values):,} values ({first} ... {values[-1]:g})"
    return f"the value{'s' * (len(values) > 1)} {', '.join(f'{value:g}' for value in values)}"
