"""qib-assess against R's values, and its guards."""

import csv
from pathlib import Path

import numpy as np
import pytest

from texinfer import io, qib
from texinfer.errors import Caveat


def rows(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


@pytest.fixture
def found(reference):
    return lambda name: "qib-assess {0} --outcomes {0} --nsim 0 --folds 0".format(
        reference.parent / "findings/biomarkers" / name
    )


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("kind", ["plain", "adjusted"])
def test_equals_r(cli, reference, kind, binary):
    folder, prefix = reference / "survival", f"{kind}.{'binary.' * binary}"
    r = {x["key"].removeprefix(prefix): x["value"] for x in rows(folder / "values.csv") if x["key"].startswith(prefix)}
    train, valid = (
        f"qib-assess {folder}/{x}_features.csv --outcomes {folder}/{x}_outcomes.csv" for x in ("train", "valid")
    )
    options = "--adjust age,stage,log_volume" * (kind == "adjusted") + " --response response" * binary
    said = cli(f"{train} {options} --folds fold --nsim 9 -o model.h5").err
    assert said.partition("assess ")[2].strip().startswith("Cross-validated")
    cli(f"{valid} --model model.h5 {'' if binary else '--horizon 24'} -o valid.h5")
    fit, new = (io.read(name).tree("assess") for name in ("model.h5", "valid.h5"))
    assert fit["best"] == r.pop("best")
    ours = {"loglik": fit["loglik"]}
    for name, term in fit["terms"].items():
        ours |= {f"coef.{name}": term["coefficient"], f"se.{name}": term["standard_error"]}
        limits = float(r[f"coef.{name}"]) + float(r[f"se.{name}"]) * np.array([-1.959964, 1.959964])
        assert [term["lower"], term["upper"]] == pytest.approx(np.exp(limits), rel=1e-6)
    if binary:
        ours |= {"coef.(Intercept)": fit["intercept"], "se.(Intercept)": fit["intercept_se"]}
        ours |= {f"{x}_{part}": tree[x] for x in ("auc", "auc_se") for part, tree in (("train", fit), ("valid", new))}
    else:
        ours |= {"c": fit["concordance"], "c_se": fit["concordance_se"], "cv_c": fit["concordance_cv"]}
        ours |= {
            f"ph_p_km.{x}": p for x, p in (fit["p_proportional_by_term"] | {"GLOBAL": fit["p_proportional"]}).items()
        }
        ours |= {"valid_c": new["concordance"], "valid_c_se": new["concordance_se"]}
        ours |= {"valid_slope": new["calibration_slope"], "valid_slope_se": new["calibration_slope_se"]}
        for j, name in enumerate(new["ids"][:3]):
            ours |= {f"valid_lp.{name}": new["linear_predictor"][j], f"valid_surv24.{name}": new["survival"][j]}
        if kind == "adjusted":
            ours |= {"loglik_covariates": fit["loglik_covariates"], "lr": fit["likelihood_ratio"]}
            ours |= {"c_covariates": fit["concordance_covariates"], "valid_c_covariates": new["concordance_covariates"]}
    expected = {key: float(x) for key, x in r.items() if not key.startswith(("binary.", "optimism"))}
    assert ours == pytest.approx(expected, abs=1e-6)


def test_a_row_number_or_a_second_endpoint_never_wins_in_silence(cli, found):
    assert "row number" in cli(f"{found('row_index.csv')} -o a.h5").err
    assert "Unnamed" not in io.read("a.h5").tree("assess")["best"]
    assert "warning: pfs_days tracks" in cli(found("second_endpoint.csv")).err
    assert "doubts" not in cli.scalars(f"{found('text_covariate.csv')} --adjust stage")["assess"]


def test_a_patient_with_a_gap_can_be_dropped(cli, found):
    assert "--complete-cases" in cli(found("one_gap.csv")).err
    terms = cli.scalars(f"{found('one_gap.csv')} --complete-cases")
    assert [terms[f"assess/terms/{x}"]["coefficient"] for x in ("x1", "x2")] == pytest.approx(
        [1.473032, -0.769145], abs=1e-6
    )


def test_faulty_rows_are_capped(cli):
    Path("t.csv").write_text("id,time,event,x\n" + "".join(f"P{j % 5},{j + 1},1,{j % 7}.5\n" for j in range(200)))
    assert len(cli.refuses("qib-assess t.csv --outcomes t.csv", "185 more").splitlines()) == 12


def test_scores_of_another_fit_are_refused(cli):
    for seed in (1, 2):
        cli(f"simulate cohort --size 18 --patients 16 --seed {seed} -o c{seed}")
    fit, new = "--method scaled --components 1", "qib-assess --outcomes c2/outcomes.csv --model m.h5"
    cli(f"qib-extract c1 {fit} | qib-assess --outcomes c1/outcomes.csv --features score_1 --nsim 0 -o m.h5")
    cli.refuses(f"qib-extract c2 {fit} | {new}", "another fit")
    assert cli.scalars(f"qib-extract c2 --model m.h5 | {new}")["assess"]["n_patients"] == 16


def test_features_that_were_prepared_otherwise_get_a_warning(cli):
    cli("simulate cohort --size 18 --patients 16 --seed 1 -o c")
    extract, assess = "qib-extract c --method texture", "qib-assess --outcomes c/outcomes.csv"
    cli(f"{extract} --resample 3 -o a.h5")
    cli(f"{assess} a.h5 --features {io.read('a.h5').tree('qib')['feature_names'][0]} --nsim 0 --folds 0 -o m.h5")
    assert "another --" not in cli(f"{assess} a.h5 --model m.h5 -o same.h5").err
    said = cli(f"{extract} --largest | {assess} --model m.h5 -o other.h5").err
    assert ("another --resample" in said, "another --largest" in said) == (True, True)


@pytest.mark.filterwarnings("ignore::texinfer.errors.Caveat")
def test_the_adjusted_test_keeps_its_level_and_cross_validation_is_not_flattered():
    rng, runs, results = np.random.default_rng(0), 100, []
    for seed in range(runs):
        volume, x = rng.standard_normal(40), rng.standard_normal((40, 4))
        x[:, 0] = 0.8 * volume + 0.6 * x[:, 0]
        outcomes = qib.Outcomes(rng.exponential(np.exp(-volume)), rng.random(40) < 0.8)
        adjusted = qib.assess(x, list("abcd"), outcomes, covariates={"v": volume}, folds=0, nsim=19, seed=seed)
        noise = qib.assess(x[:, 1:], list("bcd"), outcomes, repeats=1, nsim=0, seed=seed)
        results.append((adjusted.p_value <= 0.2, noise.concordance_cv, noise.concordance))
    rejected, held_out, own = np.mean(results, axis=0)
    assert rejected == pytest.approx(0.2, abs=3 * np.sqrt(0.16 / runs))
    assert abs(held_out - 0.5) < 3 * np.std(results, axis=0)[1] / np.sqrt(runs) < own - 0.5


def test_risk_rises_with_the_hazard_and_a_fading_effect_is_named():
    rng = np.random.default_rng(0)
    x = rng.standard_normal(300)
    early = rng.exponential(np.exp(-2 * x))
    outcomes = qib.Outcomes(np.where(early < 0.5, early, 0.5 + rng.exponential(1, 300)), np.ones(300))
    with pytest.warns(Caveat, match="not proportional"):
        result = qib.assess(x[:, None], ["x"], outcomes, nsim=0, folds=0)
    assert result.terms["x"].coefficient > 0
    np.testing.assert_allclose(result.risk, result.terms["x"].coefficient * (x - x.mean()))
