"""MetaImage: .mha, or .mhd beside .raw, .zraw or .raw.gz. Its frame is LPS."""

import itertools
import zlib
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np

from texinfer.data import MM, Array, Image
from texinfer.errors import note
from texinfer.io.images.colour import channel_of, fourth_axis, grey
from texinfer.io.images.grid import AXES_FIELD, LPS_TO_RAS, leaves_plane, placed, turned_back, without_spacing, x_first
from texinfer.io.images.voxels import (
    data_file,
    joined,
    listed_files,
    opened,
    planes,
    read_text_voxels,
    read_voxels,
    skip_to_voxels,
)
from texinfer.io.read_options import ReadOptions
from texinfer.io.units import millimetres

_TYPES = {
    "MET_CHAR": "i1",
    "MET_UCHAR": "u1",
    "MET_SHORT": "i2",
    "MET_USHORT": "u2",
    "MET_INT": "i4",
    "MET_UINT": "u4",
    "MET_LONG": "i4",  # four bytes on every platform
    "MET_ULONG": "u4",
    "MET_LONG_LONG": "i8",
    "MET_ULONG_LONG": "u8",
    "MET_FLOAT": "f4",
    "MET_DOUBLE": "f8",
}
_MOST_LINES = 10_000
_SIZE_DIGITS = 20


def read(path: Path, options: ReadOptions) -> Image:
    with opened(path) as stream:
        header = _header(stream)
        name = header["ElementDataFile"]
        shape = _shape(header)
        if name.upper() == "LOCAL":
            data = _voxels(stream, shape, header, zipped=False)
        elif name.startswith("LIST") or "%" in name:
            data = joined(
                listed_files(path, name, stream, shape[-1]), shape, partial(_voxels, header=header, zipped=False)
            )
        else:
            voxels = data_file(path, name)
            with voxels.open("rb") as detached:
                data = _voxels(detached, shape, header, zipped=voxels.suffix.lower() in (".gz", ".zraw"))
    if len(shape) == int(header["NDims"]):
        data = fourth_axis(data, options.channel)
    elif shape[0] in (3, 4) and data.dtype.kind == "u":  # colours; any other channels are measurements
        data = grey(np.moveaxis(data, 0, -1), options.channel)
    else:
        data = channel_of(data, 0, options.channel)
    return turned_back(_in_space(data, header), header.get(AXES_FIELD) == "yx")


def _in_space(data: Array, header: dict[str, str]) -> Image:
    count = int(header["NDims"])
    spacing = _numbers(header, "ElementSpacing", "ElementSize")
    scale = millimetres(header.get("DistanceUnits", "?").replace("?", "mm"))
    if spacing is None or scale is None:
        return without_spacing(data)
    if scale != 1:
        note(f"the header's {header['DistanceUnits']} are converted to mm")
    matrix = _numbers(header, "ElementDirection", "TransformMatrix", "Orientation", "Rotation")
    directions = np.eye(count) if matrix is None else matrix.reshape(count, count)  # a row for each array axis
    origin = _numbers(header, "ElementOrigin", "Offset", "Origin", "Position", "ImagePosition")
    to_ras = LPS_TO_RAS.diagonal()[: min(count, 3)] * scale
    steps = (directions * spacing[:count, None])[:3, :3] * to_ras
    return placed(data, steps, np.zeros(3) if origin is None else origin[: len(to_ras)] * to_ras)


def write(image: Image, stream: IO[bytes]) -> None:
    data, fields = as_stored(image, {"CompressedData": "True", "CompressedDataSize": "0" * _SIZE_DIGITS})
    header = header_text(fields, "LOCAL")
    stream.write(header.encode())
    deflater = zlib.compressobj(1)
    size = sum(stream.write(deflater.compress(plane.data)) for plane in planes(data)) + stream.write(deflater.flush())
    stream.seek(header.index("0" * _SIZE_DIGITS))
    stream.write(f"{size:<{_SIZE_DIGITS}}".encode())


def as_stored(image: Image, compression: dict[str, str]) -> tuple[Array, dict[str, str]]:
    """The voxels with x first, and the header's fields."""
    image, turned = x_first(image)
    data = image.data[:, :, None] if leaves_plane(image) else image.data
    fields = {"ObjectType": "Image", "NDims": str(data.ndim), "BinaryData": "True", "BinaryDataByteOrderMSB": "False"}
    fields |= compression
    if image.unit == MM:
        count, affine = min(data.ndim, 3), LPS_TO_RAS @ image.affine
        steps, origin = np.eye(data.ndim), np.zeros(data.ndim)
        steps[:count, :count], origin[:count] = affine[:count, :count].T, affine[:count, 3]
        spacing = np.linalg.norm(steps, axis=1)
        geometry = {"TransformMatrix": steps / spacing[:, None], "Offset": origin, "ElementSpacing": spacing}
        fields |= {name: " ".join(map(repr, (values + 0.0).ravel().tolist())) for name, values in geometry.items()}
    fields |= {AXES_FIELD: "yx"} if turned else {}
    fields["DimSize"] = " ".join(map(str, data.shape))
    fields["ElementType"] = next(name for name, code in _TYPES.items() if code == data.dtype.str[1:])
    return data, fields


def header_text(fields: dict[str, str], voxels: str) -> str:
    return "".join(f"{name} = {value}\n" for name, value in (fields | {"ElementDataFile": voxels}).items())


def _header(stream: IO[bytes]) -> dict[str, str]:
    header = {}
    for line in itertools.islice(stream, _MOST_LINES):
        name, _, value = line.decode("utf-8-sig", "surrogateescape").partition("=")
        header[name.strip()] = value.strip()
        if name.strip() == "ElementDataFile":
            return header
    raise ValueError("its header has no ElementDataFile")


def _numbers(header: dict[str, str], *synonyms: str) -> Array | None:
    return next((np.array(header[name].split(), float) for name in synonyms if name in header), None)


def _shape(header: dict[str, str]) -> list[int]:
    """With the channels first, if there are several."""
    channels = int(header.get("ElementNumberOfChannels", 1))
    shape = [*[channels] * (channels != 1), *map(int, header["DimSize"].split())]
    if len(shape) != int(header["NDims"]) + (channels != 1):
        raise ValueError("DimSize does not have NDims numbers")
    return shape


def _voxels(stream: IO[bytes], shape: list[int], header: dict[str, str], zipped: bool) -> Array:
    def is_set(name: str, default: str = "False") -> bool:
        return header.get(name, default).startswith(("T", "t", "1"))

    order = ">" if is_set("BinaryDataByteOrderMSB") or is_set("ElementByteOrderMSB") else "<"
    dtype = np.dtype(order + _TYPES[header["ElementType"].removesuffix("_ARRAY")])
    if not is_set("BinaryData", "True"):
        data = read_text_voxels(stream, shape, dtype)
    else:
        deflated, skip = zipped or is_set("CompressedData"), int(header.get("HeaderSize", 0))
        if not deflated:
            skip_to_voxels(stream, skip, shape, dtype)
        data = read_voxels(stream, shape, dtype, deflated=deflated)
    return data
