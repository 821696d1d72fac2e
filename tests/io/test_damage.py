"""A damaged file gives a short error or a valid read; with a checksum, never other voxels."""

import gzip
import json
import os
import struct
import zipfile
from pathlib import Path

import h5py
import nibabel
import numpy as np
import PIL.Image
import pytest
import scipy.io
import scipy.sparse
import SimpleITK
import tifffile

from tests.io import clinic, files
from tests.io.files import AFFINE, VOLUME, image
from texinfer import io
from texinfer.data import Image
from texinfer.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

CASES = int(os.environ.get("TEXINFER_DAMAGE_CASES", "90"))
ROWS = "".join(f"{x},{y},{z}\n" for x, y, z in VOLUME[:, :3, :].transpose(0, 2, 1).reshape(-1, 3))


def ours(path):
    io.write(io.Record().adding("image", Image(VOLUME[0] if path.suffix == ".png" else VOLUME, AFFINE)), path)


def foreign_hdf5(path):
    with h5py.File(path, "w", libver="latest") as file:
        file.create_dataset("scan/voi", data=VOLUME, fletcher32=True)


# Name: how to write it, and whether a checksum covers its values.
FORMATS = {
    "a.nii": (files.nifti, False),
    "a.nii.gz": (files.nifti, True),
    "a.nrrd": (ours, True),
    "a.mha": (ours, True),
    "raw.mha": (files.metaimage, False),
    "a.png": (ours, True),
    "a.tif": (ours, False),
    "a.ome.tif": (
        lambda path: tifffile.imwrite(path, VOLUME, compression="zlib", metadata={"UUID": "1", "axes": "ZYX"}),
        False,
    ),
    "a.npy": (ours, False),
    "a.mat": (ours, False),
    "zipped.mat": (lambda path: scipy.io.savemat(path, {"voi": VOLUME}, do_compression=True), True),
    "v73.mat": (lambda path: files.matlab_73(path, voi=VOLUME), False),
    "a.h5": (foreign_hdf5, True),
    "a.dcm": (lambda path: files.dicom(path, VOLUME[0], PixelSpacing=[1, 2], RescaleSlope=2), False),
    "a.csv": (lambda path: path.write_text("x,y,z\n" + ROWS), False),
    "utf16.csv": (lambda path: path.write_text('"x","y","z"\n' + ROWS, "utf-16"), False),
    "a.fcsv": (lambda path: path.write_text("# CoordinateSystem = LPS\n# columns = x,y,z\n" + ROWS), False),
    "a.mrk.json": (
        lambda path: path.write_text(
            json.dumps({"markups": [{"controlPoints": [{"position": x} for x in VOLUME[0, :, :3].tolist()]}]})
        ),
        False,
    ),
}


def damaged(content):
    rng = np.random.default_rng(1)
    yield content * 2
    for case in range(CASES):
        changed = np.frombuffer(content, np.uint8).copy()
        reach = len(content) if case % 2 else min(len(content), 400)  # half of the blows fall on the header
        places = rng.integers(0, reach, rng.integers(1, 4))
        changed[places] ^= rng.integers(1, 256, len(places), np.uint8)
        yield content[: places[0]] if case % 3 == 0 else changed.tobytes()


@pytest.mark.parametrize("name", FORMATS)
def test_damage(tmp_path, name):
    path, (save, checksummed) = tmp_path / name, FORMATS[name]
    save(path)
    clean, refused = io.read(path), 0
    for content in damaged(path.read_bytes()):
        path.write_bytes(content)
        try:
            record = io.read(path)
        except InputError as error:
            assert error.file == str(path) and len(error.args[0]) < 400 and error.args[0].isprintable()
            refused += 1
            continue
        if "image" in clean and (checksummed or len(content) < len(clean.image.data.tobytes())):
            np.testing.assert_array_equal(record.image.data, clean.image.data)
        io.write(record, tmp_path / "out.h5")
    assert refused > CASES / 5


@pytest.mark.parametrize("name", [name for name in FORMATS if not name.endswith("csv")])
def test_a_cut_file_never_gives_part_of_the_data(tmp_path, name):
    path = tmp_path / name
    FORMATS[name][0](path)
    content = path.read_bytes()
    for length in np.linspace(1, len(content) - 1, 25).astype(int):
        path.write_bytes(content[:length])
        try:
            found = image(path).data
        except InputError:
            continue
        np.testing.assert_array_equal(found, VOLUME)


def picture(path):
    PIL.Image.fromarray(clinic.SCAN[0].astype(np.uint8)).save(path)


def minc(name):
    return lambda path: path.write_bytes((Path(nibabel.__file__).parent / "tests" / "data" / name).read_bytes())


MASKS = {"GTV": clinic.SCAN > 150, "node": clinic.SCAN < 120}
# Name: how to write it, and the options that it needs.
MORE_FORMATS = {
    "a.xlsx": (clinic.workbook, {}),
    "a.trx": (clinic.trx, {}),
    "lines.vtk": (clinic.vtk_lines, {}),
    "text.vtk": (lambda path: clinic.vtk_lines(path, False, "5.1"), {}),
    "volume.vtk": (lambda path: SimpleITK.WriteImage(SimpleITK.GetImageFromArray(VOLUME), path), {}),
    "a.bmp": (picture, {}),
    "a.pgm": (picture, {}),
    "a.jpg": (picture, {}),
    "a.raw": (lambda path: path.write_bytes(VOLUME.tobytes()), {"raw": "7,6,5:int16"}),
    "a.mgz": (lambda path: nibabel.MGHImage(VOLUME, AFFINE).to_filename(path), {}),
    "1.mnc": (minc("tiny.mnc"), {}),
    "2.mnc": (minc("minc2_1_scale.mnc"), {}),
    "v4.mat": (lambda path: scipy.io.savemat(path, {"voi": VOLUME[0]}, format="4"), {}),
    "sparse.mat": (lambda path: scipy.io.savemat(path, {"voi": scipy.sparse.csc_matrix(VOLUME[0] * 1.0)}), {}),
    "lzw.tif": (lambda path: tifffile.imwrite(path, VOLUME, compression="lzw"), {}),
    "zstd.tif": (lambda path: tifffile.imwrite(path, VOLUME, compression="zstd"), {}),
    "a.dcm.gz": (lambda path: path.write_bytes(gzip.compress(files.dicom(path, VOLUME[0]).read_bytes(), mtime=0)), {}),
    "ls.dcm": (lambda path: clinic.coded_dicom(path, "jpeg-ls"), {}),
    "lossless.dcm": (lambda path: clinic.coded_dicom(path, "lossless jpeg"), {}),
    "2000.dcm": (lambda path: clinic.coded_dicom(path, "jpeg 2000"), {}),
    "seg.dcm": (lambda path: clinic.seg(path, MASKS), {"label": (1,)}),
    "a.seg.nrrd": (lambda path: clinic.layered_nrrd(path, MASKS), {"label": (1,)}),
    "rt.dcm": (
        lambda path: clinic.rtstruct(path, {"GTV": [clinic.square(2, 7, k) for k in (1, 2)]}),
        {"like": Image(clinic.SCAN, np.array([[-0.8, 0, 0, 10], [0, -1, 0, -20], [0, 0, 2.5, 30], [0, 0, 0, 1]]))},
    ),
}


@pytest.mark.parametrize("name", MORE_FORMATS)
def test_damage_to_more_formats(tmp_path, name):
    path, (save, options) = tmp_path / name, MORE_FORMATS[name]
    save(path)
    io.read(path, "any", options := io.ReadOptions(**options))
    refused = 0
    for content in damaged(path.read_bytes()):
        path.write_bytes(content)
        try:
            io.write(io.read(path, "any", options), tmp_path / "out.h5")
        except InputError as error:
            assert error.file == str(path) and len(error.args[0]) < 400 and error.args[0].isprintable()
            refused += 1
    assert refused > CASES / 5


@pytest.mark.parametrize("kind", ["png", "dcm"])
def test_a_cut_slice_in_a_folder_is_named(tmp_path, kind):
    if kind == "dcm":
        clinic.series(tmp_path)
    for k in range(6 * (kind == "png")):
        picture(tmp_path / f"{k}.png")
    content = (path := tmp_path / f"5.{kind}").read_bytes()
    for length in np.linspace(1, len(content) - 1, 12).astype(int):
        path.write_bytes(content[:length])
        with pytest.raises(InputError, match=r"truncated|corrupt"):
            image(tmp_path)


@pytest.mark.parametrize("save", [clinic.workbook, clinic.trx])
def test_an_archive_beyond_the_memory_granted_is_refused_unopened(tmp_path, monkeypatch, save):
    with zipfile.ZipFile(path := save(tmp_path / "archive"), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("large", b"0")
        archive.filelist[-1].file_size = 1 << 50  # what its directory declares
    monkeypatch.setattr(zipfile.ZipFile, "open", lambda *_: pytest.fail("a member was unpacked"))
    with pytest.raises(InputError, match=r"unpacked archive.*memory"):
        io.read(path)


def test_a_failed_conversion_keeps_the_old_output(cli):
    Path("cut.nii.gz").write_bytes(files.nifti(Path("a.nii.gz")).read_bytes()[:-3])
    Path("out.png").write_text("old")
    cli.refuses("convert cut.nii.gz out.png", "cut.nii.gz", "truncated")
    cli.refuses("convert a.nii.gz out.png", "2D")
    assert Path("out.png").read_text() == "old"


def huge_tiff(path):
    tifffile.imwrite(path, VOLUME[0], metadata=None)
    with tifffile.TiffFile(path, mode="r+b") as file:
        for tag in ("ImageWidth", "ImageLength", "RowsPerStrip"):
            file.pages[0].tags[tag].overwrite(30_000_000)


def huge_hdf5(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("voi", (10**5,) * 3, "u1", chunks=True)


def huge_npy(path):
    header = b"{'descr': '<f8', 'fortran_order': False, 'shape': (10000000, 10000000)}\n"
    path.write_bytes(b"\x93NUMPY\1\0" + struct.pack("<H", len(header)) + header)


HUGE = {
    "a.nii": lambda path: files.patch_nifti(files.nifti(path), dim=[3, 32000, 32000, 32000, 1, 1, 1, 1]),
    "a.nrrd": lambda path: path.write_text(
        "NRRD0004\ntype: uchar\ndimension: 2\nsizes: 9999999 9999999\nencoding: gz\n\n"
    ),
    "a.mha": lambda path: path.write_bytes(files.metaimage(path).read_bytes().replace(b"5 6 7", b"99999 99999 99999")),
    "a.dcm": lambda path: files.dicom(path, VOLUME[0], Rows=65000, Columns=65000, NumberOfFrames=2_000_000_000),
    "a.tif": huge_tiff,
    "a.h5": huge_hdf5,
    "a.npy": huge_npy,
}


@pytest.mark.parametrize("name", HUGE)
def test_a_header_that_promises_too_much(tmp_path, name):
    HUGE[name](tmp_path / name)
    with pytest.raises(InputError, match="TB of memory"):
        io.read(tmp_path / name)
