import csv
import json
from pathlib import Path

import nibabel
import numpy as np
import pytest

from texinfer import io

FIT = ["pcf", "envelope --nsim 19", "fit-matern --bootstrap 19", "fit-marks --nsim 19", "calibrate --nsim 19"]


@pytest.fixture
def scan(cli):
    cli("simulate breast --preset voi11 --size 18 --seed 2 -o scan.nii.gz")


def save(name, data):
    nibabel.save(nibabel.Nifti1Image(np.asarray(data, np.uint8), np.diag([0.35, 0.35, 0.35, 1])), name)


def test_the_pipeline_gives_the_same_bytes_through_pipes_on_any_threads(cli, shell, scan):
    piped = " | ".join(f"texinfer {step} --threads 2" for step in ["reconstruct", *FIT])
    said = shell(f"cat scan.nii.gz | {piped} > two.h5").err
    assert "reconstruction, not the tissue" in " ".join(said.split())
    cli(" | ".join(f"{step} --threads 1" for step in ["reconstruct scan.nii.gz", *FIT]) + " -o one.h5")
    assert Path("one.h5").read_bytes() == Path("two.h5").read_bytes()

    shown = json.loads(cli("show --json one.h5").out)
    assert [shown[f"history/{n:03}"]["command"] for n in (1, 6)] == ["reconstruct", "calibrate"]
    assert cli.scalars("simulate breast one.h5")["simulate"]["intensity"] == shown["calibrate"]["intensity"]
    assert cli.scalars("simulate breast one.h5 --uncalibrated")["simulate"]["intensity"] == shown["matern"]["intensity"]
    rows = list(csv.DictReader(cli("show --csv one.h5 scan.nii.gz").out.splitlines()))
    assert [row["reconstruct.dice"] for row in rows] == [str(shown["reconstruct"]["dice"]), ""]

    cli("simulate breast one.h5 --seed 1 -o new.nii.gz")
    assert np.array_equal(nibabel.load("new.nii.gz").affine, nibabel.load("scan.nii.gz").affine)
    cli("report one.h5 --title '<script>x</script>' -o page.html")
    page = Path("page.html").read_text()
    assert all(f'id="{name}"' in page for name in ("reconstruct", "marks", "calibrate"))
    assert "<script" not in page
    assert "http" not in "".join(line for line in page.splitlines() if "base64" not in line)


def test_a_fresh_seed_is_recorded_and_repeats_the_volume(cli):
    for name in "ab":
        cli(f"simulate breast --preset voi7 --size 14 -o {name}.h5")
    seeds = [io.read(f"{name}.h5").tree("history/001")["seed"] for name in "ab"]
    assert seeds[0] != seeds[1]
    cli(f"simulate breast --preset voi7 --size 14 --seed {seeds[0]} -o again.h5")
    assert Path("again.h5").read_bytes() == Path("a.h5").read_bytes()


def test_x_rays_of_a_shaped_phantom_compare_and_report(cli):
    save("shape.nii", np.linalg.norm(np.indices((64, 64, 64)) - 31.5, axis=0) < 30)
    cli("simulate breast --intensity 0.008 --mask shape.nii --cells 5 --seed 1 -o phantom.nii")
    cli("project phantom.nii -o mammogram.tif")
    assert io.read("mammogram.tif").image.data[0, 0] == 0
    for mode in ("mammogram", "views", "slices"):
        cli(f"project phantom.nii --mode {mode} --beam cone | report -o {mode}.png")
    assert cli.scalars("compare phantom.nii phantom.nii")["compare"]["correlation_rms"] == 0
    cli("compare phantom.nii phantom.nii | report -o volumes.svg")
    cli("compare mammogram.tif mammogram.tif | report -o pictures.pdf")


def test_other_tools_labels_need_naming(cli):
    save("labels.nii", np.repeat([0, 1, 29], 8)[:, None, None] * np.ones((1, 8, 10)))
    cli.refuses("project labels.nii", "0, 1, 29", "--label")
    cli("project labels.nii --air 0 --label 29 -o out.npy")
    np.testing.assert_allclose(np.load("out.npy")[::8, 0], [0, 3.5 * 0.0456, 3.5 * 0.0802], rtol=1e-6)


@pytest.mark.parametrize(
    ("line", "words", "code"),
    [
        ("reconstruct grey.nii", ["grey.nii", "--threshold"], 1),
        ("reconstruct flat.nii", ["flat.nii", "one phase"], 1),
        ("reconstruct cut.nii.gz", ["cut.nii.gz", "truncated"], 1),
        ("reconstruct absent.nii", ["absent.nii", "no such file"], 1),
        ("reconstruct scan.nii.gz --cooling 0.5", ["--method mbds"], 2),
        ("reconstruct ball.nii | pcf", ["2 points"], 1),
        ("reconstruct ball.nii | calibrate", ["10 ellipsoids", "larger volume"], 1),
        ("calibrate scan.nii.gz --method marks --map", ["--map"], 2),
        ("simulate breast --preset voi1 --size 1e6", ["memory", "--size"], 1),
        ("simulate breast --preset voi1 --size 1e300", ["extreme", "--size"], 2),
        ("simulate breast --preset voi1 --size 1e6 --spacing 1e5", ["memory", "--size"], 1),
        ("simulate breast --preset voi1 --size nan", ["--size"], 2),
        ("simulate breast --preset voi1 --density 1", ["--density"], 2),
        ("simulate breast --preset voi1 --la=-3,1", ["La"], 1),
        ("simulate breast --kappa 0.1", ["--radius"], 2),
        ("project scan.nii.gz --source-distance 10", ["inside the volume"], 1),
        ("project scan.nii.gz --mode views --arc 25", ["radians"], 1),
        ("compare scan.nii.gz flat.nii", ["B holds one phase"], 1),
    ],
)
def test_bad_input_gets_a_short_error_and_keeps_the_output(cli, scan, line, words, code):
    save("grey.nii", np.arange(512).reshape(8, 8, 8) % 50)
    save("flat.nii", np.ones((8, 8, 8)))
    save("ball.nii", np.linalg.norm(np.indices((20, 20, 20)) - 10, axis=0) > 6)
    Path("cut.nii.gz").write_bytes(Path("scan.nii.gz").read_bytes()[:-200])
    Path("out.h5").write_text("old")
    assert cli.refuses(f"{line} -o out.h5", *words, code=code).count("\n") <= 2
    assert Path("out.h5").read_text() == "old"
