"""Images and tables out, and back."""

import time
from pathlib import Path

import nibabel
import nrrd
import numpy as np
import PIL.Image
import pytest
import scipy.io
import tifffile

from tests.io.files import AFFINE, OBLIQUE, VOLUME, assert_is_volume, image, nifti
from texinfer import io
from texinfer.data import Image, PointPattern, Window
from texinfer.errors import Guess, InputError
from texinfer.io.images.grid import without_spacing

pytestmark = pytest.mark.filterwarnings("ignore::texinfer.errors.Guess")

PLACED = [".nii", ".nii.gz", ".nrrd", ".mha", ".tif", ".mat"]


def written(path, picture):
    io.write(io.Record().adding("image", picture), path)
    return path


@pytest.mark.parametrize("suffix", PLACED)
@pytest.mark.parametrize("affine", [AFFINE, OBLIQUE])
def test_a_flipped_anisotropic_volume_comes_back(cli, suffix, affine):
    nifti(Path("in.nii"), affine=affine)
    cli(f"convert in.nii -o out{suffix}")
    assert_is_volume(image(f"out{suffix}"), affine)


@pytest.mark.parametrize("suffix", [*PLACED, ".npy"])
def test_types_and_shapes_come_back_without_an_invented_spacing(tmp_path, suffix):
    shapes = [(6, 7), (5, 6, 3), (3, 4, 5), (3, 4, 5, 2)]
    for index, dtype in enumerate(["u1", "i1", "u2", "i2", "u4", "i4", "i8", "f4", "f8"]):
        shape = shapes[index % 4]
        data = np.resize(VOLUME, shape).astype(dtype)
        found = image(written(tmp_path / f"a{suffix}", without_spacing(data)), "any")
        np.testing.assert_array_equal(found.data, data, strict=True)
        assert found.unit == "unknown"


@pytest.mark.parametrize("suffix", PLACED)
@pytest.mark.parametrize("data", [VOLUME[0], np.stack([VOLUME, VOLUME + 1], axis=-1)])
def test_slices_and_series_keep_their_place(tmp_path, suffix, data):
    found = image(written(tmp_path / f"a{suffix}", Image(data, OBLIQUE)), "any")
    np.testing.assert_array_equal(found.data, data)
    np.testing.assert_allclose(found.affine[:, [0, 1, 3]], OBLIQUE[:, [0, 1, 3]], atol=1e-5)


def test_other_libraries_read_what_we_write(tmp_path):
    paths = {suffix: written(tmp_path / f"a{suffix}", Image(VOLUME, OBLIQUE)) for suffix in [*PLACED, ".npy"]}
    theirs = nibabel.load(paths[".nii.gz"])
    np.testing.assert_allclose([theirs.get_qform(), theirs.get_sform()], [OBLIQUE] * 2, atol=1e-5)
    data, header = nrrd.read(str(paths[".nrrd"]))
    np.testing.assert_allclose(header["space directions"] * [-1, -1, 1], OBLIQUE[:3, :3].T)
    with tifffile.TiffFile(paths[".tif"]) as file:
        assert file.pages[0].resolution == pytest.approx((10 / 0.35, 20))
        assert file.imagej_metadata["spacing"] == pytest.approx(0.125) and file.imagej_metadata["unit"] == "cm"
        pages = file.asarray()
    for found in (theirs.dataobj, data, pages.T, np.load(paths[".npy"]), scipy.io.loadmat(paths[".mat"])["data"]):
        np.testing.assert_array_equal(found, VOLUME)


def test_bytes_depend_on_neither_clock_nor_name(tmp_path):
    def contents(name):
        return [written(tmp_path / f"{name}{x}", Image(VOLUME[0], AFFINE)).read_bytes() for x in [*PLACED, ".png"]]

    first = contents("a")
    time.sleep(1.01)
    assert contents("b") == first


def test_png_keeps_whole_numbers_and_states_its_scaling(tmp_path):
    np.testing.assert_array_equal(PIL.Image.open(written(tmp_path / "a.png", Image(VOLUME[0], AFFINE))), VOLUME[0])
    with pytest.warns(Guess, match="-1 is written as 0 and 4 as 65535"):
        written(tmp_path / "a.png", Image(np.array([[-1.0, 0], [1, 4]]), AFFINE))
    with pytest.raises(InputError, match="one 2D picture"):
        written(tmp_path / "a.png", Image(VOLUME, AFFINE))
    assert image(tmp_path / "a.png").data.tolist() == [[0, 13107], [26214, 65535]]


RECORD = (
    io.Record()
    .adding("image", Image(VOLUME, AFFINE))
    .adding("reconstruct", {"energy": [2.0, 1.0], "ellipsoids": np.arange(9.0)[None], "volume": Image(-VOLUME, AFFINE)})
    .adding("points", PointPattern(np.array([[0.1, 1 / 3]]), Window.from_size([1, 1]), {"=size": np.array([-2.0])}))
    .adding("marks", {"La": {"law": "normal", "mean": 1.5}, "phi_x": {"law": "uniform", "low": -1.0}})
    .adding("matern", {"kind": "poisson", "intensity": 0.5})
    .adding("fiber_k", {"t": [1.0, 2.0], "s": [0.5, 1.5], "K": np.array([[1, 2], [3, 4]])})
    .adding("qib", {"ids": ["007", "=1+1"], "feature_names": ["a", "b"], "features": np.array([[1, -2], [3, 4]])})
    .adding("pcf", {"r": [0.0, 0.1], "g": [np.nan, 1.0], "other": [1, 2, 3], "bandwidth": 0.2})
)


@pytest.mark.parametrize(
    ("part", "expected"),
    [
        (None, "r,g 0.0,nan 0.1,1.0"),
        ("points", "x,y,'=size 0.1,0.3333333333333333,-2.0"),
        ("reconstruct", "x,y,z,La,Lb,Lc,phi_x,phi_y,phi_z 0.0,1.0,2.0,3.0,4.0,5.0,6.0,7.0,8.0"),
        ("/reconstruct/energy", "energy 2.0 1.0"),
        ("marks", "name,law,mean,low La,normal,1.5, phi_x,uniform,,-1.0"),
        ("matern", "kind,intensity poisson,0.5"),
        ("fiber_k", "t,s,K 1.0,0.5,1 1.0,1.5,2 2.0,0.5,3 2.0,1.5,4"),
        ("qib", "id,a,b 007,1,-2 '=1+1,3,4"),
    ],
)
def test_csv(tmp_path, part, expected):
    io.write(RECORD, tmp_path / "a.csv", part)
    assert (tmp_path / "a.csv").read_text().split() == expected.split()


def test_convert_takes_parts_out(cli):
    io.write(RECORD, "all.h5")
    assert "so /image is" in cli("convert all.h5 a.nii").err
    assert_is_volume(image("a.nii"))
    cli("convert all.h5 --part reconstruct -o b.nii")
    cli("convert all.h5 --part reconstruct/volume -o b.h5")
    assert_is_volume(image("b.nii"), data=-VOLUME)
    assert_is_volume(image("b.h5"), data=-VOLUME)
    cli.refuses("convert all.h5 --part pcf -o c.nii", "/pcf", "--part", "image, reconstruct")
    cli.refuses("convert all.h5 --part envelope -o c.csv", "run envelope first")
    cli.refuses("convert a.nii c.csv", "/image", ".nii")
    cli.refuses("convert a.nii c.xyz", ".nrrd")
    cli.refuses("convert a.nii c.nii -o d.nii", "not both", code=2)
    cli.refuses("convert a.nii c.nii --window 0,1,0,1", "--window", code=2)


def test_convert_keeps_its_guesses_and_not_its_output_name(cli):
    Path("a.csv").write_text("1,2\n3,5\n4,4\n")
    cli("convert a.csv one.h5")
    cli("convert a.csv -o two.h5")
    assert Path("one.h5").read_bytes() == Path("two.h5").read_bytes()
    remarks = cli.scalars("convert one.h5")["history/001"]["remarks"]
    assert all(word in remarks for word in ("columns 1, 2", "no unit", "Ripley"))


def test_pipes_and_late_imports(shell, tmp_path):
    def heavy_imports(arguments):
        script = "import sys; from texinfer.cli.main import run; assert not run(sys.argv[1:]); print(*sys.modules)"
        loaded = set(shell(f"python -c '{script}' convert {arguments}").out.split())
        return loaded & {"nibabel", "tifffile", "PIL", "nrrd", "pydicom", "scipy.io", "numba", "matplotlib"}

    nifti(tmp_path / "a.nii.gz")
    assert heavy_imports("- b.mha < <(cat a.nii.gz)") == {"nibabel"}
    assert_is_volume(image(tmp_path / "b.mha"))
    assert heavy_imports("<(printf 'x,y\\n1,2\\n3,5') b.csv") == set()
    assert (tmp_path / "b.csv").read_text() == "x,y\n1.0,2.0\n3.0,5.0\n"
