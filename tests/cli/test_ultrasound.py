from pathlib import Path

import numpy as np
import pytest
import scipy.io

from texinfer import io
from texinfer.data import Image

SMALL = "simulate scatterers --density 2 --size 14,6,36 --seed 1"
SCAN = f"{SMALL} | scan --lines 32 --width 10 --depth 38 --sampling 20 --frames 3"
LABELLED = "simulate scatterers --labels labels.nii --tissues tissues.csv --seed 1"


@pytest.fixture
def labels(cli):
    data = np.zeros((20, 10, 30), np.uint8)
    data[5:, :, 10:], data[12:, 4:, 20:] = 3, 7
    io.write(io.Record().adding("image", Image.from_spacing(data, (0.5, 1, 0.4))), "labels.nii")
    return data


def test_the_pipeline_its_report_and_its_frames_as_a_users_own(cli):
    for threads in (1, 2):
        cli(f"{SCAN} --threads {threads} | speckle --threads {threads} -o {threads}.h5")
    assert Path("1.h5").read_bytes() == Path("2.h5").read_bytes()
    record = io.read("1.h5")
    found = record.tree("speckle")
    assert 30 in found["depth"] and found["snr"].shape == found["skewness"].shape == found["depth"].shape
    cli("report 1.h5 -o report.html")
    assert Path("report.html").read_text().count("<img") == 5
    np.save("own.npy", record.tree("scan/envelope")["data"].transpose(2, 0, 1))
    cli.refuses("speckle own.npy --spacing 0.1,0.0385,0.3125", "--axes")
    own = cli.scalars("speckle own.npy --spacing 0.1,0.0385,0.3125 --axes frame,depth,lateral --depths 30")
    assert own["speckle"]["reference_snr"] == pytest.approx(found["reference_snr"])


def test_windows_keep_inside_a_narrow_phantom(cli):
    line = "simulate scatterers --density 16 --unit-strength --size 12,5,36 --seed 1 | scan --depth 36 --sampling 20"
    cli(f"{line} --frames 9 --frame-step 1 | speckle --depths 30 -o k.h5")
    assert io.read("k.h5").tree("speckle")["windows"].tolist() == [2 * 3]


def test_exports(cli):
    cli(f"{SMALL} -o p.h5")
    cli(f"{SMALL} -o p.mat")
    cli(f"{SMALL} --spacing 2 -o map.nii")
    pattern, saved = io.read("p.h5").points, scipy.io.loadmat("p.mat")
    strengths = pattern.marks["strength"]
    assert saved["positions"] == pytest.approx((pattern.coordinates - [7, 3, -2]) / 1000)
    assert np.array_equal(np.hstack([saved[name] for name in "xyz"]), saved["positions"])
    assert saved["RC"][:, 0].tolist() == saved["amplitudes"][:, 0].tolist() == strengths.tolist()
    expected = np.histogramdd(pattern.coordinates, (7, 3, 18), pattern.window.bounds, weights=strengths)[0]
    assert io.read("map.nii").image.data == pytest.approx(expected)
    assert [np.log(strengths).mean(), np.log(strengths).var()] == pytest.approx([0.1, 0.3], abs=0.03)


def test_each_label_gets_its_tissue(cli, labels):
    Path("tissues.csv").write_text("label,density,alpha,strength,log_variance\n0,,,0,\n3,20,5,2,0\n7,50,1,,\n")
    cli(f"{LABELLED} --log-mean 0 -o p.h5")
    pattern = io.read("p.h5").points
    under = labels[tuple((pattern.coordinates / (0.5, 1, 0.4)).astype(int).T)]
    assert np.array_equal(under, pattern.marks["label"]) and 0 not in under
    assert pattern.marks["strength"][under == 3] == pytest.approx(2)
    for label, density in ((3, 20), (7, 50)):
        expected = density * 0.2 * (labels == label).sum()
        assert (under == label).sum() == pytest.approx(expected, abs=4 * np.sqrt(expected))


@pytest.mark.parametrize(
    ("rows", "words"),
    [("0,1,1\n3,1,1", "label 7"), ("0,1,1\n3,0,1", "line 3"), ("0,1,", "alpha is missing"), ("0,1,1\n0,2,1", "repeat")],
)
def test_a_bad_tissue_table_is_named(cli, labels, rows, words):
    Path("tissues.csv").write_text(f"label,density,alpha\n{rows}\n")
    cli.refuses(LABELLED, words)


@pytest.mark.parametrize(
    ("options", "kind"),
    [
        ("--alpha 9", "gamma"),
        ("--sigma 0.1", "neyman-scott"),
        ("--jitter 0.1", "lattice"),
        ("--hard-core 0.3", "gibbs"),
    ],
)
def test_both_commands_share_the_models(cli, options, kind):
    for command in ("points", "scatterers"):
        cli(f"simulate {command} --density 4 {options} --size 8,9 --seed 1 | envelope --nsim 39 -o {command}.h5")
    points, scatterers = io.read("points.h5"), io.read("scatterers.h5")
    assert np.array_equal(points.points.coordinates, scatterers.points.coordinates)
    assert scatterers.tree("simulate")["kind"] == kind and scatterers.tree("envelope")["p_value"] <= 0.05


@pytest.mark.parametrize(
    ("line", "words", "code"),
    [
        ("simulate scatterers --density 0", "--density", 2),
        ("simulate scatterers --density 1 --alpha -1", "--alpha", 2),
        ("simulate scatterers --alpha 2", "needs --density", 2),
        ("simulate scatterers --density 1 --alpha 2 --sigma 1", "not --sigma", 2),
        ("simulate scatterers --density 16 --size 1e5", "memory", 1),
        (f"{SMALL} | scan --standoff 70", "outside the field of view", 1),
        (f"{SMALL} | scan --probe-at 7,30,0", "in elevation", 1),
        (f"{SMALL} | scan --frames 100000000", "memory", 1),
        (f"{SMALL} | speckle", "run scan first", 1),
        (f"{SCAN} --signal bmode | speckle", "log-compressed", 1),
        (f"{SCAN} | speckle --depths 36", "--depths", 1),
        (f"{SCAN} | speckle --spacing 1", "your own frames", 2),
    ],
)
def test_bad_input_is_named(cli, line, words, code):
    cli.refuses(line, words, code=code)
