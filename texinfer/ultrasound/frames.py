"""RF, envelope and B-mode frames of a pattern of scatterers."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from texinfer.core.memory import require_memory
from texinfer.core.parallel import chunks, thread_each
from texinfer.data import MM, Array, Image, PointPattern
from texinfer.errors import InputError, note, require_positive, warn
from texinfer.ultrasound import response
from texinfer.ultrasound.lattice import resampled
from texinfer.ultrasound.probe import Probe, Sweep, in_space, probe_position, strengths_of
from texinfer.ultrasound.signals import rf_envelope

SIGNALS = ("envelope", "rf", "bmode")

_SAMPLES_AT_ONCE = 8


@dataclass(frozen=True, eq=False)
class Scan:
    """Frames as (depth, lateral, frame). Each image's affine gives those in mm from the centre of the probe's face.

    Attributes
    ----------
    scatterers : int
        The number near enough to the frames to matter.
    gain : bool
        Whether the brightness was evened out over depth.
    probe : Probe
    sweep : Sweep
    position : array
        Of the probe, in the points' coordinates.
    phantom : (3, 2) array
        The points' window from the probe, as lateral, elevation and depth.
    envelope, rf, bmode : Image or None
        The B-mode has square pixels, from 0 to 255 over the dynamic range.
    dynamic_range : float or None
        In dB.
    """

    scatterers: int
    gain: bool
    probe: Probe
    sweep: Sweep
    position: Array
    phantom: Array
    envelope: Image | None = None
    rf: Image | None = None
    bmode: Image | None = None
    dynamic_range: float | None = None


def scan(
    pattern: PointPattern,
    probe: Probe | None = None,
    sweep: Sweep | None = None,
    *,
    signals: Collection[str] = ("envelope",),
    position: Sequence[float] | Array | None = None,
    gain: bool = True,
    dynamic_range: float = 60.0,
) -> Scan:
    """Image scatterers with a linear array.

    Parameters
    ----------
    pattern : PointPattern
        In mm, marked `strength`.
    probe : Probe, optional
    sweep : Sweep, optional
    signals : collection of {"envelope", "rf", "bmode"}
        The images to keep.
    position : (x, y, z), optional
        The centre of the probe's face. By default it is 2 mm above the middle of the points' window.
    gain : bool
        Give Poisson scatterers a mean intensity of density x mean squared strength at every depth, and not at the
        focus alone.
    dynamic_range : float
        Of the B-mode, in dB.

    Returns
    -------
    Scan

    Examples
    --------
    >>> from texinfer.data import Window
    >>> point = PointPattern(np.array([[5.0, 5.0, 8.0]]), Window.from_size([10, 10, 10]))
    >>> envelope = scan(point, sweep=Sweep(lines=9, width=3, depth=15)).envelope
    >>> round(float(envelope.data[:, 4, 0].argmax() * envelope.spacing[0]))
    10
    """
    from texinfer.ultrasound.echoes import Imager

    probe, sweep = probe or Probe(), sweep or Sweep()
    require_positive(dynamic_range=dynamic_range)
    if not signals or not set(signals) <= set(SIGNALS):
        raise InputError(f"the signals must be among {', '.join(SIGNALS)}")
    sample_step = probe.sound_speed / sweep.sampling / 2000
    samples = sweep.depth / sample_step
    size = 9.0 * samples * sweep.lines * sweep.frames * (1 + ("rf" in signals))  # a record is a second copy
    require_memory(size, f"a scan of {sweep.frames:,} frames", "lower --frames, --lines, --depth or --sampling")
    if "rf" in signals and 1 / sample_step < 2 * (response.carrier(probe) + response.half_band(probe)):
        warn(f"sampling at {sweep.sampling:g} MHz aliases the RF of this pulse; raise --sampling")
    imager = Imager(probe, sweep, gain)

    position = probe_position(pattern.window) if position is None else np.asarray(position, dtype=float)
    phantom = (in_space(pattern.window.bounds.T) - position).T
    _check_view(pattern, phantom, sweep)
    slabs = imager.slabs(in_space(pattern.coordinates), strengths_of(pattern), position)
    if slabs.behind:
        warn(f"{slabs.behind:,} scatterers lie behind the probe's face, and are left out")
    if not (heard := len(slabs.rows)):
        raise InputError("no scatterer lies in the field of view; raise the density, or move the probe with --probe-at")
    baseband = imager.echoes(slabs, "Scanning")
    del slabs

    depths = np.arange(math.ceil(samples - 1e-9)) * sample_step
    phases = np.exp(2j * np.pi * response.carrier(probe) * depths) if "rf" in signals else None
    envelope, rf = _detected(baseband, depths / imager.plane_step + imager.top, phases)
    affine = np.diag([sample_step, sweep.line_step, sweep.frame_step, 1])
    affine[1:3, 3] = -(sweep.lines - 1) / 2 * sweep.line_step, -(sweep.frames - 1) / 2 * sweep.frame_step
    result = Scan(heard, gain, probe, sweep, position, phantom)
    if "bmode" in signals:
        bmode = log_compressed(Image(envelope, affine), probe, dynamic_range)
        result = replace(result, bmode=bmode, dynamic_range=dynamic_range)
    return replace(
        result,
        envelope=Image(envelope, affine) if "envelope" in signals else None,
        rf=None if rf is None else Image(rf, affine),
    )


def envelope_of(result: Scan) -> Image:
    """The stored envelope, else that of the RF by the Hilbert transform."""
    if result.envelope:
        return result.envelope
    if not result.rf:
        raise InputError("the scan kept only B-mode frames, which are log-compressed; scan with --signal envelope")
    return replace(result.rf, data=rf_envelope(result.rf.data))


def log_compressed(envelope: Image, probe: Probe, dynamic_range: float) -> Image:
    """B-mode frames on square pixels of about a quarter wavelength, with 255 at the sweep's brightest echo."""
    sample_step, line_step, _ = envelope.spacing
    stride = max(round(min(line_step, probe.wavelength / 4) / sample_step), 1)
    pixel, lines = stride * sample_step, envelope.data.shape[1]
    places = response.centred(max(round(lines * line_step / pixel), 1), pixel)
    indices = np.clip(places / line_step + (lines - 1) / 2, 0, lines - 1)
    weights = np.maximum(1 - np.abs(indices[:, None] - np.arange(lines)), 0).astype(np.float32)
    rows, brightest = envelope.data[::stride], float(envelope.data.max()) or 1.0
    data = np.empty((len(rows), len(places), rows.shape[2]), np.uint8)
    for row, levels in zip(rows, data, strict=True):
        decibels = 20 * np.log10(np.maximum(weights @ row / brightest, 1e-30))
        levels[:] = np.rint(255 * np.clip(1 + decibels / dynamic_range, 0, 1))
    affine = envelope.affine.copy()
    affine[0, 0], affine[1, 1], affine[1, 3] = pixel, pixel, places[0]
    return Image(data, affine)


def _check_view(pattern: PointPattern, phantom: Array, sweep: Sweep) -> None:
    half_width, half_sweep = sweep.width / 2, sweep.frames * sweep.frame_step / 2
    view = [(-half_width, half_width), (-half_sweep, half_sweep), (0, sweep.depth)]
    for name, (low, high), (start, stop) in zip(("laterally", "in elevation", "in depth"), phantom, view, strict=True):
        if low >= stop or high <= start:
            raise InputError(
                f"the phantom is outside the field of view: {name} it spans {low:g} to {high:g} mm, and the scan "
                f"{start:g} to {stop:g}; move the probe with --standoff or --probe-at"
            )
    if pattern.unit != MM:
        note("the coordinates are taken as mm")
    if pattern.window.dimension < 3:
        place = "the depth axis" if pattern.window.dimension == 1 else "a plane of lateral position and depth"
        note(f"the {pattern.window.dimension}D pattern is laid on {place}")
    if pattern.window.sides.max() < 0.5:
        warn("the phantom is under half a mm across; if its coordinates are in metres, give --spacing 1000")


def _detected(baseband: Array, places: Array, phases: Array | None) -> tuple[Array, Array | None]:
    """The envelope at fractional planes, and the RF if it is given the carrier's `phases` there."""
    from texinfer.core.grids.spectra import magnitudes

    envelope = np.empty((len(places), *baseband.shape[1:]), np.float32)
    rf = None if phases is None else np.empty_like(envelope)

    def fill(rows: tuple[int, int]) -> None:
        part = slice(*rows)
        samples = resampled(baseband, places[part])
        magnitudes(samples.view(np.float32).ravel(), envelope[part].ravel())
        if rf is not None and phases is not None:
            rf[part] = (samples * phases[part, None, None].astype(np.complex64)).real

    thread_each(fill, chunks(len(places), _SAMPLES_AT_ONCE))
    return envelope, rf
