"""The inverse of the gamma model: the effective density, by regression on simulated scans of the same probe."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from texinfer.core.parallel import thread_map
from texinfer.data import Array, Image, Window
from texinfer.errors import InputError, warn
from texinfer.points.models.renewal import GammaRenewal
from texinfer.ultrasound import response
from texinfer.ultrasound.gain import flattened
from texinfer.ultrasound.homodyned import power_sums, xu_statistics
from texinfer.ultrasound.probe import Probe, Sweep
from texinfer.ultrasound.scatterers import Tissue

_SCANS = 96
_EFFECTIVE = 0.002, 40.0  # scatterers in a resolution cell
_ACTUAL = 0.25, 44.0
_ALPHA = 0.01, 100.0
_LINES, _FRAMES, _BLOCK = 32, 12, 8  # of a simulated scan, a resolution cell apart; and the lines summed together
_NEIGHBOURS = 0.2  # the share of the scans within two sd of the regression's kernel


@dataclass(frozen=True)
class EffectiveDensity:
    """Density x alpha / (1 + alpha) in scatterers per mm^3, with its 95 % interval.

    Attributes
    ----------
    estimate, low, high : float
        `high` is infinite if the speckle may be fully developed, and `low` is 0 if it is sparser than any simulation.
    depth : float
        Where it was measured, in mm.
    resolution_volume : float
        (integral of |h|^2)^2 / integral of |h|^4 for the point response h there, in mm^3.
    log_variance : float
        The variance of the log of the strengths that was assumed.
    probe : Probe
    """

    estimate: float
    low: float
    high: float
    depth: float
    resolution_volume: float
    log_variance: float
    probe: Probe


@dataclass(frozen=True)
class Setting:
    """How the frames were made and measured, which the simulations repeat."""

    probe: Probe
    depth: float
    length: float  # of a window, in mm
    gain: bool
    gain_scale: float | None
    log_variance: float
    seed: int


def inverted(setting: Setting, x: float, u: float, samples: float) -> EffectiveDensity:
    """From X and U of so many independent `samples`."""
    from scipy.special import stdtrit

    widths = _resolution(setting.probe, setting.depth)
    truth, blocks = _simulations(setting)
    # Each scan is cut into parts as large as the data, so that the residuals have the data's sampling error.
    each = int(np.clip(round(samples / (_BLOCK * max(setting.length / widths[2], 1))), 1, blocks.shape[2]))
    parts = blocks.shape[2] // each
    sums = blocks[:, :, : parts * each].reshape(5, len(truth), parts, each).sum(axis=3)
    heard = sums[0] > 1
    logs, scans = np.log(truth)[np.nonzero(heard)[0]], np.nonzero(heard)[0]
    offsets = _features(*xu_statistics(sums[:, heard])) - _features(np.array([x]), np.array([u]))

    distance = np.abs(offsets.sum(axis=1))
    weights = np.exp(-2 * (distance / np.quantile(distance, _NEIGHBOURS)) ** 2)
    design = np.column_stack([np.ones(len(logs)), offsets, distance**2])
    solver = np.linalg.pinv(design * np.sqrt(weights)[:, None]) * np.sqrt(weights)
    centre, residuals = solver[0] @ logs, logs - design @ (solver @ logs)
    count = weights.sum() ** 2 / np.square(np.bincount(scans, weights)).sum()  # parts of one scan are not independent
    freedom = max(count - design.shape[1], 1)
    variance = weights @ residuals**2 / weights.sum() * count / freedom
    margin = stdtrit(freedom, 0.975) * math.sqrt(variance * (1 + np.square(np.bincount(scans, solver[0])).sum()))

    least, most = np.log(truth[[0, -1]])
    centre = np.clip(centre, least, most)
    low, high = math.exp(centre - margin), math.exp(centre + margin)
    if centre + margin > most:
        high = math.inf
        warn("the speckle may be fully developed, so the effective density has only a lower bound")
    if centre - margin < least:
        low = 0.0
        warn("the echoes are as sparse as any that were simulated, so the effective density has only an upper bound")
    elif np.abs(offsets).sum(axis=1).min() > 0.5:
        warn("no simulated scan has speckle like this, so the effective density is doubtful; look at the frames")
    volume = float(widths.prod())
    return EffectiveDensity(math.exp(centre), low, high, setting.depth, volume, setting.log_variance, setting.probe)


def _features(x: Array, u: Array) -> Array:
    """The logs of the departures from Rayleigh speckle, made linear near 0, where noise may change their sign."""
    return np.arcsinh(np.column_stack([(x - 1) / 0.1, (-u - np.euler_gamma) / 0.05]))


@functools.lru_cache(maxsize=4)
def _simulations(setting: Setting) -> tuple[Array, Array]:
    """Rising effective densities, and the `power_sums` (5, scan, block) of a scan of each."""
    from texinfer.ultrasound.echoes import Imager

    probe, widths = setting.probe, _resolution(setting.probe, setting.depth)
    half = setting.length / 2 + min(2 * (setting.gain_scale or 0), setting.length)
    sweep = Sweep(_LINES, _LINES * widths[0], setting.depth + half, frames=_FRAMES, frame_step=widths[1])
    imager = Imager(probe, sweep, setting.gain)
    top = max(setting.depth - half - imager.early, 0)
    wide, high = (
        lattice.half_span + max(aperture.reach(top), aperture.reach(imager.deepest))
        for lattice, aperture in ((imager.lateral, imager.row), (imager.elevation, imager.height))
    )
    box = Window(np.array([[-wide, wide], [-high, high], [top, imager.deepest]]))
    effective = np.geomspace(*_EFFECTIVE, _SCANS)

    def scanned(index: int) -> Array:
        rng = np.random.default_rng([setting.seed, index])
        alpha = _alpha(effective[index], index * (math.sqrt(5) - 1) / 2 % 1)
        model = GammaRenewal(effective[index] * (1 + 1 / alpha) / widths.prod(), alpha)
        positions = model.sample(box, rng)
        strengths = Tissue(model, log_variance=setting.log_variance).strengths(len(positions), rng)
        planes = np.abs(imager.echoes(imager.slabs(positions, strengths, np.zeros(3))))
        gaps = np.abs((np.arange(len(planes)) - imager.top) * imager.plane_step - setting.depth)
        near = gaps <= max(half, imager.plane_step)
        envelope = Image.from_spacing(planes[near], (imager.plane_step, *widths[:2]))
        if setting.gain_scale:
            envelope = flattened(envelope, setting.gain_scale)
        window = envelope.data[gaps[near] <= max(setting.length / 2, imager.plane_step)]
        blocks = np.square(window, dtype=float).swapaxes(1, 2).reshape(len(window), -1, _BLOCK)
        return power_sums(blocks, (0, 2))

    return effective / widths.prod(), np.stack(list(thread_map(scanned, range(_SCANS), "Simulating scans")), axis=1)


def _alpha(effective: float, quantile: float) -> float:
    """Log-uniform among the values that keep the actual density in its range."""
    least = max(effective / (_ACTUAL[1] - effective), _ALPHA[0])
    most = min(effective / (_ACTUAL[0] - effective), _ALPHA[1]) if effective < _ACTUAL[0] else _ALPHA[1]
    return least * (max(most, least) / least) ** quantile


@functools.lru_cache(maxsize=4)
def _resolution(probe: Probe, depth: float) -> Array:
    """The lateral, elevational and axial widths of the point response, scaled to the resolution cell's volume."""
    if not depth > 0:
        raise InputError("the effective density needs the depth from the probe; give --first-depth")
    frequencies = response.carrier(probe) + response.half_band(probe) * np.linspace(-1, 1, 49)
    factors, steps = [], []
    for aperture in response.apertures(probe):
        offsets, step = np.linspace(-aperture.reach(depth), aperture.reach(depth), 81, retstep=True)
        factors.append(aperture.two_way(offsets, depth, frequencies))
        steps.append(step)
    spectrum = response.pulse_spectrum(probe, frequencies) * factors[0].T[:, None] * factors[1].T
    power = np.square(np.abs(np.fft.ifft(spectrum, 128)))
    steps.append(1 / (128 * (frequencies[1] - frequencies[0])))
    profiles = power.sum(axis=(1, 2)), power.sum(axis=(0, 2)), power.sum(axis=(0, 1))
    widths = np.array([each.sum() ** 2 / np.square(each).sum() for each in profiles])
    return widths * steps * (power.sum() ** 2 / np.square(power).sum() / widths.prod()) ** (1 / 3)
