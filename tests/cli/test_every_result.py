"""Every result, as its own command makes it: through .h5 and .csv and back, and after its data change."""

import csv
import fnmatch
from pathlib import Path

import numpy as np
import pytest

from texinfer import io
from texinfer.io.record.declaration import declared
from texinfer.io.record.tree import walk

CUBE = "s/voi.nii.gz --region 0:48,0:48,0:48"
CLUSTERS = "s/clusters.csv --window 0,35,0,35,0,35"
CELLS = "s/cells.csv --where Image=core1 --mask s/core.geojson --type Class"
COHORT = "s/cohort/cohort.csv"
SCALED = f"qib-extract {COHORT} --method scaled"
OUTCOMES = "--outcomes s/cohort/outcomes.csv"
BUNDLES = "s/bundles.tck --window 0,100,0,100,0,100"
SCAN = "simulate scatterers --density 4 --size 20,4,16 --seed 1 | scan --frames 12"
BREAST = f"reconstruct {CUBE} | pcf | envelope --nsim 19 | fit-matern --bootstrap 0 | fit-marks --nsim 0"
BREAST += " | calibrate --nsim 19"

# The group, the steps that make it, and its numbers that its table leaves out: settings, pictures and the curves that
# a fit was made to. A table of ellipsoids holds nothing else, since a later step would read a column as a mark.
CASES = [
    ("pcf", f"pcf {CLUSTERS}", "bandwidth"),
    ("pcf", f"pcf {CELLS}", "*bandwidth"),
    ("envelope", f"envelope {CLUSTERS} --nsim 19", "bandwidth"),
    ("envelope", f"envelope {CELLS} --null labels --nsim 19", "bandwidth"),
    ("matern", f"fit-matern {CLUSTERS} --bootstrap 40", ""),
    ("reconstruct", f"reconstruct {CUBE}", "dice* glandular_fraction roughness energy volume/*"),
    ("marks", f"reconstruct {CUBE} | fit-marks --nsim 19", "*/r */observed */lower */upper"),
    ("calibrate", BREAST, "distance *correlation check/observed check/simulated"),
    (
        "compare",
        "compare s/voi.nii.gz s/voi.nii.gz",
        "*/distance */correlation */frequency */power */picture* */views/* */chords/*",
    ),
    (
        "afbf",
        "fit-afbf s/texture.png",
        "variogram variogram_fit spectrum/* piece_edges",
    ),
    ("fiber_k", f"fiber-k {BUNDLES} --nsim 19", "sigma window"),
    # The table of features is read by qib-assess, so the fit and the released methods' volumes have --part tables.
    ("qib", f"qib-extract {COHORT}", "sigma2 volumes models/* placements/*"),
    ("qib", SCALED, "scaled/* placements/*"),
    ("assess", f"{SCALED} | qib-assess {OUTCOMES} --nsim 19", "times risk null_r2 correlations_*"),
    ("assess", f"{SCALED} | qib-assess {OUTCOMES} --nsim 19 --adjust log_volume", "times risk null_r2 correlations_*"),
    ("assess", f"{SCALED} | qib-assess {OUTCOMES} --nsim 19 --response event", "risk null_r2 correlations_*"),
    ("assess", f"{SCALED} | qib-assess {OUTCOMES} --model trained.h5 --horizon 12", ""),
    ("speckle", f"{SCAN} | speckle", "separation window_boxes picture/* maps/*"),
    ("groups", "compare-groups k/*.h5 --groups images/manifest.csv --column Response", "curves"),
    ("field", f"fit-field {CUBE} --nsim 19", "*/axes check/observed check/simulated"),
]
WITH_AN_IMAGE = {"roles", "voi", "project", "scan"}

# A finished record, a step that changes its data, and the groups that may outlast that.
CHANGES = [
    (BREAST, "convert --spacing 0.7", {"image"}),
    (f"fit-field {CUBE} --nsim 0", "convert --resample 0.7", {"image"}),
    (BREAST, "convert --region 0:40,:,:", {"image"}),
    (BREAST, "reconstruct --invert", {"image", "points", "reconstruct"}),
    (BREAST, "pcf --window 0,12,0,12,0,12 --crop", {"image", "reconstruct", "points", "pcf"}),
    (f"project {CUBE} | fit-afbf", "convert --spacing 0.7", {"image"}),
    (f"pcf {CLUSTERS} | envelope --nsim 19 | fit-matern --bootstrap 0", "convert --spacing 2", {"points"}),
    (f"pcf {CELLS}", "convert --where Class=CD8", {"points"}),
    ("fit-afbf s/texture.png", "convert --region 0:64,0:64", {"image"}),
    (f"fiber-k {BUNDLES}", "convert --window 0,120,0,120,0,120", {"fibers"}),
    (f"{SCAN} | speckle", "convert --window 0,5,0,2,0,10 --crop", {"points", "simulate"}),
    (f"{SCAN} | speckle", "scan --frames 2", {"points", "simulate", "scan"}),
    (
        "simulate cohort --patients 12 --seed 1 | qib-extract",
        "qib-extract --method texture",
        {"cohort", "simulate", "qib"},
    ),
]


@pytest.fixture(autouse=True)
def sample_folder(samples, tmp_path):
    (tmp_path / "s").symlink_to(samples)


def numbers_in(text):
    found = []
    for cell in (cell for row in csv.reader(text.splitlines()) for cell in row):
        try:
            found.append(float(cell))
        except ValueError:
            continue
    return np.array(found)


def floats_of(tree):
    for path, group in [("", tree), *walk(tree)]:
        for name, value in group.items():
            if not isinstance(value, dict) and np.asarray(value).dtype.kind == "f":
                values = np.ravel(value)
                yield f"{path}/{name}".lstrip("/"), values[np.isfinite(values)], np.ndim(value) == 0


@pytest.mark.parametrize(("group", "line", "others"), CASES, ids=[case[0] for case in CASES])
def test_each_estimate_is_in_the_csv_and_the_record_comes_back(cli, group, line, others):
    if group == "groups":
        cli("split s/cells.csv --by Image --out-dir images")
        cli("batch images/manifest.csv --jobs 1 --out-dir k 'pcf {input} --window hull --rmax 0.1'")
        line = line.replace("k/*.h5", " ".join(map(str, sorted(Path("k").glob("*.h5")))))
    if "trained.h5" in line:
        cli(f"{SCALED} | qib-assess {OUTCOMES} --nsim 0 --adjust log_volume -o trained.h5")
    before, _, last = line.rpartition(" | ")
    if before:
        cli(f"{before} -o before.h5")
    for suffix in ("h5", "csv"):
        cli(f"{last} {'before.h5' if before else ''} -o result.{suffix}")
    cli("convert result.h5 again.h5")
    cli(f"convert again.h5 --part {group} -o again.csv")
    assert Path("again.csv").read_bytes() == Path("result.csv").read_bytes()

    in_table, in_show = numbers_in(Path("result.csv").read_text()), numbers_in(cli("show --csv again.h5").out)
    missing = []
    for path, values, is_scalar in floats_of(io.read("result.h5").groups[group]):
        assert not is_scalar or np.isin(values, in_show).all(), path
        is_estimate = not any(fnmatch.fnmatch(path, pattern) for pattern in others.split())
        if is_estimate and not np.isin(values, in_table.astype(values.dtype)).all():
            missing.append(path)
    assert not missing, " ".join(missing)


def test_no_result_is_left_out():
    results = {name for name, result in declared().items() if not result.is_data} - {"simulate"}
    assert results == {case[0] for case in CASES} | WITH_AN_IMAGE


@pytest.fixture(scope="module")
def finished():
    return {}


@pytest.mark.parametrize(("line", "change", "kept"), CHANGES, ids=[f"{a.split()[0]}, {b}" for a, b, _ in CHANGES])
def test_changed_data_leave_no_result_that_came_from_them(cli, finished, tmp_path, line, change, kept):
    if line not in finished:
        cli(f"{line} -o finished.h5")
        finished[line] = tmp_path / "finished.h5"
    before = set(io.read(finished[line]).groups)
    said = cli(f"{change} {finished[line]} -o changed.h5").err
    assert set(io.read("changed.h5").groups) == kept | {"history"}
    assert all(name in said for name in before - kept - {"history"}), said
