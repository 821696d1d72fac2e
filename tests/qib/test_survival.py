import csv
import itertools

import numpy as np
import pytest
from scipy import stats

from texinfer import qib
from texinfer.core.algebra.cox_pairs import fill_logliks
from texinfer.errors import Caveat
from texinfer.qib.regression import standardised
from texinfer.qib.survival import kaplan_meier


def rows(path):
    return [row for row in csv.DictReader(path.read_text().splitlines()) if row.get("ties") != "breslow"]


def random_outcomes(rng, patients):
    return qib.Outcomes(rng.integers(1, 12, patients), rng.random(patients) < 0.7)


def test_equals_r(reference):
    table, models, terms = (rows(reference / f"qib/cox/{name}.csv") for name in ("table", "models", "coefficients"))
    outcomes = qib.Outcomes([float(row["time"]) for row in table], [int(row["event"]) for row in table])
    assert len(models) == 22
    for model in models:
        fit = qib.fit_cox(np.array([[float(row[x]) for x in model["model"].split("+")] for row in table]), outcomes)
        own = [term for term in terms if term["model"] == model["model"]]
        expected = [model[name] for name in ("loglik0", "loglik", "aic", "r2", "concordance")]
        expected += [term[name] for name in ("coef", "se") for term in own]
        found = [fit.loglik_null, fit.loglik, fit.aic, fit.r2, fit.concordance, *fit.coefficients, *fit.standard_errors]
        np.testing.assert_allclose(found, np.array(expected, float), rtol=0, atol=1e-6)
        assert not fit.diverged


@pytest.mark.parametrize("patients", [6, 25, 400])
def test_the_kernel_equals_the_general_fit(patients):
    rng = np.random.default_rng(patients)
    outcomes = random_outcomes(rng, patients)
    noise = rng.standard_normal((patients, 2))
    awkward = [np.exp(3 * noise[:, 0]), 2 * noise[:, 1] + 1, np.arange(patients) == 0, outcomes.times + noise[:, 0]]
    features = np.column_stack([noise, *awkward])
    order, ends = outcomes.risk_sets()
    logliks = np.zeros((6, 6))
    fill_logliks(standardised(features)[order].T.copy(), outcomes.events[order], ends, True, logliks)
    for i, j in itertools.combinations_with_replacement(range(6), 2):
        fit = qib.fit_cox(features[:, sorted({i, j})], outcomes)
        assert logliks[i, j] == pytest.approx(fit.loglik, abs=1e-2 if fit.diverged else 1e-7)


@pytest.mark.filterwarnings("ignore::texinfer.errors.Caveat")
def test_the_permutation_test_keeps_its_level_where_the_naive_one_does_not():
    rng, cohorts = np.random.default_rng(0), 150
    results = [
        qib.assess(rng.standard_normal((30, 6)), list("abcdef"), random_outcomes(rng, 30), nsim=19, folds=0, seed=seed)
        for seed in range(cohorts)
    ]
    margin = 3 * np.sqrt(0.2 * 0.8 / cohorts)
    assert np.mean([x.p_value <= 0.2 for x in results]) == pytest.approx(0.2, abs=margin)
    assert np.mean([stats.chi2.sf(2 * (x.loglik - x.loglik_null), 2) <= 0.2 for x in results]) > 0.2 + margin


def test_a_feature_that_orders_the_events_diverges():
    times = np.arange(1.0, 21)
    with pytest.warns(Caveat) as caught:
        result = qib.assess(-times[:, None], ["x"], qib.Outcomes(times, np.ones(20)), nsim=19)
    assert "diverges" in str(caught[0].message)
    assert (result.diverged, result.concordance, result.p_value) == (True, 1, 0.05)


def test_useless_features_are_left_out():
    rng = np.random.default_rng(1)
    outcomes = random_outcomes(rng, 40)
    x = rng.standard_normal(40) - outcomes.times / 3
    features = np.column_stack([x, np.full(40, 0.1), np.append(x[1:], np.nan), 3 * x])
    with pytest.warns(Caveat) as caught:
        result = qib.assess(features, ["x", "flat", "gap", "copy"], outcomes, nsim=0)
    assert [str(each.message).split()[-1] for each in caught] == ["gap", "flat", "--features"]  # x tracks the time
    assert (result.best, result.p_value) == ("x", None)
    assert result.correlations_within["percent_0.9_to_1"] == 100


def test_kaplan_meier_by_hand():
    times, surviving = kaplan_meier(np.array([1.0, 2, 2, 3, 4]), np.array([1, 1, 0, 1, 0]))
    np.testing.assert_allclose([times, surviving], [[1, 2, 3, 4], [0.8, 0.6, 0.3, 0.3]])
