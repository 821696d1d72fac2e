"""TRX: a zip archive or a folder of plain arrays, each named for its type. Positions are RAS mm."""

import json
import zipfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from texinfer.data import Array, FiberSet, owners_of
from texinfer.errors import InputError, note, warn
from texinfer.io.archives import require_archive_memory
from texinfer.io.images.voxels import COPY_AGAIN
from texinfer.io.prepare.shapes import new_fibers
from texinfer.io.read_options import ReadOptions

_COPIES = 6  # half floats become doubles


def read(path: Path, options: ReadOptions) -> FiberSet:
    if path.is_dir():
        names = [each.relative_to(path).as_posix() for each in path.rglob("*") if each.is_file()]
        return _fibers(names, lambda name: (path / name).read_bytes(), options)
    with zipfile.ZipFile(path) as archive:
        require_archive_memory(archive, _COPIES)
        return _fibers(archive.namelist(), archive.read, options)


def _fibers(names: list[str], content: Callable[[str], bytes], options: ReadOptions) -> FiberSet:
    def array(stem: str) -> Array:
        found = [name for name in names if name.rpartition(".")[0] in (stem, f"{stem}.1", f"{stem}.3")]
        if len(found) != 1:
            raise InputError(f"the TRX file lacks its {stem}; {COPY_AGAIN}")
        return np.frombuffer(content(found[0]), np.dtype(found[0].rpartition(".")[2]).newbyteorder("<"))

    header = json.loads(content("header.json"))
    if not header["NB_STREAMLINES"]:
        raise InputError("it holds no streamlines; check what wrote it")
    vertices, offsets = array("positions").reshape(-1, 3), array("offsets").astype(np.int64)
    stated = header["NB_STREAMLINES"]
    if len(offsets) == stated + 1 and offsets[-1] < len(vertices):  # an early file, whose count was cut to fit
        warn(f"the header counts {stated:,} streamlines, but the vertices hold one more; all are read")
        stated += 1
    if len(offsets) == stated:  # early writers left out the end of the last streamline
        offsets = np.append(offsets, len(vertices))
    counts = np.diff(offsets)
    promised = (stated, header["NB_VERTICES"], header["NB_VERTICES"], 0)
    if (len(counts), len(vertices), offsets[-1], offsets[0]) != promised or counts.min() < 0:
        raise InputError(f"its streamlines and vertices are not those that its header promises; {COPY_AGAIN}")
    groups = sorted(name[7:].rpartition(".")[0] for name in names if name.startswith("groups/") and name[7:])
    listing = ", ".join(groups[:12]) + " ..." * (len(groups) > 12) or "none"
    if options.variable:
        if options.variable not in groups:
            raise InputError(f"it has no group {options.variable}; its groups are {listing}")
        kept = np.zeros(len(counts), bool)
        kept[array(f"groups/{options.variable}")] = True
        vertices, counts = vertices[kept[owners_of(offsets)]], counts[kept]
    elif len(groups) > 1:
        note(f"the groups {listing} are read together; convert --variable takes one")
    return new_fibers(vertices.astype(float), counts, 1.0, options, in_patient=True)
