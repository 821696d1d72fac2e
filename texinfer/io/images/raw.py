"""Voxels with no header, whose size and type --raw gives."""

import math
import re
from pathlib import Path

import numpy as np

from texinfer.data import Image
from texinfer.errors import InputError
from texinfer.io.images.grid import with_axes, without_spacing
from texinfer.io.images.voxels import opened, read_voxels
from texinfer.io.read_options import ReadOptions

_C_NAMES = {"float": "float32", "char": "int8", "uchar": "uint8", "int": "int32", "uint": "uint32"}
_FORM = re.compile(r"(\d+(?:[,x]\d+){1,3}):([<>]?)(\w+?)[-_]?(be|le)?")


def read(path: Path, options: ReadOptions) -> Image:
    """x runs fastest. A picture is given as width, height, and comes back as row, column."""
    shape, dtype = layout(options.raw or "")
    size, stored = math.prod(shape) * dtype.itemsize, path.stat().st_size
    zipped = path.suffix.lower() == ".gz" or stored != size  # plain voxels may start with any bytes
    with path.open("rb") as stream:
        if stored != size and stream.read(2) != b"\x1f\x8b" and path.suffix.lower() != ".zraw":
            raise InputError(f"--raw {options.raw} makes {size:,} bytes, and the file has {stored:,}; correct it")
    with opened(path) if zipped else path.open("rb") as stream:
        data = read_voxels(stream, shape, dtype, deflated=zipped and path.suffix.lower() == ".zraw")
    return with_axes(without_spacing(data.T), "yx") if data.ndim == 2 else without_spacing(data)


def layout(text: str) -> tuple[list[int], np.dtype]:
    wrong = InputError(
        f"--raw is {text!r}; give sizes and a type, as in 512,512,300:uint16, or uint16be for big-endian"
    )
    if not (match := _FORM.fullmatch(text.replace(" ", "").lower())):
        raise wrong
    name = "double" if match[3] == "doub" and match[4] == "le" else _C_NAMES.get(match[3], match[3])
    try:
        dtype = np.dtype(name)
    except TypeError:
        raise wrong from None
    if dtype.kind not in "uif":
        raise wrong
    big = match[2] == ">" or match[4] == "be"
    return [int(size) for size in re.split("[,x]", match[1])], dtype.newbyteorder(">" if big else "<")
