"""TrackVis streamlines. nibabel interprets the header; its reader would pass over a cut file and empty streamlines."""

import io
import struct
import warnings
from pathlib import Path
from typing import IO

import numpy as np
from nibabel.affines import apply_affine, from_matvec
from nibabel.streamlines import Field, Tractogram, TrkFile
from nibabel.streamlines.trk import get_affine_trackvis_to_rasmm

from texinfer.data import Array, FiberSet, offsets_of
from texinfer.errors import InputError, warn
from texinfer.io.images.voxels import COPY_AGAIN, read_whole
from texinfer.io.prepare.shapes import as_streamline_vertices, new_fibers
from texinfer.io.read_options import ReadOptions

_COUNT_AT = 988  # bytes into the header
_MOST_VOXELS = 1000  # along a side of the grid that we write


def read(path: Path, options: ReadOptions) -> FiberSet:
    content = read_whole(path)
    head, body = content[: TrkFile.HEADER_SIZE], memoryview(content)[TrkFile.HEADER_SIZE :]
    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("always")
        header = TrkFile.load(io.BytesIO(head), lazy_load=True).header
    for doubt in doubts:
        warn(str(doubt.message))
    order, width = header[Field.ENDIANNESS], 3 + int(header[Field.NB_SCALARS_PER_POINT])
    starts, counts = _streamlines(body, order, width, int(header[Field.NB_PROPERTIES_PER_STREAMLINE]))
    if (promised := struct.unpack_from(f"{order}i", head, _COUNT_AT)[0]) not in (0, len(counts)):
        raise InputError(f"the header promises {promised:,} streamlines, and it holds {len(counts):,}; {COPY_AGAIN}")
    words, offsets = np.frombuffer(body, f"{order}f4"), offsets_of(counts)
    places = np.repeat(starts - width * offsets[:-1], counts) + width * np.arange(offsets[-1])
    stored = np.column_stack([words[places + axis] for axis in range(3)])
    return new_fibers(apply_affine(get_affine_trackvis_to_rasmm(header), stored), counts, 1.0, options, in_patient=True)


def _streamlines(body: memoryview, order: str, width: int, properties: int) -> tuple[Array, Array]:
    """The word at which each streamline's points start, and how many it has."""
    integers = np.frombuffer(body, f"{order}i4", len(body) // 4).astype(np.int32, copy=False).data
    starts, counts, word = [], [], 0
    while word < len(integers) and min(count := integers[word], width - 3, properties) >= 0:
        starts.append(word + 1)
        counts.append(count)
        word += 1 + count * width + properties
    if 4 * word != len(body):
        raise InputError(f"the file is truncated or corrupt at streamline {max(len(counts), 1):,}; {COPY_AGAIN}")
    return np.array(starts, np.int64), np.array(counts, np.int64)


def write(fibers: FiberSet, stream: IO[bytes]) -> None:
    """On a grid that encloses the fibres, which other tools check."""
    vertices = as_streamline_vertices(fibers).astype(float)
    low, high = vertices.min(axis=0, initial=0), vertices.max(axis=0, initial=0)
    voxel = 2.0 ** np.ceil(np.log2((high - low).max() / _MOST_VOXELS or 1))
    voxel = 1.0 if 1 / 64 <= voxel <= 1 else voxel
    first = np.floor(low / voxel)
    header = {
        Field.VOXEL_TO_RASMM: from_matvec(voxel * np.eye(3), voxel * first),
        Field.VOXEL_SIZES: [voxel] * 3,
        Field.DIMENSIONS: np.ceil(high / voxel) - first + 1,
        Field.VOXEL_ORDER: b"RAS",
    }
    content = io.BytesIO()  # nibabel seeks, which a pipe cannot
    TrkFile(Tractogram(np.split(vertices, fibers.offsets[1:-1]), affine_to_rasmm=np.eye(4)), header).save(content)
    stream.write(content.getbuffer())
