"""The homodyned-K distribution, by the XU estimator of Destrempes, Porée and Cloutier (2013).

Up to scale the intensity is |sqrt(g) + sqrt(w) Z|^2, with w gamma of shape a and Z complex normal, E|Z|^2 = 1.
The coherence is k = sqrt(2 g / a).
"""

import functools

import numpy as np

from texinfer.data import Array

_INVERSE_SHAPES = np.geomspace(0.01, 50, 172)
_LOG_STEP = 0.1  # of the nodes in w and in g


def power_sums(intensity: Array, axis: int | tuple[int, ...] | None = None) -> Array:
    """The count of the values above 0 and their sums of I, I^2, ln I and I ln I, along a new first axis."""
    positive = intensity > 0
    logs = np.log(np.where(positive, intensity, 1))
    return np.array([each.sum(axis) for each in (positive, intensity, intensity * intensity, logs, intensity * logs)])


def xu_statistics(sums: Array) -> tuple[Array, Array]:
    """X = E[I ln I] / E[I] - E[ln I] and U = E[ln I] - ln E[I], from `power_sums`."""
    count, total, _, logs, weighted = sums
    return weighted / total - logs / count, logs / count - np.log(total / count)


def xu_estimate(x: Array, u: Array) -> tuple[Array, Array]:
    """1/a and k. Each a has one k that gives X; of these pairs, the one that gives U, or else the nearest."""
    table_x, table_u, table_k = _table()
    x, u = np.atleast_1d(x, u)
    along_u, along_k = (
        np.array([np.interp(x, row, values) for row, values in zip(table_x, table, strict=True)])
        for table in (table_u, table_k)
    )
    # No 1/a under X - 1 gives this X. There k is 0: the K distribution, which stands in for those rows.
    least = np.clip(x - 1, *_INVERSE_SHAPES[[0, -1]])
    inverse_shape = np.maximum(_INVERSE_SHAPES[:, None], least)
    along_u = np.where(inverse_shape > _INVERSE_SHAPES[:, None], _u_without_coherence(1 / least), along_u)
    found = np.empty((2, len(x)))
    for index, target in enumerate(u):
        rising = np.maximum.accumulate(along_u[:, index])
        found[:, index] = [np.interp(target, rising, each[:, index]) for each in (inverse_shape, along_k)]
    return found[0], found[1]


def _u_without_coherence(shape: Array) -> Array:
    from scipy.special import digamma

    return digamma(shape) - np.log(shape) - np.euler_gamma


@functools.cache
def _table() -> tuple[Array, Array, Array]:
    """X, U and k: a row for each 1/a, along which g falls to 0 and so X rises."""
    from scipy.special import exp1, gammaln

    shape = 1 / _INVERSE_SHAPES[:, None]
    w, g = np.exp(np.arange(-45, 6.5, _LOG_STEP))[:, None], np.exp(np.arange(12, -30, -_LOG_STEP))
    weights = _LOG_STEP * np.exp(shape * np.log(w.T) - w.T - gammaln(shape))
    weights[:, 0] += 1 - weights.sum(axis=1)  # any smaller w is as nothing beside g
    logs = np.log(g) + exp1(g / w)
    mean, mean_log = shape + g, weights @ logs
    x = weights @ ((w + g) * logs + w * (2 - np.exp(-g / w))) / mean - mean_log
    return (
        np.maximum.accumulate(np.hstack([x, 1 + 1 / shape]), axis=1),
        np.hstack([mean_log - np.log(mean), _u_without_coherence(shape)]),
        np.hstack([np.sqrt(2 * g / shape), 0 * shape]),
    )
