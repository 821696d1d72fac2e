"""The echoes of many scatterers, by a convolution whose kernel changes with depth.

The point response is computed at knots in depth, and a scatterer is shared linearly between the two knots about it.
A knot's scatterers are spread on a grid with their exact carrier phase. At each frequency the response is a lateral
factor times an elevational one, so the convolution is two banded matrix products. The knots' echoes overlap and add.
"""

import math

import numpy as np

from texinfer.core.grids.spreading import spread
from texinfer.core.memory import require_memory
from texinfer.core.parallel import thread_count, thread_map
from texinfer.data import Array
from texinfer.ultrasound import response
from texinfer.ultrasound.lattice import TAPS, Lattice
from texinfer.ultrasound.probe import Probe, Sweep

_OVERSAMPLING = 1.4  # of the pulse's band, by the planes
_SMALLER = "lower --frames, --lines, --width, --depth or --frequency"


class Imager:
    """Echoes come as baseband planes (depth, line, frame), `plane_step` apart from the depth `-top * plane_step`."""

    def __init__(self, probe: Probe, sweep: Sweep, gain: bool) -> None:
        self.probe, self.sweep, self.gain = probe, sweep, gain
        self.row, self.height = response.apertures(probe)
        self.lateral = Lattice.covering(sweep.lines, sweep.line_step, self.row.finest_detail())
        self.elevation = Lattice.covering(sweep.frames, sweep.frame_step, self.height.finest_detail())
        self.plane_step = 1 / (2 * _OVERSAMPLING * response.half_band(probe))
        self.early = self.row.lead + self.height.lead + response.pulse_reach(probe)  # of an echo, before its point
        self.top = TAPS + math.ceil(self.early / self.plane_step)
        self.deepest = sweep.depth + self.early
        self._require_memory()

    def hears(self, positions: Array) -> Array:
        """Which positions, in the probe's frame, lie near enough to the frames to matter."""
        x, y, z = positions.T
        wide, high = self._view()
        return (z > 0) & (z < self.deepest) & (np.abs(x) < wide) & (np.abs(y) < high)

    def echoes(self, positions: Array, strengths: Array, label: str | None = None) -> Array:
        """The baseband echoes of scatterers that it `hears`. `label` names a progress bar."""
        knots = self._knots()
        slabs = np.searchsorted(knots, positions[:, 2], "right").astype(np.min_scalar_type(len(knots)))
        order = np.argsort(slabs, kind="stable")
        starts = np.searchsorted(slabs[order], np.arange(len(knots) + 2))  # slab k lies just above knot k
        fixed_scale = None if self.gain else self._response(self.probe.focus, self._period(self.probe.focus, 0))[3]

        def of_knot(k: int) -> tuple[int, Array]:
            chosen = order[starts[k] : starts[k + 2]]
            near = positions[chosen]
            shares = np.interp(near[:, 2], knots, np.arange(len(knots)) == k)
            amplitudes = strengths[chosen] * shares * np.exp(-2j * np.pi * response.carrier(self.probe) * near[:, 2])
            return self._knot_echoes(knots[k], near, amplitudes, fixed_scale)

        count = self.top + math.ceil(self.sweep.depth / self.plane_step) + TAPS + 1
        total = np.zeros((count, self.lateral.count, self.elevation.count), np.complex64)
        busy = [k for k in range(len(knots)) if starts[k] < starts[k + 2]]
        for first, planes in thread_map(of_knot, busy, label):
            total[first : first + len(planes)] += planes[: max(count - first, 0)]
        total = self.lateral.at(response.centred(self.sweep.lines, self.sweep.line_step), total, 1)
        return self.elevation.at(response.centred(self.sweep.frames, self.sweep.frame_step), total, 2)

    def _knots(self) -> Array:
        """Spaced as the depth of field, which grows with the square of the f-number."""
        size, knots = max(self.row.size, 1.6 * self.height.size), [0.0]
        while knots[-1] < self.deepest:
            knots.append(knots[-1] + self.probe.wavelength * float(np.clip(1.2 * (knots[-1] / size) ** 2, 1.5, 5)))
        return np.array(knots)

    def _knot_echoes(
        self, depth: float, positions: Array, amplitudes: Array, fixed_scale: float | None
    ) -> tuple[int, Array]:
        """The index of the first plane that a knot's scatterers reach, and their planes."""
        shallowest, deepest = positions[:, 2].min() / self.plane_step, positions[:, 2].max() / self.plane_step
        first, planes = int(shallowest) - 2, int(deepest) - int(shallowest) + 6
        period = self._period(depth, planes)
        offsets, lateral, elevation, scale = self._response(depth, period)
        margins = np.array([lateral.shape[1], elevation.shape[1]]) - 1
        grid = np.zeros((planes, self.elevation.nodes(margins[1]), self.lateral.nodes(margins[0])), np.complex64)
        steps = np.array([self.lateral.step, self.elevation.step, self.plane_step])
        origin = steps * [*-margins, first] - [self.lateral.half_span, self.elevation.half_span, 0]
        spread(grid, positions, amplitudes, origin, steps)

        cycles = offsets * self.plane_step
        forward = np.exp(-2j * np.pi * np.outer(cycles, np.arange(planes))) / np.sinc(cycles[:, None]) ** 4
        spectra = np.tensordot(forward.astype(np.complex64), grid, 1)
        spectra = self.elevation.convolve(elevation * (fixed_scale or scale), spectra)
        spectra = self.lateral.convolve(lateral, spectra.swapaxes(1, 2))
        before = self.top - TAPS
        backward = np.exp(2j * np.pi * np.outer(np.arange(period) - before, cycles)) / (period * self.plane_step)
        return first + TAPS, np.tensordot(backward.astype(np.complex64), spectra, 1)

    def _period(self, depth: float, planes: int) -> int:
        """The planes that hold the whole echo of so many, so that none of it wraps round."""
        late = self.row.tail(depth) + self.height.tail(depth) + response.pulse_reach(self.probe)
        return planes + math.ceil((self.early + late) / self.plane_step)

    def _response(self, depth: float, period: int) -> tuple[Array, Array, Array, float]:
        """Frequencies about the carrier, the two factors from the axis outwards, and the scale for unit energy."""
        depth = max(depth, self.probe.wavelength)
        step = 1 / (period * self.plane_step)
        most = math.floor(response.half_band(self.probe) / step)
        offsets = np.arange(-most, most + 1) * step
        frequencies = response.carrier(self.probe) + offsets
        factors = []
        for aperture, lattice in ((self.row, self.lateral), (self.height, self.elevation)):
            nodes = np.arange(lattice.margin(aperture.reach(depth)) + 1) * lattice.step
            factors.append(aperture.two_way(nodes, depth, frequencies))
        factors[0] *= response.pulse_spectrum(self.probe, frequencies)[:, None]
        lateral, elevation = (2 * (np.abs(each) ** 2).sum(axis=1) - np.abs(each[:, 0]) ** 2 for each in factors)
        energy = lateral @ elevation * step * self.lateral.step * self.elevation.step
        return offsets, factors[0], factors[1], energy**-0.5

    def _view(self) -> tuple[float, float]:
        wide, high = (max(each.reach(0), each.reach(self.deepest)) for each in (self.row, self.height))
        return self.lateral.half_span + wide, self.elevation.half_span + high

    def _require_memory(self) -> None:
        wide, high = self._view()
        plane = 4 * wide * high / (self.lateral.step * self.elevation.step)
        working = 24.0 * thread_count() * plane * self._period(self.deepest, 32)
        echoes = max(self.lateral.count, self.sweep.lines) * float(max(self.elevation.count, self.sweep.frames))
        require_memory(working + 24 * echoes * self.deepest / self.plane_step, "the scan's grid", _SMALLER)
