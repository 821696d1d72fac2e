"""A user's frames: the order of their axes, and the envelope of RF or IQ."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from texinfer.data import Array, Image
from texinfer.errors import InputError, note, warn

AXES = ("depth", "lateral", "frame")

_LINES_TRIED = 256
_LONGEST_HALF_PERIOD = 32  # samples
_OSCILLATING = -0.25  # RF has a correlation near -0.7 at half a period; speckle's envelope has none under 0


def envelope_frames(
    image: Image, *, axes: Sequence[str] | None = None, first_depth: float = 0.0, signal: str | None = None
) -> Image:
    """Turn beamformed frames into the envelope that `speckle_statistics` takes.

    Parameters
    ----------
    image : Image
        One frame or several, with their spacing in mm.
    axes : sequence of str, optional
        The order of "depth", "lateral" and "frame" in `image`. By default, that order.
    first_depth : float
        The depth of the first sample, in mm.
    signal : {"envelope", "rf", "iq"}, optional
        By default complex values are IQ, signed ones that oscillate with depth are RF, and others an envelope.

    Returns
    -------
    Image
        The linear envelope, as (depth, lateral, frame).

    Examples
    --------
    >>> iq = Image.from_spacing(np.full((40, 8), 3 + 4j), (0.05, 0.3))
    >>> float(envelope_frames(iq, axes=("depth", "lateral"), signal="iq").data[0, 0, 0])
    5.0
    """
    frames = upright(image, axes, first_depth)
    return detected(frames, signal or guessed_signal(frames.data))


def upright(image: Image, axes: Sequence[str] | None, first_depth: float) -> Image:
    """As (depth, lateral, frame), on a diagonal affine that starts at the probe."""
    data, spacing = image.data, image.spacing
    names = AXES[: data.ndim]
    if axes is None:
        # Pixels may be square, but then a stack does not tell its rows from its columns.
        if (spacing[0] >= spacing[1]) if data.ndim == 3 else (spacing[0] > spacing[1]):
            raise InputError(
                f"the first axis is not the finest, so it may not be depth; put {','.join(names)} in order in --axes"
            )
        note(f"the axes are taken as {', '.join(names)}; --axes changes that")
    elif sorted(axes) != sorted(names):
        raise InputError(f"--axes must name each of {', '.join(names)} once, for a {data.ndim}D image")
    if not np.isfinite(data).all():
        raise InputError("some values are NaN or infinite; fill them, or cut them off with convert --region")
    order = [list(axes or names).index(name) for name in names]
    affine = np.eye(4)
    affine[range(data.ndim), range(data.ndim)], affine[0, 3] = spacing[order], first_depth
    return Image(np.atleast_3d(data.transpose(order)), affine)


def guessed_signal(data: Array) -> str:
    if np.iscomplexobj(data):
        note("the values are complex, so they are taken as IQ")
        return "iq"
    if data.min() < 0 and _oscillates(data):
        note("the values are signed and oscillate with depth, so they are taken as RF; --signal changes that")
        return "rf"
    return "envelope"


def detected(frames: Image, signal: str) -> Image:
    data = frames.data
    if signal not in ("envelope", "rf", "iq"):
        raise InputError(f"the signal is {signal!r}; it must be envelope, rf or iq")
    if np.iscomplexobj(data) != (signal == "iq"):
        raise InputError(
            "IQ is complex, and these values are real; save I + iQ as one array in a .mat, .npy or .h5 file"
            if signal == "iq"
            else f"the values are complex, so they are no {'RF' if signal == 'rf' else signal}; give --signal iq"
        )
    if signal == "iq":
        return replace(frames, data=np.abs(data))
    if signal == "rf":
        if not _oscillates(data):
            warn("the values do not oscillate with depth as RF does; check --signal and --axes")
        return replace(frames, data=rf_envelope(data, remove_offset=True))
    if data.min() < 0:
        raise InputError(
            "an envelope has no negative values, so this may be RF or decibels; give the linear envelope, or for RF "
            "--signal rf, with depth in its place in --axes"
        )
    if _oscillates(data):
        warn("the values oscillate with depth, as RF with an offset does; if they are RF, give --signal rf")
    elif data.dtype == np.uint8:
        warn("8-bit frames are usually log-compressed, and R and S need the linear envelope")
    return frames


def rf_envelope(rf: Array, remove_offset: bool = False) -> Array:
    """By the Hilbert transform along the first axis. A digitiser's offset is each line's mean."""
    from scipy import fft

    length = fft.next_fast_len(2 * len(rf), real=True)
    envelope = np.empty(rf.shape, np.result_type(rf.dtype, np.float32))
    for line in range(rf.shape[1]):
        values = rf[:, line].astype(envelope.dtype)
        if remove_offset:
            values -= values.mean(axis=0, dtype=float)
        quadrature = fft.irfft(-1j * fft.rfft(values, length, axis=0), length, axis=0)[: len(rf)]
        envelope[:, line] = np.hypot(values, quadrature)
    if remove_offset:  # padding of zeros stays blank
        zero = rf == 0
        envelope[np.logical_and.accumulate(zero) | np.logical_and.accumulate(zero[::-1])[::-1]] = 0
    return envelope


def _oscillates(data: Array) -> bool:
    """Judged by the signs about each line's median, so that neither an offset nor one bright echo decides."""
    lines = data[:, :, data.shape[2] // 2][:, :: max(data.shape[1] // _LINES_TRIED, 1)]
    signs = np.sign(lines - np.median(lines, axis=0))
    lags = range(1, min(_LONGEST_HALF_PERIOD, len(signs) // 8) + 1)
    return any(np.sum(signs[lag:] * signs[:-lag]) < _OSCILLATING * np.count_nonzero(signs) for lag in lags)
