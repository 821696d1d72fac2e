"""Maximum likelihood at a fixed basis: refining a fit, and adding or removing components."""

from collections import deque

import numpy as np

from texinfer.data import Array
from texinfer.qib.likelihood import State, Statistics

_PAIRS = 20
_WINDOW = 10  # steps over which progress is judged
_HELPFUL = 1.01  # the least ratio of observed to expected squared score for a new component
_LEAST_NOISE = 1e-10  # of the images' variance: below it the deviance is lost in rounding


def without_components(data: Statistics) -> State:
    return State(data, np.zeros((0, data.size)), data.squares / data.freedom)


def refined(state: State, tolerance: float, max_steps: int) -> tuple[State, bool]:
    """L-BFGS until ten steps gain less than `tolerance`; and whether that happened within `max_steps`."""
    if not state.rank:
        return without_components(state.data), True
    pairs: deque[tuple[Array, Array, float]] = deque(maxlen=_PAIRS)
    deviances = deque([state.deviance], maxlen=_WINDOW + 1)
    gradient = state.gradient()
    for _ in range(max_steps):
        direction = _direction(state, gradient, pairs)
        moved = _line_search(state, direction, float(gradient @ direction))
        if moved is None:
            if not pairs:
                return state, True
            pairs.clear()
            continue
        state, length = moved
        before, gradient = gradient, state.gradient()
        step, change = length * direction, gradient - before
        if (curvature := float(step @ change)) > 0:
            pairs.append((step, change, curvature))
        deviances.append(state.deviance)
        if len(deviances) > _WINDOW and deviances[0] - deviances[-1] < tolerance:
            return state, True
    return state, False


def grown(state: State, count: int) -> State | None:
    """With up to `count` more components, along which the patients' residuals vary most; None if none would help."""
    from scipy import linalg

    data, sigma2 = state.data, state.sigma2
    residuals = (data.moments - np.einsum("ja,jak->jk", state.expected, state.products)) / sigma2
    absorbed = np.linalg.cholesky(state.covariances).transpose(0, 2, 1) @ state.products
    absorbed = absorbed.reshape(-1, data.size)
    try:
        factor = linalg.cholesky((data.total - absorbed.T @ absorbed / sigma2) / sigma2, lower=True)
    except linalg.LinAlgError:  # the fit is exact to rounding
        return None
    vectors, roots, _ = linalg.svd(linalg.solve_triangular(factor, residuals.T, lower=True), full_matrices=False)
    ratios = roots[:count][roots[:count] ** 2 > _HELPFUL] ** 2
    if not len(ratios):
        return None
    directions = linalg.solve_triangular(factor.T, vectors[:, : len(ratios)])
    added = (directions * np.sqrt(data.patients * (ratios - 1))).T
    products = np.concatenate([state.products, data.products(added)], axis=1)
    return State(data, np.vstack([state.loadings, added]), sigma2, products)


def strengths(state: State) -> Array:
    """Each direction's signal-to-noise ratio in an average patient, rising."""
    information = state.loadings @ state.data.total @ state.loadings.T
    return np.asarray(np.linalg.eigvalsh(information) / (state.data.patients * state.sigma2))


def strongest(state: State, count: int) -> State:
    """With only the `count` strongest directions."""
    kept = np.linalg.eigh(state.loadings @ state.data.total @ state.loadings.T)[1][:, state.rank - count :].T
    return State(state.data, kept @ state.loadings, state.sigma2, kept @ state.products)


def _direction(state: State, gradient: Array, pairs: deque[tuple[Array, Array, float]]) -> Array:
    direction, weights = -gradient, []
    for step, change, curvature in reversed(pairs):
        weights.append(step @ direction / curvature)
        direction -= weights[-1] * change
    direction = _preconditioned(state, direction)
    if pairs:
        _, change, curvature = pairs[-1]
        direction *= curvature / (change @ _preconditioned(state, change))
    for (step, change, curvature), weight in zip(pairs, reversed(weights), strict=True):
        direction += (weight - change @ direction / curvature) * step
    return direction


def _preconditioned(state: State, vector: Array) -> Array:
    """Times a rough inverse Hessian: the images fix the components' shapes, and the number of patients their sizes."""
    data, loadings = state.data, state.loadings
    part = vector[:-1].reshape(loadings.shape)
    part = state.sigma2 / 2 * part @ data.inverse_total + (part @ loadings.T) @ loadings / (4 * data.patients)
    return np.append(part, vector[-1] / data.freedom)


def _line_search(state: State, direction: Array, slope: float) -> tuple[State, float] | None:
    """Backtracking. The products are linear in the loadings, so every trial shares one pass over the matrices."""
    if not slope < 0:
        return None
    data, move = state.data, direction[:-1].reshape(state.loadings.shape)
    products = data.products(move)
    least_noise = _LEAST_NOISE * data.squares / data.freedom
    length = 1 / max(1.0, abs(direction[-1]))
    for _ in range(25):
        sigma2 = max(state.sigma2 * float(np.exp(length * direction[-1])), least_noise)
        trial = State(data, state.loadings + length * move, sigma2, state.products + length * products)
        if trial.deviance < state.deviance + 1e-4 * length * slope:
            return trial, length
        length /= 2
    return None
