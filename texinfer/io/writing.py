"""A record, or a part of it, in the format of a file's extension."""

from pathlib import Path

from texinfer.data import Image
from texinfer.errors import InputError, blaming
from texinfer.io.atomic import check_writable, replacing
from texinfer.io.record import Record
from texinfer.io.record_file import write_record
from texinfer.io.tree import from_tree, walk

_RECORD_SUFFIXES = (".h5", ".hdf5")
_SUFFIXES = (*_RECORD_SUFFIXES, ".nii", ".nii.gz")


def write(record: Record, path: str | Path, part: str | None = None) -> None:
    """Write the whole record to HDF5; to any other format, the group `part` (by default the latest)."""
    path = Path(path)
    suffix = check_output(path)
    with replacing(path) as stream:
        if suffix in _RECORD_SUFFIXES:
            write_record(record, stream)
        else:
            from texinfer.io.nifti import write_nifti

            write_nifti(_image_in(record, part or record.latest), stream, compress=suffix.endswith(".gz"))


def check_output(path: Path) -> str:
    """The format's suffix, if we can write it there."""
    check_writable(path)
    if path.exists() and not path.is_file() and not path.suffix:
        return _RECORD_SUFFIXES[0]
    for suffix in _SUFFIXES:
        if path.name.lower().endswith(suffix):
            return suffix
    with blaming(path):
        raise InputError(f"the extension names no format that texinfer writes; use {', '.join(_SUFFIXES)}")


def _image_in(record: Record, part: str) -> Image:
    """The group itself if it is an image, else the first image inside it."""
    for _, tree in walk({part: record.tree(part)}):
        if "data" in tree and "affine" in tree:
            return from_tree(Image, tree)
    raise InputError(f"/{part} holds no image; write it to .h5 or .csv")
