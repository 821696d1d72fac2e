"""The record as an HDF5 file, format version 1.

HDF5 checksums headers and, with fletcher32, numbers; but not its heap of strings, where damage reads in silence or
hangs the library. So a CRC of the whole file follows HDF5's last byte, where other readers do not look.
"""

import io
import struct
import zlib
from pathlib import Path
from typing import IO, Any
from urllib.parse import unquote

import h5py
import numpy as np

from texinfer.core.memory import require_memory
from texinfer.errors import InputError
from texinfer.io.record.record import Record
from texinfer.io.record.spilling import SpillingFile
from texinfer.io.record.tree import Tree, scalars

FORMAT = "texinfer"
FORMAT_VERSION = 1
SIGNATURE = b"\x89HDF\r\n\x1a\n"

_SEAL = struct.Struct("<8sI")
_SEAL_TAG = b"TEXINFER"
_CHUNK_BYTES = 1 << 20
_OPEN_FOR_WRITING = 1  # a flag of the superblock
_STILL_OPEN = "a program has it open for writing, or died while it had; close it there first"
_DAMAGED = "write it again or restore a copy"


def write_record(record: Record, stream: IO[bytes]) -> None:
    """HDF5 needs to seek, so a pipe gets a copy from memory. A new file is written in place."""
    if isinstance(stream, io.BufferedRandom) and not stream.tell():
        target = SpillingFile(stream.fileno())
        _write_file(record, target)
        if target.error:
            raise target.error
        checksum = _checksum(stream, stream.seek(0, io.SEEK_END))
    else:
        _write_file(record, buffer := io.BytesIO())
        stream.write(buffer.getbuffer())
        checksum = zlib.crc32(buffer.getbuffer())
    stream.write(_SEAL.pack(_SEAL_TAG, checksum))


def _write_file(record: Record, target: io.IOBase) -> None:
    with h5py.File(target, "w", libver=("v110", "v110"), track_order=True) as file:
        _write_group(file, {"format": FORMAT, "format_version": FORMAT_VERSION} | record.groups)


def _checksum(stream: IO[bytes], size: int) -> int:
    stream.seek(0)
    checksum = 0
    for left in range(size, 0, -_CHUNK_BYTES):
        checksum = zlib.crc32(stream.read(min(left, _CHUNK_BYTES)), checksum)
    return checksum


def read_record(path: Path) -> Record | None:
    """The record in an HDF5 file, or None if the file is another tool's."""
    _check_whole(path)
    try:
        # Through a stream, HDF5 takes no lock, and does not compare our flags with those of another open handle.
        with path.open("rb") as stream, h5py.File(stream, "r") as file:
            if _scalar(file.attrs.get("format", "")) != FORMAT:
                return None
            version = _scalar(file.attrs.get("format_version", "none"))
            if version != FORMAT_VERSION:
                raise InputError(
                    f"the record has format version {version}, and this texinfer reads version {FORMAT_VERSION}; "
                    "upgrade texinfer"
                )
            return Record({name: item for name, item in _read_group(file).items() if isinstance(item, dict)})
    except InputError:
        raise
    except (OSError, RuntimeError, KeyError, ValueError, TypeError) as error:
        if "already open for write" in str(error):
            raise InputError(_STILL_OPEN) from error
        raise InputError(f"the HDF5 file is truncated or corrupt; {_DAMAGED}") from error


def _check_whole(path: Path) -> None:
    """Compare the file's length with the one in its superblock, and its bytes with the seal if it has one."""
    size = path.stat().st_size
    with path.open("rb") as stream:
        head = stream.read(48)
        stream.seek(max(size - _SEAL.size, 0))
        tag, expected = _SEAL.unpack(stream.read().rjust(_SEAL.size))
        sealed = tag == _SEAL_TAG  # a tool that edits the file drops the seal
        if len(head) == 48 and head[8] in (2, 3) and head[9] == 8:
            excess = size - sealed * _SEAL.size - int.from_bytes(head[28:36], "little")
            if excess and head[11] & _OPEN_FOR_WRITING:
                raise InputError(_STILL_OPEN)
            if excess < 0:
                raise InputError(f"the HDF5 file is truncated or corrupt: it ends early; {_DAMAGED}")
            if excess > 0:
                raise InputError("the HDF5 file has extra bytes at its end, as if concatenated; give one at a time")
        if sealed:
            checksum = _checksum(stream, size - _SEAL.size)
            if checksum != expected and head[11] & _OPEN_FOR_WRITING:
                raise InputError(_STILL_OPEN)
            if checksum != expected:
                raise InputError(f"the record is corrupt: its checksum does not match; {_DAMAGED}")


def _write_group(group: h5py.Group, tree: Tree) -> None:
    for name, value in scalars(tree).items():
        group.attrs[_escaped(name)] = value
    for name, item in tree.items():
        if isinstance(item, dict):
            _write_group(group.create_group(_escaped(name), track_order=True), item)
        elif isinstance(item, np.ndarray):
            _write_array(group, _escaped(name), item)


def _write_array(group: h5py.Group, name: str, array: np.ndarray) -> None:
    if array.dtype.kind == "U":  # fletcher32 needs a fixed width
        encoded = np.char.encode(array, "utf-8") if array.size else array.astype("S1")
        array = encoded.astype(h5py.string_dtype("utf-8", encoded.itemsize))
    rows = int(np.clip(_CHUNK_BYTES * len(array) // max(array.nbytes, 1), 1, max(len(array), 1)))
    chunks = (rows, *array.shape[1:]) if array.size else True
    labels = {"compression": "gzip", "compression_opts": 1} if array.itemsize == 1 else {}  # they shrink thirtyfold
    group.create_dataset(name, data=array, chunks=chunks, fletcher32=True, track_times=False, **labels)


def _read_group(group: h5py.Group) -> Tree:
    tree: Tree = {unquote(name): _scalar(value) for name, value in group.attrs.items()}
    for name in group:
        if not isinstance(group.get(name, getlink=True), h5py.HardLink):
            raise InputError(f"the record links to other data at {name}, which texinfer never writes; {_DAMAGED}")
        item = group[name]
        tree[unquote(name)] = _read_group(item) if isinstance(item, h5py.Group) else _read_array(item)
    return tree


def _read_array(dataset: h5py.Dataset) -> Any:
    if dataset.external or dataset.is_virtual:
        raise InputError(f"{dataset.name} is stored in another file, which texinfer never does; {_DAMAGED}")
    require_memory(
        float(np.prod(dataset.shape, dtype=float)) * dataset.dtype.itemsize, dataset.name, "use a larger node"
    )
    array = np.array(dataset.asstr("utf-8")[()], dtype=str) if h5py.check_string_dtype(dataset.dtype) else dataset[()]
    return array if np.ndim(array) else array.item()


def _scalar(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    return value.decode() if isinstance(value, bytes) else value


def _escaped(name: str) -> str:
    """Users name their marks, and HDF5 gives "/" and "." a meaning."""
    return "%2E" if name == "." else name.replace("%", "%25").replace("/", "%2F")
