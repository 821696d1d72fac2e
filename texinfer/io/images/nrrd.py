"""NRRD, as one file or a .nhdr beside its voxels."""

import bz2
import re
from pathlib import Path
from typing import IO, Any

import nrrd
import numpy as np

from texinfer.data import MM, Array, Image
from texinfer.errors import InputError, note
from texinfer.io.images.colour import grey
from texinfer.io.images.grid import LPS_TO_RAS, placed, without_spacing
from texinfer.io.images.voxels import data_file, gzipped, opened, planes, read_text_voxels, read_voxels, skip_to_voxels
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
_SIGNS_TO_RAS = {"lps": (-1, -1, 1), "las": (-1, 1, 1), "scanner-xyz": (-1, -1, 1)}


def read(path: Path, options: ReadOptions) -> Image:
    with opened(path) as stream:
        header = nrrd.read_header(map(_decoded, iter(stream.readline, b"")))
        if name := header.get("data file", header.get("datafile")):
            if name.startswith("LIST") or "%" in name:
                raise InputError("its voxels are spread over many files; save it as one .nrrd")
            with data_file(path, name).open("rb") as detached:
                data = _voxels(detached, header)
        else:
            data = _voxels(stream, header)
    return _in_space(data, header, quiet=bool(options.spacing))


def write(image: Image, stream: IO[bytes]) -> None:
    """The header is written here since pynrrd dates it, and copies the whole volume."""
    data = image.data
    fields = {
        "type": {"float32": "float", "float64": "double"}.get(data.dtype.name, data.dtype.name),
        "dimension": data.ndim,
        "sizes": " ".join(map(str, data.shape)),
        "endian": "little",
        "encoding": "gzip",
    }
    if image.unit == MM:
        *axes, origin = (f"({','.join(map(repr, x))})" for x in ((LPS_TO_RAS @ image.affine)[:3].T + 0.0).tolist())
        fields |= {
            "space": "left-posterior-superior",
            "space directions": " ".join([*axes, "none"][: data.ndim]),
            "kinds": " ".join(["domain", "domain", "domain", "list"][: data.ndim]),
            "space units": '"mm" "mm" "mm"',
            "space origin": origin,
        }
    stream.write("".join(["NRRD0004\n", *(f"{name}: {value}\n" for name, value in fields.items()), "\n"]).encode())
    with gzipped(stream) as sink:
        for plane in planes(data):
            sink.write(plane.data)


def _decoded(line: bytes) -> str:
    """pynrrd would drop what is not ASCII, and so turn µm into m."""
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("latin-1")


def _voxels(stream: IO[bytes], header: Any) -> Array:
    shape, encoding = header["sizes"].tolist(), header["encoding"].lower()
    code = next((code for code, names in _TYPES.items() if re.fullmatch(names, header["type"].lower())), None)
    if code is None or len(shape) != header["dimension"]:
        raise ValueError("its type or dimension is wrong")
    if encoding in ("ascii", "text", "txt"):
        return read_text_voxels(stream, shape, code)
    dtype = np.dtype(code if code[1] == "1" else {"little": "<", "big": ">"}[header["endian"]] + code)
    for _ in zip(range(header.get("line skip", header.get("lineskip", 0))), stream, strict=False):
        pass
    skip = header.get("byte skip", header.get("byteskip", 0))
    if encoding == "raw":
        skip_to_voxels(stream, skip, shape, dtype)
        return read_voxels(stream, shape, dtype)
    if encoding not in ("gz", "gzip", "bz2", "bzip2") or skip:
        raise InputError(
            f"its encoding {encoding[:20]!r}{' with a byte skip' * bool(skip)} is not read; save it as gzip"
        )
    if encoding.startswith("bz"):
        return read_voxels(bz2.BZ2File(stream), shape, dtype)
    return read_voxels(stream, shape, dtype, deflated=True)


def _in_space(data: Array, header: Any, quiet: bool) -> Image:
    directions = header.get("space directions")
    if directions is None:
        steps = np.diag(header.get("spacings", np.full(data.ndim, np.nan)))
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
        data = grey(data)
    elif extra and len(spatial) < 3:
        data = np.expand_dims(data, 2)
    if directions is None:
        steps, units = steps[:, spatial], [units[axis] for axis in spatial] if units else []
    steps = steps[spatial, :3]
    scales = [millimetres(unit or "mm") or 0.0 for unit in units[:3]] or [1.0] * steps.shape[1]
    if not all(scales) or np.isnan(steps).any():
        return without_spacing(data)
    if not quiet and (not any(units) or set(scales) != {1}):
        note(
            f"the header's {units[0]} are converted to mm" if any(units) else "the header names no unit; mm is assumed"
        )
    space = header.get("space", "").lower().removesuffix("-time")
    initials = "".join(word[0] for word in space.split("-")) if space.count("-") == 2 else space[:3]
    factors = np.multiply(scales, _SIGNS_TO_RAS.get(space, _SIGNS_TO_RAS.get(initials, (1, 1, 1)))[: len(scales)])
    origin = np.nan_to_num(header.get("space origin", np.zeros(len(factors)))[:3])
    return placed(data, steps * factors, origin * factors)
