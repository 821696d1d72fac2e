"""First- and second-order statistics of speckle intensity, the squared envelope."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from texinfer.core.parallel import thread_map
from texinfer.data import Array, Image
from texinfer.errors import InputError, note, require_positive, warn
from texinfer.ultrasound.density import EffectiveDensity, Setting, inverted
from texinfer.ultrasound.frames import Scan, envelope_of
from texinfer.ultrasound.gain import flattened
from texinfer.ultrasound.homodyned import power_sums, xu_estimate, xu_statistics
from texinfer.ultrasound.maps import SpeckleMaps, speckle_maps
from texinfer.ultrasound.moments import Measured, measure
from texinfer.ultrasound.probe import Probe
from texinfer.ultrasound.windows import Layout

PAPER_WINDOW = (4.375, 7.546)  # mm: 14 lines by 490 samples

_COMPRESSED_SNR = 1.5
_MAP_SAMPLES = 1000  # independent ones, in a map's default window
_LEAST_GAIN_SAMPLES = 40  # under the gain's Gaussian; with fewer, R rises by over 4 %
_MOST_ZEROS = 0.01
_PICTURE_ROWS = 800


@dataclass(frozen=True)
class MaskSpeckle:
    """Of all the values inside the mask, at every depth together."""

    snr: float
    nakagami_m: float
    hk_inverse_shape: float
    hk_coherence: float
    independent_samples: float


@dataclass(frozen=True, eq=False)
class Speckle:
    """Statistics of the intensity. R is its mean over its sd and S its skewness: 1 and 2 in Rayleigh speckle.

    Attributes
    ----------
    reference_depth, reference_snr, reference_skewness : float
        Of the depths, the nearest to the focus in mm, and R and S there.
    decorrelation_length : float or None
        Where `correlation` falls to a half, in mm.
    window_lines, window_samples, window_length : int, int, float
        A window's size, the last in mm of depth.
    depth : array
        The windows' centres in mm from the probe. The arrays down to `trend` have a value for each.
    windows : array
        Their number over all frames.
    snr, skewness, snr_sd, skewness_sd : array
        The mean and sd of the windows' R and S.
    pooled_snr, pooled_skewness, mean_intensity, nakagami_m : array
        Of all the windows' values together.
    hk_inverse_shape, hk_coherence, x_statistic, u_statistic : array
        The homodyned-K distribution's 1/a and k, and the X and U that give them.
    independent_samples : array
        The number of values over the number in one speckle.
    trend : array
        The slope of the brightness with depth, in dB per mm.
    separation, correlation, correlation_by_depth : array
        Distances between frames in mm, and the correlation at each: at the reference depth, and at every depth.
    has_trend, looks_compressed, coarse_frames : bool
        Whether each of the three warnings was given.
    in_mask, maps, effective_density : optional
        Values for the whole mask; maps of m, 1/a and k; and what `with_effective_density` adds.
    gain_scale, signal : optional
        The gain's scale in mm, and what the frames given to the command held.
    picture, picture_mask, window_boxes : optional
        For a figure: one frame's envelope before any gain, its mask, and each window's top, bottom, left and right.
    """

    reference_depth: float
    reference_snr: float
    reference_skewness: float
    decorrelation_length: float | None
    window_lines: int
    window_samples: int
    depth: Array
    snr: Array
    skewness: Array
    snr_sd: Array
    skewness_sd: Array
    pooled_snr: Array
    pooled_skewness: Array
    mean_intensity: Array
    windows: Array
    separation: Array
    correlation: Array
    correlation_by_depth: Array  # (depth, separation)
    nakagami_m: Array | None = None
    hk_inverse_shape: Array | None = None
    hk_coherence: Array | None = None
    x_statistic: Array | None = None
    u_statistic: Array | None = None
    independent_samples: Array | None = None
    trend: Array | None = None
    has_trend: bool = False
    looks_compressed: bool = False
    coarse_frames: bool = False
    gain_scale: float | None = None
    signal: str | None = None
    window_length: float | None = None
    window_boxes: Array | None = None
    in_mask: MaskSpeckle | None = None
    maps: SpeckleMaps | None = None
    effective_density: EffectiveDensity | None = None
    picture: Image | None = None
    picture_mask: Array | None = None


def speckle_statistics(
    frames: Scan | Image,
    *,
    depths: Sequence[float] | None = None,
    focus: float | None = None,
    window_size: Sequence[float] = PAPER_WINDOW,
    windows: int = 8,
    max_separation: float = 3.0,
    mask: Array | None = None,
    gain_scale: float | None = None,
    map_window: Sequence[float] | None = None,
) -> Speckle:
    """Measure speckle in windows at several depths, and its correlation between frames.

    Parameters
    ----------
    frames : Scan or Image
        A scan, or what `envelope_frames` gives.
    depths : sequence of float, optional
        The windows' centres in mm. By default up to four, with the focus.
    focus : float, optional
        The reference depth is the nearest to this, in mm. By default, the scan's.
    window_size : (float, float)
        Lateral and axial, in mm.
    windows : int
        The most windows side by side at a depth.
    max_separation : float
        Of the frames to correlate, in mm.
    mask : boolean array, optional
        The values to use, as (depth, lateral, frame), or (depth, lateral) for every frame.
    gain_scale : float, optional
        Divide the intensity by its local mean, under a Gaussian of this sd in mm.
    map_window : (float, float), optional
        The maps' sliding window, lateral and axial in mm. By default it holds about 1,000 independent samples.

    Returns
    -------
    Speckle

    Examples
    --------
    >>> rayleigh = Image.from_spacing(np.random.default_rng(0).rayleigh(size=(400, 200, 1)), 0.1)
    >>> round(speckle_statistics(rayleigh).reference_snr.item(), 1)
    1.0
    """
    require_positive(window_size=min(window_size), windows=windows, max_separation=max_separation, focus=focus)
    require_positive(gain_scale=gain_scale, map_window=None if map_window is None else min(map_window))
    given, scan = (envelope_of(frames), frames) if isinstance(frames, Scan) else (frames, None)
    focus = focus or (scan.probe.focus if scan else None)
    mask = None if mask is None else _on_every_frame(mask, given)
    sample_step, line_step, frame_step = given.spacing
    if gain_scale and gain_scale < min(sample_step, line_step):
        raise InputError(f"a gain scale of {gain_scale:g} mm is under one sample; give --gain-scale in mm")
    layout = Layout(given, round(window_size[0] / line_step), round(window_size[1] / sample_step), windows, scan, mask)
    depth = np.array(layout.default_depths(focus) if depths is None else depths, dtype=float)
    placed = {each: layout.windows(each) for each in depth}
    if scan and any(given.data[boxes[0]].shape[2] < given.data.shape[2] for boxes in placed.values()):
        note("frames outside the phantom or at its edge are left out")
    tissue = layout.tissue()
    envelope = flattened(given, gain_scale, tissue) if gain_scale else given

    lags = int(min(max_separation / frame_step + 1e-9, given.data.shape[2] - 1)) + 1
    views = [[(envelope.data[box], None if mask is None else mask[box]) for box in placed[each]] for each in depth]
    measured = list(thread_map(lambda index: measure(depth[index], views[index], lags), range(len(depth))))
    reference = int(np.abs(depth - (focus or depth.mean())).argmin())
    result = _of_depths(measured, depth, reference, layout)
    _warn_of_faults(result, measured, frame_step)

    cell = measured[reference].cell
    speckle_area = cell[0] * sample_step * cell[1] * line_step
    if gain_scale and 4 * math.pi * gain_scale**2 < _LEAST_GAIN_SAMPLES * speckle_area:
        warn(f"a gain scale of {gain_scale:g} mm evens out the speckle itself, which raises R; raise --gain-scale")
    side = math.sqrt(_MAP_SAMPLES * speckle_area * cell[2] / views[reference][0][0].shape[2])
    width, length = np.minimum(side, window_size) if map_window is None else map_window
    shown = given.data.shape[2] // 2 if mask is None else int(mask.sum(axis=(0, 1)).argmax())
    stride = math.ceil(len(given.data) / _PICTURE_ROWS)
    return replace(
        result,
        gain_scale=gain_scale,
        window_boxes=np.array([layout.edges(box) for boxes in placed.values() for box in boxes]),
        in_mask=None if mask is None else _in_mask(envelope, mask, cell.prod()),
        maps=speckle_maps(envelope, tissue, (width, length), cell),
        picture=Image(given.data[::stride, :, shown].astype(np.float32), given.affine * [stride, 1, 1, 1]),
        picture_mask=None if mask is None else mask[::stride, :, shown].astype(np.uint8),
    )


def with_effective_density(
    speckle: Speckle, probe: Probe, *, log_variance: float = 0.3, gain: bool = True, seed: int = 0
) -> Speckle:
    """Add density x alpha / (1 + alpha) at the reference depth, found through simulated scans.

    Parameters
    ----------
    speckle : Speckle
        From `speckle_statistics`.
    probe : Probe
        The probe that made the frames.
    log_variance : float
        The variance of the log of the scatterers' strengths, which the frames cannot tell.
    gain : bool
        Whether the frames' brightness was evened out over depth, as by `scan`.
    seed : int
        Of the simulations.

    Returns
    -------
    Speckle
        With its `effective_density`.

    Examples
    --------
    For the frames of a `scan`, which takes about 20 s:

    >>> with_effective_density(speckle_statistics(frames), frames.probe).effective_density.estimate  # doctest: +SKIP
    """
    x, u, samples = speckle.x_statistic, speckle.u_statistic, speckle.independent_samples
    if x is None or u is None or samples is None or speckle.window_length is None:
        raise InputError("these statistics lack X and U; run speckle again")
    if speckle.looks_compressed:
        raise InputError("no density of scatterers gives speckle as even as this; give RF, IQ or the linear envelope")
    depth, index = float(speckle.reference_depth), np.abs(speckle.depth - speckle.reference_depth).argmin()
    setting = Setting(probe, depth, speckle.window_length, gain, speckle.gain_scale, log_variance, seed)
    return replace(speckle, effective_density=inverted(setting, x[index], u[index], samples[index]))


def _on_every_frame(mask: Array, envelope: Image) -> Array:
    mask, shape = np.atleast_3d(np.asarray(mask, bool)), envelope.data.shape
    if mask.shape not in (shape, (*shape[:2], 1)):
        raise InputError(f"the mask has the shape {mask.shape}, and the frames {shape}; draw it on these frames")
    if not mask.any():
        raise InputError("the mask is empty")
    return np.broadcast_to(mask, shape)


def _of_depths(measured: Sequence[Measured], depth: Array, reference: int, layout: Layout) -> Speckle:
    usable, pooled = [each.moments.usable() for each in measured], [each.moments.pooled() for each in measured]
    sample_step, _, frame_step = layout.envelope.spacing
    correlations = np.array([each.correlation for each in measured])
    separation = np.arange(correlations.shape[1]) * frame_step
    length = _half_length(separation, correlations[reference])
    x, u = xu_statistics(np.array([each.sums for each in measured]).T)
    inverse_shape, coherence = xu_estimate(x, u)
    snr, pooled_snr = np.array([each.snr.mean() for each in usable]), np.array([each.snr for each in pooled])
    return Speckle(
        reference_depth=depth[reference],
        reference_snr=snr[reference],
        reference_skewness=usable[reference].skewness.mean(),
        decorrelation_length=length,
        window_lines=layout.lines,
        window_samples=layout.samples,
        window_length=layout.samples * sample_step,
        depth=depth,
        snr=snr,
        skewness=np.array([each.skewness.mean() for each in usable]),
        snr_sd=np.array([each.snr.std() for each in usable]),
        skewness_sd=np.array([each.skewness.std() for each in usable]),
        pooled_snr=pooled_snr,
        pooled_skewness=np.array([each.skewness for each in pooled]),
        mean_intensity=np.array([each.mean for each in pooled]),
        windows=np.array([len(each.mean) for each in usable]),
        separation=separation,
        correlation=correlations[reference],
        correlation_by_depth=correlations,
        nakagami_m=pooled_snr**2,
        hk_inverse_shape=inverse_shape,
        hk_coherence=coherence,
        x_statistic=x,
        u_statistic=u,
        independent_samples=np.array([each.independent_samples for each in measured]),
        trend=np.array([each.trend for each in measured]) / sample_step,
        has_trend=any(each.has_trend for each in measured),
        looks_compressed=bool(snr.max() > _COMPRESSED_SNR),
        coarse_frames=bool(
            layout.envelope.data.shape[2] > 1 and (len(separation) < 2 or (length or math.inf) < frame_step)
        ),
    )


def _warn_of_faults(result: Speckle, measured: Sequence[Measured], frame_step: float) -> None:
    zeros = 1 - sum(each.sums[0] for each in measured) / sum(each.moments.size.sum() for each in measured)
    if flat := sum(np.count_nonzero((each.moments.second == 0) & (each.moments.size > 1)) for each in measured):
        warn(f"{flat:,} windows are blank, and count only in the pooled R, S and m")
    elif zeros > _MOST_ZEROS:
        warn(f"{zeros:.0%} of the values are 0, which lowers R and is left out of 1/a and k; --mask the blank parts")
    if result.looks_compressed:
        warn(
            f"R reaches {result.snr.max():.2f}, and speckle seldom passes {_COMPRESSED_SNR:g}: the frames look "
            "log-compressed or smoothed; give RF, IQ or the linear envelope"
        )
    if result.has_trend and result.trend is not None:
        worst = np.argmax(np.abs(result.trend) * [each.has_trend for each in measured])
        warn(
            f"the brightness has a trend with depth ({result.trend[worst]:+.2g} dB per mm about "
            f"{result.depth[worst]:g} mm), which lowers R and reads as clustering; "
            f"{'lower' if result.gain_scale else 'give'} --gain-scale, or --mask one tissue"
        )
    if result.coarse_frames:
        warn(
            f"the frame step of {frame_step:g} mm is too coarse to measure the decorrelation: "
            + ("it exceeds --max-separation" if len(result.separation) < 2 else "neighbours correlate by under a half")
        )


def _in_mask(envelope: Image, mask: Array, cell: float) -> MaskSpeckle:
    rows = zip(envelope.data, mask, strict=True)
    sums = np.sum([power_sums(np.square(row[inside], dtype=float)) for row, inside in rows], axis=0)
    m = sums[1] ** 2 / (np.count_nonzero(mask) * sums[2] - sums[1] ** 2)
    inverse_shape, coherence = xu_estimate(*xu_statistics(sums))
    return MaskSpeckle(math.sqrt(m), m, inverse_shape[0], coherence[0], sums[0] / cell)


def _half_length(separation: Array, correlation: Array) -> float | None:
    known = np.isfinite(correlation)  # blank frames leave some lags without a pair
    separation, correlation = separation[known], correlation[known]
    below = np.flatnonzero(correlation < 0.5)
    if not below.size:
        return None
    crossing = [below[0], below[0] - 1]
    return float(np.interp(0.5, correlation[crossing], separation[crossing]))
