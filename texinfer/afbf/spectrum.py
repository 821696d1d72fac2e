"""The binned periodogram of an image's Laplacian, and its expectation under each sector's power law.

The Laplacian removes any plane and flattens the spectrum. The expectation includes the taper's leakage and the
aliases, so a likelihood built on it is free of the biases of the plain Whittle likelihood.
"""

import functools
from dataclasses import dataclass

import numpy as np

from texinfer.afbf.sectors import alias_grid, from_alias_grid, sector_shares
from texinfer.data import Array

SECTORS = 32
HURST_NODES = (1 + np.polynomial.chebyshev.chebpts1(8)) / 2

_TAPERED_SHARE = 0.25
_GROUP_GROWTH = 0.12  # a group of frequencies is this share of its first index wide
_CELLS = 4  # of the quadrature, in each group
_MODEL_ERROR = 0.03  # no bin is trusted beyond this relative error


@dataclass(frozen=True, eq=False)
class _Axis:
    taper: Array
    averaging: Array  # (groups, DFT indices)
    frequencies: Array  # of the groups
    independent: Array  # ordinates in each group, allowing for the taper
    cell_centres: Array
    cell_widths: Array
    windows: Array  # (groups, cells): each group's spectral window, integrated over each cell


@dataclass(frozen=True, eq=False)
class Bins:
    """For one image shape. The bins, in one half-plane, make the last axis of each array."""

    frequency: Array  # radians a pixel
    independent: Array
    direct: Array  # (sectors, Hurst nodes, bins): the expectation under the sector's own power law
    aliases: Array  # the same, under its aliases
    noise: Array  # under white noise of variance 1

    def weights(self, images: float) -> Array:
        """The inverse relative variance of each bin, in the mean periodogram of so many independent images."""
        return 1 / (1 / (images * self.independent) + _MODEL_ERROR**2)


def binned_periodogram(picture: Array) -> Array:
    from scipy import fft

    rows, columns = (_axis(side - 2) for side in picture.shape)
    laplacian = picture[:-2, 1:-1] + picture[2:, 1:-1] + picture[1:-1, :-2] + picture[1:-1, 2:]
    laplacian -= 4 * picture[1:-1, 1:-1]
    laplacian *= rows.taper[:, None]
    laplacian *= columns.taper
    power = np.abs(fft.rfft2(laplacian[::-1])) ** 2  # y runs up
    return _half_plane(rows.averaging @ power @ _upper(columns.averaging)[:, : power.shape[1]].T)


@functools.lru_cache(maxsize=4)
def bins_for(shape: tuple[int, ...]) -> Bins:
    rows, columns = (_axis(side - 2) for side in shape)
    return Bins(
        frequency=_half_plane(np.hypot.outer(rows.frequencies, _upper(columns.frequencies))),
        independent=_half_plane(np.outer(rows.independent, _upper(columns.independent))),
        direct=_expected_direct(rows, columns),
        aliases=_expected_smooth(rows, columns, _aliases_at_nodes()),
        noise=_expected_smooth(rows, columns, np.full(_aliases_at_nodes().shape[-2:], 1 / (4 * np.pi**2))),
    )


def _expected_direct(rows: _Axis, columns: _Axis) -> Array:
    """Only the cells with x > 0 are summed: the others are their mirror images."""
    right = columns.cell_centres > 0
    x, y = np.meshgrid(columns.cell_centres[right], rows.cell_centres)
    shares = sector_shares(x, y, columns.cell_widths[right], rows.cell_widths[:, None], SECTORS)
    laws = (_difference_gain(x) + _difference_gain(y)) ** 2 * (x**2 + y**2) ** (-HURST_NODES[:, None, None] - 1)
    table = []
    for share in np.moveaxis(shares, -1, 0):
        met = share.any(axis=1)
        half = rows.windows[:, met] @ (laws[:, met] * share[met]) @ columns.windows[:, right].T
        table.append(_half_plane((half + half[:, ::-1, ::-1])[..., len(columns.windows) // 2 :]))
    return np.stack(table)


def _expected_smooth(rows: _Axis, columns: _Axis, densities: Array) -> Array:
    """For densities on the alias grid. The Laplacian's gain (x + y)^2 is expanded, so that the axes separate."""

    def integrals(axis: _Axis, power: int) -> Array:
        return axis.windows * _difference_gain(axis.cell_centres) ** power @ from_alias_grid(axis.cell_centres)

    terms = (
        factor * integrals(rows, power) @ densities @ _upper(integrals(columns, 2 - power)).T
        for power, factor in enumerate((1, 2, 1))
    )
    return _half_plane(functools.reduce(np.add, terms))


def _difference_gain(frequency: Array) -> Array:
    return 4 * np.sin(frequency / 2) ** 2


@functools.cache
def _aliases_at_nodes() -> Array:
    return np.ascontiguousarray(alias_grid(np.tile(HURST_NODES[:, None], SECTORS)).swapaxes(0, 1))


def _upper(groups: Array) -> Array:
    """The groups from frequency 0 up."""
    return groups[len(groups) // 2 :]


def _half_plane(grid: Array) -> Array:
    """From (..., all y, x >= 0) to the bins, without the origin and the mirror images on the y axis."""
    by_column = grid.swapaxes(-1, -2).reshape(*grid.shape[:-2], -1)
    return by_column[..., grid.shape[-2] // 2 + 1 :]


@functools.lru_cache(maxsize=8)
def _axis(count: int) -> _Axis:
    position = np.arange(1, count + 1) / (count + 1)
    taper = np.sin(np.pi * np.minimum(np.minimum(position, 1 - position) / _TAPERED_SHARE, 0.5)) ** 2  # Tukey's
    taper /= np.linalg.norm(taper)
    starts, end = [1], (count + 1) // 2
    while starts[-1] < end:
        starts.append(min(starts[-1] + max(1, round(_GROUP_GROWTH * starts[-1])), end))
    edges = np.concatenate([1 - np.array(starts[::-1]), starts])  # group g holds the indices edges[g] to edges[g + 1]
    widths = np.diff(edges)
    averaging = np.zeros((len(widths), count))
    for group, width in enumerate(widths):
        averaging[group, np.arange(edges[group], edges[group + 1])] = 1 / width

    # The spectral window is sampled _CELLS times a DFT step, from -pi, and half a sample off so that none is at 0.
    samples, step = _CELLS * count, 2 * np.pi / (_CELLS * count)
    window = np.abs(np.fft.fftshift(np.fft.fft(taper * np.exp(-0.5j * step * np.arange(count)), samples))) ** 2
    cuts = (_CELLS * edges[:-1, None] + widths[:, None] * np.arange(_CELLS)).ravel() + (samples - _CELLS) // 2
    cuts[0] = 0  # with an even count, the outer cells also hold the Nyquist frequency
    cell_edges = np.append(cuts, samples) * step - np.pi
    windows = [
        np.add.reduceat(sum(np.roll(window, _CELLS * k) for k in range(first, first + width)), cuts) * step / width
        for first, width in zip(edges, widths, strict=False)
    ]
    return _Axis(
        taper=taper,
        averaging=averaging,
        frequencies=(edges[:-1] + edges[1:] - 1) * np.pi / count,
        independent=widths / (count * np.sum(taper**4)),
        cell_centres=(cell_edges[:-1] + cell_edges[1:]) / 2,
        cell_widths=np.diff(cell_edges),
        windows=np.array(windows),
    )
