"""What a fit gives."""

from dataclasses import dataclass

from texinfer.afbf.model import AfbfModel, DirectionalFeatures
from texinfer.data import Array, Image


@dataclass(frozen=True, eq=False)
class Tiles:
    """Tile (i, j) has its top left pixel at (rows[i], columns[j])."""

    size: int
    step: int
    fitted: int
    background: int  # left out
    doubtful: int  # fitted, but they would have raised a warning
    rows: Array
    columns: Array
    hurst: Array  # (rows, columns, pieces), NaN for background
    topothesy: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class AfbfFit(DirectionalFeatures):
    """Lengths are in pixels, angles in radians and variances in squared grey levels."""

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
    doubtful: bool  # whether the fit raised a warning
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
    # Of the Whittle method alone. The intervals are nominal 95 % ones, at each of the angles.
    misfit: float | None = None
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
        sensor = (self.noise_variance, self.blur_variance, self.alias_share)
        return AfbfModel(self.piece_hurst, self.piece_topothesy, self.length, *sensor, mean=self.mean)
