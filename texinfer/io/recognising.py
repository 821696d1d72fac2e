"""Which reader a file or folder needs: told by its content, then by its extension."""

import re
import zipfile
import zlib
from pathlib import Path

from texinfer.errors import InputError
from texinfer.io.formats import DICOM, MINC, RAW, READERS, SLICES, TABLE_READERS, TRX, Reader
from texinfer.io.images.folders import pictures_in
from texinfer.io.images.voxels import GZIP, opened
from texinfer.io.read_options import DataKind, ReadOptions

HEAD_BYTES = 4096

_BIO_FORMATS = "export OME-TIFF, as Fiji's Bio-Formats does"
_AS_NIFTI, _AS_CSV = "convert it to NIfTI", "save the table as .xlsx or CSV"
# Formats that we know and do not read: how the file starts or its name ends, what it is, and the way out.
_NOT_READ = (
    (rb"\xd0\xcf\x11\xe0", (".xls",), "an old Excel or Office file", _AS_CSV),
    (rb"PK.{28}mimetypeapplication/vnd.oasis", (".ods",), "an OpenDocument file", _AS_CSV),
    (rb"PAR1", (".parquet",), "a Parquet table", _AS_CSV),
    (
        rb"\$FL[23]@|<stata_dta>|RD[AX][23]\n",
        (".sav", ".dta", ".rds", ".rdata", ".sas7bdat"),
        "a file of SPSS, Stata, SAS or R",
        _AS_CSV,
    ),
    (rb"\x89HDF", (), "a gzipped HDF5 file", "gunzip it first"),
    (rb"ply\r?\nformat ", (".ply",), "a PLY mesh", "save it as OBJ or GIFTI"),
    (rb"solid[^\n]*\n\s*facet ", (".stl",), "an STL mesh", "save it as OBJ or GIFTI"),
    (rb"\s*(<\?xml[^>]*>\s*)?<VTKFile", (".vtp", ".vti", ".vtu"), "a VTK XML file", "save it as legacy .vtk"),
    (rb"ZISRAWFILE", (".czi",), "a Zeiss CZI file", _BIO_FORMATS),
    (rb"\xda\xce\xbe\x0a", (".nd2",), "a Nikon ND2 file", _BIO_FORMATS),
    (rb"\x70\0\0\0.{4}\x2a", (".lif",), "a Leica LIF file", _BIO_FORMATS),
    (rb"OLYMPUSRAWFORMAT", (".oir", ".oif", ".vsi"), "an Olympus file", _BIO_FORMATS),
    (rb".{208}MAP ", (".mrc",), "an MRC volume", _BIO_FORMATS),
    (rb"mrtrix image", (".mif",), "an MRtrix image", _AS_NIFTI),
    (rb"MATRIX7", (), "an ECAT file", _AS_NIFTI),
    (rb"!INTERFILE", (), "an Interfile header", _AS_NIFTI),
    (rb"# === DATA DESCRIPTION FILE", (".par", ".rec"), "a Philips PAR/REC file", _AS_NIFTI),
    (rb"\s*type *= *\w+-attribute", (".head", ".brik"), "an AFNI file", _AS_NIFTI),
    (rb"# (AmiraMesh|Avizo)", (".am",), "an Amira file", _AS_NIFTI),
    (rb"GIF8[79]a|RIFF.{4}WEBP|\0\0\0\x0cjP  ", (), "a GIF, WebP or JPEG 2000 picture", "save it as PNG or TIFF"),
    (rb"RIFF.{4}AVI |.{4}ftyp", (), "a video", "export its frames as TIFF"),
    (rb"%PDF-", (), "a PDF", "give the data that it was made from"),
)


def head_of(path: Path) -> bytes:
    if path.is_dir():
        return b""
    with path.open("rb") as stream:
        return stream.read(HEAD_BYTES)


def plain_name(path: Path) -> str:
    return path.name.lower().removesuffix(".gz")


def reader_for(path: Path, want: DataKind, options: ReadOptions) -> Reader:
    if path.is_dir():
        return _folder_reader(path)
    head, name = head_of(path), plain_name(path)
    if options.raw and name.endswith((".raw", ".zraw", ".img", ".bin", ".dat")):
        return RAW
    if head.startswith(GZIP):
        head = zlib.decompressobj(zlib.MAX_WBITS | 16).decompress(head, HEAD_BYTES)
    by_content = [each for each in READERS if each.recognises(head)]
    if name.endswith((".img", ".raw")):  # bare voxels, which may start with any bytes
        by_content = [each for each in by_content if each is DICOM and head[128:132] == b"DICM"]
    if by_content:
        return MINC if name.endswith(".mnc") else by_content[0]
    if options.raw:
        return RAW
    for signature, suffixes, kind, remedy in _NOT_READ:
        if re.match(signature, head, re.DOTALL) or name.endswith(suffixes):
            raise InputError(f"it is {kind}, which texinfer does not read; {remedy}")
    if head.startswith(b"PK\x03\x04"):
        return _archive_reader(path, want)
    if by_name := [each for each in READERS if name.endswith(each.suffixes)]:
        return by_name[0]
    from texinfer.io.tables.text import is_text

    if name.endswith((".raw", ".zraw")) and (want in ("image", "mask") or not is_text(head)):
        raise InputError("bare voxels have no size or type; give --raw X,Y,Z:TYPE, or their .mhd or .nhdr header")
    if not is_text(head):
        raise InputError("it is corrupt, or in no format that texinfer reads; the manual's page on formats lists them")
    return _table_reader(want, "text")


def _table_reader(want: DataKind, kind: str) -> Reader:
    if want in ("image", "mask", "frames"):
        raise InputError(f"it is {kind}, and an image is needed here; give NIfTI, NRRD, TIFF, DICOM or the like")
    return TABLE_READERS.get(want, TABLE_READERS["points"])


def _archive_reader(path: Path, want: DataKind) -> Reader:
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
    if "header.json" in names:
        return TRX
    if "xl/workbook.xml" in names:
        return _table_reader(want, "a workbook")
    if any(name.endswith(".npy") for name in names):
        raise InputError("it is NumPy's .npz, a zip archive that texinfer does not read; save one array as .npy")
    raise InputError("it is a zip archive, and neither .xlsx nor TRX; unpack it, and give the file or folder inside")


def _folder_reader(folder: Path) -> Reader:
    if any((folder / name).exists() for name in (".zattrs", ".zarray", ".zgroup", "zarr.json")):
        raise InputError("it is a Zarr store, such as OME-Zarr, which texinfer does not read; export OME-TIFF")
    if (folder / "header.json").is_file() and any(folder.glob("positions.*")):
        return TRX
    if pictures := set(pictures_in(folder)):
        others = (path for path in folder.rglob("*") if path not in pictures and path.is_file())
        return DICOM if any(map(_is_dicom, others)) else SLICES
    return DICOM


def _is_dicom(path: Path) -> bool:
    with opened(path) as stream:
        return DICOM.recognises(stream.read(132))
