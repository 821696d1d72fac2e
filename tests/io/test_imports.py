"""Reading a file imports only its own reader, and leaves the caller's libraries whole."""

import numpy as np
import pytest
import tifffile

from tests.io import clinic, files
from texinfer import io
from texinfer.errors import InputError

LIBRARIES = {"nibabel", "pydicom", "tifffile", "imagecodecs", "openpyxl", "nrrd", "PIL", "scipy.ndimage", "numba"}


@pytest.mark.parametrize(
    "name, save, needed",
    [
        ("a.nii", files.nifti, {"nibabel"}),
        ("a.mha", files.metaimage, set()),
        ("a.csv", lambda path: path.write_text("x,y\n1,2\n3,5\n4,4\n"), set()),
        ("a.trx", clinic.trx, set()),
        ("a.xlsx", clinic.workbook, {"openpyxl", "PIL"}),
        ("a.tif", lambda path: tifffile.imwrite(path, files.VOLUME), {"tifffile", "imagecodecs"}),
        ("a.dcm", lambda path: files.dicom(path, files.VOLUME[0]), {"pydicom", "PIL"}),
    ],
)
def test_a_command_imports_only_the_reader_that_it_needs(shell, tmp_path, name, save, needed):
    save(tmp_path / name)
    script = "import atexit, sys; atexit.register(lambda: print(*sys.modules)); import texinfer.cli.main as m; m.main()"
    loaded = set(shell(f"python -c '{script}' convert {name} -o a.h5").out.split())
    assert "h5py" in loaded and loaded & LIBRARIES <= needed


def test_reading_a_nifti_leaves_nibabel_its_pydicom(shell, tmp_path):
    files.nifti(tmp_path / "a.nii")
    shell(
        """python -c 'import texinfer.io as io; io.read("a.nii"); import nibabel; assert nibabel.nifti1.have_dicom'"""
    )


def test_a_mistyped_want_is_refused(tmp_path):
    np.save(tmp_path / "a.npy", files.VOLUME)
    with pytest.raises(InputError, match="want is 'imgae'"):
        io.read(tmp_path / "a.npy", "imgae", io.ReadOptions(region="0:2,:,:"))
