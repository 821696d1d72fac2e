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
NORMAL_QUANTILE = 1.959964  # of 97.5 %

_WIDEST_HALF_INTERVAL = 0.25  # of the Hurst function; the prior alone gives about 0.6
_LEAST_RISE = 1.1  # of the variogram, from 1 pixel to 14
_NEAR_A_BOUND = 1e-3
_NO_AFBF = "the texture may be no AFBF"


@dataclass(frozen=True)
class Settings:
    method: Literal["whittle", "variogram"]
    sampling: Literal["sensor", "point"]
    pieces: int | None
    length: float
    band: tuple[float, float] | None = None  # cycles a pixel

    def __post_init__(self) -> None:
        if self.method not in ("whittle", "variogram") or self.sampling not in ("sensor", "point"):
            raise InputError("the method must be whittle or variogram, and the sampling sensor or point")
        if self.method == "whittle" and self.pieces not in (None, *whittle.PIECE_COUNTS):
            counts = ", ".join(map(str, whittle.PIECE_COUNTS))
            raise InputError(f"the Whittle fit cannot have {self.pieces} pieces; give --pieces one of {counts}")
        if self.pieces is not None and not 1 <= self.pieces <= variogram.MOST_PIECES:
            raise InputError(f"cannot fit {self.pieces} pieces; give --pieces from 1 to {variogram.MOST_PIECES}")
        if self.band and self.method != "whittle":
            raise InputError("the variogram method fits lags, not frequencies; a --band needs --method whittle")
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
    coarse_ratio: float
    doubts: list[str]
    determined: bool  # by the data, and not by the prior


def measure(picture: Array, settings: Settings) -> Statistics:
    periodogram = binned_periodogram(picture) if settings.method == "whittle" else None
    variations = checks.coarse_variations(picture)
    return Statistics(picture.shape, variogram.empirical_variogram(picture), variations, periodogram)


def pooled(parts: Sequence[Statistics], images: float) -> Statistics:
    """The mean of the parts at their median contrast, so that the one with the most does not rule."""
    levels = np.array([np.exp(np.log(np.maximum(part.coarse_variations, 1e-300)).mean()) for part in parts])
    if parts[0].periodogram is not None:  # its many bins give a steadier level, which then biases nothing
        levels = np.exp([np.log(np.maximum(part.periodogram, 1e-300)).mean() for part in parts])  # type: ignore[arg-type]
    gains = np.median(levels) / levels / len(parts)
    periodograms = [part.periodogram for part in parts if part.periodogram is not None]
    return Statistics(
        parts[0].shape,
        gains @ np.array([part.variogram for part in parts]),
        gains @ np.array([part.coarse_variations for part in parts]),
        gains @ np.array(periodograms) if periodograms else None,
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
            band=settings.band,
        )
        model = spectral.model
    ratio = checks.coarse_ratio(model, statistics.coarse_variations, statistics.shape)
    if undetermined := _undetermined(model, spectral):
        return Estimate(model, spectral, ratio, [undetermined], determined=False)
    if spectral:
        doubts = _spectral_doubts(spectral)
    else:
        doubts = _variogram_doubts(variogram_error(model, statistics)[1], statistics.shape)
    # Those lags may lie outside a chosen band, where the model claims nothing.
    if checks.is_covered(settings.band, statistics.shape) and not checks.is_plausible(ratio, statistics.shape):
        doubts.append(f"at coarse scales the image varies {ratio:.2g} times as much as the model; {_NO_AFBF}")
    return Estimate(model, spectral, ratio, doubts, determined=True)


def variogram_error(model: AfbfModel, statistics: Statistics) -> tuple[Array, float]:
    """The model's semi-variogram, and its median relative gap to the picture's."""
    fitted = model_variogram(model, variogram.LAGS)
    observed = np.maximum(statistics.variogram, 1e-12 * statistics.variogram.max())
    return fitted, float(np.median(abs(fitted / observed - 1)))


def _undetermined(model: AfbfModel, spectral: whittle.WhittleEstimate | None) -> str | None:
    cause = "the data do not determine the Hurst function"
    if spectral is None:
        near, far = model_variogram(model, np.array([[1, 0], [0, 1], [14, 0], [0, 14]])).reshape(2, 2).sum(axis=1)
        return f"{cause}: the variogram is flat, as that of noise is" if far < _LEAST_RISE * near else None
    if (half := NORMAL_QUANTILE * spectral.hurst_error.mean()) <= _WIDEST_HALF_INTERVAL:
        return None
    return (
        f"{cause} (+-{half:.2f}), so its values are the prior's; the image is noise, too small, or the band too narrow"
    )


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
