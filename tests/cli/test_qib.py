import csv
import shutil
from pathlib import Path

import nibabel
import numpy as np
import pytest

from texinfer import io

QUICK = "--basis 12 --components 2"


@pytest.fixture
def cohort(cli):
    cli("simulate cohort --patients 12 --size 20 --seed 1 -o c")
    return Path("c")


def rows(path):
    return list(csv.reader(Path(path).read_text().splitlines()))


def rewrite(path, change):
    image = nibabel.load(path)
    nibabel.save(change(image.get_fdata(dtype=np.float32), image.affine), path)


def test_from_a_table_to_features_components_and_a_report(cli, cohort):
    cli(f"qib-extract c/cohort.csv {QUICK} | qib-assess --outcomes c/outcomes.csv --nsim 19 -o model.h5")
    fit = io.read("model.h5").tree("qib")
    assert (fit["n_basis"], fit["n_components"], fit["scores"].shape, fit["means"].shape) == (12, 2, (12, 2), (12,))
    assert "cohort" not in io.read("model.h5")
    cli("convert model.h5 -o components.nii.gz")
    components = nibabel.load("components.nii.gz")
    np.testing.assert_array_equal(components.get_fdata(), fit["models"]["image"]["components"]["data"])
    assert components.header.get_zooms()[:3] == (2, 2, 2)
    cli("report model.h5 -o report.html")
    assert Path("report.html").read_text().count("<img") == 3
    shutil.move("c", "elsewhere")
    cli("qib-extract elsewhere/cohort.csv --model model.h5 -o features.csv")
    header, *body = rows("features.csv")
    assert header == ["id", "mean", "score_1", "score_2"]
    np.testing.assert_array_equal(np.array(body)[:, 1:].astype(float), np.column_stack([fit["means"], fit["scores"]]))


def test_a_pipe_gives_what_the_files_give(cli, cohort):
    cli(f"simulate cohort --patients 12 --size 20 --seed 1 | qib-extract {QUICK} -o piped.csv")
    cli(f"qib-extract c {QUICK} -o files.csv")
    np.testing.assert_allclose(
        *(np.array(rows(x))[1:, 1:].astype(float) for x in ("piped.csv", "files.csv")), atol=1e-9
    )


def test_no_components_still_make_a_record_a_table_and_a_report(cli, cohort):
    cli("qib-extract c --components 0 --max-basis 8 -o none.h5")
    cli("qib-extract c --model none.h5 -o none.csv")
    cli("report none.h5 -o none.html")
    assert rows("none.csv")[0] == ["id", "mean"]


def test_all_faulty_rows_are_reported_together(cli, cohort):
    (cohort / "images/P002_image.nii.gz").unlink()
    rewrite(cohort / "images/P003_mask.nii.gz", lambda data, affine: nibabel.Nifti1Image(0 * data, affine))
    rewrite(cohort / "images/P004_mask.nii.gz", lambda data, affine: nibabel.Nifti1Image(data[1:], affine))
    table = cohort / "cohort.csv"
    table.write_text(table.read_text().replace("P006,", "P005,").replace("images/P007_mask.nii.gz", ""))
    lines = cli.refuses("qib-extract c/cohort.csv -o model.h5", "5 of 12 rows").splitlines()[1:]
    expected = {
        "P002": "no such file",
        "P003": "empty",
        "P004": "grid",
        "P005": "repeated from line 6",
        "P007": "empty",
    }
    assert all(name in line and cause in line for (name, cause), line in zip(expected.items(), lines, strict=True))
    assert not Path("model.h5").exists()


def test_flipped_masks_nan_outside_and_odd_ids_change_nothing(cli, cohort):
    cli(f"qib-extract c {QUICK} -o clean.csv")
    turned = np.array([[2, -1], [0, 1], [1, -1]])
    rewrite(
        cohort / "images/P001_mask.nii.gz", lambda x, affine: nibabel.Nifti1Image(255 * x, affine).as_reoriented(turned)
    )
    rewrite(cohort / "images/P002_image.nii.gz", lambda x, affine: nibabel.Nifti1Image(np.where(x, x, np.nan), affine))
    (cohort / "images").rename(cohort / "l'été 1")
    text = (cohort / "cohort.csv").read_text().replace("images/", "l'été 1/").replace(",", ";")
    (cohort / "cohort.csv").write_text(text.replace("P001;", "007;").replace("P002;", "1E5;"), "utf-16")
    cli(f"qib-extract c {QUICK} -o odd.csv")
    assert [row[1:] for row in rows("odd.csv")] == [row[1:] for row in rows("clean.csv")]
    assert [row[0] for row in rows("odd.csv")[1:3]] == ["007", "1E5"]


def test_nan_inside_a_mask_is_counted_and_changes_the_input_hash(cli, cohort):
    def with_gap(data, affine):
        data[5, 5, 4:6] = np.nan
        return nibabel.Nifti1Image(data, affine)

    cli(f"qib-extract c {QUICK} -o before.h5")
    rewrite(cohort / "images/P003_image.nii.gz", with_gap)
    assert "left out: P003 (2)" in cli(f"qib-extract c {QUICK} -o after.h5").err
    before, after = io.read("before.h5"), io.read("after.h5")
    assert (before.tree("qib")["n_voxels"] - after.tree("qib")["n_voxels"]).tolist() == [0, 0, 2] + [0] * 9
    assert before.tree("history/001")["input_sha256"] != after.tree("history/001")["input_sha256"]


def test_tracers_are_fitted_one_by_one(cli, cohort):
    cli("simulate cohort --patients 12 --size 24 --seed 2 -o d")
    lines = [f"{i},c/{image},d/{image},c/{mask},d/{mask},2020-01-01" for i, image, mask in rows("c/cohort.csv")[1:]]
    Path("two.csv").write_text("\n".join(["ID,fdg,image_flt,mask,flt_mask,image_date", *lines]))
    for source, target in [("two.csv", "both"), ("c", "fdg"), ("d", "flt")]:
        cli(f"qib-extract {source} {QUICK} -o {target}.h5")
    both, fdg, flt = (io.read(f"{name}.h5").tree("qib") for name in ("both", "fdg", "flt"))
    np.testing.assert_array_equal(both["features"], np.hstack([fdg["features"], flt["features"]]))
    assert both["feature_names"][[0, 5]].tolist() == ["fdg.mean", "flt.score_2"]
    found = cli.scalars("qib-extract two.csv --model both.h5 | qib-assess --outcomes c/outcomes.csv --nsim 0")
    between = np.abs(np.corrcoef(both["features"].T)[:3, 3:])
    assert found["assess/correlations_between"]["percent_0_to_0.1"] == pytest.approx(100 * np.mean(between < 0.1))
    cli.refuses("qib-extract c --model both.h5", "fdg, flt")
    cli.refuses("qib-extract c --model two.csv", "two.csv", "--model is a table")


@pytest.mark.parametrize("suffix", ["npy", "nii"])
def test_curves(cli, suffix):
    rng, x = np.random.default_rng(0), np.linspace(-1, 1, 41)
    weights = rng.normal(0, 3, 8)
    for name, values in [("mask", np.ones(41)), *enumerate(np.outer(weights, x**2) + rng.normal(0, 0.1, (8, 41)))]:
        if suffix == "npy":
            np.save(f"{name}.npy", values)
        else:
            nibabel.save(nibabel.Nifti1Image(values, np.diag([0.5, 1, 1, 1])), f"{name}.nii")
    Path("t.csv").write_text("id,image,mask\n" + "".join(f"{j},{j}.{suffix},mask.{suffix}\n" for j in range(8)))
    if suffix == "npy":
        cli.refuses("qib-extract t.csv", "--spacing")
    cli(f"qib-extract t.csv {'--spacing 0.5' * (suffix == 'npy')} -o fit.h5")
    cli("report fit.h5 -o fit.html")
    assert abs(np.corrcoef(io.read("fit.h5").tree("qib")["scores"][:, 0], weights)[0, 1]) > 0.999


def test_outcomes_are_joined_by_id(cli, cohort):
    cli(f"qib-extract c {QUICK} -o model.h5")
    _, *body = rows("c/outcomes.csv")
    lines = [f"{'Dead' if event == '1' else 'Alive'},{time},{name}" for name, time, event in body[::-1]]
    Path("other.csv").write_text("\n".join(["Status,Time (months),Patient ID", "yes,3,spare", *lines]))
    assess = "qib-assess model.h5 --nsim 19 --outcomes"
    assert cli.scalars(f"{assess} other.csv")["assess"] == cli.scalars(f"{assess} c/outcomes.csv")["assess"]
    Path("short.csv").write_text("\n".join(["status,time,id", *lines[1:]]))
    cli.refuses(f"{assess} short.csv", "short.csv", "P012", "--skip-missing")
    assert cli.scalars(f"{assess} short.csv --skip-missing")["assess"]["n_patients"] == 11
    Path("bad.csv").write_text("id,time,event\nP001,-1,1\nP002,4,3\nP002,4,1\nP003,NA,1\n")
    cli.refuses(f"{assess} bad.csv", "P001 (line 2): time", "P002 (line 3): event", "repeated", "is missing")


def test_a_table_of_features_equals_r(cli, reference):
    table = reference / "qib/cox/table.csv"
    found = cli.scalars(f"qib-assess {table} --outcomes {table} --nsim 99")
    assert (found["assess"]["best"], found["assess"]["n_models"], found["assess"]["p_value"]) == ("x1+x2", 21, 0.01)
    for model, ties, term, coefficient, _, p in rows(reference / "qib/cox/coefficients.csv"):
        if (model, ties) == ("x1+x2", "efron"):
            ours = found[f"assess/terms/{term}"]
            assert [ours["hazard_ratio"], ours["p_wald"]] == pytest.approx([np.exp(float(coefficient)), float(p)], 1e-6)


def test_a_simulation_never_replaces_a_real_cohort(cli, cohort):
    cli("simulate cohort --preset paper --shape 8 --patients 3 -o c/cohort.csv")
    assert len(rows("c/cohort.csv")) == 4
    (cohort / "simulation.h5").unlink()
    cli.refuses("simulate cohort --patients 5 -o c", "no simulation wrote")
    cli("simulate cohort --size 12 --patients 5 -o c/second.csv")
    assert (len(rows("c/outcomes.csv")), len(rows("c/second_outcomes.csv"))) == (4, 6)


@pytest.mark.parametrize(
    "line",
    [
        "qib-extract c --bins 8",
        "qib-extract c --method texture --basis 9",
        "qib-extract c --model m.h5 --components 2",
        "qib-extract c --basis 9 --max-basis 20",
        "simulate cohort --preset paper --size 10",
        "simulate cohort --tau 2",
    ],
)
def test_idle_options_are_refused(cli, line):
    cli.refuses(line, line.split()[-2], code=2)
