"""Write voxels with no header, x fastest, as MC-GPU reads them; and the .mhd that VICTRE keeps beside them."""

from pathlib import Path
from typing import IO

import numpy as np

from texinfer.data import MM, Array, Image
from texinfer.errors import InputError, errors_name_file, note
from texinfer.io.atomic import is_stream, replacing
from texinfer.io.images.metaimage import as_stored, header_text
from texinfer.io.images.voxels import gzipped, planes


def write(image: Image, path: Path) -> None:
    """NAME.raw, NAME.raw.gz, or NAME.mhd and NAME.raw.gz."""
    data, fields = as_stored(image, {"CompressedData": "False"})
    zipped = path.suffix.lower() == ".gz"
    with errors_name_file(path):
        if path.suffix.lower() == ".mhd":
            _write_pair(data, fields, path)
        elif (path.with_suffix("") if zipped else path).with_suffix(".mhd").exists():
            raise InputError("a .mhd of that name describes it, and would no longer fit; write the .mhd instead")
        else:
            with replacing(path) as stream:
                _write_voxels(data, stream, zipped)
    _state_layout(data, image)


def _write_pair(data: Array, fields: dict[str, str], path: Path) -> None:
    """As VICTRE's, the header names NAME.raw. ITK then finds NAME.raw.gz, and the pair still fits after gunzip."""
    plain = path.with_suffix(".raw")
    if is_stream(path):
        raise InputError("a .mhd is two files, and cannot go down a pipe; write .mha")
    if plain.exists():
        raise InputError("readers would take the .raw of that name for its voxels; remove that, or choose another name")
    if not plain.name.isprintable() or "%" in plain.name or plain.name.upper().startswith(("LIST", " ")):
        raise InputError("a .mhd cannot name a file that holds % or starts with LIST; choose another name")
    with replacing(path) as header, replacing(path.with_suffix(".raw.gz")) as voxels:
        _write_voxels(data, voxels, compress=True)
        header.write(header_text(fields, plain.name).encode())


def _write_voxels(data: Array, stream: IO[bytes], compress: bool) -> None:
    with gzipped(stream, compress) as out:
        for plane in planes(data):
            out.write(plane.data)


def _state_layout(data: Array, image: Image) -> None:
    counts = " ".join(map(str, data.shape))
    if data.ndim != 3 or data.dtype != np.uint8:
        note(f"the voxels are {counts} of little-endian {data.dtype.name}, x fastest")
    elif image.unit != MM:
        note(f"for MC-GPU's input file: {counts} voxels, whose size is not known")
    else:
        sides = " ".join(f"{side / 10:.6g}" for side in np.linalg.norm(image.affine[:3, :3], axis=0))
        note(f"for MC-GPU's input file: {counts} voxels of {sides} cm")
