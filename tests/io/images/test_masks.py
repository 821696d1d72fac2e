"""Masks, regions, spacing and grids."""

import itertools
from dataclasses import replace

import nibabel
import numpy as np
import pytest

from tests.io.files import AFFINE, OBLIQUE, VOLUME, image, nifti
from texinfer import io
from texinfer.data import Image
from texinfer.errors import Guess, InputError
from texinfer.io.images.placing import lay_mask
from texinfer.io.prepare.apply import apply_read_options

pytestmark = pytest.mark.filterwarnings("ignore::texinfer.errors.Guess")

MASK = VOLUME > 2000


@pytest.fixture
def mask_of(tmp_path):
    def read(data, **options):
        np.save(tmp_path / "a.npy", data)
        return image(tmp_path / "a.npy", "mask", **options).data

    return read


@pytest.mark.parametrize("values", [(0, 255), (1, 2), (False, True), (0, 0.00392), (-1000, -50), (0, 1)])
def test_the_larger_of_two_values_is_the_foreground(mask_of, values):
    data = np.where(MASK, values[1], values[0])
    np.testing.assert_array_equal(mask_of(data), MASK.astype(np.uint8), strict=True)
    np.testing.assert_array_equal(mask_of(data, invert=True), ~MASK)


def test_the_guessed_foreground_is_stated(mask_of):
    with pytest.warns(Guess, match="255 is taken as the foreground"):
        mask_of(MASK * 255)


def test_a_mask_may_fill_the_image(mask_of):
    assert mask_of(np.full((3, 4), 255)).all()
    assert not mask_of(np.zeros((3, 4))).any()


def test_labels_and_grey_values(mask_of):
    labels = VOLUME % 3 * 29
    with pytest.raises(InputError, match=r"0, 29, 58.*--label or --threshold"):
        mask_of(labels)
    with pytest.raises(InputError, match=r"no voxel has --label 7.*0, 29, 58"):
        mask_of(labels, label=(7,))
    np.testing.assert_array_equal(mask_of(labels, label=(0, 58)), labels != 29)
    np.testing.assert_array_equal(mask_of(labels / np.float32(255), label=(0.113725,)), labels == 29)
    np.testing.assert_array_equal(mask_of(labels, threshold=29), labels == 58)


def test_nan_stays_in_an_image_but_not_in_a_mask(tmp_path, mask_of):
    data = MASK.astype(float)
    data[0, 0, :2] = np.nan, np.inf
    np.testing.assert_array_equal(image(nifti(tmp_path / "a.nii", data)).data, data)
    with pytest.raises(InputError, match="2 voxels are NaN or infinite"):
        mask_of(data)
    np.testing.assert_array_equal(mask_of(data, region="1:,:,:"), MASK[1:])
    np.testing.assert_array_equal(mask_of(np.where(MASK, 1, np.nan)), MASK)


def test_a_region_stays_in_place(tmp_path):
    path = nifti(tmp_path / "a.nii", affine=OBLIQUE)
    found, expected = image(path, region="1:4,:5,2:"), nibabel.load(path).slicer[1:4, :5, 2:]
    np.testing.assert_array_equal(found.data, expected.dataobj)
    np.testing.assert_allclose(found.affine, expected.affine, atol=1e-5)


@pytest.mark.parametrize("region", ["0:6,:,:", "3:3,:,:", ":,:", "1,2,3", "-1:2,:,:"])
def test_a_wrong_region_names_the_shape(tmp_path, region):
    with pytest.raises(InputError, match=r"--region.*5 x 6 x 7"):
        image(nifti(tmp_path / "a.nii"), region=region)


def test_spacing_keeps_the_directions(tmp_path):
    found = image(nifti(tmp_path / "a.nii"), spacing=(2,))
    np.testing.assert_allclose(found.affine.diagonal(), [-2, 2, -2, 1])


def test_options_that_change_nothing_leave_the_record_alone():
    record = io.Record().adding("image", Image(MASK.view(np.uint8), AFFINE)).adding("reconstruct", {"dice": 0.9})
    same = io.ReadOptions(spacing=(0.35, 0.5, 1.25), region=":,:,:", label=(1,))
    assert apply_read_options(record, "mask", io.ReadOptions()) is apply_read_options(record, "mask", same) is record
    assert "reconstruct" not in apply_read_options(record, "mask", replace(same, invert=True))


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_a_mask_is_brought_onto_its_image(order):
    for flips in itertools.product((1, -1), repeat=3):
        turned = nibabel.Nifti1Image(VOLUME, OBLIQUE).as_reoriented(np.column_stack([order, flips]))
        found = lay_mask(Image(np.asarray(turned.dataobj), turned.affine.round(3)), Image(VOLUME, OBLIQUE))
        np.testing.assert_array_equal(found.data, VOLUME)
        np.testing.assert_array_equal(found.affine, OBLIQUE)


@pytest.mark.parametrize(
    "mask",
    [
        Image(VOLUME[1:], AFFINE + np.eye(4, k=3) * 0.7),
        Image(VOLUME, AFFINE + np.eye(4, k=3) * 0.175),
        Image(VOLUME, AFFINE * [1, 1, 1.1, 1]),
        Image(VOLUME, AFFINE * [-1, 1, 1, 1]),
        Image(VOLUME, OBLIQUE),
    ],
)
def test_any_other_mismatch_names_both_grids(mask):
    with pytest.raises(
        InputError, match=r"x 6 x 7 voxels.*5 x 6 x 7 voxels of 0.35 x 0.5 x 1.25 mm, LAI, from 10, -20"
    ):
        lay_mask(mask, Image(VOLUME, AFFINE))
