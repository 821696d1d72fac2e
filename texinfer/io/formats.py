"""The foreign formats, a line each. A format's module is imported only when a file needs it."""

import importlib
import re
import sys
import threading
from dataclasses import dataclass
from typing import Any

from texinfer.core import process

_IMPORTING = threading.RLock()
_COMMENTS = rb"(\xef\xbb\xbf)?\s*(#[^\n]*\n\s*)*"


@dataclass(frozen=True)
class Reader:
    """`function(path, options)` gives the Image, PointPattern, FiberSet or SurfaceSet that becomes `group`.

    Points and fibres come back with their window and unit settled; an image's options are applied afterwards.
    """

    name: str
    group: str
    function: str  # "module:name", below texinfer.io
    suffixes: tuple[str, ...] = ()  # without ".gz"
    signature: bytes | None = None  # a pattern that matches the start of the file, once any gzip is undone
    knows_channels: bool = False  # the function itself applies --channel

    def recognises(self, head: bytes) -> bool:
        return bool(self.signature and re.match(self.signature, head, re.DOTALL))


@dataclass(frozen=True)
class Writer:
    """`function(data, stream)` writes an Image, PointPattern or FiberSet, or the columns of a "table"."""

    takes: str  # "image", "points", "fibers" or "table"
    function: str
    suffixes: tuple[str, ...]
    takes_path: bool = False  # instead of a stream, as it may write a second file


BARE_SUFFIXES = (".mhd", ".raw.gz", ".raw")

DICOM = Reader(
    "DICOM",
    "image",
    "images.dicom.reader:read",
    (".dcm", ".dicom", ".ima"),
    rb".{128}DICM|[\x02\x08]\0[\0-\x18]\0",
    True,
)
MINC = Reader("MINC", "image", "images.neuroimaging:read", (".mnc",), rb"CDF\x01")
TRX = Reader("TRX", "fibers", "fibers.trx:read", (".trx",))
RAW = Reader("raw", "image", "images.raw:read")
SLICES = Reader("folder of pictures", "image", "images.folders:stack")
_VTK = rb"# vtk DataFile"

READERS = (
    Reader("NIfTI", "image", "images.nifti:read", (".nii", ".hdr", ".img"), rb".{344}n[i+]1\0|.{4}n[i+]2\0", True),
    Reader("NRRD", "image", "images.nrrd:read", (".nrrd", ".nhdr"), rb"NRRD000", True),
    Reader("MetaImage", "image", "images.metaimage:read", (".mha", ".mhd"), rb"(\w+ *=[^\n]*\n\s*){0,9}NDims *=", True),
    DICOM,
    Reader("TIFF", "image", "images.tiff.reader:read", (".tif", ".tiff"), rb"II[*+]\0|MM\0[*+]", True),
    Reader("PNG", "image", "images.png:read", (".png",), rb"\x89PNG", True),
    Reader("JPEG", "image", "images.bitmap:read", (".jpg", ".jpeg"), rb"\xff\xd8\xff", True),
    Reader("BMP", "image", "images.bitmap:read", (".bmp",), rb"BM.{12}[\x0c-\x7c]\0\0\0", True),
    Reader(
        "PGM",
        "image",
        "images.bitmap:read",
        (".pgm", ".ppm", ".pbm"),
        rb"P[1-6]\r?\n\s*(#|\d+ \d+\s)|P5 \d+ \d+ (255|65535)\s",
        True,
    ),
    Reader("MGH", "image", "images.neuroimaging:read", (".mgh", ".mgz")),
    MINC,
    Reader("VTK", "image", "images.vtk:read", (), _VTK + rb".{0,300}DATASET STRUCTURED_POINTS", True),
    Reader("VTK", "fibers", "fibers.vtk:read", (".vtk",), _VTK),
    TRX,
    Reader("NumPy", "image", "images.npy:read", (".npy",), rb"\x93NUMPY"),
    Reader("MATLAB", "image", "images.matlab:read", (".mat",), rb"MATLAB \d\.\d MAT-file"),
    Reader("HDF5", "image", "images.hdf5:read", (".h5", ".hdf5"), rb"(.{512})?\x89HDF\r\n"),
    Reader("Slicer markups", "points", "points.slicer:read_fcsv", (".fcsv",), rb".{0,3}# Markups fiducial file"),
    Reader("Slicer markups", "points", "points.slicer:read_json", (".json",), rb'.{0,3}\s*\{.*"markups"'),
    Reader("TrackVis", "fibers", "fibers.trk:read", (".trk",), rb"TRACK.{991}(\xe8\x03\0\0|\0\0\x03\xe8)"),
    Reader("MRtrix", "fibers", "fibers.tck:read", (".tck",), rb"mrtrix tracks"),
    Reader("SWC", "fibers", "fibers.swc:read", (".swc",), _COMMENTS + rb"\d+([ \t]+[-+.\deE]+){5}[ \t]+-1\s"),
    Reader("GIFTI", "surfaces", "fibers.gifti:read", (".gii",), rb".{0,3}\s*(<[?!][^>]*>\s*)*<GIFTI"),
    Reader("OBJ", "surfaces", "fibers.obj:read", (".obj",), _COMMENTS + rb"(mtllib |([og] [^\n]*\n\s*)*v +[-+.\d])"),
)

# Any other text is a table: of what the command wants, else of points.
TABLE_READERS = {
    "points": Reader("table", "points", "points.table:read"),
    "fibers": Reader("table", "fibers", "fibers.table:read"),
}

# Where several share a suffix, the first that fits the part is used.
WRITERS = (
    Writer("image", "images.nifti:write", (".nii",)),
    Writer("image", "images.nifti:write_gzipped", (".nii.gz",)),
    Writer("image", "images.nrrd:write", (".nrrd",)),
    Writer("image", "images.metaimage:write", (".mha",)),
    Writer("image", "images.bare:write", BARE_SUFFIXES, takes_path=True),
    Writer("image", "images.tiff.writer:write", (".tif", ".tiff")),
    Writer("image", "images.png:write", (".png",)),
    Writer("image", "images.npy:write", (".npy",)),
    Writer("image", "images.matlab:write", (".mat",)),
    Writer("points", "studies.scatterers:write_matlab", (".mat",)),
    Writer("fibers", "fibers.tck:write", (".tck",)),
    Writer("fibers", "fibers.trk:write", (".trk",)),
    Writer("table", "tables.export:write", (".csv",)),
)


def load(function: str) -> Any:
    module, _, name = function.partition(":")
    with _IMPORTING:
        # nibabel imports pydicom and Pillow, for a header extension that we never read, at 0.2 s a command.
        # It then goes without for good, so it is spared that only in a process of our own.
        hidden = process.is_command and "pydicom" not in sys.modules and function != DICOM.function
        if hidden:
            sys.modules["pydicom"] = None  # type: ignore[assignment]
        try:
            return getattr(importlib.import_module(f"texinfer.io.{module}"), name)
        finally:
            if hidden:
                del sys.modules["pydicom"]
