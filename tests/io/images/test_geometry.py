"""Axes, voxel sizes and frames, as read and as written."""

import gzip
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
from tests.io.clinic import SCAN
from tests.io.files import VOLUME, dicom, image
from texinfer.errors import Caveat, InputError

pytestmark = pytest.mark.filterwarnings("ignore::texinfer.errors.Caveat")

PIXELS = SCAN[:, :, 0].astype(np.uint8)


def assert_as_in_itk(read, path):
    """For an image whose first axis is x."""
    peer = SimpleITK.ReadImage(path)
    np.testing.assert_array_equal(read.data, SimpleITK.GetArrayFromImage(peer).T)
    for index in [(0, 0, 0), (3, 1, 2)]:
        index = index[: read.data.ndim]
        ours = (read.affine @ [*(*index, 0)[:3], 1] * [-1, -1, 1, 1])[: len(index)]
        np.testing.assert_allclose(ours, peer.TransformIndexToPhysicalPoint(index), atol=1e-4)


@pytest.mark.parametrize(
    "fields",
    [
        "space dimension: 3\nspace directions: (0,2,0) (1,0,0) (0,0,3)\nspace origin: (4,5,6)",
        "spacings: 1 2 3",
        "spacings: 1 2 3\naxis mins: 4 5 6\ncenterings: cell cell cell",
    ],
)
def test_an_unnamed_frame_is_itks(tmp_path, fields):
    header = f"NRRD0004\ntype: short\ndimension: 3\nsizes: 5 6 7\nendian: little\nencoding: raw\n{fields}\n\n"
    (path := tmp_path / "a.nrrd").write_bytes(header.encode() + VOLUME.tobytes("F"))
    assert_as_in_itk(image(path), path)


@pytest.mark.parametrize("suffix", ["nrrd", "mha", "nii", "vtk"])
def test_itks_own_2d_files(tmp_path, suffix):
    made = SimpleITK.GetImageFromArray(PIXELS)
    made.SetSpacing((0.2, 0.3)), made.SetOrigin((4, -5))
    SimpleITK.WriteImage(made, path := tmp_path / f"a.{suffix}")
    assert_as_in_itk(image(path), path)


def test_time_and_tiles_are_not_z(found):
    with pytest.warns(Caveat, match="6 time points"), pytest.raises(InputError, match="--region"):
        image(found(5) / "timelapse.ome.tif")
    assert image(found(5) / "timelapse.ome.tif", region=":,:,:,2:3").data.shape == (8, 9)
    tiles = SimpleITK.GetArrayFromImage(SimpleITK.ReadImage(found(5) / "slide_tiles.dcm"))
    np.testing.assert_array_equal(
        image(found(5) / "slide_tiles.dcm").data, np.block([list(row) for row in tiles.reshape(5, 5, 10, 10)])
    )


@pytest.mark.parametrize("flavour", [{"imagej": True}, {"ome": True}])
def test_a_time_and_a_channel_of_a_hyperstack(tmp_path, flavour):
    data = np.random.default_rng(0).integers(0, 999, (3, 4, 5, 6, 7), np.uint16)
    tifffile.imwrite(path := tmp_path / "a.tif", data, metadata={"axes": "TZCYX"}, **flavour)
    np.testing.assert_array_equal(image(path, channel=2, region=":,:,:,1:2").data, data[1, :, 1].T)
    with pytest.raises(InputError, match="5 channels"):
        image(path)


def test_fields_cine_and_views_are_not_z(tmp_path):
    with tifffile.TiffWriter(path := tmp_path / "a.ome.tif") as file:
        for field in range(3):
            file.write(PIXELS + field)
    with pytest.raises(InputError, match="--variable"):
        image(path)
    np.testing.assert_array_equal(image(path, variable="3").data, PIXELS + 2)
    with pytest.raises(InputError, match="series"):
        image(dicom(tmp_path / "cine.dcm", VOLUME, Modality="US", FrameTime=30))
    (tmp_path / "views").mkdir()
    for n, view in enumerate(["CC", "MLO"]):
        dicom(tmp_path / "views" / view, PIXELS, ViewPosition=view, InstanceNumber=n, SOPInstanceUID=f"1.{n}")
    with pytest.raises(InputError, match="2 different views"):
        image(tmp_path / "views")


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_mosaic_equals_nibabel():
    import pydicom
    from nibabel.nicom import csareader

    path = Path(csareader.__file__).parent / "tests" / "data" / "siemens_dwi_0.dcm.gz"
    with gzip.open(path) as stream:
        sheet = pydicom.dcmread(stream).pixel_array
    read = image(path)
    assert read.data.shape == (128, 128, 48)
    np.testing.assert_array_equal(read.data[:, :, 8], sheet[128:256, 128:256].T)
    np.testing.assert_allclose(read.affine[:3, 3], [115, 135.028779, -78.710481], atol=1e-3)  # as in nibabel's tests


def test_a_channel_or_a_phase_is_chosen(found, tmp_path):
    second = image(found(9) / "two_channels.tif", channel=2).data
    assert (second.shape, second.min() >= 1100, second.max() <= 1199) == ((8, 7, 4), True, True)
    pair = np.stack([VOLUME, VOLUME + 1], axis=-1)
    SimpleITK.WriteImage(SimpleITK.GetImageFromArray(pair, isVector=True), tmp_path / "a.mha")
    np.testing.assert_array_equal(image(tmp_path / "a.mha", channel=2).data, VOLUME.T + 1)
    (tmp_path / "4d").mkdir()
    for phase in (2, 1):
        clinic.series(tmp_path / "4d" / str(3 - phase), SCAN + phase, TemporalPositionIdentifier=phase)
    np.testing.assert_array_equal(image(tmp_path / "4d", region=":,:,:,1:2").data, SCAN + 2)


def test_ilastiks_channels_are_not_z(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("a", data=SCAN).attrs["axistags"] = '{"axes": [{"key": "c"}, {"key": "y"}, {"key": "x"}]}'
    np.testing.assert_array_equal(image(tmp_path / "a.h5", channel=3).data, SCAN[2])
    with pytest.raises(InputError, match="--channel"):
        image(tmp_path / "a.h5")


def test_stated_pixel_sizes(found, tmp_path):
    np.testing.assert_allclose(image(found(8) / "magnified.dcm").spacing, 0.1 / 1.8)
    np.testing.assert_allclose(image(found(8) / "ultrasound.dcm").spacing, [0.15, 0.2])
    assert image(found(8) / "screen_dpi_in_cm.tif").unit != "mm"
    place = {"ImagePositionPatient": [1, 2, 3], "ImageOrientationPatient": list(clinic.AXIAL)}
    dose = dicom(tmp_path / "a.dcm", VOLUME, PixelSpacing=[1, 2], GridFrameOffsetVector=[0, 3, 6, 9, 12], **place)
    np.testing.assert_allclose(image(dose).spacing, [2, 1, 3])
    detector = [clinic.item(**place)]
    spect = dicom(
        tmp_path / "b.dcm", VOLUME, PixelSpacing=[4, 4], SpacingBetweenSlices=-4, DetectorInformationSequence=detector
    )
    np.testing.assert_allclose(image(spect).affine[:3], [[-4, 0, 0, -1], [0, -4, 0, -2], [0, 0, -4, 3]])
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("cells", data=PIXELS[:, :, None]).attrs["element_size_um"] = [5, 0.2, 0.3]
    np.testing.assert_allclose(image(tmp_path / "a.h5").spacing, [2e-4, 3e-4])


RISE = np.array([0.3, -0.7, 1.1])


@pytest.mark.parametrize(
    "heights, lean", [([0, 2, 4, 6, 8, 10], 0.27), ([0, 1, 2, 5, 8, 10], 0), ([0, 1, 2, 5, 8, 10], 0.27)]
)
def test_resampling_keeps_a_linear_field_in_its_place(tmp_path, heights, lean):
    places = clinic.ORIGIN + np.outer(heights, [0, lean, 1])
    pixels = np.indices((12, 10, 1)).transpose(1, 2, 3, 0) * clinic.STEPS
    folder = clinic.series(tmp_path / "ct", np.rint(20 * (pixels + places) @ RISE + 1000), places=places)
    with pytest.raises(InputError, match="--resample"):
        _ = image(folder).spacing
    read = image(folder, resample=(0.5,))
    np.testing.assert_allclose(read.spacing, 0.5)
    middle = np.argwhere(np.ones(np.array(read.data.shape) - [6, 16, 6])) + np.array([3, 8, 3])
    lps = nibabel.affines.apply_affine(read.affine, middle) * [-1, -1, 1]
    np.testing.assert_allclose(read.data[tuple(middle.T)], 20 * lps @ RISE + 1000, atol=0.51)


def test_a_tilted_scan_can_be_compared(cli, found):
    cli.refuses(f"compare {found(11)}/tilted {found(11)}/tilted", "--resample")
    cli(f"convert {found(11)}/tilted --resample 1 -o square.nii")
    assert_as_in_itk(image("square.nii"), "square.nii")


def test_rounded_positions_and_a_localizer_are_no_faults(tmp_path):
    folder = clinic.series(tmp_path / "ct", places=np.outer(np.round(0.625 * np.arange(6), 1), [0, 0, 1]))
    side = {"ImageOrientationPatient": [0, 1, 0, 0, 0, -1], "ImagePositionPatient": [0, 0, 0]}
    dicom(folder / "scout.dcm", VOLUME[0], ImageType=["ORIGINAL", "PRIMARY", "LOCALIZER"], **side)
    np.testing.assert_array_equal(image(folder).data, SCAN)


@pytest.mark.parametrize("change", [{"PixelSpacing": [2, 2]}, {"ImagePositionPatient": [-7, 20, 35]}])
def test_a_slice_unlike_the_others_is_refused(tmp_path, change):
    with pytest.raises(InputError, match="--resample"):
        image(clinic.series(tmp_path / "ct", each=lambda k: change if k == 2 else {}))


@pytest.mark.parametrize("suffix", ["nrrd", "mha", "nii.gz", "tif"])
def test_a_written_picture_opens_in_itk_the_right_way_round(cli, suffix):
    PIL.Image.fromarray(PIXELS).save("a.png")
    cli(f"convert a.png --spacing 0.1,0.2 -o a.{suffix}")
    peer = SimpleITK.ReadImage(f"a.{suffix}")
    np.testing.assert_array_equal(SimpleITK.GetArrayFromImage(peer), PIXELS)
    np.testing.assert_allclose(peer.GetSpacing(), [0.2, 0.1], rtol=1e-6)
    np.testing.assert_array_equal(image(f"a.{suffix}").data, PIXELS)


def test_a_scaled_volume_becomes_a_tiff_that_itk_opens(cli):
    files.patch_nifti(files.nifti(Path("a.nii")), scl_slope=0.1, scl_inter=0)
    cli("convert a.nii a.tif")
    peer = SimpleITK.ReadImage("a.tif")
    np.testing.assert_allclose(SimpleITK.GetArrayFromImage(peer).T, VOLUME * 0.1, rtol=1e-6)
    np.testing.assert_allclose(peer.GetSpacing()[:2], files.SPACING[:2], rtol=1e-6)


def test_a_folder_of_slices_is_in_natural_order(found):
    data = image(found(10) / "slices").data
    assert data.shape == (7, 6, 12) and data[0, 0].tolist() == list(range(12))


def test_more_forms_of_images(cli):
    for name in ("a.bmp", "a.pgm"):
        PIL.Image.fromarray(PIXELS).save(name)
    scipy.io.savemat("v4.mat", {"a": PIXELS.astype(float)}, format="4")
    scipy.io.savemat("sparse.mat", {"a": scipy.sparse.csc_matrix(PIXELS.astype(float))})
    Path("a.dcm.gz").write_bytes(gzip.compress(dicom(Path("a.dcm"), PIXELS).read_bytes()))
    for name in ("a.bmp", "a.pgm", "v4.mat", "sparse.mat", "a.dcm.gz"):
        np.testing.assert_array_equal(image(name).data, PIXELS)
    PIL.Image.fromarray(PIXELS).save("a.jpg")
    with pytest.warns(Caveat, match="JPEG"):
        assert image("a.jpg").data.shape == PIXELS.shape
    Path("a.raw").write_bytes(VOLUME.astype(">i2").tobytes("F"))
    np.testing.assert_array_equal(image("a.raw", raw="5,6,7:int16be").data, VOLUME)
    cli.refuses("convert a.raw -o a.h5", "--raw")
    cli.refuses("convert a.raw --raw 5,6,6:int16 -o a.h5", "360 bytes", "420")


@pytest.mark.parametrize(
    "name, content, kind",
    [
        ("a.ply", b"ply\nformat ascii 1.0\n", "PLY"),
        ("a", b"ZISRAWFILE\0\0", "CZI"),
        ("a.xls", b"\xd0\xcf\x11\xe0", "Excel"),
    ],
)
def test_a_format_that_is_not_read_is_named(cli, name, content, kind):
    Path(name).write_bytes(content)
    cli.refuses(f"convert {name} -o a.h5", kind, "does not read")
