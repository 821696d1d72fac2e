"""First- and second-order statistics of speckle intensity, the squared envelope."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from texinfer.core.parallel import thread_map
from texinfer.data import Array, Image
from texinfer.errors import InputError, note, require_positive, warn
from texinfer.ultrasound.frames import Scan, envelope_of
from texinfer.ultrasound.windows import Layout

AXES = ("depth", "lateral", "frame")
PAPER_WINDOW = (4.375, 7.546)  # mm: 14 lines by 490 samples


@dataclass(frozen=True, eq=False)
class Speckle:
    """R is the intensity's mean over its sd, and S its skewness. Rayleigh speckle has R = 1 and S = 2."""

    reference_depth: float  # mm: of the depths, the nearest to the focus
    reference_snr: float
    reference_skewness: float
    decorrelation_length: float | None  # mm, where `correlation` falls to a half
    window_lines: int
    window_samples: int
    depth: Array  # mm from the probe
    snr: Array  # the mean of the windows' R
    skewness: Array
    snr_sd: Array  # among the windows
    skewness_sd: Array
    pooled_snr: Array  # of all the windows' values together
    pooled_skewness: Array
    mean_intensity: Array
    windows: Array  # their number, over all frames
    separation: Array  # mm between frames
    correlation: Array  # at the reference depth
    correlation_by_depth: Array  # (depth, separation)


class _Moments(NamedTuple):
    """Central moments of intensity, for each window or pooled."""

    mean: Array
    second: Array
    third: Array

    @property
    def snr(self) -> Array:
        return self.mean / np.sqrt(self.second)

    @property
    def skewness(self) -> Array:
        return self.third / self.second**1.5

    def pooled(self) -> "_Moments":
        shift = self.mean - self.mean.mean()
        third = self.third + 3 * self.second * shift + shift**3
        return _Moments(*(np.asarray(x.mean()) for x in (self.mean, self.second + shift**2, third)))


def speckle_statistics(
    frames: Scan | Image,
    *,
    depths: Sequence[float] | None = None,
    focus: float | None = None,
    window_size: Sequence[float] = PAPER_WINDOW,
    windows: int = 8,
    max_separation: float = 3.0,
) -> Speckle:
    """R, S and elevational correlation, in up to `windows` windows of (lateral, axial) mm a depth and frame.

    `frames` is a scan, or what `envelope_frames` gives. The focus defaults to the scan's.
    """
    require_positive(window_size=min(window_size), windows=windows, max_separation=max_separation, focus=focus)
    envelope, scan = (envelope_of(frames), frames) if isinstance(frames, Scan) else (frames, None)
    focus = focus or (scan.probe.focus if scan else None)
    sample_step, line_step, frame_step = envelope.spacing
    layout = Layout(envelope, round(window_size[0] / line_step), round(window_size[1] / sample_step), windows, scan)
    depth = np.array(layout.default_depths(focus) if depths is None else depths, dtype=float)
    lags = int(min(max_separation / frame_step + 1e-9, envelope.data.shape[2] - 1)) + 1
    placed = [(each, layout.windows(each)) for each in depth]
    if any(views[0].shape[2] < envelope.data.shape[2] for _, views in placed):
        note("frames outside the phantom or at its edge are left out")
    measured = list(thread_map(lambda each: _measure(*each, lags), placed))
    moments, correlations = [each[0] for each in measured], np.array([each[1] for each in measured])
    varying = [_Moments(*(values[each.second > 0] for values in each)) for each in moments]
    if flat := sum(np.count_nonzero(each.second == 0) for each in moments):
        warn(f"{flat:,} windows are blank, and count only in the pooled values")

    reference = int(np.abs(depth - (focus or depth.mean())).argmin())
    separation = np.arange(lags) * frame_step
    return Speckle(
        reference_depth=depth[reference],
        reference_snr=varying[reference].snr.mean(),
        reference_skewness=varying[reference].skewness.mean(),
        decorrelation_length=_half_length(separation, correlations[reference]),
        window_lines=layout.lines,
        window_samples=layout.samples,
        depth=depth,
        snr=np.array([each.snr.mean() for each in varying]),
        skewness=np.array([each.skewness.mean() for each in varying]),
        snr_sd=np.array([each.snr.std() for each in varying]),
        skewness_sd=np.array([each.skewness.std() for each in varying]),
        pooled_snr=np.array([each.pooled().snr for each in moments]),
        pooled_skewness=np.array([each.pooled().skewness for each in moments]),
        mean_intensity=np.array([each.mean.mean() for each in moments]),
        windows=np.array([len(each.mean) for each in varying]),
        separation=separation,
        correlation=correlations[reference],
        correlation_by_depth=correlations,
    )


def envelope_frames(image: Image, *, axes: Sequence[str] | None = None, first_depth: float = 0.0) -> Image:
    """A user's envelope frames as (depth, lateral, frame). `axes` names theirs, which start at `first_depth`."""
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
    if data.min() < 0:
        raise InputError("an envelope has no negative values, so this may be RF or decibels; give the linear envelope")
    if data.dtype == np.uint8:
        warn("8-bit frames are usually log-compressed, and R and S need the linear envelope")
    order = [list(axes or names).index(name) for name in names]
    affine = np.eye(4)
    affine[range(data.ndim), range(data.ndim)], affine[0, 3] = spacing[order], first_depth
    return Image(np.atleast_3d(data.transpose(order)), affine)


def _measure(depth: float, windows: Sequence[Array], lags: int) -> tuple[_Moments, Array]:
    """The moments of each window in each frame, and the mean correlation of its frames at each lag."""
    moments, sums, pairs = [], np.zeros(lags), np.zeros(lags)
    for window in windows:
        values = np.square(window, dtype=float).reshape(-1, window.shape[2])
        varies, mean = np.ptp(values, axis=0) > 0, values.mean(axis=0)
        values = (values - mean) * varies
        squares = values * values
        second = squares.mean(axis=0)
        moments.append((mean, second, (squares * values).mean(axis=0)))
        values /= np.sqrt(np.where(varies, second, 1) * len(values))
        products = values.T @ values
        for lag in range(min(lags, len(mean))):
            sums[lag] += np.trace(products, lag)
            pairs[lag] += np.count_nonzero(varies[lag:] & varies[: len(mean) - lag])
    if not pairs[0]:
        raise InputError(f"every window at a depth of {depth:g} mm is blank; choose other --depths")
    return _Moments(*np.concatenate(moments, axis=1)), sums / np.where(pairs, pairs, math.nan)


def _half_length(separation: Array, correlation: Array) -> float | None:
    below = np.flatnonzero(correlation < 0.5)
    if not below.size:
        return None
    crossing = [below[0], below[0] - 1]
    return float(np.interp(0.5, correlation[crossing], separation[crossing]))
