"""The echo of one point, as a spectrum over depth.

At each frequency it is the pulse, times the two-way field of the row of elements, times that of an element's height.
Frequencies here are cycles per mm of depth, 2 f / c, and the point's own delay is left out.
"""

import math
from dataclasses import dataclass

import numpy as np

from texinfer.core.memory import require_memory
from texinfer.data import Array
from texinfer.ultrasound.probe import Probe

_BAND_EDGE = 1.75  # half-bandwidths from the centre, where the probe passes 0.15 %
_LOBES = 5  # of diffraction, kept on each side of a focused beam; half as many beside a wide one
_LEAST_TAIL = 5  # wavelengths of extra path


@dataclass(frozen=True, eq=False)
class Aperture:
    """A row of sources on one axis of the probe's face."""

    positions: Array
    weights: Array
    source_width: float
    size: float
    focus: float
    wavelength: float

    @property
    def lead(self) -> float:
        """The path by which the outermost source fires early."""
        return math.hypot(self.size / 2, self.focus) - self.focus

    def reach(self, depth: float) -> float:
        """The offset beyond which the two-way field is negligible."""
        geometric, lobe = self._spreads(depth)
        widest = self.size / 2 + 2 * depth + _LOBES * self.wavelength
        return min(max(geometric + _LOBES / 2 * lobe, _LOBES * lobe), widest)

    def half_width(self, depth: float) -> float:
        """Roughly the offset within which the two-way field has nearly all of its energy."""
        geometric, lobe = self._spreads(depth)
        return geometric / 2 + lobe

    def _spreads(self, depth: float) -> tuple[float, float]:
        return self.size / 2 * abs(1 - depth / self.focus), self.wavelength * max(depth / self.size, 1)

    def tail(self, depth: float) -> float:
        """The extra path at which a source is left out: it is far from the stationary phase, and adds little."""
        return _LEAST_TAIL * self.wavelength + self.lead * max(depth / self.focus - 1, 0)

    def two_way(self, offsets: Array, depth: float, frequencies: Array) -> Array:
        """The field squared, (frequencies, offsets), in a soft baffle. The frequencies are evenly spaced."""
        across = offsets[:, None] - self.positions
        distance = np.hypot(across, depth)
        path = distance - depth - (np.hypot(self.positions, self.focus) - self.focus)
        directivity = np.sinc(self.source_width * across / distance / self.wavelength) * depth / distance
        kept = _fade(path / self.tail(depth)) * _fade(np.abs(offsets)[:, None] / self.reach(depth))
        terms = self.weights * directivity * kept / np.sqrt(distance) * np.exp(-1j * np.pi * frequencies[0] * path)
        turn = np.exp(-1j * np.pi * (frequencies[1] - frequencies[0]) * path).astype(np.complex64)
        terms, ones = terms.astype(np.complex64), np.ones(len(self.positions), np.complex64)
        field = np.empty((len(frequencies), len(offsets)), np.complex64)
        for row in field:
            np.matmul(terms, ones, out=row)
            terms *= turn
        return field.astype(complex) ** 2

    def finest_detail(self) -> float:
        """A grid step that samples the two-way field well: its waves cross at the angle of the aperture's edge."""
        sine = self.size / 2 / math.hypot(self.size / 2, self.focus)
        return self.wavelength / (8 * max(sine, 0.25))


def apertures(probe: Probe) -> tuple[Aperture, Aperture]:
    """The row of elements, and an element's height cut into thin strips."""
    assert probe.elevation_focus
    count, height, wavelength = probe.elements, probe.element_height, probe.wavelength
    sources = max(count, 3 * count * probe.pitch / wavelength, 3 * height / wavelength)
    require_memory(200 * sources * sources, "the aperture's field", "choose a smaller aperture or --frequency")
    hann = np.sin(np.pi * np.arange(1, count + 1) / (count + 1)) ** 2
    weights = hann if probe.apodisation == "hann" else np.ones(count)
    row = Aperture(
        centred(count, probe.pitch), weights, probe.element_width, count * probe.pitch, probe.focus, wavelength
    )
    strips = math.ceil(3 * height / wavelength)
    step = height / strips
    return row, Aperture(centred(strips, step), np.ones(strips), step, height, probe.elevation_focus, wavelength)


def centred(count: int, step: float) -> Array:
    return (np.arange(count) - (count - 1) / 2) * step


def carrier(probe: Probe) -> float:
    return 2 / probe.wavelength


def half_band(probe: Probe) -> float:
    return carrier(probe) * min(_BAND_EDGE * probe.bandwidth / 2, 1)


def pulse_reach(probe: Probe) -> float:
    """The depth that the pulse and its ringing span on each side of its middle."""
    return (probe.cycles / 2 + 2.5 / probe.bandwidth) / carrier(probe)


def pulse_spectrum(probe: Probe, frequencies: Array) -> Array:
    """A burst of sine through a flat-topped pass band, centred in time."""
    relative = frequencies / carrier(probe)
    burst = np.sinc(probe.cycles * (relative - 1)) - np.sinc(probe.cycles * (relative + 1))
    return -1j * burst * 0.5 ** ((2 * (relative - 1) / probe.bandwidth) ** 4)


def _fade(share: Array) -> Array:
    """1 up to 0.75, falling smoothly to 0 at 1."""
    return np.sin(np.pi / 2 * np.clip(4 * (1 - share), 0, 1)) ** 2
