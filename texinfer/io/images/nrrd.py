"""NRRD, as one file or a .nhdr beside its voxels."""

import bz2
import gzip
import io
import itertools
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, Any

import nrrd
import numpy as np

from texinfer.data import MM, Array, Image
from texinfer.errors import InputError, note
from texinfer.io.images.colour import fourth_axis, grey
from texinfer.io.images.grid import (
    AXES_FIELD,
    LPS_TO_RAS,
    leaves_plane,
    placed,
    tidied,
    turned_back,
    without_spacing,
    x_first,
)
from texinfer.io.images.structures import Structures
from texinfer.io.images.voxels import (
    data_file,
    gzipped,
    joined,
    listed_files,
    opened,
    planes,
    read_text_voxels,
    read_voxels,
    require_voxel_memory,
    skip_to_voxels,
)
from texinfer.io.read_options import ReadOptions
from texinfer.io.units import millimetres

_TYPES = {
    "i1": "signed char|int8(_t)?",
    "u1": "uchar|unsigned char|uint8(_t)?",
    "i2": "(signed )?short( int)?|int16(_t)?",
    "u2": "ushort|unsigned short( int)?|uint16(_t)?",
    "i4": "(signed )?int|int32(_t)?",
    "u4": "uint|unsigned int|uint32(_t)?",
    "i8": "longlong|(signed )?long long( int)?|int64(_t)?",
    "u8": "ulonglong|unsigned long long( int)?|uint64(_t)?",
    "f4": "float",
    "f8": "double",
}
_KINDS = re.compile(
    r"domain|space|time|list|point|stub|scalar|complex|quaternion|none|\?\?\?|(.+-)?(vector|normal|color|gradient|matrix)"
)
_SIGNS_TO_RAS = {"ras": (1, 1, 1), "las": (-1, 1, 1)}  # any other space, or none, is LPS, as in ITK
_DECODERS: dict[str, Callable[[IO[bytes]], Any]] = {
    "raw": lambda stream: stream,
    "hex": lambda stream: io.BytesIO(bytes.fromhex(stream.read().decode())),
    **dict.fromkeys(("gz", "gzip"), gzip.open),
    **dict.fromkeys(("bz2", "bzip2"), bz2.open),
}


def read(path: Path, options: ReadOptions) -> Image | Structures:
    with opened(path) as stream:
        header = nrrd.read_header(_header_lines(stream))
        name, shape = header.get("data file", header.get("datafile")), header["sizes"].tolist()
        if len(shape) != header["dimension"]:
            raise ValueError("its dimension is wrong")
        if name:
            many = name.startswith("LIST") or ("%" in name and " " in name)
            paths = listed_files(path, name, stream, shape[-1]) if many else [data_file(path, name)]
            data = joined(paths, shape, partial(_voxels, header=header)) if many else _detached(paths[0], header)
        else:
            data = _voxels(stream, shape, header)
    image = turned_back(_in_space(data, header, options), header.get(AXES_FIELD) == "yx")
    return _segments(image, header) if "Segment0_ID" in header or "Segment0_Name" in header else image


def write(image: Image, stream: IO[bytes]) -> None:
    """The header is written here since pynrrd dates it, and copies the whole volume."""
    image, turned = x_first(image)
    data = image.data[:, :, None] if leaves_plane(image) else image.data
    fields = {
        "type": {"float32": "float", "float64": "double"}.get(data.dtype.name, data.dtype.name),
        "dimension": data.ndim,
        "sizes": " ".join(map(str, data.shape)),
        "endian": "little",
        "encoding": "gzip",
    }
    if image.unit == MM:
        count = min(data.ndim, 3)  # ITK opens only a space with as many dimensions as the image
        vectors = (LPS_TO_RAS @ image.affine)[:count, [*range(count), 3]].T + 0.0
        *axes, origin = (f"({','.join(map(repr, vector))})" for vector in vectors.tolist())
        fields |= {"space": "left-posterior-superior"} if count == 3 else {"space dimension": 2}
        fields |= {
            "space directions": " ".join([*axes, "none"][: data.ndim]),
            "kinds": " ".join(["domain", "domain", "domain", "list"][: data.ndim]),
            "space units": " ".join(['"mm"'] * count),
            "space origin": origin,
        }
    lines = ["NRRD0004", *(f"{name}: {value}" for name, value in fields.items()), *[f"{AXES_FIELD}:=yx"] * turned]
    stream.write("\n".join([*lines, "\n"]).encode())
    with gzipped(stream) as sink:
        for plane in planes(data):
            sink.write(plane.data)


def _header_lines(stream: IO[bytes]) -> Iterator[str]:
    """pynrrd would drop what is not ASCII, and so turn µm into m."""
    for line in iter(stream.readline, b""):
        try:
            yield line.decode()
        except UnicodeDecodeError:
            yield line.decode("latin-1")
        if re.match(rb"data ?file: *LIST", line):  # the names of the files follow
            return


def _detached(path: Path, header: Any) -> Array:
    with path.open("rb") as stream:
        return _voxels(stream, header["sizes"].tolist(), header)


def _voxels(stream: IO[bytes], shape: list[int], header: Any) -> Array:
    """Not by pynrrd, which passes over a missing checksum and inflates without bound."""
    encoding = header["encoding"].lower()
    code = next((code for code, names in _TYPES.items() if re.fullmatch(names, header["type"].lower())), None)
    if code is None:
        raise ValueError("its type is wrong")
    for _ in zip(range(header.get("line skip", header.get("lineskip", 0))), stream, strict=False):
        pass
    if encoding in ("ascii", "text", "txt"):
        return read_text_voxels(stream, shape, code)
    dtype = np.dtype(code if code[1] == "1" else {"little": "<", "big": ">"}[header["endian"]] + code)
    skip = header.get("byte skip", header.get("byteskip", 0))
    if encoding in ("gz", "gzip") and not skip:
        return read_voxels(stream, shape, dtype, deflated=True)
    if encoding not in _DECODERS:
        raise InputError(f"its encoding {encoding[:20]!r} is not read; save it as gzip")
    require_voxel_memory(shape, dtype)
    plain: Any = _DECODERS[encoding](stream)
    skip_to_voxels(plain, skip, shape, dtype)
    return read_voxels(plain, shape, dtype)


def _segments(image: Image, header: Any) -> Structures:
    """Slicer's segmentation. Segments that overlap lie in layers, along a fourth axis, and may share a value."""
    layers = image.data if image.data.ndim == 4 else image.data[..., None]
    found: list[tuple[str, int, int]] = []
    while any(f"Segment{len(found)}_{field}" in header for field in ("ID", "Name")):
        prefix = f"Segment{len(found)}_"
        layer = int(header.get(f"{prefix}Layer", min(len(found), layers.shape[-1] - 1)))
        if not 0 <= layer < layers.shape[-1]:
            raise ValueError("a segment lies in no layer")
        found.append((header.get(f"{prefix}Name", ""), layer, int(header.get(f"{prefix}LabelValue", 1))))
    values = [value for _, _, value in found]
    segments = dict(zip(values if len(set(values)) == len(found) else itertools.count(1), found, strict=False))
    grid = tidied(replace(image, data=layers[..., 0]))

    def draw(number: int) -> Array:
        _, layer, value = segments[number]
        return np.asarray(layers[..., layer] == value).reshape(grid.data.shape)

    return Structures({number: name for number, (name, _, _) in segments.items()}, grid, draw, image.data.ndim < 4)


def _in_space(data: Array, header: Any, options: ReadOptions) -> Image:
    directions = header.get("space directions")
    if directions is None:
        steps = np.diag(_spacings(header, data.ndim))
        units = header.get("units", [])
    else:
        if len(directions) != data.ndim:
            raise ValueError("its space directions do not match its axes")
        width = max(len(row) for row in directions if row is not None)
        steps = np.array([np.full(width, np.nan) if row is None else row for row in directions], float)
        units = header.get("space units", [])
    kinds = header.get("kinds", ["domain"] * data.ndim)
    if len(kinds) != data.ndim or not all(map(_KINDS.fullmatch, kinds)):
        raise ValueError("its kinds do not match its axes")
    placeless = np.isnan(steps).any(axis=1)
    extra = [
        axis
        for axis, kind in enumerate(kinds)
        if (kind not in ("domain", "space", "???", "none") if directions is None else placeless[axis])
    ]
    spatial = [axis for axis in range(data.ndim) if axis not in extra][:3]
    data = np.moveaxis(data, spatial, range(len(spatial)))
    if len(extra) == 1 and "color" in kinds[extra[0]]:
        data = grey(data, options.channel)
    else:
        data = fourth_axis(np.expand_dims(data, 2) if extra and len(spatial) < 3 else data, options.channel)
    if directions is None:
        steps, units = steps[:, spatial], [units[axis] for axis in spatial] if units else []
    steps = steps[spatial, :3]
    scales = [millimetres(unit or "mm") or 0.0 for unit in units[:3]] or [1.0] * steps.shape[1]
    if not all(scales) or np.isnan(steps).any():
        return without_spacing(data)
    if not options.spacing and (not any(units) or set(scales) != {1}):
        note(
            f"the header's {units[0]} are converted to mm" if any(units) else "the header names no unit; mm is assumed"
        )
    space = header.get("space", "").lower().removesuffix("-time")
    initials = "".join(word[0] for word in space.split("-")) if space.count("-") == 2 else space[:3]
    factors = np.multiply(scales, _SIGNS_TO_RAS.get(initials, (-1, -1, 1))[: len(scales)])
    origin = header.get("space origin", np.zeros(len(factors)))[:3]
    if directions is None:
        origin = _first_centre(header, spatial, steps.diagonal())
    return placed(data, steps * factors, np.nan_to_num(origin) * factors)


def _spacings(header: Any, count: int) -> Array:
    """Stated, or from the ends of each axis."""
    low, high, stated = (_per_axis(header, name, count) for name in ("axis mins", "axis maxs", "spacings"))
    return np.where(np.isnan(stated), (high - low) / (header["sizes"] - _on_nodes(header, count)), stated)


def _first_centre(header: Any, axes: list[int], spacings: Array) -> Array:
    count = header["dimension"]
    return np.asarray(_per_axis(header, "axis mins", count)[axes] + ~_on_nodes(header, count)[axes] * spacings / 2)


def _per_axis(header: Any, name: str, count: int) -> Array:
    return np.asarray(header.get(name, header.get(name.replace(" ", ""), np.full(count, np.nan))), float)


def _on_nodes(header: Any, count: int) -> Array:
    centring = header.get("centerings") or header.get("centers") or ["cell"] * count
    return np.array(centring.split() if isinstance(centring, str) else centring) == "node"
