"""Voxels with no header, x fastest, as MC-GPU reads them; and the .mhd that the VICTRE pipeline keeps beside them."""

from pathlib import Path
from typing import IO

import numpy as np

from texinfer.data import MM, Image
from texinfer.errors import InputError, errors_name_file, note
from texinfer.io.atomic import is_stream, replacing
from texinfer.io.images.voxels import gzipped, planes

SUFFIXES = (".mhd", ".raw.gz", ".raw")


def voxels_beside(header: Path) -> Path:
    return header.with_suffix(".raw.gz")


def write(image: Image, path: Path) -> None:
    """NAME.raw, NAME.raw.gz, or NAME.mhd and NAME.raw.gz."""
    with errors_name_file(path):
        if path.suffix.lower() == ".mhd":
            _write_pair(image, path)
        else:
            header = (
                path.with_suffix("").with_suffix(".mhd") if path.suffix.lower() == ".gz" else path.with_suffix(".mhd")
            )
            if header.exists():
                raise InputError("a .mhd of that name describes it, and would no longer fit; write the .mhd instead")
            with replacing(path) as stream:
                _write_voxels(image, stream, compress=path.suffix.lower() == ".gz")
    _state_layout(image)


def _write_pair(image: Image, path: Path) -> None:
    """As VICTRE's, the header names NAME.raw. ITK then finds NAME.raw.gz, and the pair still fits after gunzip."""
    from texinfer.io.images.metaimage import header_fields

    plain = path.with_suffix(".raw")
    if is_stream(path):
        raise InputError("a .mhd is two files, and cannot go down a pipe; write .mha")
    if plain.exists():
        raise InputError("readers would take the .raw of that name for its voxels; remove that, or choose another name")
    if not plain.name.isprintable() or "%" in plain.name or plain.name.upper().startswith(("LIST", " ")):
        raise InputError("a .mhd cannot name a file that holds % or starts with LIST; choose another name")
    fields = header_fields(image, {"CompressedData": "False"}) | {"ElementDataFile": plain.name}
    with replacing(path) as header, replacing(voxels_beside(path)) as voxels:
        _write_voxels(image, voxels, compress=True)
        header.write("".join(f"{name} = {value}\n" for name, value in fields.items()).encode())


def _write_voxels(image: Image, stream: IO[bytes], compress: bool) -> None:
    with gzipped(stream, compress) as out:
        for plane in planes(image.data):
            out.write(plane.data)


def _state_layout(image: Image) -> None:
    counts = " ".join(map(str, image.data.shape))
    if image.data.ndim != 3 or image.data.dtype != np.uint8:
        note(f"the voxels are {counts} of little-endian {image.data.dtype.name}, x fastest")
    elif image.unit != MM:
        note(f"for MC-GPU's input file: {counts} voxels, whose size is not known")
    else:
        sides = " ".join(f"{side / 10:.6g}" for side in np.linalg.norm(image.affine[:3, :3], axis=0))
        note(f"for MC-GPU's input file: {counts} voxels of {sides} cm")
