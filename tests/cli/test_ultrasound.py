from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io

from texinfer import io, ultrasound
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


def test_no_gain_reaches_the_scan(cli):
    for flag in ("gain", "no-gain"):
        cli(f"{SCAN} --{flag} -o {flag}.npy")
    ratio = np.load("no-gain.npy").mean(axis=(1, 2)) / np.load("gain.npy").mean(axis=(1, 2))
    assert ratio[779] == pytest.approx(1, abs=0.03) and abs(ratio[260] - 1) > 0.15  # at 30 and 10 mm


def test_iq_in_each_container_is_its_magnitude(cli):
    iq = np.random.default_rng(0).normal(size=(90, 50, 2)).view(complex)[..., 0]
    np.save("envelope.npy", abs(iq))
    np.save("iq.npy", iq)
    scipy.io.savemat("iq.mat", {"iq": iq, "fs": 1.0})
    scipy.io.savemat("both.mat", {"iq": 2 * iq + 1, "envelope": abs(iq)})
    with h5py.File("iq.h5", "w") as file:
        file["iq"] = iq.view([("real", float), ("imag", float)])
    names = "envelope.npy", "iq.npy", "iq.mat", "iq.h5", "both.mat"
    found = [cli.scalars(f"speckle {name} --spacing 0.1,0.2")["speckle"]["reference_snr"] for name in names]
    assert found == pytest.approx([found[0]] * 5)
    cli.refuses("speckle iq.npy --spacing 0.1,0.2 --signal rf", "--signal iq")
    cli.refuses("speckle envelope.npy --spacing 0.1,0.2 --signal iq", "complex")
    cli.refuses("fit-afbf iq.mat", "only speckle")
    cli.refuses("speckle iq.npy --spacing 0.1,0.2 --effective-density", "your probe", code=2)
    cli.refuses("speckle iq.npy --spacing 0.1,0.2 --pitch 1", "needs --effective-density", code=2)


@pytest.mark.parametrize("flat", [False, True])
def test_a_mask_follows_the_axes_of_its_frames(cli, flat):
    data = np.random.default_rng(0).rayleigh(size=(3, 60, 120))
    inside = np.zeros(data.shape, np.uint8)
    inside[:, 5:40, 20:110] = 1
    np.save("frames.npy", data)
    np.save("mask.npy", inside[0] if flat else inside)
    cli("speckle frames.npy --spacing 0.1,0.2,0.1 --axes frame,lateral,depth --mask mask.npy -o s.h5")
    values = data[inside > 0] ** 2
    assert io.read("s.h5").tree("speckle/in_mask")["snr"] == pytest.approx(values.mean() / values.std())


def test_as_many_frames_as_depths_join_no_columns(cli):
    cli(f"{SCAN} | speckle --depths 12,20,30 -o s.csv")
    header, *rows = Path("s.csv").read_text().splitlines()
    assert len(rows) == 3 and not {"separation", "correlation"} & set(header.split(","))


def test_real_rf_of_a_liver(cli, reference):
    rf, label = (reference / "rf" / f"MouseLiverRF{end}.mha" for end in ("", "-label"))
    plain = cli.scalars(f"speckle {rf}")["speckle"]
    assert plain["reference_snr"] == pytest.approx(0.64, abs=0.01) and plain["has_trend"] and plain["signal"] == "rf"
    for scale, snr in ((1, 0.77), (0.5, 0.9)):
        said = cli(f"speckle {rf} --mask {label} --gain-scale {scale} -o liver.h5").err
        assert io.read("liver.h5").tree("speckle")["reference_snr"] == pytest.approx(snr, abs=0.03)
        assert f"scale of {scale} mm" in said and "trend" not in said
    cli("report liver.h5 -o liver.html")
    assert "The boxes are the windows" in Path("liver.html").read_text()
    envelope = ultrasound.envelope_frames(io.read(rf).image).data[:, :, 0]
    np.save("log.npy", np.maximum(20 * np.log10(envelope / envelope.max()) + 60, 0))
    assert "log-compressed" in cli("speckle log.npy --spacing 0.0128,0.1 -o log.h5").err
