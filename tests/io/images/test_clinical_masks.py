"""A mask meets its image in space, whatever their formats."""

import nibabel
import numpy as np
import PIL.Image
import pytest
import shapely
import SimpleITK
import tifffile

from tests.io import clinic
from tests.io.clinic import SCAN, square
from tests.io.files import dicom, image, nifti, points
from texinfer import io
from texinfer.errors import Caveat, InputError

pytestmark = pytest.mark.filterwarnings("ignore::texinfer.errors.Caveat")

GTV, NODE = np.zeros((2, *SCAN.shape), bool)
GTV[2:8, 2:8, [1, 2, 4]], GTV[4:6, 4:6, 2], NODE[5:9, 5:9, 4:6] = True, False, True
RINGS = {
    "GTV": [*(square(2, 7, k) for k in (1, 2, 4)), square(4, 5, 2)],
    "Node 1": [square(5, 8, k) for k in (4, 5)],
}
WRITERS = {
    "rt.dcm": lambda path: clinic.rtstruct(path, RINGS),
    "seg.dcm": lambda path: clinic.seg(path, {"GTV": GTV, "Node 1": NODE}),
    "a.seg.nrrd": lambda path: clinic.layered_nrrd(path, {"GTV": GTV, "Node 1": NODE}),
}


@pytest.mark.parametrize(
    "kind, options, mean", [(4, "", 170.6984), (4, "--spacing 0.1", 170.6984), (6, "", 148.1746), (7, "", 319.2857)]
)
def test_each_mask_of_a_cohort_lies_where_it_was_drawn(cli, found, kind, options, mean):
    cli(f"qib-extract {found(kind)}/cohort.csv --method texture {options} -o f.h5")
    np.testing.assert_allclose(io.read("f.h5").tree("qib")["features"][:, 0], mean, atol=1e-4)


@pytest.mark.parametrize("name", WRITERS)
def test_a_structure_is_chosen_by_number_or_name(cli, tmp_path, name):
    scan, path = clinic.series(tmp_path / "ct"), WRITERS[name](tmp_path / name)
    for label, right in {"1": GTV, "gtv": GTV, "'Node 1'": NODE, "GTV,2": GTV | NODE}.items():
        cli(f"convert {path} --like {scan} --label {label} -o mask.npy")
        np.testing.assert_array_equal(np.load("mask.npy"), right)
    (tmp_path / "c.csv").write_text(f"id,image,mask\na,ct,{name}\n")
    cli.refuses("qib-extract c.csv --method texture", "1 (GTV), 2 (Node 1)", "--label")
    cli("qib-extract c.csv --method texture --label GTV -o f.h5")
    assert io.read("f.h5").tree("qib")["features"][0, 0] == pytest.approx(SCAN[GTV].mean())


@pytest.mark.parametrize("name", WRITERS)
def test_a_structure_keeps_its_volume_on_a_resampled_scan(tmp_path, name):
    path, scan = WRITERS[name](tmp_path / name), clinic.series(tmp_path / "ct")
    mask = image(path, "mask", like=scan, label=(2,), resample=(0.2, 0.2, 0.5)).data
    assert mask.sum() * 0.02 == pytest.approx(NODE.sum() * clinic.STEPS.prod(), rel=0.06)


def test_a_seg_of_one_frame_is_a_picture(tmp_path):
    path = clinic.seg(tmp_path / "seg.dcm", {"GTV": GTV & (np.arange(6) == 2)})
    np.testing.assert_array_equal(image(path).data, GTV[:, :, 2].T)


def test_outlines_on_an_oblique_scan_hold_the_centres_that_shapely_finds(tmp_path):
    cosines, angles = (0.6, 0.48, 0.64, -0.8, 0.36, 0.48), np.linspace(0, 2 * np.pi, 17)[:-1]
    ring = 5 + np.random.default_rng(0).uniform(1, 4.5, (16, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
    path = clinic.rtstruct(tmp_path / "rt.dcm", {"star": [np.column_stack([ring, np.full(16, 3)])]}, cosines)
    mask = image(path, "mask", like=clinic.series(tmp_path / "ct", cosines=cosines)).data
    np.testing.assert_array_equal(mask[:, :, 3], shapely.contains_xy(shapely.Polygon(ring), *np.indices((12, 10))))
    assert mask.sum() == mask[:, :, 3].sum() > 10


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_an_outline_too_long_for_its_explicit_type(tmp_path):
    angles = np.linspace(0, 2 * np.pi, 4000, endpoint=False)
    ring = np.column_stack([5 + 3.3 * np.cos(angles), 5 + 3.3 * np.sin(angles), np.full(4000, 2)])
    path = clinic.rtstruct(tmp_path / "rt.dcm", {"body": [ring]}, implicit=False)
    mask = image(path, "mask", like=clinic.series(tmp_path / "ct")).data
    np.testing.assert_array_equal(mask[:, :, 2], np.hypot(*np.indices((12, 10)) - 5) < 3.3)


def test_a_seg_with_an_empty_slice_keeps_its_spacing(tmp_path):
    gapped = GTV & (np.arange(6) != 2)
    read = image(clinic.seg(tmp_path / "seg.dcm", {"GTV": gapped}))
    np.testing.assert_array_equal(read.data, gapped[:, :, 1:5])
    np.testing.assert_allclose(read.spacing, clinic.STEPS)


@pytest.mark.parametrize("suffix", ["nii.gz", "nrrd", "mha"])
def test_a_cropped_and_turned_label_map_is_put_in_its_place(tmp_path, suffix):
    scan, mask = clinic.series(tmp_path / "ct"), SimpleITK.GetImageFromArray(GTV.T.astype("u1"))
    mask.SetOrigin(clinic.ORIGIN.tolist()), mask.SetSpacing(clinic.STEPS.tolist())
    SimpleITK.WriteImage(SimpleITK.DICOMOrient(mask[1:9, 2:8, 1:5], "ASR"), path := tmp_path / f"m.{suffix}")
    np.testing.assert_array_equal(image(path, "mask", like=scan).data, GTV)
    mask.SetOrigin((clinic.ORIGIN + 0.4).tolist())
    SimpleITK.WriteImage(mask, path)
    with pytest.raises(InputError, match="--resample"):
        image(path, "mask", like=scan)


PICTURES = {
    "a.png": lambda path, data: PIL.Image.fromarray(data[0]).save(path),
    "a.bmp": lambda path, data: PIL.Image.fromarray(data[0]).save(path),
    "a.tif": lambda path, data: tifffile.imwrite(path, data[0]),
    "scaled.tif": lambda path, data: tifffile.imwrite(path, data[0], resolution=(50, 50), resolutionunit="centimeter"),
    "stack.tif": lambda path, data: tifffile.imwrite(path, data),
    "a.dcm": lambda path, data: dicom(path, data[0], ImagerPixelSpacing=[0.1, 0.1], PixelSpacing=[0.1, 0.1]),
    "a.nrrd": lambda path, data: SimpleITK.WriteImage(SimpleITK.GetImageFromArray(data[0]), path),
    "a.mha": lambda path, data: SimpleITK.WriteImage(SimpleITK.GetImageFromArray(data[0]), path),
}


@pytest.mark.parametrize("shape", [(8, 8, 8), (6, 7, 9)])
@pytest.mark.parametrize("suffix", ["nii.gz", "nrrd", "mha"])
@pytest.mark.parametrize("name", PICTURES)
def test_a_mask_that_itk_drew_on_a_picture(tmp_path, name, suffix, shape):
    data = np.random.default_rng(0).integers(0, 255, shape, np.uint8)
    PICTURES[name](path := tmp_path / name, data)
    seen = SimpleITK.ReadImage(path)
    seen = SimpleITK.VectorIndexSelectionCast(seen) if name == "a.bmp" else seen  # ITK reads its palette as colours
    SimpleITK.WriteImage(seen > 128, drawn := tmp_path / f"m.{suffix}")
    np.testing.assert_array_equal(image(drawn, "mask", like=path).data, image(path).data > 128)


def test_an_axis_order_that_cannot_be_known_is_warned_of(tmp_path):
    tifffile.imwrite(tmp_path / "cube.tif", SCAN[:6, :6].astype("u1"))
    np.save(tmp_path / "m.npy", GTV[:6, :6])
    with pytest.warns(Caveat, match="axis order"):
        image(tmp_path / "m.npy", "mask", like=tmp_path / "cube.tif")


def test_slicers_points_meet_a_placed_mask_in_the_patient(found):
    assert len(points(found(18) / "points.mrk.json", mask=found(18) / "mask.nii.gz", crop=True)) == 40


def test_positions_go_through_an_oblique_masks_affine(tmp_path):
    affine = np.array([[0.6, -1.6, 0, 12], [0.48, 0.72, -2.4, -7], [0.64, 0.96, 1.8, 3], [0, 0, 0, 1]])
    mask, voxels = nifti(tmp_path / "m.nii", GTV.astype("u1"), affine), np.argwhere(GTV)
    ras, path = nibabel.affines.apply_affine(affine, voxels), tmp_path / "t.csv"
    for header, signs in {"r,a,s": 1, "l,p,s": (-1, -1, 1)}.items():
        np.savetxt(path, ras * signs, delimiter=",", header=header, comments="")
        np.testing.assert_allclose(points(path, mask=mask).coordinates, (voxels + 0.5) * [1, 2, 3], atol=1e-4)
    np.savetxt(path, ras, delimiter=",", header="x,y,z", comments="")
    with pytest.warns(Caveat, match="named r,a,s"), pytest.raises(InputError, match="outside"):
        points(path, mask=mask)
