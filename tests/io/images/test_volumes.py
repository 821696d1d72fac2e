"""Formats that place a volume in space."""

import gzip
import zlib

import nibabel
import nrrd
import numpy as np
import pydicom
import pytest

from tests.io import files
from tests.io.files import AFFINE, OBLIQUE, SPACING, VOLUME, assert_is_volume, image, nifti, patch_nifti
from texinfer.errors import Caveat, Guess, InputError

pytestmark = pytest.mark.filterwarnings("ignore::texinfer.errors.Guess")


@pytest.mark.parametrize("kind", [nibabel.Nifti1Image, nibabel.Nifti2Image])
@pytest.mark.parametrize("name", ["a.nii", "a.nii.gz", "A.NII", "A.NII.GZ"])
def test_nifti_single_files(tmp_path, kind, name):
    found = image(nifti(tmp_path / name.lower(), kind=kind).rename(tmp_path / name))
    assert_is_volume(found)
    assert found.spacing.tolist() == list(SPACING)


@pytest.mark.parametrize("kind", [nibabel.Nifti1Pair, nibabel.Nifti2Pair])
@pytest.mark.parametrize("name", ["a.hdr", "a.img", "A.HDR", "A.IMG", "a.img.gz"])
def test_nifti_pairs(tmp_path, kind, name):
    assert_is_volume(image(nifti(tmp_path / name, kind=kind)))


def test_analyze_and_big_endian(tmp_path):
    nibabel.AnalyzeImage(VOLUME, AFFINE).to_filename(tmp_path / "a.hdr")
    assert_is_volume(image(tmp_path / "a.hdr"), nibabel.load(tmp_path / "a.hdr").affine)
    nibabel.Nifti1Image(VOLUME, AFFINE, nibabel.Nifti1Header(endianness=">")).to_filename(tmp_path / "b.nii")
    assert_is_volume(image(tmp_path / "b.nii"))


def test_content_outranks_the_extension(tmp_path):
    assert_is_volume(image(nifti(tmp_path / "a.nii.gz").rename(tmp_path / "a.png")))


def test_axes_of_length_one_are_dropped(tmp_path):
    assert_is_volume(image(nifti(tmp_path / "a.nii", VOLUME[..., None])))
    for axis in range(3):
        found = image(nifti(tmp_path / "a.nii", VOLUME.take([2], axis)))
        np.testing.assert_array_equal(found.data, VOLUME.take(2, axis))
        np.testing.assert_array_equal(found.spacing, np.delete(SPACING, axis))


def test_a_series_asks_for_one_volume(tmp_path):
    path = nifti(tmp_path / "a.nii", np.stack([VOLUME + 1, VOLUME], axis=-1))
    with pytest.raises(InputError, match=r"5 x 6 x 7 x 2.*--region"):
        image(path)
    assert_is_volume(image(path, region=":,:,:,1:2"))


@pytest.mark.parametrize(("slope", "expected"), [(0.5, VOLUME * 0.5 - 3), (0, VOLUME), (np.nan, VOLUME)])
def test_nifti_scaling(tmp_path, slope, expected):
    assert_is_volume(image(patch_nifti(nifti(tmp_path / "a.nii"), scl_slope=slope, scl_inter=-3)), data=expected)


def test_qform_and_sform(tmp_path, recwarn):
    made = nibabel.Nifti1Image(VOLUME, None)
    made.set_qform(OBLIQUE, 1)
    made.to_filename(tmp_path / "q.nii")
    assert_is_volume(image(tmp_path / "q.nii"), OBLIQUE)
    assert not [each for each in recwarn if each.category is Caveat]
    made.set_sform(AFFINE, 2)
    made.to_filename(tmp_path / "both.nii")
    with pytest.warns(Caveat, match="disagree"):
        assert_is_volume(image(tmp_path / "both.nii"), nibabel.load(tmp_path / "both.nii").affine)


@pytest.mark.parametrize(("unit", "per_mm"), [("meter", 1e-3), ("micron", 1e3), ("unknown", 1)])
def test_nifti_units(tmp_path, unit, per_mm):
    with pytest.warns(Guess, match="mm"):
        found = image(nifti(tmp_path / "a.nii", affine=np.diag([per_mm] * 3 + [1]) @ AFFINE, unit=unit))
    assert_is_volume(found)
    assert found.spacing.tolist() == list(SPACING)


@pytest.mark.parametrize("size", [0, 1])
def test_nifti_without_a_voxel_size(tmp_path, size):
    path = patch_nifti(nifti(tmp_path / "a.nii", affine=None, unit="unknown"), pixdim=[1, size, size, size, 0, 0, 0, 0])
    with pytest.raises(InputError, match="--spacing"):
        _ = image(path).spacing


@pytest.mark.parametrize("name", ["a.nrrd", "a.nhdr"])
@pytest.mark.parametrize("encoding", ["raw", "gzip", "bzip2", "ascii"])
@pytest.mark.parametrize(("space", "signs"), [("left-posterior-superior", [-1, -1, 1]), ("RAS", [1, 1, 1])])
def test_nrrd(tmp_path, name, encoding, space, signs):
    microns = OBLIQUE[:3].T * signs * 1000
    header = {"space": space, "space directions": microns[:3], "space origin": microns[3], "space units": ["um"] * 3}
    nrrd.write(str(tmp_path / name), VOLUME.astype(">i2"), header | {"encoding": encoding})
    assert_is_volume(image(tmp_path / name), OBLIQUE)


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_nrrd_with_a_micro_sign(tmp_path, encoding):
    path = tmp_path / "a.nrrd"
    nrrd.write(str(path), VOLUME, {"spacings": np.array(SPACING) * 1000, "units": ["um"] * 3})
    path.write_bytes(path.read_bytes().replace(b'"um"', '"µm"'.encode(encoding)))
    assert image(path).spacing.tolist() == list(SPACING)


def test_nrrd_with_spacings_or_a_leading_list_axis(tmp_path):
    nrrd.write(str(tmp_path / "a.nrrd"), VOLUME, {"spacings": np.array(SPACING) / 10, "units": ["cm"] * 3})
    assert_is_volume(image(tmp_path / "a.nrrd"), np.diag([*SPACING, 1]) * [-1, -1, 1, 1])  # LPS, as in ITK
    directions = np.vstack([[np.nan] * 3, AFFINE[:3, :3].T])
    header = {"space": "RAS", "space directions": directions, "space origin": AFFINE[:3, 3]}
    nrrd.write(str(tmp_path / "b.nrrd"), VOLUME[None], header | {"kinds": ["list", "domain", "domain", "domain"]})
    assert_is_volume(image(tmp_path / "b.nrrd"))


@pytest.mark.parametrize("compressed", [False, True])
def test_mha(tmp_path, compressed):
    assert_is_volume(image(files.metaimage(tmp_path / "a.mha", compressed=compressed)))


@pytest.mark.parametrize(
    ("named", "stored", "pack"),
    [
        ("v.raw", "v.raw", bytes),
        ("v.zraw", "v.zraw", zlib.compress),
        ("v.raw.gz", "v.raw.gz", gzip.compress),
        ("v.raw", "v.raw.gz", gzip.compress),
    ],
)
def test_mhd(tmp_path, named, stored, pack):
    path = files.metaimage(tmp_path / "a.mhd", named, compressed=named == "v.zraw")
    with pytest.raises(InputError, match=f"{named}', which is missing"):
        image(path)
    (tmp_path / stored).write_bytes(pack(VOLUME.tobytes("F")))
    assert_is_volume(image(path))


def test_mhd_lists_each_axis_direction_in_turn(tmp_path):
    path = files.metaimage(tmp_path / "a.mhd", "v.raw", extra="HeaderSize = -1\nElementByteOrderMSB = True\n")
    path.write_text(path.read_text().replace("1 0 0 0 -1 0 0 0 -1", "0 1 0 0 0 1 1 0 0"))
    (tmp_path / "v.raw").write_bytes(b"preamble" + VOLUME.astype(">i2").tobytes("F"))
    assert_is_volume(image(path), [[0, 0, -1.25, 10], [-0.35, 0, 0, -20], [0, 0.5, 0, 30], [0, 0, 0, 1]])


@pytest.mark.parametrize("preamble", [True, False])
def test_dicom_picture(tmp_path, preamble):
    found = image(files.dicom(tmp_path / "IM1", VOLUME[0], preamble, ImagerPixelSpacing=[0.1, 0.2]))
    np.testing.assert_array_equal(found.data, VOLUME[0])
    assert found.spacing.tolist() == [0.1, 0.2]


def test_dicom_is_read_as_displayed(tmp_path):
    path = files.dicom(tmp_path / "a.dcm", 4095 - VOLUME[0], PhotometricInterpretation="MONOCHROME1")
    np.testing.assert_array_equal(image(path).data, VOLUME[0])
    path = files.dicom(tmp_path / "b.dcm", VOLUME[0], RescaleSlope=0.1, RescaleIntercept=-1024)
    np.testing.assert_array_equal(image(path).data, VOLUME[0] * 0.1 - 1024)


@pytest.mark.parametrize("preamble", [True, False])
def test_dicom_folder_is_sorted_by_position(tmp_path, preamble):
    folder = files.dicom_folder(tmp_path / "scan", preamble=preamble)
    (folder / "README.txt").write_text("exported")
    assert_is_volume(image(folder), AFFINE * [1, -1, -1, 1])
    (folder / "c").unlink()
    with pytest.raises(InputError, match=r"1\.25 to 2\.5 mm apart"):
        image(folder)


def test_dicom_folder_of_two_series(tmp_path):
    files.dicom(
        files.dicom_folder(tmp_path, SeriesNumber=3) / "scout", VOLUME[0], SeriesInstanceUID="1.9", SeriesNumber=1
    )
    with pytest.raises(InputError, match=r"3 \(7 files\), 1 \(1 files\).*--variable"):
        image(tmp_path)
    np.testing.assert_array_equal(image(tmp_path, variable="3").data, VOLUME)


def test_enhanced_dicom(tmp_path):
    def group(**sequences):
        made = pydicom.Dataset()
        for name, (tag, value) in sequences.items():
            setattr(item := pydicom.Dataset(), tag, value)
            setattr(made, name, [item])
        return made

    shared = group(
        PixelMeasuresSequence=("PixelSpacing", [0.5, 0.35]),
        PlaneOrientationSequence=("ImageOrientationPatient", [1, 0, 0, 0, -1, 0]),
    )
    own = [group(PlanePositionSequence=("ImagePositionPatient", [-10, 20, 22.5 + 1.25 * k])) for k in range(7)]
    groups = {"SharedFunctionalGroupsSequence": [shared], "PerFrameFunctionalGroupsSequence": own}
    assert_is_volume(image(files.dicom(tmp_path / "a.dcm", VOLUME.T[::-1], **groups)))


def test_a_corrupt_coded_frame_names_its_codec(tmp_path):
    file = pydicom.dcmread(files.dicom(tmp_path / "a.dcm", VOLUME[0]))
    file.file_meta.TransferSyntaxUID = pydicom.uid.JPEGLSLossless
    file.PixelData = pydicom.encaps.encapsulate([b"\xff\xd8\xff\xd9"])
    file.save_as(tmp_path / "a.dcm")
    with pytest.raises(InputError, match=r"JPEG-LS.*corrupt"):
        image(tmp_path / "a.dcm")
