"""MATLAB's .mat files. Versions 5 to 7 are parsed here, since a damaged file can crash scipy.io.loadmat outright."""

import math
import struct
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np

from texinfer.core.memory import require_memory
from texinfer.data import MM, Array, Image
from texinfer.errors import InputError
from texinfer.io.images.grid import bare, placed
from texinfer.io.images.variables import choose
from texinfer.io.images.voxels import require_voxel_memory
from texinfer.io.read_options import ReadOptions

_HEADER = b"MATLAB 5.0 MAT-file, written by texinfer".ljust(116) + bytes(8) + struct.pack("=HH", 0x0100, 0x4D49)
_STORED_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_CLASSES = dict(enumerate(["f8", "f4", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"], start=6))
_MATRIX, _COMPRESSED = 14, 15  # types of element
_CELL, _STRUCT, _SPARSE = 1, 2, 5  # further classes
_COMPLEX, _LOGICAL = 0x800, 0x200  # flags beside the class
_LARGEST_VARIABLE = 2**31 - 1024


def read(path: Path, options: ReadOptions) -> Image:
    with path.open("rb") as stream:
        head = stream.read(516)
    if head.endswith(b"\x89HDF"):
        from texinfer.io.images import hdf5

        return hdf5.read(path, options, matlab=True)
    require_memory(path.stat().st_size, "the file", "use a larger machine")
    if 0 in head[:4]:
        found = _version_4(path)
    elif head[126:128] in (b"IM", b"MI"):
        found = _variables(memoryview(path.read_bytes())[128:], "<" if head[126:128] == b"IM" else ">")
    else:
        raise ValueError("its header names no version")
    shapes = {name: array.shape for name, (array, _) in found.items()}
    stored, dtype = found[choose(shapes, options.variable, [name for name in found if found[name][1][0] == "c"])]
    require_voxel_memory(stored.shape, dtype)
    data = stored.astype(dtype, order="C")  # MATLAB stores whole doubles as small integers
    if "affine" in found and (affine := found["affine"][0]).shape == (4, 4) and affine is not stored:
        return placed(data, affine[:3, :3].T.astype(float), affine[:3, 3])
    return bare(data)


def write(image: Image, stream: IO[bytes]) -> None:
    spacing = np.linalg.norm(image.affine[:3, : min(image.data.ndim, 3)], axis=0)
    geometry = {"spacing": spacing, "affine": image.affine} if image.unit == MM else {}
    write_variables({"data": image.data} | geometry, stream)


def write_variables(variables: Mapping[str, Any], stream: IO[bytes]) -> None:
    """A version 5 file with no date in its header. Vectors become columns."""
    from scipy.io import savemat

    if any(np.asarray(value).nbytes > _LARGEST_VARIABLE for value in variables.values()):
        raise InputError("a .mat variable holds at most 2 GB; write .nii.gz or .h5, which MATLAB reads too")
    stream.write(_HEADER)  # savemat adds its own only at the start of a stream
    savemat(stream, variables, oned_as="column")


def _version_4(path: Path) -> dict[str, tuple[Array, str]]:
    """SciPy reads this version in plain Python, which cannot crash."""
    from scipy.io import loadmat, whosmat

    for _, shape, _ in whosmat(path):
        require_voxel_memory([max(int(size), 1) for size in shape], float)
    arrays = {name: each.toarray() if hasattr(each, "toarray") else each for name, each in loadmat(path).items()}
    return {name: (each, each.dtype.str[1:]) for name, each in arrays.items() if each.dtype.kind in "uifc"}


def _variables(content: memoryview, order: str) -> dict[str, tuple[Array, str]]:
    """Each numeric array as it is stored, and its class."""
    found: dict[str, tuple[Array, str]] = {}
    inflated = 0
    for kind, body in _elements(content, order):
        if kind == _COMPRESSED:
            size = 8 + struct.unpack(f"{order}II", zlib.decompressobj().decompress(body[:4096], 8))[1]
            require_memory(inflated := inflated + size, "the file's variables", "save the one that you want alone")
            inflater = zlib.decompressobj()
            whole = inflater.decompress(body, size + 8)
            if not inflater.eof:
                raise ValueError("a compressed variable has the wrong length")
            kind, body = next(_elements(memoryview(whole), order))
        if kind != _MATRIX:
            raise ValueError("it holds something that is no variable")
        found |= _arrays(body, order, None)
    return found


def _elements(content: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    start = 0
    while start < len(content):
        kind, size = struct.unpack_from(f"{order}II", content, start)
        if kind >> 16:  # a small element shares eight bytes with its tag
            yield kind & 0xFFFF, content[start + 4 : start + 4 + (kind >> 16)]
            start += 8
            continue
        if start + 8 + size > len(content):
            raise ValueError("it ends early")
        yield kind, content[start + 8 : start + 8 + size]
        start += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _filled(parts: list[tuple[int, memoryview]], shape: list[int], order: str, logical: bool) -> tuple[Array, str]:
    """A sparse matrix, from its rows, the start of each column among them, and its values."""
    rows, starts = (np.frombuffer(body, order + _STORED_TYPES[kind]) for kind, body in parts[:2])
    values = np.ones(len(rows), "u1") if logical else np.frombuffer(parts[2][1], order + _STORED_TYPES[parts[2][0]])
    require_voxel_memory(shape, values.dtype)
    data, used = np.zeros(shape, values.dtype), min(starts[-1], len(rows))
    data[rows[: starts[-1]], np.searchsorted(starts, np.arange(used), "right") - 1] = values[: starts[-1]]
    return data, "u1" if logical else "f8"


def _arrays(matrix: memoryview, order: str, name: str | None) -> dict[str, tuple[Array, str]]:
    """The matrix if it is numeric; if it is one struct, its fields as "name.field"; its cells as "name.1"."""
    parts = list(_elements(matrix, order))
    flags = struct.unpack_from(f"{order}I", parts[0][1])[0] if parts else 0
    if flags & 0xFF not in (_CLASSES if flags & _COMPLEX else (_CELL, _STRUCT, _SPARSE, *_CLASSES)):
        return {}
    shape = np.frombuffer(parts[1][1], f"{order}i4").tolist()
    name = name or bytes(parts[2][1]).decode("latin-1")
    if not name or not math.prod(shape):
        return {}
    if flags & 0xFF == _SPARSE:
        return {name: _filled(parts[3:], shape, order, bool(flags & _LOGICAL))}
    if flags & 0xFF == _CELL:
        cells = (_arrays(body, order, f"{name}.{number}") for number, (_, body) in enumerate(parts[3:], 1))
        return {inner: array for cell in cells for inner, array in cell.items()}
    if flags & 0xFF != _STRUCT:
        stored = np.frombuffer(parts[3][1], order + _STORED_TYPES[parts[3][0]])
        dtype = _CLASSES[flags & 0xFF]
        if flags & _COMPLEX:
            imaginary = np.frombuffer(parts[4][1], order + _STORED_TYPES[parts[4][0]])
            stored, dtype = stored + 1j * imaginary.reshape(stored.shape), np.result_type(dtype, "c8").str[1:]
        return {name: (stored.reshape(shape, order="F"), dtype)}
    found: dict[str, tuple[Array, str]] = {}
    if math.prod(shape) == 1:
        fields = np.frombuffer(parts[4][1], f"S{struct.unpack(f'{order}i', parts[3][1])[0]}")
        for field, (_, body) in zip(fields, parts[5:], strict=True):
            found |= _arrays(body, order, f"{name}.{field.decode('latin-1')}")
    return found
