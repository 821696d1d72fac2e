"""Label maps on the command line: their roles, refills, and the files of a virtual trial."""

import gzip
from pathlib import Path

import numpy as np
import pytest
import SimpleITK

from tests.breast import models
from tests.breast.models import TYPED_ROLES as ROLES
from texinfer import breast, io
from texinfer.breast.ellipsoids import rotations
from texinfer.data import Image
from texinfer.report import opening


@pytest.fixture
def scan(cli, samples):
    models.save(image := models.small_breast(samples), "whole.nii")
    return image


def said(outcome):
    return " ".join(outcome.err.split())


def as_mcgpu_reads(path, counts):
    """Bare bytes, plain or gzipped, with x fastest, then y, then z."""
    content = Path(path).read_bytes()
    voxels = np.frombuffer(gzip.decompress(content) if str(path).endswith(".gz") else content, np.uint8)
    return voxels.reshape(counts[::-1]).T


def geometry(path):
    reader = SimpleITK.ImageFileReader()
    reader.SetFileName(str(path))
    reader.ReadImageInformation()
    return [*reader.GetSize(), *reader.GetSpacing(), *reader.GetOrigin(), *reader.GetDirection()]


def test_a_fit_refills_its_breast_for_a_trial(cli, scan):
    assert "not anonymous" in said(cli(f"fit-field whole.nii {ROLES} --nsim 19 -o model.h5"))
    cli("simulate breast model.h5 --seed 1 -o own.nii")
    told = said(cli("simulate breast model.h5 --seed 1 --out-labels victre -o p_1.mhd"))
    assert "75 110 50 voxels of 0.12 0.12 0.12 cm" in told
    assert "not anonymous" in told
    voxels = as_mcgpu_reads("p_1.raw.gz", (75, 110, 50))
    assert np.array_equal(voxels, np.array([0, 1, 29, 2])[io.read("own.nii").image.data])
    assert np.array_equal(voxels == 2, scan.data == 3)
    assert np.array_equal(SimpleITK.GetArrayFromImage(SimpleITK.ReadImage("p_1.mhd")).T, voxels)
    assert geometry("p_1.mhd") == pytest.approx(geometry("whole.nii"))
    cli("project p_1.mhd --label-set victre --mu 2=0.5 -o x.npy")
    expected = 0.0513 * (voxels == 1) + 0.0767 * (voxels == 29) + 0.5 * (voxels == 2)
    np.testing.assert_allclose(np.load("x.npy"), expected.sum(axis=2) * 1.2, atol=1e-4)


def test_victres_phantom_is_refilled_and_written_back(cli, reference):
    source = reference / "breast/pc_1_crop.mhd"
    cli(f"simulate breast --preset voi3 --into {source} --label-set victre --seed 1 -o new.mhd")
    old, new = (as_mcgpu_reads(path, (331, 539, 258)) for path in (source.with_suffix(".raw.gz"), "new.raw.gz"))
    tissue = (old == 1) | (old == 29)
    assert np.array_equal((new == 1) | (new == 29), tissue)
    assert np.array_equal(new[~tissue], old[~tissue])
    assert np.mean(new[tissue] == 29) == pytest.approx(np.mean(old[tissue] == 29), abs=0.02)
    assert geometry("new.mhd") == pytest.approx(geometry(source))


@pytest.mark.parametrize("name", ["x.raw", "x.raw.gz"])
def test_convert_writes_bare_voxels(cli, scan, name):
    assert "--out-labels victre" in said(cli(f"convert whole.nii {name}"))
    assert "warning" not in said(cli(f"convert whole.nii {name} {ROLES} --out-labels victre"))
    assert np.array_equal(as_mcgpu_reads(name, scan.data.shape), np.array([0, 1, 29, 2])[scan.data])


def test_a_mhd_does_not_replace_the_voxels_that_were_read(cli, scan):
    cli("convert whole.nii x.raw.gz")
    cli.refuses("convert x.raw.gz --raw 75,110,50:uint8 --region 0:9,:,: x.mhd", "would replace")
    assert np.array_equal(as_mcgpu_reads("x.raw.gz", scan.data.shape), scan.data)


def test_negative_values_have_roles_too(cli, scan):
    models.save(Image(np.int16([-1000, -100, 40, 80])[scan.data], scan.affine), "ct.nii")
    cli("project ct.nii --fat -100 --gland 40 --air -1000 --skin 80 -o x.npy")
    expected = np.array([0, 0.0456, 0.0802, 0.0841])[scan.data].sum(axis=2) * 1.2
    np.testing.assert_allclose(np.load("x.npy"), expected, atol=1e-5)


def test_label_alone_warns_and_each_side_of_compare_has_its_roles(cli, scan):
    assert "values 0, 1, 3 are all taken as fat" in said(cli("project whole.nii --label 2 -o x.npy"))
    assert "compared as grey values" in said(cli("compare whole.nii whole.nii -o x.h5"))
    cli(f"convert whole.nii victre.nii {ROLES} --out-labels victre")
    both = cli.scalars(f"compare whole.nii victre.nii {ROLES} --b-label-set victre")
    assert both["compare/b"]["glandular_fraction"] == pytest.approx(np.mean(scan.data[np.isin(scan.data, (1, 2))] == 2))
    assert both["compare"]["correlation_rms"] == 0


def test_compare_takes_a_records_x_ray_image_and_records_give_back_their_classes(cli):
    cli("simulate breast --preset voi7 --spacing 1 --seed 1 -o box.h5")
    cli("project box.h5 -o x.h5")
    assert cli.scalars("compare x.h5 x.h5")["compare/a"].get("glandular_fraction") is None
    phantom = breast.simulate_breast(breast.PRESETS["voi7"], spacing=1, seed=1)
    stored = io.read("x.h5").get("project", breast.Radiograph)
    assert np.array_equal(stored.image.data, breast.project(phantom.image).image.data)
    back = io.Record().adding("mine", phantom).get("mine", breast.BreastPhantom)
    assert np.array_equal(back.ellipsoids, phantom.ellipsoids)


def test_a_rough_cube_gets_both_models_and_its_nipple_moves_by_the_affines(cli, scan, short_search):
    told = said(cli(f"voi whole.nii {ROLES} --size 30 | reconstruct | envelope --nsim 19 -o cube.h5"))
    assert "from the skin" in told
    corner = np.array([int(part.split(":")[0]) for part in io.read("cube.h5").tree("voi")["region"].split(",")]) * 1.2
    nipple = np.array([86, 66, 30])
    marks = f"fit-marks --nsim 0 --nipple {','.join(map(str, nipple - corner))}"
    steps = [f"fit-matern --bootstrap 0 cube.h5 | {marks} -o plain.h5", "calibrate plain.h5 --nsim 19 -o model.h5"]
    for text in (told, *(said(cli(step)) for step in steps)):
        assert "clustering cannot be decided" in text
    cli("fit-field model.h5 --nsim 19 -o model.h5")
    record = io.read("model.h5")
    assert record.tree("calibrate")["method"] == "direct"
    errors = {"ellipsoids": record.tree("calibrate/check")["error"], "field": record.tree("field/check")["error"]}
    assert "lower error factor" in said(cli("simulate breast model.h5 -o new.h5"))
    assert io.read("new.h5").tree("simulate")["model"] == min(errors, key=errors.get)
    for better, worse in (("calibrate", "field"), ("field", "calibrate")):
        record.tree(f"{better}/check")["error"], record.tree(f"{worse}/check")["error"] = 1.1, 1.2
        assert opening.main_results(record)[:2] == [better, worse]

    models.save(Image((scan.data > 0).astype(np.uint8), scan.affine), "inside.nii")
    cli("simulate breast model.h5 --mask inside.nii --phi-y 0,0 --phi-z 0,0 --spacing 3 -o aimed.h5")
    rows = io.read("aimed.h5").tree("simulate")["ellipsoids"]
    np.testing.assert_allclose(np.cross(rotations(rows[:, 6:])[:, :, 0], nipple - rows[:, :3]), 0, atol=1e-3)


def test_guesses_about_options_are_said(cli):
    assert "looks like degrees" in said(cli("simulate breast --preset voi7 --spacing 5 --phi-y 0,15 -o x.h5"))
    np.save("mask.npy", np.pad(np.ones((8, 8, 8), bool), 2))
    cli("simulate breast --preset voi7 --mask mask.npy --spacing 2 -o x.h5")
    assert io.read("x.h5").image.size.tolist() == [24, 24, 24]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("voi whole.nii --fat 1 --gland 7", ["no voxel has the value 7", "0, 1, 2, 3"]),
        (f"voi whole.nii {ROLES} --size 60", ["no room", "--size"]),
        ("voi whole.nii --fat 1 --gland 1,2", ["both fat and gland"]),
        ("fit-field whole.nii", ["--fat and --gland"]),
        (f"reconstruct whole.nii {ROLES}", ["voi"]),
        ("project whole.nii --fat 1 --gland 2 --air 0", ["no attenuation for the value 3"]),
        ("convert whole.nii --fat 1 --gland 2 --air 0 --out-labels victre", ["no counterpart for the value 3"]),
        ("convert whole.nii --out-labels victre", ["--fat"]),
        ("simulate breast --preset voi7 --mask whole.nii", ["--into"]),
    ],
)
def test_a_wrong_use_of_labels_gets_a_short_error(cli, scan, line, words):
    assert cli.refuses(f"{line} -o out.h5", *words).count("\n") == 1
