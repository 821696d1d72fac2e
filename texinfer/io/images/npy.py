"""NumPy's .npy, without pickles."""

from pathlib import Path
from typing import IO

import numpy as np

from texinfer.data import Image
from texinfer.errors import InputError
from texinfer.io.images.grid import bare
from texinfer.io.images.voxels import opened, read_voxels
from texinfer.io.read_options import ReadOptions


def read(path: Path, options: ReadOptions) -> Image:
    with opened(path) as stream:
        old = np.lib.format.read_magic(stream) == (1, 0)
        read_header = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        shape, fortran_order, dtype = read_header(stream)
        if dtype.hasobject:
            raise InputError("it holds pickled Python objects, which could run code; save a plain array of numbers")
        data = read_voxels(stream, shape, dtype) if fortran_order else read_voxels(stream, shape[::-1], dtype).T
    return bare(data.squeeze() if data.ndim > 3 else data)


def write(image: Image, stream: IO[bytes]) -> None:
    data = np.ascontiguousarray(image.data)
    np.lib.format.write_array_header_1_0(stream, np.lib.format.header_data_from_array_1_0(data))
    stream.write(data.data)
