from pathlib import Path

import numpy as np
import pytest

from texinfer import io
from texinfer.data import Image, PointPattern, Window

CLUSTERS = "simulate points --kappa 25 --lambda0 600 --radius 0.06 --size 1,1 --seed 1"


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_the_pipeline_and_its_report(cli, dimension):
    rng = np.random.default_rng(0)
    xyz = (rng.random((15, 1, dimension)) + rng.random((15, 8, dimension)) / 30).reshape(-1, dimension)
    marks = {"La": rng.normal(1, 1, 120), "$flat$": np.ones(120), "gaps": np.append(rng.random(119), np.nan)}
    io.write(io.Record().adding("points", PointPattern(xyz, Window.from_size([1.1] * dimension), marks)), "in.h5")
    steps = ["pcf in.h5 --rmax 0.2", "envelope --nsim 39", "fit-matern --bootstrap 9", "fit-marks --nsim 19"]
    for threads in (1, 2):
        cli(" | ".join(f"{step} --threads {threads}" for step in steps) + f" -o {threads}.h5")
    assert Path("1.h5").read_bytes() == Path("2.h5").read_bytes()
    record = io.read("1.h5")
    assert np.array_equal(record.tree("envelope")["observed"], record.tree("pcf")["g"], equal_nan=True)
    assert record.tree("matern")["kind"] == "matern" and record.tree("marks/gaps")["count"] == 119
    cli("simulate points 1.h5 --size 2 --seed 1 -o new.h5")
    new = io.read("new.h5").points
    assert (
        new.window.sides.tolist() == [2] * dimension and new.marks.keys() == marks.keys() and new.marks["La"].min() > 0
    )
    if dimension != 2:
        cli("report 1.h5 -o report.html")
        assert Path("report.html").read_text().count("<img") == 4


def test_a_mask_is_filled_and_allowed_for(cli):
    mask = np.random.default_rng(0).random((6, 7, 8)) < 0.5
    io.write(io.Record().adding("image", Image.from_spacing(mask.astype(np.uint8), 0.5)), "mask.nii.gz")
    cli("simulate points --intensity 20 --mask mask.nii.gz --seed 1 -o in.csv")
    assert cli.scalars("envelope in.csv --mask mask.nii.gz --nsim 39")["envelope"]["p_value"] > 0.05
    assert cli.scalars("envelope in.csv --window 0,3,0,3.5,0,4 --nsim 39")["envelope"]["p_value"] <= 0.05
    cli.refuses("pcf in.csv --mask mask.nii.gz --correction isotropic", "needs a box")


def test_thinning_keeps_the_intensity(cli):
    fit = cli.scalars(f"{CLUSTERS} | fit-matern --max-points 100 --bootstrap 0")["matern"]
    assert fit["points_used"] == 100
    assert fit["intensity"] == cli.scalars(f"{CLUSTERS} | pcf")["pcf"]["intensity"]


@pytest.mark.parametrize(
    ("line", "words", "code"),
    [
        (f"{CLUSTERS} | envelope --null matern", "run fit-matern first", 1),
        (f"{CLUSTERS} | envelope --two-stage", "--null matern", 2),
        (f"{CLUSTERS} | fit-marks", "no numeric marks", 1),
        (f"{CLUSTERS} | fit-matern --rmin 0.6", "--rmin is 0.6", 1),
        (f"{CLUSTERS} | pcf --rmax 9", "diagonal", 1),
        ("simulate points --intensity 1e-9 --size 1 | pcf", "at least 2 points", 1),
        ("simulate points --intensity 1 --size 1e9", "memory", 1),
        ("simulate points --intensity 1", "--size", 2),
        ("simulate points --kappa 1 --size 1", "--lambda0, --radius", 2),
        (f"{CLUSTERS} --intensity 3", "not --intensity", 2),
    ],
)
def test_bad_input_is_named(cli, line, words, code):
    cli.refuses(line, words, code=code)
