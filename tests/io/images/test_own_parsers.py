"""Why we read some voxels ourselves. If a library mends its fault, its test fails, and our parser can go."""

import gzip

import imagecodecs
import nibabel
import nrrd
import numpy as np
import pytest
import scipy.io

from tests.io.files import VOLUME, image, nifti
from texinfer.errors import InputError


def test_nibabel_passes_over_a_wrong_checksum(tmp_path):
    large = np.tile(VOLUME, (4, 4, 4))
    content = bytearray(gzip.compress(nifti(tmp_path / "a.nii", large).read_bytes(), compresslevel=0))
    content[1000] ^= 1
    (path := tmp_path / "a.nii.gz").write_bytes(content)
    assert np.count_nonzero(nibabel.load(path).get_fdata() != large) == 1
    with pytest.raises(InputError, match="corrupt"):
        image(path)


def test_pynrrd_passes_over_a_missing_checksum(tmp_path):
    nrrd.write(str(path := tmp_path / "a.nrrd"), VOLUME)
    path.write_bytes(path.read_bytes()[:-8])
    assert nrrd.read(str(path))[0].shape == VOLUME.shape
    with pytest.raises(InputError, match="truncated"):
        image(path)


def test_one_wrong_byte_crashes_scipy(tmp_path, shell):
    scipy.io.savemat(path := tmp_path / "a.mat", {"a": VOLUME})
    content = bytearray(path.read_bytes())
    content[content.index(VOLUME.tobytes("F")) - 8] = 8  # the values' type, as a number that the format leaves unused
    path.write_bytes(content)
    assert shell("""ulimit -c 0; python -c 'import scipy.io; scipy.io.loadmat("a.mat")'""", check=False).code not in (
        0,
        1,
    )
    with pytest.raises(InputError, match="corrupt"):
        image(path)


def test_a_colour_png_keeps_the_16_bits_that_pillow_drops(tmp_path):
    colours = np.ascontiguousarray(VOLUME[:, :, :3], np.uint16)
    (tmp_path / "a.png").write_bytes(imagecodecs.png_encode(colours))
    np.testing.assert_array_equal(image(tmp_path / "a.png", channel=2).data, colours[:, :, 1])
