"""Fits on sliding windows, as maps of the features."""

import dataclasses

import numpy as np

from texinfer.afbf.estimate import Settings, Statistics, estimate, measure, pooled
from texinfer.afbf.model import DirectionalFeatures, features, split
from texinfer.afbf.result import Quartiles, Tiles
from texinfer.afbf.spectrum import SECTORS
from texinfer.core.parallel import thread_map
from texinfer.data import Array, Image
from texinfer.errors import InputError, note, warn

MOST_BACKGROUND = 0.01  # of a picture that is fitted

_FEATURES = [field.name for field in dataclasses.fields(DirectionalFeatures)]
_MASK_TILES = (256, 192, 128, 96, 64, 48, 32)
_LEAST_COVER = 0.6  # of a mask, by the tiles that are chosen for it


def tile_for(inside: Array) -> int:
    """The largest usual side whose tiles cover most of the mask, or else the side that covers the most."""
    covers = {}
    for size in (size for size in _MASK_TILES if size <= min(inside.shape)):
        windows = _windows(*_corners(inside.shape, size, size // 2), size).values()
        covers[size] = _covered(inside.shape, [each for each in windows if inside[each].all()]).sum() / inside.sum()
        if covers[size] >= _LEAST_COVER:
            break
    return max(covers, key=lambda size: covers[size])


def fit_tiles(
    image: Image, background: Array, inside: Array | None, settings: Settings, size: int, step: int
) -> tuple[Tiles, dict[str, Image], Statistics, Array]:
    """The tiles, a map of each feature with a pixel for each tile, and the pooled tiles' statistics and pixels."""
    rows, columns = _corners(image.data.shape, size, step)
    grid, windows = (len(rows), len(columns)), _windows(rows, columns, size)
    within = [place for place, window in windows.items() if inside is None or inside[window].all()]
    if not within:
        raise InputError(f"no tile of {size} pixels lies wholly inside the mask; choose a smaller --tile or --step")
    kept = [place for place in within if background[windows[place]].mean() <= MOST_BACKGROUND]
    if not kept:
        raise InputError(f"every tile of {size} pixels holds flat background; choose a smaller --tile")

    def fit_one(place: tuple[int, ...]) -> tuple[Statistics, Array, dict[str, float]]:
        statistics = measure(image.data[windows[place]], settings)
        fit = estimate(statistics, settings)
        pieces = settings.pieces or (SECTORS if fit.spectral else len(fit.model.hurst))
        functions = np.array([split(fit.model.hurst, pieces), split(fit.model.topothesy, pieces)])
        values = dataclasses.asdict(features(fit.model))
        if not fit.determined:
            functions, values = functions * np.nan, dict.fromkeys(values, np.nan)
        more = {"noise_variance": fit.model.noise_variance, "doubtful": float(bool(fit.doubts))}
        return statistics, functions, values | more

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
    sound = [index for index, tile in enumerate(values) if not tile["doubtful"]]
    tiles = Tiles(
        *(size, step, len(kept), len(within) - len(kept), len(kept) - len(sound), rows, columns, hurst, topothesy),
        outside=len(windows) - len(within),
        undetermined=sum(bool(np.isnan(tile["hurst_mean"])) for tile in values),
        quartiles={name: _quartiles([values[index][name] for index in sound]) for name in _FEATURES} if sound else None,
    )
    _remark(tiles)
    chosen = sound or range(len(kept))
    covered = _covered(image.data.shape, [windows[kept[index]] for index in chosen])
    return tiles, maps, pooled([statistics[index] for index in chosen], np.count_nonzero(covered) / size**2), covered


def _corners(shape: tuple[int, ...], size: int, step: int) -> tuple[Array, Array]:
    rows, columns = (np.arange((side - size) % step // 2, side - size + 1, step) for side in shape)
    return rows, columns


def _windows(rows: Array, columns: Array, size: int) -> dict[tuple[int, ...], tuple[slice, slice]]:
    return {(i, j): np.s_[y : y + size, x : x + size] for i, y in enumerate(rows) for j, x in enumerate(columns)}


def _covered(shape: tuple[int, ...], windows: list[tuple[slice, slice]]) -> Array:
    covered = np.zeros(shape, dtype=bool)
    for window in windows:
        covered[window] = True
    return covered


def _quartiles(values: list[float]) -> Quartiles:
    return Quartiles(*np.quantile(values, [0.5, 0.25, 0.75]).tolist())


def _remark(tiles: Tiles) -> None:
    if tiles.background:
        total = tiles.background + tiles.fitted
        note(f"left out {tiles.background} of {total} tiles, which hold flat background or a skin line")
    if 0 < tiles.doubtful < tiles.fitted:
        blank = f", and the {tiles.undetermined} that the data do not determine are NaN" * bool(tiles.undetermined)
        warn(
            f"{tiles.doubtful} of {tiles.fitted} tiles are doubtful and stay out of the pooled fit; "
            f"afbf/maps/doubtful marks them{blank}"
        )
