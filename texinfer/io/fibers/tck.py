"""MRtrix streamlines: rows of x, y, z, with a row of NaN after each streamline and one of infinities at the end.

nibabel reads neither 64-bit files nor empty streamlines, and takes a NaN vertex for a streamline's end.
"""

import re
from pathlib import Path
from typing import IO

import numpy as np

from texinfer.data import FiberSet
from texinfer.errors import InputError
from texinfer.io.images.voxels import COPY_AGAIN, read_whole
from texinfer.io.prepare.shapes import as_streamline_vertices, new_fibers
from texinfer.io.read_options import ReadOptions

_TYPES = {"float32le": "<f4", "float32be": ">f4", "float64le": "<f8", "float64be": ">f8"}
_HEADER = "mrtrix tracks\ncount: {count:010}\ndatatype: Float32LE\nfile: . {offset:04}\nEND\n"


def read(path: Path, options: ReadOptions) -> FiberSet:
    content = read_whole(path)
    end = re.search(rb"\nEND\r?\n", content)
    fields = dict(re.findall(r"(?m)^(\w+): *(.*?)\s*$", content[: end.start() if end else 0].decode("latin-1").lower()))
    place = re.fullmatch(r"\. +(\d+)", fields.get("file", ""))
    if not (end and place and int(place[1]) >= end.end() and fields.get("datatype") in _TYPES):
        raise InputError(f"the header lacks its END, or a valid datatype or file line; {COPY_AGAIN}")
    rows = np.frombuffer(content, _TYPES[fields["datatype"]], offset=int(place[1])).reshape(-1, 3)
    if not len(rows) or not np.isinf(rows[-1]).all():
        raise InputError(f"the file is truncated: its end mark is missing; {COPY_AGAIN}")
    rows = rows[:-1]
    breaks = np.isnan(rows[:, 0]) & np.isnan(rows[:, 1]) & np.isnan(rows[:, 2])
    ends = np.flatnonzero(breaks)
    if len(rows) and not breaks[-1]:
        ends = np.append(ends, len(rows))
    if (promised := int(fields.get("count", 0))) not in (0, len(ends)):
        raise InputError(
            f"the header promises {promised:,} streamlines, and it holds {len(ends):,}, "
            f"as if a vertex were NaN or the file corrupt; {COPY_AGAIN}"
        )
    return new_fibers(rows[~breaks], np.diff(ends, prepend=-1) - 1, 1.0, options, in_patient=True)


def write(fibers: FiberSet, stream: IO[bytes]) -> None:
    offset = len(_HEADER.format(count=len(fibers), offset=0))
    stream.write(_HEADER.format(count=len(fibers), offset=offset).encode())
    stream.write(np.insert(as_streamline_vertices(fibers), fibers.offsets[1:], np.nan, axis=0).tobytes())
    stream.write(np.full(3, np.inf, "<f4").tobytes())
