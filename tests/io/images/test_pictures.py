"""PNG, TIFF and bare arrays."""

import struct
import zlib

import h5py
import numpy as np
import PIL.Image
import pytest
import scipy.io
import tifffile

from tests.io import files
from tests.io.files import SPACING, VOLUME, image
from texinfer.errors import Caveat, InputError

pytestmark = pytest.mark.filterwarnings("ignore::texinfer.errors.Guess")

DEEP = VOLUME[0].astype(np.uint16) * 16 + 1
SHALLOW = (VOLUME[0] % 256).astype(np.uint8)
STACK = VOLUME.T.astype(np.uint16)


def channels(grey, count):
    opaque = np.full_like(grey, np.iinfo(grey.dtype).max)
    return np.stack([grey] * (1 if count < 3 else 3) + [opaque] * (count % 2 == 0), axis=-1)


@pytest.mark.parametrize("grey", [DEEP, SHALLOW])
@pytest.mark.parametrize(("colour_type", "count"), [(0, 1), (4, 2), (2, 3), (6, 4)])
def test_png_keeps_its_depth(tmp_path, grey, colour_type, count):
    rows = b"".join(b"\0" + row.astype(grey.dtype.newbyteorder(">")).tobytes() for row in channels(grey, count))
    header = struct.pack(">IIBB3x", *grey.shape[::-1], 8 * grey.itemsize, colour_type)
    chunks = [b"IHDR" + header, b"IDAT" + zlib.compress(rows), b"IEND"]
    body = b"".join((len(chunk) - 4).to_bytes(4) + chunk + zlib.crc32(chunk).to_bytes(4) for chunk in chunks)
    (tmp_path / "a.png").write_bytes(b"\x89PNG\r\n\x1a\n" + body)
    np.testing.assert_array_equal(image(tmp_path / "a.png").data, grey, strict=True)


@pytest.mark.parametrize("planar", [False, True])
@pytest.mark.parametrize("count", [3, 4])
def test_tiff_grey_stored_as_colour(tmp_path, count, planar):
    pixels = np.moveaxis(channels(DEEP, count), -1, 0) if planar else channels(DEEP, count)
    tifffile.imwrite(tmp_path / "a.tif", pixels, photometric="rgb", planarconfig="separate" if planar else "contig")
    np.testing.assert_array_equal(image(tmp_path / "a.tif").data, DEEP, strict=True)


@pytest.mark.parametrize("name", ["a.png", "a.tif"])
def test_palettes_and_colour(tmp_path, name):
    picture = PIL.Image.fromarray(255 - SHALLOW)
    picture.putpalette(np.repeat(np.arange(256)[::-1], 3).tolist())
    picture.save(tmp_path / name)
    np.testing.assert_array_equal(image(tmp_path / name).data, SHALLOW)
    picture.putpalette([value for index in range(256) for value in (index, 0, 9)])
    picture.save(tmp_path / name)
    with pytest.warns(Caveat, match="as labels"):
        np.testing.assert_array_equal(image(tmp_path / name).data, 255 - SHALLOW)
    picture.convert("RGB").save(tmp_path / name)
    with pytest.warns(Caveat, match="luminance"):
        np.testing.assert_allclose(image(tmp_path / name).data, picture.convert("L"), atol=0.51)


@pytest.mark.parametrize("compression", ["tiff_lzw", "tiff_adobe_deflate", "packbits"])
def test_compressed_tiff_stack(tmp_path, compression):
    first, *rest = (PIL.Image.fromarray(np.ascontiguousarray(page)) for page in STACK)
    first.save(tmp_path / "a.tif", save_all=True, append_images=rest, compression=compression)
    np.testing.assert_array_equal(image(tmp_path / "a.tif").data, VOLUME)


def test_tiff_written_page_by_page_or_with_white_as_zero(tmp_path):
    for page in STACK:
        tifffile.imwrite(tmp_path / "a.tif", page, append=True)
    np.testing.assert_array_equal(image(tmp_path / "a.tif").data, VOLUME)
    tifffile.imwrite(tmp_path / "b.tif", 255 - SHALLOW, photometric="miniswhite")
    np.testing.assert_array_equal(image(tmp_path / "b.tif").data, SHALLOW)


@pytest.mark.parametrize(("unit", "mm"), [("centimeter", 10), ("inch", 25.4)])
def test_tiff_resolution(tmp_path, unit, mm):
    tifffile.imwrite(tmp_path / "a.tif", DEEP, resolution=(mm / 0.07, mm / 0.1), resolutionunit=unit)
    assert image(tmp_path / "a.tif").spacing.tolist() == [0.1, 0.07]  # rows are y


@pytest.mark.parametrize("unit", ["micron", "um", "\\u00B5m"])
def test_imagej_spacing(tmp_path, unit):
    metadata = {"axes": "ZYX", "unit": unit, "spacing": 1250}
    tifffile.imwrite(tmp_path / "a.tif", STACK, imagej=True, resolution=((1, 350), (1, 500)), metadata=metadata)
    np.testing.assert_array_equal(image(tmp_path / "a.tif").data, VOLUME)
    assert image(tmp_path / "a.tif").spacing.tolist() == list(SPACING)


def test_ome_spacing(tmp_path):
    sizes = {"PhysicalSizeX": 350, "PhysicalSizeY": 500, "PhysicalSizeZ": 1.25, "PhysicalSizeZUnit": "mm"}
    tifffile.imwrite(tmp_path / "a.ome.tif", STACK, metadata={"axes": "ZYX"} | sizes)
    np.testing.assert_array_equal(image(tmp_path / "a.ome.tif").data, VOLUME)
    assert image(tmp_path / "a.ome.tif").spacing.tolist() == list(SPACING)


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("a.npy", lambda path: np.save(path, np.asfortranarray(DEEP))),
        ("a.png", lambda path: PIL.Image.fromarray(DEEP).save(path, dpi=(300, 300))),
        ("a.tif", lambda path: tifffile.imwrite(path, DEEP)),
        ("a.tif", lambda path: tifffile.imwrite(path, DEEP, resolution=(72, 72), resolutionunit="inch")),
    ],
)
def test_no_spacing_is_invented(tmp_path, name, save):
    save(tmp_path / name)
    with pytest.raises(InputError, match="--spacing"):
        _ = image(tmp_path / name).spacing
    found = image(tmp_path / name, spacing=(0.1, 0.2))
    np.testing.assert_array_equal(found.data, DEEP)
    assert found.spacing.tolist() == [0.1, 0.2]


def plain_hdf5(path, **variables):
    with h5py.File(path, "w") as file:
        file.update(variables)


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("a.mat", lambda path, **variables: scipy.io.savemat(path, variables)),
        ("a.mat", lambda path, **variables: scipy.io.savemat(path, variables, do_compression=True)),
        ("a.mat", files.matlab_73),
        ("a.h5", plain_hdf5),
    ],
)
def test_named_arrays(tmp_path, name, save):
    path = tmp_path / name
    save(path, voi=VOLUME, sizes=np.array([SPACING]))
    np.testing.assert_array_equal(image(path).data, VOLUME, strict=True)
    save(path, voi=VOLUME, other=DEEP)
    for variable in (None, "absent"):
        with pytest.raises(InputError, match=r"voi \(5 x 6 x 7\).*--variable"):
            image(path, variable=variable)
    np.testing.assert_array_equal(image(path, variable="other").data, DEEP)


def test_matlab_struct_with_a_logical_array(tmp_path):
    scipy.io.savemat(
        tmp_path / "a.mat", {"scan": {"who": "x", "mask": VOLUME > 99, "cells": np.array([1, "a"], object)}}
    )
    np.testing.assert_array_equal(image(tmp_path / "a.mat", variable="scan.mask").data, VOLUME > 99)


def test_matlab_files_written_by_matlab():
    """SciPy installs them with its tests: both byte orders, and doubles stored as bytes."""
    from pathlib import Path

    paths = sorted(Path(scipy.io.__file__).parent.glob("matlab/tests/data/test3dmatrix_*.mat"))
    if not paths:
        pytest.skip("this SciPy has no test data")
    for path in paths:
        np.testing.assert_array_equal(image(path).data, np.arange(1.0, 25).reshape(2, 3, 4, order="F"), strict=True)


def test_pickles_are_never_loaded(tmp_path):
    np.save(tmp_path / "a.npy", np.array([[{}, {}], [{}, {}]]), allow_pickle=True)
    with pytest.raises(InputError, match="pickled"):
        image(tmp_path / "a.npy")
