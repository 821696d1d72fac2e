"""An image as a TIFF that ImageJ and ITK both open, with its voxel size."""

from fractions import Fraction
from typing import IO, Any

import numpy as np
import tifffile

from texinfer.data import MM, Array, Image
from texinfer.errors import note, warn
from texinfer.io.images.grid import AXES_FIELD, is_flat, transposed
from texinfer.io.images.voxels import planes

# Our lines in ImageJ's description: TIFF has no orientation of its own.
AFFINE_FIELD, TYPE_FIELD = "texinfer_affine", "texinfer_type"

_CLASSIC_BYTES = 2**32 - 2**25
_NARROWER = {"f8": "f4", "i8": "i4", "u8": "u4", "i1": "i2"}  # for the types that ImageJ or ITK cannot open


def write(image: Image, stream: IO[bytes]) -> None:
    description: dict[str, Any] = {}
    is_picture = image.axes == "yx" or (image.data.ndim == 2 and image.axes != "xy")
    if is_flat(image) and not is_picture:
        description[AXES_FIELD] = "xy"
    data = _storable((transposed(image) if is_picture else image).data, description)  # x first
    resolution: Any = None
    if image.unit == MM:
        steps = (np.linalg.norm(image.affine[:3, :3], axis=0) / 10).tolist()  # ITK knows only cm and inches
        resolution = tuple(map(_per_unit, steps[1::-1] if is_picture else steps[:2]))
        description |= {"unit": "cm", AFFINE_FIELD: " ".join(map(repr, image.affine[:3].ravel().tolist()))}
        description |= {"spacing": steps[2]} if data.ndim > 2 else {}
    shape = data.shape[::-1]
    with tifffile.TiffWriter(
        tifffile.FileHandle(stream, "wb", name="image"), bigtiff=data.nbytes > _CLASSIC_BYTES
    ) as file:
        file.write(
            (np.asarray(page, data.dtype).tobytes() for page in planes(data)),
            shape=shape,
            dtype=data.dtype,
            photometric="minisblack",
            rowsperstrip=shape[-2],
            resolution=resolution,
            resolutionunit="centimeter" if resolution else "none",
            description=tifffile.imagej_description(shape, "TZYX"[-data.ndim :], **description),
            metadata=None,
        )


def _storable(data: Array, description: dict[str, Any]) -> Array:
    if (code := data.dtype.str[1:]) not in _NARROWER:
        return data
    with np.errstate(all="ignore"):
        narrow = data.astype(_NARROWER[code])
    if np.array_equal(narrow, data, equal_nan=True):
        description[TYPE_FIELD] = code
    elif code == "f8" and np.array_equal(np.isfinite(narrow), np.isfinite(data)):
        note("the values are rounded to 32 bits, which ImageJ and ITK open; .nii.gz and .npy keep every digit")
    else:
        warn("the values need 64 bits, and neither ImageJ nor ITK opens such a TIFF; write .nii.gz for them")
        return data
    return narrow


def _per_unit(step: float) -> tuple[int, int]:
    ratio = Fraction(1 / step).limit_denominator(int(min(1e9, 1e9 * step)) or 1)
    return ratio.numerator, ratio.denominator
