"""Stored numbers become the values that they stand for: SUV, calibrations and codecs."""

import math
from pathlib import Path

import h5py
import nibabel
import numpy as np
import pydicom
import pytest
import tifffile

from tests.io import clinic
from tests.io.clinic import SCAN, item
from tests.io.files import VOLUME, dicom, image
from texinfer import io
from texinfer.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::texinfer.errors.Caveat")

HALF_LIFE = 6586.2
AT_INJECTION = 70_000 / 3e8  # grams over Bq
AFTER_AN_HOUR = AT_INJECTION * 2 ** (3600 / HALF_LIFE)
DECAY = math.log(2) / HALF_LIFE * 600  # over a frame of ten minutes


def pet(folder, tracer=None, private=None, **tags):
    drug = {"RadionuclideTotalDose": 3e8, "RadionuclideHalfLife": HALF_LIFE, "RadiopharmaceuticalStartTime": "100000"}
    usual = {"Modality": "PT", "Units": "BQML", "DecayCorrection": "START", "PatientWeight": 70}
    usual |= {"SeriesDate": "20250101", "SeriesTime": "110000", "AcquisitionDate": "20250101"}
    usual |= {"AcquisitionTime": "110000", "ActualFrameDuration": 600_000, "RescaleIntercept": 0}
    usual["RadiopharmaceuticalInformationSequence"] = [item(**drug | (tracer or {}))]
    clinic.series(folder, each=lambda k: {"RescaleSlope": k + 1}, **usual | tags)
    for path in folder.iterdir() if private else ():
        file = pydicom.dcmread(path)
        file.add_new(*private)
        file.save_as(path)
    return folder


@pytest.mark.parametrize(
    "header, factor",
    [
        ({}, AFTER_AN_HOUR),
        ({"Units": "GML"}, 1),
        ({"Units": "CNTS", "private": (0x70531000, "DS", "0.002")}, 0.002),
        ({"Units": "CNTS", "private": (0x70531009, "DS", "4")}, 4 * AFTER_AN_HOUR),
        ({"tracer": {"RadionuclideTotalDose": 300}}, AFTER_AN_HOUR),
        ({"DecayCorrection": "ADMIN"}, AT_INJECTION),
        ({"DecayCorrection": "NONE"}, AFTER_AN_HOUR * DECAY / (1 - math.exp(-DECAY))),
        ({"SeriesTime": "150000", "private": (0x0009100D, "DT", "20250101110000")}, AFTER_AN_HOUR),
        ({"SeriesTime": "150000", "AcquisitionTime": "111000", "FrameReferenceTime": 898_421}, AFTER_AN_HOUR),
        (
            {"SeriesTime": "003000", "AcquisitionTime": "003000", "tracer": {"RadiopharmaceuticalStartTime": "233000"}},
            AFTER_AN_HOUR,
        ),
        (
            {"tracer": {"RadionuclideHalfLife": 3 * 86400, "RadiopharmaceuticalStartDateTime": "20241226110000"}},
            4 * AT_INJECTION,
        ),
    ],
)
def test_pet_becomes_suv(tmp_path, header, factor):
    folder, stored = pet(tmp_path / "pet", **header), SCAN * np.arange(1, 7)
    np.testing.assert_allclose(image(folder, suv=True).data, stored * factor, rtol=1e-6)
    np.testing.assert_array_equal(image(folder).data, stored)


@pytest.mark.parametrize(
    "header, cause",
    [
        ({"Units": "GML", "SUVType": "LBMJAMES128"}, "lean body mass"),
        ({"Units": "GML", "SUVType": "IBW"}, "ideal body weight"),
        ({"Units": "CM2ML"}, "body surface"),
        ({"Units": "CNTS"}, "CNTS"),
        ({"PatientWeight": None}, "PatientWeight"),
        ({"tracer": {"RadionuclideHalfLife": 3 * 86400}}, "date of injection"),
        ({"Modality": "CT"}, "for PET"),
    ],
)
def test_what_cannot_become_suv_is_named(tmp_path, header, cause):
    with pytest.raises(InputError, match=cause):
        image(pet(tmp_path / "pet", **header), suv=True)


@pytest.mark.parametrize("flag, means", [("", [3.0857, 3.0857]), ("--no-suv", [16365.6, 3178.18])])
def test_weight_and_dose_stay_out_of_the_features(cli, found, flag, means):
    outcome = cli(f"qib-extract {found(1)}/cohort.csv --method texture {flag} -o f.h5")
    np.testing.assert_allclose(io.read("f.h5").tree("qib")["features"][:, 0], means, rtol=1e-5)
    assert ("SUV" in outcome.err) == (not flag)


def test_imagejs_calibration(found, tmp_path):
    data = image(found(2) / "saved_by_imagej.tif").data
    assert (data.min(), data.max()) == (-100, 60)
    tifffile.imwrite(
        tmp_path / "a.tif", SCAN[0].astype("u1"), imagej=True, metadata={"cf": 1, "c0": 1, "c1": 2, "c2": 3}
    )
    np.testing.assert_array_equal(image(tmp_path / "a.tif").data, 1 + 2 * SCAN[0] + 3 * SCAN[0] ** 2)


def test_other_scales_of_values(tmp_path):
    mapping = [item(RealWorldValueSlope=0.5, RealWorldValueIntercept=-3)]
    np.testing.assert_array_equal(
        image(dicom(tmp_path / "a.dcm", SCAN[0], RealWorldValueMappingSequence=mapping)).data, SCAN[0] / 2 - 3
    )
    np.testing.assert_array_equal(image(dicom(tmp_path / "a.dcm", SCAN[0], DoseGridScaling=0.25)).data, SCAN[0] / 4)
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("scan", data=SCAN).attrs.update(scale_factor=0.5, add_offset=7)
    np.testing.assert_array_equal(image(tmp_path / "a.h5").data, SCAN / 2 + 7)


@pytest.mark.parametrize("name", ["small.mnc", "tiny.mnc", "test.mgz"])
def test_minc_and_mgz_equal_nibabel(name):
    path = Path(nibabel.__file__).parent / "tests" / "data" / name
    read, peer = image(path, "any"), nibabel.load(path)
    np.testing.assert_allclose(read.data, peer.get_fdata())
    np.testing.assert_allclose(read.affine, peer.affine, atol=1e-4)


@pytest.mark.parametrize("compression", ["lzw", "zstd", "packbits", "lzma"])
@pytest.mark.parametrize("dtype", [">i2", ">f4", "<u2"])
def test_compressed_tiff(tmp_path, compression, dtype):
    data = (VOLUME - 2000 * (dtype != "<u2")).astype(dtype)
    tifffile.imwrite(tmp_path / "a.tif", data.T, compression=compression, byteorder=dtype[0], photometric="minisblack")
    np.testing.assert_array_equal(image(tmp_path / "a.tif").data, data)


def test_white_as_zero_is_inverted_at_any_depth(tmp_path):
    ink = SCAN[0] > 150
    for data in (ink, ink * np.uint8(255)):
        tifffile.imwrite(tmp_path / "a.tif", data, photometric="miniswhite")
        np.testing.assert_array_equal(image(tmp_path / "a.tif", "mask").data, ~ink)


@pytest.mark.parametrize("codec", ["jpeg-ls", "lossless jpeg", "jpeg 2000"])
def test_compressed_dicom(tmp_path, codec):
    np.testing.assert_array_equal(image(clinic.coded_dicom(tmp_path / "a.dcm", codec, VOLUME[0])).data, VOLUME[0])


@pytest.mark.parametrize(
    "kind, name, span",
    [
        (3, "lzw_bigendian_int16.tif", (-496, 492)),
        (3, "zstd.tif", (101, 199)),
        (12, "jpeg_ls.dcm", (127, 2145)),
        (12, "jpeg_lossless.dcm", (0, 278)),
    ],
)
def test_other_tools_compressed_files(found, kind, name, span):
    data = image(found(kind) / name).data
    assert (data.min(), data.max()) == span
