"""The likelihood and its maximum, against dense normal densities, EM and a closed form."""

import numpy as np
import pytest
from scipy import linalg, stats

from texinfer.qib import selection
from texinfer.qib.basis import dense_basis
from texinfer.qib.fit import refined
from texinfer.qib.likelihood import State, statistics


def problem(share, patients=14, n=60, size=7):
    rng = np.random.default_rng(3)
    functions = dense_basis(rng.random((n, 2)), size).values[:, 1:]
    loadings = rng.standard_normal((2, size - 1))
    rows = [np.flatnonzero(rng.random(n) < share) for _ in range(patients)]
    values = [5 + functions[r] @ (rng.standard_normal(2) @ loadings) + rng.standard_normal(len(r)) for r in rows]
    return functions, loadings, rows, values


@pytest.mark.parametrize("centred", [True, False])
def test_deviance_is_that_of_a_dense_normal(centred):
    functions, loadings, rows, values = problem(0.6)
    expected = 0
    for r, z in zip(rows, values, strict=True):
        contrasts = linalg.helmert(len(r)) if centred else np.eye(len(r))
        signal = contrasts @ functions[r] @ loadings.T
        covariance = signal @ signal.T + 1.3 * np.eye(len(signal))
        expected -= 2 * stats.multivariate_normal.logpdf(contrasts @ (z - z.mean()), cov=covariance)
    data = statistics(functions, rows, values, centred=centred, damping=0)
    assert State(data, loadings, 1.3).deviance == pytest.approx(expected, rel=1e-11)


def test_gradient_equals_central_differences():
    functions, loadings, rows, values = problem(0.6)
    data = statistics(functions, rows, values, centred=True, damping=0.01)

    def deviance(x):
        return State(data, x[:-1].reshape(loadings.shape), np.exp(x[-1])).deviance

    at = np.append(loadings, 0.2)
    numeric = [(deviance(at + step) - deviance(at - step)) / 2e-5 for step in 1e-5 * np.eye(len(at))]
    np.testing.assert_allclose(State(data, loadings, np.exp(0.2)).gradient(), numeric, rtol=1e-5, atol=1e-5)


def test_equal_masks_give_probabilistic_pca():
    functions, _, rows, values = problem(1.0)
    n, centred = len(functions), np.array(values) - np.mean(values, axis=1, keepdims=True)
    leading = np.linalg.eigvalsh(functions.T @ centred.T @ centred @ functions / (n * len(rows)))[::-1][:2]
    sigma2 = ((centred**2).sum(axis=1).mean() - leading.sum()) / (n - 1 - 2)
    data = statistics(functions, rows, values, centred=True, damping=0.001)
    state, converged = refined(selection.search_downwards(data, [6], 2, True).state, 1e-10, 1000)
    assert converged
    assert state.sigma2 == pytest.approx(sigma2, rel=1e-6)
    np.testing.assert_allclose(linalg.svdvals(state.loadings) ** 2, (leading - sigma2) / n, rtol=1e-4)


def test_the_papers_variant_reaches_the_limit_of_em():
    functions, _, rows, values = problem(0.6)
    parts = [(functions[r], z - z.mean()) for r, z in zip(rows, values, strict=True)]
    covariance, sigma2 = np.eye(6), 1.0
    for _ in range(600):
        seconds, misfit = [], 0
        for f, y in parts:
            gain = np.linalg.solve(f @ covariance @ f.T + sigma2 * np.eye(len(y)), f @ covariance).T
            w, spread = gain @ y, covariance - gain @ f @ covariance
            seconds.append(np.outer(w, w) + spread)
            misfit += ((y - f @ w) ** 2).sum() + np.trace(f @ spread @ f.T)
        covariance, sigma2 = np.mean(seconds, axis=0), misfit / sum(map(len, rows))
    state = selection.search_upwards(statistics(functions, rows, values, centred=False, damping=0), [6], 6).state
    assert state.sigma2 == pytest.approx(sigma2, rel=2e-3)
    np.testing.assert_allclose(state.loadings.T @ state.loadings, covariance, atol=0.01 * covariance.max())
