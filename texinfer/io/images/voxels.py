"""Voxels as a run of bytes, plain or deflated, with the first axis running fastest."""

import gzip
import math
import os
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import IO, Any

import numpy as np

from texinfer.core.memory import require_memory
from texinfer.data import Array
from texinfer.errors import InputError, warn

GZIP = b"\x1f\x8b"
COPY_AGAIN = "copy or export it again"

_PIECE_BYTES = 1 << 22
_SLAB_BYTES = 1 << 26
_LINE_ENDS = (b"", b"\n", b"\r\n")


def require_voxel_memory(shape: Sequence[int], dtype: Any) -> None:
    """Refuse a header's promise before anything is allocated. Reordering the axes takes a second copy."""
    shown = " x ".join(map(str, shape))
    if not len(shape) or min(shape) < 1:
        raise InputError(f"the header gives the size {shown or 'nothing'}, which holds no voxels; {COPY_AGAIN}")
    size = 2 * math.prod(map(float, shape)) * np.dtype(dtype).itemsize
    require_memory(size, f"the header's image of {shown} voxels", "check the header, or use a larger machine")


def opened(path: Path) -> IO[bytes]:
    """The file's bytes, inflated if it is gzipped."""
    with path.open("rb") as stream:
        zipped = stream.read(2) == GZIP
    return gzip.open(path) if zipped else path.open("rb")  # type: ignore[return-value]


def read_whole(path: Path) -> bytes:
    """The file's bytes, inflated if it is gzipped, but never beyond the memory granted."""
    pieces, size = [], 0
    with opened(path) as stream:
        while piece := stream.read(_SLAB_BYTES):
            require_memory(3.0 * (size := size + len(piece)), "the unpacked file", "use a larger machine")
            pieces.append(piece)
    return b"".join(pieces)


def read_voxels(
    stream: IO[bytes], shape: Sequence[int], dtype: Any, *, deflated: bool = False, slack: int = 0
) -> Array:
    """The rest of the stream: this array, and at most `slack` more bytes. Reading to the end is what checks a CRC."""
    require_voxel_memory(shape, dtype)
    buffer = np.empty(math.prod(shape) * np.dtype(dtype).itemsize, np.uint8)
    filled, spare = 0, b""
    for piece in _inflated(stream) if deflated else iter(lambda: stream.read(_PIECE_BYTES), b""):
        used = min(len(piece), len(buffer) - filled)
        buffer[filled : filled + used] = np.frombuffer(piece, np.uint8, used)
        filled += used
        spare += piece[used:]
        if spare not in _LINE_ENDS and len(spare) > slack:
            raise InputError(f"it holds more bytes than its header says, as if corrupt or concatenated; {COPY_AGAIN}")
    if spare not in _LINE_ENDS:
        warn(f"{len(spare)} bytes follow the voxels that the header describes, and are ignored")
    if filled < len(buffer):
        raise InputError(f"the file is truncated: {filled:,} of {len(buffer):,} bytes of voxels; {COPY_AGAIN}")
    return buffer.view(dtype).reshape(shape, order="F")


def read_text_voxels(stream: IO[bytes], shape: Sequence[int], dtype: Any) -> Array:
    require_voxel_memory(shape, dtype)
    return np.array(stream.read().replace(b",", b" ").split()).astype(dtype).reshape(shape, order="F")


def skip_to_voxels(stream: IO[bytes], skip: int, shape: Sequence[int], dtype: Any) -> None:
    """Pass over `skip` bytes; -1 means that the voxels end the file."""
    if skip == -1:
        start = stream.tell()
        stream.seek(max(start, stream.seek(0, os.SEEK_END) - math.prod(shape) * np.dtype(dtype).itemsize))
    else:
        stream.seek(skip, os.SEEK_CUR)


def _inflated(stream: IO[bytes]) -> Iterator[bytes]:
    """A zlib or gzip stream in pieces of bounded size."""
    inflater = zlib.decompressobj(zlib.MAX_WBITS | 32)
    while not inflater.eof:
        packed = inflater.unconsumed_tail or stream.read(_PIECE_BYTES)
        piece = inflater.decompress(packed, _PIECE_BYTES)
        if not packed and not piece and not inflater.eof:
            raise InputError(f"the file is truncated: its compressed voxels end early; {COPY_AGAIN}")
        yield piece
    if (inflater.unused_data + stream.read(3)).strip():
        raise InputError(f"bytes follow its compressed voxels, as if it were concatenated; {COPY_AGAIN}")


def data_file(header: Path, name: str) -> Path:
    """The file of voxels that a header names. It may have been gzipped, or its name's case changed, since."""
    named = header.parent / name.replace("\\", "/")
    if named.is_file():
        return named
    beside = {path.name.lower(): path for path in sorted(header.parent.iterdir())}
    for path in (beside.get(named.name.lower()), beside.get(f"{named.name.lower()}.gz")):
        if path and path.is_file():
            return path
    raise InputError(f"its voxels are in {name!r}, which is missing; keep it beside the header, and use no pipe")


def listed_files(header: Path, pattern: str, rest: IO[bytes], count: int) -> list[Path]:
    """The files of "LIST", named in the `rest` of the header, or of "slice%03d.raw FIRST LAST STEP"."""
    name, *numbers = pattern.split()
    if name == "LIST":
        names = [line.strip() for line in rest.read().decode("utf-8", "surrogateescape").splitlines() if line.strip()]
        return [data_file(header, each) for each in names]
    first, last, step = [*map(int, numbers[:3]), *(1, count, 1)[len(numbers) :]]
    return [data_file(header, name % index) for index in range(first, last + (1 if step > 0 else -1), step)]


def joined(paths: Sequence[Path], shape: Sequence[int], read: Callable[[IO[bytes], list[int]], Array]) -> Array:
    """An array whose voxels are shared out evenly among files."""
    require_voxel_memory(shape, np.uint8)
    if not paths or math.prod(shape) % len(paths):
        raise InputError(f"its header lists {len(paths)} files, which cannot hold equal parts of it; {COPY_AGAIN}")
    parts = []
    for path in paths:
        with path.open("rb") as stream:
            parts.append(read(stream, [math.prod(shape) // len(paths)]))
    return np.concatenate(parts).reshape(shape, order="F")


def gzipped(stream: IO[bytes], compress: bool = True) -> AbstractContextManager[Any]:
    """Light compression, with no name or date in the header."""
    return gzip.GzipFile("", "wb", 1, stream, mtime=0) if compress else nullcontext(stream)


def planes(data: Array) -> Iterator[Array]:
    """The planes of `data.T`, contiguous and little-endian, without a copy of the whole."""
    little = data.dtype.newbyteorder("<")
    if data.ndim == 2:
        yield np.ascontiguousarray(data.T, little)
    elif data.ndim > 3:
        for index in range(data.shape[-1]):
            yield from planes(data[..., index])
    else:
        step = max(1, _SLAB_BYTES // data[:, :, 0].nbytes)
        for start in range(0, data.shape[2], step):
            yield from c_ordered(data[:, :, start : start + step].T, little)


def c_ordered(data: Array, dtype: Any) -> Array:
    """As np.ascontiguousarray, but a transposed volume is copied sheet by sheet, which stays in the cache."""
    if data.ndim != 3 or abs(data.strides[0]) >= abs(data.strides[2]):
        return np.ascontiguousarray(data, dtype)
    copy = np.empty(data.shape, dtype)
    for row in range(data.shape[1]):
        copy[:, row] = np.array(data[:, row], order="K")
    return copy
