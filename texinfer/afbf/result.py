"""What a fit gives."""

from dataclasses import dataclass

from texinfer.afbf.bend import RadialSpectrum
from texinfer.afbf.model import AfbfModel, DirectionalFeatures, Trend
from texinfer.data import Array, Image


@dataclass(frozen=True)
class Quartiles:
    median: float
    q1: float
    q3: float


@dataclass(frozen=True, eq=False)
class Tiles:
    """Tile (i, j) has its top left pixel at (rows[i], columns[j])."""

    size: int
    step: int
    fitted: int
    background: int  # left out
    doubtful: int  # fitted, but they would have raised a warning; the others are pooled
    rows: Array
    columns: Array
    hurst: Array  # (rows, columns, pieces), NaN where a tile is left out or not determined
    topothesy: Array
    outside: int = 0  # not wholly in the mask
    undetermined: int = 0  # of the doubtful ones
    quartiles: dict[str, Quartiles] | None = None  # of each feature, over the tiles that are not doubtful


@dataclass(frozen=True, eq=False, kw_only=True)
class AfbfFit(DirectionalFeatures):
    """Lengths are in pixels, angles in radians and variances in squared grey levels.

    Attributes
    ----------
    hurst_mean, hurst_index, hurst_range, hurst_sd, hurst_tv : float
        The Hurst function's mean over the directions, its least value, range, standard deviation and total variation.
    hurst_mean_low, hurst_mean_high : float or None
        A nominal 95 % interval for the mean.
    topothesy_sd, topothesy_tv : float
        Of the topothesy over its mean.
    piece_edges, piece_hurst, piece_topothesy, pieces
        The step functions, and the number of pieces with the most evidence.
    angles, hurst, topothesy : (180,) arrays
        Both functions, degree by degree.
    hurst_lower, hurst_upper, topothesy_lower, topothesy_upper : (180,) arrays or None
        The Whittle method's nominal 95 % intervals.
    doubtful, determined, bends : bool
        Whether a check failed; whether the data fix the Hurst function; whether it depends on the band.
    misfit, coarse_ratio, variogram_error, background_share, bend, bend_error
        What the checks measured.
    lowest_frequency, highest_frequency, band_low, band_high : float or None
        The band in cycles a pixel, and with a pixel size in cycles per mm.
    mean, trend, outer_scale
        The image's mean and plane, and the lag at which its variogram levels off. They give `model` its contrast.
    noise_variance, blur_variance, alias_share : float
        The sensor.
    lags, variogram, variogram_fit, spectrum
        The semi-variogram and the spectrum, of the image and of the fit.
    method, sampling, length, logged, shape
        The settings, whether the log of the values was fitted, and the image's rows and columns.
    tiles, maps
        Of a fit on tiles: their counts, functions and quartiles, and an image of each feature.

    Examples
    --------
    >>> from texinfer.afbf import fit_afbf, simulate_afbf
    >>> fit = fit_afbf(simulate_afbf(AfbfModel.normalised(0.4, 128), (128, 128)), pieces=1)
    >>> fit.hurst.shape, fit.highest_frequency
    ((180,), 0.25)
    """

    method: str
    sampling: str
    pieces: int  # for the Whittle method, those of the fit with the most evidence
    length: float  # the unit in which the topothesy is stated
    mean: float
    noise_variance: float
    blur_variance: float
    alias_share: float
    variogram_error: float  # the median over the lags of |fitted / observed - 1|
    coarse_ratio: float  # the image's second differences over the model's, at lags of up to 14 pixels
    background_share: float
    doubtful: bool  # whether a check other than that of the bend failed
    shape: tuple[int, int]
    piece_edges: Array
    piece_hurst: Array
    piece_topothesy: Array
    angles: Array  # -89.5 to 89.5 degrees; at one that falls on a jump, a function is the mean of its two sides
    hurst: Array
    topothesy: Array
    lags: Array  # (n, 2): x, y
    variogram: Array
    variogram_fit: Array
    determined: bool = True
    logged: bool = False  # the grey levels are the log of the image's counts
    outer_scale: float | None = None
    trend: Trend | None = None
    # Of the Whittle method alone. The intervals are nominal 95 % ones, at each of the angles.
    hurst_mean_low: float | None = None
    hurst_mean_high: float | None = None
    misfit: float | None = None
    bend: float | None = None  # the Hurst value in the finer two thirds of the band's octaves, less the rest
    bend_error: float | None = None
    bends: bool | None = None
    band_low: float | None = None  # cycles per mm
    band_high: float | None = None
    spectrum: RadialSpectrum | None = None
    lowest_frequency: float | None = None
    highest_frequency: float | None = None  # cycles a pixel
    hurst_lower: Array | None = None
    hurst_upper: Array | None = None
    topothesy_lower: Array | None = None
    topothesy_upper: Array | None = None
    # Of a fit on tiles alone.
    tiles: Tiles | None = None
    maps: dict[str, Image] | None = None

    @property
    def model(self) -> AfbfModel:
        """The model to simulate from."""
        sensor = (self.noise_variance, self.blur_variance, self.alias_share)
        return AfbfModel(
            self.piece_hurst, self.piece_topothesy, self.length, *sensor, self.mean, self.outer_scale, self.trend
        )
