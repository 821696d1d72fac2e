"""What the AFBF benchmark and studies share: random functions, PyAFBF's fields, and the score of a fit."""

import numpy as np

from texinfer.afbf import AfbfModel, fit_afbf
from texinfer.afbf.model import piece_edges
from texinfer.data import Array

ESTIMATORS = ("default", "point", "variogram")


def random_model(generator: np.random.Generator, pieces: int, side: int) -> AfbfModel:
    """Hurst values uniform on a random part of (0.05, 0.95); the normalised topothesy times factors from 1/2 to 2."""
    width = generator.uniform(0, 0.9)
    low = generator.uniform(0.05, 0.95 - width)
    model = AfbfModel.normalised(generator.uniform(low, low + width, pieces), side)
    return AfbfModel(model.hurst, model.topothesy * 2 ** generator.uniform(-1, 1, pieces), side)


def peer_field(model: AfbfModel, seed: int) -> Array:
    """A square field from PyAFBF, with a side of the model's length unit."""
    import afbf

    def steps(values: Array) -> object:
        function = afbf.perfunction("step", len(values))
        function.ChangeParameters(values.copy(), piece_edges(len(values))[1:])
        return function

    field = afbf.tbfield("steps", steps(model.topothesy), steps(model.hurst))
    np.random.seed(seed)  # noqa: NPY002 (PyAFBF draws from the global generator)
    image = field.Simulate(afbf.coordinates(int(model.length)))
    return np.asarray(image.values.reshape(image.M))


def scores(field: Array, truth: Array, estimator: str, pieces: int) -> tuple[float, float, bool]:
    """Against the Hurst function at the 180 angles: the L1 error (%), the intervals' coverage, and any warning."""
    if estimator == "variogram":
        fit, coverage = fit_afbf(field, method="variogram", pieces=pieces), np.nan
    else:
        fit = fit_afbf(field, sampling="point" if estimator == "point" else "sensor")
        coverage = np.mean((fit.hurst_lower <= truth) & (truth <= fit.hurst_upper))
    return 100 * float(np.mean(abs(fit.hurst - truth))), float(coverage), fit.doubtful or bool(fit.bends)
