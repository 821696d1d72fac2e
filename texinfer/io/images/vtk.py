"""A VTK volume of STRUCTURED_POINTS. It names no frame, and is LPS as in ITK."""

import math
from pathlib import Path

import numpy as np

from texinfer.data import Image
from texinfer.errors import InputError
from texinfer.io.images.colour import channel_of
from texinfer.io.images.grid import LPS_TO_RAS, placed
from texinfer.io.images.legacy_vtk import VtkFile
from texinfer.io.read_options import ReadOptions


def read(path: Path, options: ReadOptions) -> Image:
    file, fields = VtkFile(path), {}
    while (words := file.words()) and words[0] not in ("lookup_table", "color_scalars", "vectors", "field"):
        fields[words[0]] = words[1:]
    if words[:1] == ["color_scalars"] and file.is_binary:
        kind, channels = "unsigned_char", int(words[2])
    elif words[:1] == ["lookup_table"]:
        kind, channels = fields["scalars"][1], int([*fields["scalars"], "1"][2])
    else:
        raise InputError("the VTK volume holds no plain SCALARS, or is truncated; save it as NIfTI or NRRD")
    in_cells = "cell_data" in fields  # the dimensions and the origin are then those of the voxels' corners
    shape = [max(int(size) - in_cells, 1) for size in fields["dimensions"]]
    data = file.numbers(channels * math.prod(shape), kind).reshape([channels, *shape], order="F")
    spacing = np.array(fields.get("spacing") or fields["aspect_ratio"], float)
    origin = np.array(fields.get("origin", [0, 0, 0]), float) + in_cells * spacing / 2
    to_ras = LPS_TO_RAS.diagonal()[:3]
    return placed(channel_of(data, 0, options.channel), np.diag(spacing * to_ras), origin * to_ras)
