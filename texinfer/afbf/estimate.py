"""From a picture to its statistics, and from those to a checked model, by either method."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from texinfer.afbf import checks, variogram, whittle
from texinfer.afbf.likelihood import HURST_BOUNDS
from texinfer.afbf.model import AfbfModel
from texinfer.afbf.sensor import model_variogram
from texinfer.afbf.spectrum import binned_periodogram
from texinfer.data import Array
from texinfer.errors import InputError

_USUAL_VARIOGRAM_PIECES = 8
_WORST_VARIOGRAM_ERROR = 0.03
_NEAR_A_BOUND = 1e-3
_NO_AFBF = "the texture may be no AFBF"


@dataclass(frozen=True)
class Settings:
    method: Literal["whittle", "variogram"]
    sampling: Literal["sensor", "point"]
    pieces: int | None
    length: float

    def __post_init__(self) -> None:
        if self.method not in ("whittle", "variogram") or self.sampling not in ("sensor", "point"):
            raise InputError("the method must be whittle or variogram, and the sampling sensor or point")
        if self.method == "whittle" and self.pieces not in (None, *whittle.PIECE_COUNTS):
            counts = ", ".join(map(str, whittle.PIECE_COUNTS))
            raise InputError(f"the Whittle fit cannot have {self.pieces} pieces; give --pieces one of {counts}")
        if self.pieces is not None and not 1 <= self.pieces <= variogram.MOST_PIECES:
            raise InputError(f"cannot fit {self.pieces} pieces; give --pieces from 1 to {variogram.MOST_PIECES}")
        if not 1 <= self.length <= 1e6:
            raise InputError(f"the length unit is {self.length:g} pixels; give a --length from 1 to a million")


@dataclass(frozen=True, eq=False)
class Statistics:
    """All that a fit needs of a picture. Each is a mean square, so those of several pictures can be averaged."""

    shape: tuple[int, ...]
    variogram: Array
    coarse_variations: Array
    periodogram: Array | None
    images: float = 1.0  # how many independent pictures they are worth


@dataclass(frozen=True, eq=False)
class Estimate:
    model: AfbfModel
    spectral: whittle.WhittleEstimate | None
    fitted_variogram: Array
    variogram_error: float
    coarse_ratio: float
    doubts: list[str]


def measure(picture: Array, settings: Settings) -> Statistics:
    periodogram = binned_periodogram(picture) if settings.method == "whittle" else None
    variations = checks.coarse_variations(picture)
    return Statistics(picture.shape, variogram.empirical_variogram(picture), variations, periodogram)


def pooled(parts: Sequence[Statistics], images: float) -> Statistics:
    periodograms = [part.periodogram for part in parts if part.periodogram is not None]
    return Statistics(
        parts[0].shape,
        np.mean([part.variogram for part in parts], axis=0),
        np.mean([part.coarse_variations for part in parts], axis=0),
        np.mean(periodograms, axis=0) if periodograms else None,
        images,
    )


def estimate(statistics: Statistics, settings: Settings) -> Estimate:
    spectral = None
    if statistics.periodogram is None:
        pieces = settings.pieces or _USUAL_VARIOGRAM_PIECES
        model = variogram.fit_variogram(statistics.variogram, pieces=pieces, length=settings.length)
    else:
        spectral = whittle.fit_whittle(
            statistics.periodogram,
            statistics.shape,
            images=statistics.images,
            sensor=settings.sampling == "sensor",
            pieces=settings.pieces,
            length=settings.length,
        )
        model = spectral.model
    fitted = model_variogram(model, variogram.LAGS)
    observed = np.maximum(statistics.variogram, 1e-12 * statistics.variogram.max())
    error = float(np.median(abs(fitted / observed - 1)))
    ratio = checks.coarse_ratio(model, statistics.coarse_variations, statistics.shape)
    doubts = _spectral_doubts(spectral) if spectral else _variogram_doubts(error, statistics.shape)
    if not checks.is_plausible(ratio, statistics.shape):
        doubts.append(f"at coarse scales the image varies {ratio:.2g} times as much as the model; {_NO_AFBF}")
    return Estimate(model, spectral, fitted, error, ratio, doubts)


def _spectral_doubts(spectral: whittle.WhittleEstimate) -> list[str]:
    doubts = []
    if spectral.misfit > whittle.WORST_MISFIT:
        doubts.append(
            f"the spectrum fits poorly (misfit {spectral.misfit:.3g}, where about 0.9 is expected), so the intervals "
            f"are too narrow; {_NO_AFBF}, or may vary across the image (try --tile)"
        )
    hurst = spectral.model.hurst
    at_bound = np.mean((hurst < HURST_BOUNDS[0] + _NEAR_A_BOUND) | (hurst > HURST_BOUNDS[1] - _NEAR_A_BOUND))
    if at_bound:
        doubts.append(f"the Hurst function reaches 0 or 1 in {at_bound:.0%} of directions; {_NO_AFBF}")
    return doubts


def _variogram_doubts(error: float, shape: tuple[int, ...]) -> list[str]:
    if error <= _WORST_VARIOGRAM_ERROR * max(1, np.sqrt(512 / min(shape))):  # a smaller image is noisier
        return []
    return [f"the variogram is missed by {error:.0%} at the median lag; {_NO_AFBF}, hold a trend or need more --pieces"]
