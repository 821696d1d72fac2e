"""Fits on sliding windows, as maps of the features."""

import dataclasses

import numpy as np

from texinfer.afbf.estimate import Settings, Statistics, estimate, measure, pooled
from texinfer.afbf.model import features, split
from texinfer.afbf.result import Tiles
from texinfer.afbf.spectrum import SECTORS
from texinfer.core.parallel import thread_map
from texinfer.data import Array, Image
from texinfer.errors import InputError, note, warn

MOST_BACKGROUND = 0.01  # of a picture that is fitted


def fit_tiles(
    image: Image, background: Array, settings: Settings, size: int, step: int
) -> tuple[Tiles, dict[str, Image], Statistics]:
    """The tiles, a map of each feature with a pixel for each tile, and the statistics of all the tiles together."""
    rows, columns = (np.arange((side - size) % step // 2, side - size + 1, step) for side in image.data.shape)
    grid = (len(rows), len(columns))

    def window(place: tuple[int, ...]) -> tuple[slice, slice]:
        return np.s_[rows[place[0]] : rows[place[0]] + size, columns[place[1]] : columns[place[1]] + size]

    kept = [place for place in np.ndindex(grid) if background[window(place)].mean() <= MOST_BACKGROUND]
    if not kept:
        raise InputError(f"every tile of {size} pixels holds flat background; choose a smaller --tile")

    def fit_one(place: tuple[int, ...]) -> tuple[Statistics, Array, dict[str, float]]:
        statistics = measure(image.data[window(place)], settings)
        fit = estimate(statistics, settings)
        pieces = settings.pieces or (SECTORS if fit.spectral else len(fit.model.hurst))
        functions = np.array([split(fit.model.hurst, pieces), split(fit.model.topothesy, pieces)])
        more = {"noise_variance": fit.model.noise_variance, "doubtful": float(bool(fit.doubts))}
        return statistics, functions, dataclasses.asdict(features(fit.model)) | more

    statistics, functions, values = zip(*thread_map(fit_one, kept, "tiles"), strict=True)

    def on_grid(of_kept: Array) -> Array:
        filled = np.full(grid + of_kept.shape[1:], np.nan)
        filled[tuple(np.transpose(kept))] = of_kept
        return filled

    to_pixels = np.diag([step, step, 1.0, 1.0])
    to_pixels[:2, 3] = np.array([rows[0], columns[0]]) + (size - 1) / 2
    maps = {
        name: Image(on_grid(np.array([tile[name] for tile in values])), image.affine @ to_pixels, image.unit)
        for name in values[0]
    }
    hurst, topothesy = np.moveaxis(on_grid(np.array(functions)), 2, 0)
    doubtful = int(sum(tile["doubtful"] for tile in values))
    tiles = Tiles(size, step, len(kept), grid[0] * grid[1] - len(kept), doubtful, rows, columns, hurst, topothesy)
    if tiles.background:
        note(f"left out {tiles.background} of {tiles.background + tiles.fitted} tiles, which hold flat background")
    if doubtful:
        warn(f"{doubtful} of {tiles.fitted} tiles fit poorly and may be no AFBF; afbf/maps/doubtful marks them")
    covered = np.zeros(image.data.shape, dtype=bool)
    for place in kept:
        covered[window(place)] = True
    return tiles, maps, pooled(statistics, images=np.count_nonzero(covered) / size**2)
