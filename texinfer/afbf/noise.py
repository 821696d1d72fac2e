"""Stationary copies of a texture: random phase noise and asymptotic discrete spot noise.

Both colour white noise with a texton, a spot whose autocorrelation is the covariance of the image.
"""

from typing import Literal

import numpy as np

from texinfer.afbf.picture import as_image, checked_picture
from texinfer.core.memory import require_memory
from texinfer.data import Array, Image
from texinfer.errors import InputError

_LEAST_SIDE = 4
_PROJECTIONS = 50
_BYTES_A_PIXEL = 64.0


def simulate_noise(
    image: Image | Array,
    shape: tuple[int, int] | None = None,
    *,
    method: Literal["adsn", "rpn"] = "adsn",
    texton: int | None = None,
    seed: int = 0,
) -> Image:
    """A texture with the mean and the covariance of the image's periodic component, by default in its shape.

    Parameters
    ----------
    image : Image or array
        A 2D texture.
    shape : (int, int), optional
        Rows and columns.
    method : {"adsn", "rpn"}
        Spot noise ("adsn") is Gaussian; random phase noise ("rpn") keeps the Fourier modulus exactly.
    texton : int, optional
        A side in pixels. It keeps the variance, but no correlation beyond that reach. By default the whole image.
    seed : int
        Seed of the random numbers.

    Returns
    -------
    Image
        In the image's grey levels, without a pixel size.

    Examples
    --------
    >>> texture = np.random.default_rng(0).normal(size=(32, 32))
    >>> simulate_noise(texture, (20, 50), texton=9).data.shape
    (20, 50)
    """
    from scipy import fft

    picture = checked_picture(image, _LEAST_SIDE)
    rows, columns = shape or picture.shape
    if method not in ("adsn", "rpn") or min(rows, columns) < 1:
        raise InputError("the method must be adsn or rpn, and the rows and columns each at least 1")
    if texton is not None and not 1 <= texton <= min(picture.shape):
        raise InputError(f"cannot cut a texton of {texton} pixels; give a --texton from 1 to {min(picture.shape)}")
    grid = (max(rows, texton or picture.shape[0]), max(columns, texton or picture.shape[1]))
    size = _BYTES_A_PIXEL * (grid[0] * grid[1] + picture.size)
    require_memory(size, f"a texture of {rows} x {columns} pixels", "choose a smaller --shape")

    modulus = np.abs(fft.rfft2(periodic_component(picture - picture.mean()))) / np.sqrt(picture.size)
    # Of all full textons the one with zero phase is the most compact, so padding harms it least.
    spot = _small_texton(modulus, picture.shape, texton) if texton else fft.fftshift(fft.irfft2(modulus, picture.shape))
    noise = fft.rfft2(np.random.default_rng(seed).standard_normal(grid))
    if method == "rpn":
        noise *= np.sqrt(grid[0] * grid[1]) / np.abs(noise)
        noise[0, 0] = 0
    return as_image(picture.mean() + fft.irfft2(noise * fft.rfft2(spot, grid), grid)[:rows, :columns])


def periodic_component(picture: Array) -> Array:
    """The picture less the smooth image that explains the jumps between its opposite borders (Moisan, 2011)."""
    from scipy import fft

    jumps = np.zeros_like(picture)
    jumps[[0, -1]] += picture[[-1, 0]] - picture[[0, -1]]
    jumps[:, [0, -1]] += picture[:, [-1, 0]] - picture[:, [0, -1]]
    rows, columns = picture.shape
    laplacian = 2 * np.add.outer(np.cos(2 * np.pi * fft.fftfreq(rows)), np.cos(2 * np.pi * fft.rfftfreq(columns))) - 4
    laplacian[0, 0] = np.inf
    return picture - fft.irfft2(fft.rfft2(jumps) / laplacian, picture.shape)


def _small_texton(modulus: Array, shape: tuple[int, ...], side: int) -> Array:
    """Impose the Fourier modulus and the support in turn (Galerne, Leclaire and Moisan, 2014)."""
    from scipy import fft

    spot = np.random.default_rng(0).standard_normal((side, side))  # the texton belongs to the image, not to the seed
    for _ in range(_PROJECTIONS):
        transform = fft.rfft2(spot, shape)
        full = fft.irfft2(modulus * transform / np.maximum(np.abs(transform), np.finfo(float).tiny), shape)
        spot = full[:side, :side]
    return spot * np.linalg.norm(full) / np.linalg.norm(spot)
