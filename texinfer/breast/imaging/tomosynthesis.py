"""Slices from a tomosynthesis sweep, by filtered back-projection."""

import math

import numpy as np

from texinfer.breast.imaging.xray import Radiograph
from texinfer.core.memory import require_memory
from texinfer.core.parallel import thread_each
from texinfer.data import Array, Image
from texinfer.errors import InputError, note

_USUAL_THICKNESS = 1.0  # mm
_FEWEST_SLICES, _SLICES_OF_A_THIN_VOLUME = 3, 35


def back_project(sweep: Radiograph, *, thickness: float | None = None) -> Image:
    """Slices parallel to the detector, by filtered back-projection.

    A short arc misses most spatial frequencies, so values show edges and are no attenuation coefficients.

    Parameters
    ----------
    sweep : Radiograph
        With at least two views.
    thickness : float, optional
        The distance between slices in mm; by default 1. Slice k is centred k + 1/2 of these above the base.

    Returns
    -------
    Image
        As (rows, columns, slices), in the volume's grid frame.

    Examples
    --------
    >>> from texinfer import breast
    >>> volume = breast.simulate_breast(breast.PRESETS["voi7"], size=10, spacing=0.5).image
    >>> breast.back_project(breast.project(volume, breast.Scanner(views=9, arc=0.436))).data.shape
    (20, 20, 10)
    """
    geometry = sweep.geometry
    angles = geometry.scanner.angles
    if len(angles) < 2:
        raise InputError("slices need at least 2 views; raise --views")
    if thickness is None and geometry.size[2] < _FEWEST_SLICES * _USUAL_THICKNESS:
        thickness = geometry.size[2] / _SLICES_OF_A_THIN_VOLUME
        note(f"the volume is too thin for slices of 1 mm, so they are {thickness:.3g} mm")
    spacing = np.array([*geometry.pixel, thickness or _USUAL_THICKNESS])
    shape = [max(1, math.ceil(side / step - 1e-6)) for side, step in zip(geometry.size, spacing, strict=True)]
    require_memory(8 * math.prod(map(float, shape)), f"a stack of {shape[2]:,} slices", "raise --thickness or --pixel")
    weights = (angles[1] - angles[0]) / np.cos(angles)
    views = [_filtered(sweep.image.data[:, :, n], geometry.pixel[1]) * np.float32(w) for n, w in enumerate(weights)]
    slices = np.zeros(shape, np.float32)

    def gather(k: int) -> None:
        total = np.zeros(shape[:2], np.float32)
        for angle, view in zip(angles, views, strict=True):
            for axis in range(2):
                height = min((k + 0.5) * spacing[2], geometry.size[2])
                shadow = geometry.shadow(angle, axis, (np.arange(shape[axis]) + 0.5) * spacing[axis], height)
                view = _sampled(view, (shadow - geometry.centres[axis][0]) / spacing[axis], axis)
            total += view
        slices[:, :, k] = total

    thread_each(gather, range(shape[2]), "Back-projecting")
    return Image.from_spacing(slices, spacing)


def _filtered(view: Array, pitch: float) -> Array:
    """A ramp filter under a Hann window, along the sweep."""
    length = 2 * view.shape[1]
    lags = np.minimum(np.arange(length), length - np.arange(length))
    taps = np.where(
        lags % 2, -1 / (math.pi * np.maximum(lags, 1)) ** 2, 0.0
    )  # sampled in space, so that it has no bias
    taps[0] = 1 / 4
    gains = np.fft.rfft(taps).real / pitch * np.cos(math.pi * np.fft.rfftfreq(length)) ** 2
    return np.fft.irfft(np.fft.rfft(view, length) * gains, length)[:, : view.shape[1]].astype(np.float32)


def _sampled(view: Array, positions: Array, axis: int) -> Array:
    positions = positions.clip(0, view.shape[axis] - 1)
    below = positions.astype(int)
    share = np.expand_dims((positions - below).astype(np.float32), 1 - axis)
    return (1 - share) * view.take(below, axis) + share * view.take(below + 1, axis, mode="clip")
