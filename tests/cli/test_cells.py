"""Cell tables from the command line: types, trends, windows, many images and groups."""

import csv
from pathlib import Path

import numpy as np
import pytest

from texinfer import io
from texinfer.data import Image, PointPattern, Window

SQUARE = "--window 0,1000,0,1000"


def table(name, coordinates, **columns):
    with Path(name).open("w", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow([*"xyz"[: coordinates.shape[1]], *columns])
        writer.writerows(zip(*coordinates.T, *columns.values(), strict=True))


def uniform(count, *sides):
    return np.random.default_rng(0).uniform(0, sides, (count, len(sides)))


def read_csv(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


def test_the_default_test_finds_a_small_hard_core(cli):
    cores = "simulate points --intensity 0.00025 --hard-core 10 --sweeps 30 --size 2000,2000 --seed 1"
    test = cli.scalars(f"{cores} | envelope")["envelope"]
    assert test["p_value"] <= 0.05 and "below the band" in test["verdict"]


def test_clusters_wider_than_a_section_is_thick_are_fitted(cli):
    section = "simulate points --kappa 7e-7 --lambda0 3.5e-4 --radius 40 --size 1000,1000,10 --seed 1"
    fit = cli.scalars(f"{section} | fit-matern --bootstrap 0")["matern"]
    assert fit["radius"] == pytest.approx(40, abs=9)  # the bootstrap gives a standard error of 3
    assert "identified" not in fit


@pytest.mark.parametrize("dimension", [2, 3])
def test_segregated_types_are_named_when_pooled_and_rejected_when_told_apart(cli, dimension):
    cells = uniform(300, *[1000] * dimension)
    table("cells.csv", cells, type=np.where(cells[:, 0] < 500, "<b>A", "$B$"))
    given = f"cells.csv --window {','.join(['0,1000'] * dimension)} --rmax 250 --steps 17"
    assert "column type are pooled" in cli(f"envelope {given} --nsim 19 -o o.h5").err
    for more in ("", "--pair '<b>A,$B$'", "--statistic G"):
        assert cli.scalars(f"envelope {given} --type type --nsim 99 {more}")["envelope"]["p_value"] <= 0.03
    cli(f"pcf {given} --type type | envelope --type type --nsim 19 -o o.h5")
    cli("convert o.h5 --part envelope -o o.csv")
    assert {(row["from"], row["to"]) for row in read_csv("o.csv")} == {("$B$", "$B$"), ("$B$", "<b>A"), ("<b>A",) * 2}
    if dimension == 2:
        cli("report o.h5 -o o.html")
        assert "&lt;b&gt;A" in (page := Path("o.html").read_text()) and "<b>A" not in page


def test_a_type_code_gets_no_law(cli):
    table("cells.csv", cells := uniform(100, 1000, 1000), code=np.arange(100) % 4, area=cells.sum(axis=1))
    cli(f"fit-marks cells.csv {SQUARE} --nsim 0 -o o.h5")
    assert list(io.read("o.h5").tree("marks")) == ["area"]


def test_a_trend_is_named_by_the_plain_test_and_the_fit_and_allowed_for_on_request(cli):
    cells = uniform(1500, 1000, 1000, 4)
    table("cells.csv", cells[cells[:, 2] < 1 + 3 * cells[:, 0] / 1000, :2])
    for command in ("envelope --nsim 19", "fit-matern --bootstrap 0 --level 1"):
        assert "the intensity varies" in cli(f"{command} cells.csv {SQUARE} -o o.h5").err
    test = cli.scalars(f"envelope cells.csv {SQUARE} --inhomogeneous --nsim 39")["envelope"]
    assert test["p_value"] > 0.05 and "p_trend" not in test


def test_random_cells_in_a_round_core_are_random_in_their_hull(cli):
    cells = uniform(700, 1000, 1000)
    table("core.csv", cells[np.hypot(*(cells - 500).T) < 500])
    box, hull = (cli.scalars(f"pcf core.csv {w} | envelope --nsim 99") for w in (SQUARE, "--window hull"))
    assert hull["pcf"]["intensity"] == pytest.approx(700e-6, rel=4 * np.sqrt((1 - np.pi / 4) / 550))
    assert box["envelope"]["p_value"] == 0.01 < hull["envelope"]["p_value"]


def test_a_transposed_mask_is_refused_even_with_crop(cli):
    mask = np.zeros((40, 40), np.uint8)
    mask[:, :30] = 1
    io.write(io.Record().adding("image", Image.from_spacing(mask, 1)), "mask.nii.gz")
    table("cells.csv", uniform(100, 30, 40))
    assert "--crop" not in cli.refuses("pcf cells.csv --mask mask.nii.gz --crop", "swapped", "y,x")
    cli("pcf cells.csv --mask mask.nii.gz --columns y,x -o o.h5")


@pytest.mark.parametrize("rough", [False, True])
def test_the_caveats_of_reconstructed_centres_outlive_a_crop(cli, rough):
    centres = PointPattern(uniform(100, 35, 35, 35), Window.from_size([35] * 3))
    io.write(io.Record().adding("points", centres).adding("reconstruct", {"rough": rough}), "centres.h5")
    for crop in ("", "--window 1,34,1,34,1,34 --crop"):
        found = cli.scalars(f"pcf centres.h5 {crop} | envelope --nsim 19 | fit-matern --level 1 --bootstrap 0")
        assert "the reconstruction, not the tissue" in found["envelope"]["verdict"]
        assert ["cannot be decided" in found[name]["verdict"] for name in ("envelope", "matern")] == [rough] * 2


def test_a_study_of_many_images(cli, samples):
    cli(f"split {samples / 'cells.csv'} --by Image --out-dir images")
    manifest, cells = read_csv("images/manifest.csv"), (samples / "cells.csv").read_text("utf-8").splitlines()
    assert list(manifest[0]) == ["id", "input", "Image", "Response"]
    parts = [Path("images", row["input"]).read_text("utf-8").splitlines() for row in manifest]
    assert [line for part in parts for line in part[1:]] == cells[1:]
    for row in manifest:
        cli(f"pcf images/{row['input']} --type Class --window 0,0.6,0,0.6 --rmax 0.05 --steps 17 -o {row['id']}.h5")
    compare = "compare-groups --groups images/manifest.csv --column Response --nsim 199"
    records = [f"{row['id']}.h5" for row in manifest]
    cli(f"{compare} {' '.join(records)} --pair CD8,Tumor -o groups.h5")
    test = io.read("groups.h5").tree("groups")
    assert test["p_value"] <= 0.05 and test["names"].tolist() == ["non-responder", "responder"]
    assert test["mean"][1, -1] > 2 * test["mean"][0, -1]
    history = cli("show groups.h5 --all").out
    assert '--groups "$GROUP_TABLE"' in history and "made by: texinfer pcf" in history and " |\n" not in history
    cli("report groups.h5 -o groups.html")
    assert "Hahn" in Path("groups.html").read_text()
    cli.refuses(f"{compare} {' '.join(records[:3])}", "non-responder has one image")
    cli.refuses(f"{compare} {' '.join(records)} --pair CD8,Tumour", "spelling")


def test_groups_of_fibre_sets_are_compared(cli):
    for seed in range(8):
        fibres = f"simulate fibers --kind {'lines' if seed < 4 else 'spirals'} --count 60 --seed {seed}"
        cli(f"{fibres} | fiber-k --t 20,40 --nsim 0 -o {seed}.h5")
    Path("groups.csv").write_text("id,group\n" + "".join(f"{seed},{seed // 4}\n" for seed in range(8)))
    cli(f"compare-groups {' '.join(f'{seed}.h5' for seed in range(8))} --groups groups.csv --nsim 199 -o groups.h5")
    test, first = io.read("groups.h5").tree("groups"), io.read("0.h5").tree("fiber_k")
    assert test["source"] == "fiber_k" and test["p_value"] == pytest.approx(1 / 35, abs=3 * np.sqrt(1 / 35 / 199))
    np.testing.assert_allclose(test["curves"][0], [np.interp(test["s"], first["s"], row) for row in first["K"]])
    cli("report groups.h5 -o groups.html")


@pytest.mark.parametrize(
    ("line", "words", "code"),
    [
        ("envelope --type Class --pair CD8,Nope", "Nope", 1),
        ("pcf --where Class=Nope", "it has CD8, Stroma, Tumor", 1),
        ("pcf --type Nope", "no column Nope", 1),
        ("envelope --null labels", "--type", 2),
        ("envelope --type Class --where Class=CD8", "no labels to permute", 1),
        ("envelope --type Class --inhomogeneous", "any trend", 2),
    ],
)
def test_bad_input_is_named(cli, samples, line, words, code):
    cli.refuses(f"{line} {samples / 'cells.csv'} --where Image=core1 --window hull", words, code=code)
