"""The echoes of many scatterers, by a convolution whose kernel changes with depth.

The point response is computed at knots in depth, and a scatterer is shared linearly between the two knots about it.
A knot's scatterers are spread on a grid with their exact carrier phase. At each frequency the response is a lateral
factor times an elevational one, and passes only the longer waves of the grid's spectrum. A few neighbouring knots add
their filtered spectra and share one inverse transform. The echoes of these groups overlap and add.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from texinfer.core.grids.spectra import add_filtered
from texinfer.core.grids.spreading import sort_into_slabs, spread
from texinfer.core.memory import require_memory
from texinfer.core.parallel import chunks, thread_count, thread_map
from texinfer.data import Array
from texinfer.ultrasound import response
from texinfer.ultrasound.lattice import TAPS, Lattice
from texinfer.ultrasound.probe import Probe, Sweep

_OVERSAMPLING = 1.4  # of the pulse's band, by the planes
_KNOTS_AT_ONCE = 5
_ROWS_AT_ONCE = 4  # of a spectrum, so that the work on them stays in the cache
_LOST_ENERGY = 2e-5  # of the response, in the short waves that are left out
_SMALLER = "lower --frames, --lines, --width, --depth or --frequency"


class Slabs(NamedTuple):
    """The scatterers near enough to the frames to matter, in the probe's frame. Slab k lies just above knot k."""

    rows: Array  # x, y, z, and the amplitude with its carrier phase as a real and an imaginary part
    starts: Array  # of each slab among the rows
    behind: int  # the number left out for lying behind the probe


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
        self.knots = self._knots()

    def slabs(self, positions: Array, strengths: Array, probe_at: Array) -> Slabs:
        positions, strengths, probe_at = (np.ascontiguousarray(x, float) for x in (positions, strengths, probe_at))
        view, counts = np.array([*self._view(), self.deepest]), np.zeros(len(self.knots) + 1, np.int64)
        sort = partial(sort_into_slabs, positions, strengths, probe_at, view, self.knots, response.carrier(self.probe))
        behind = sort(counts, np.empty((0, 5), np.float32))
        starts = np.append(0, counts.cumsum())
        rows = np.empty((starts[-1], 5), np.float32)
        sort(starts.copy(), rows)
        for start, stop in chunks(len(rows), 1 << 14):
            strength, phase = rows[start:stop, 3:].T.copy()
            rows[start:stop, 3], rows[start:stop, 4] = strength * np.cos(phase), strength * np.sin(phase)
        return Slabs(rows, starts, behind)

    def echoes(self, slabs: Slabs, label: str | None = None) -> Array:
        """The baseband echoes. `label` names a progress bar."""
        fixed_scale = None if self.gain else self._response(self.probe.focus, self._period(self.probe.focus, 0))[3]
        near = {k: slabs.rows[slabs.starts[k] : slabs.starts[k + 2]] for k in range(len(self.knots))}
        groups = [{k: near[k] for k in range(*ends) if len(near[k])} for ends in chunks(len(near), _KNOTS_AT_ONCE)]
        count = self.top + math.ceil(self.sweep.depth / self.plane_step) + TAPS + 1
        total = np.zeros((count, self.lateral.count, self.elevation.count), np.complex64)
        busy = [group for group in groups if group]
        for first, planes in thread_map(lambda group: self._group_echoes(group, fixed_scale), busy, label):
            total[first : first + len(planes)] += planes[: max(count - first, 0)]
        total = self.lateral.at(response.centred(self.sweep.lines, self.sweep.line_step), total, 1)
        return self.elevation.at(response.centred(self.sweep.frames, self.sweep.frame_step), total, 2)

    def _knots(self) -> Array:
        """Spaced as the depth of field, which grows with the square of the f-number."""
        size, knots = max(self.row.size, 1.6 * self.height.size), [0.0]
        while knots[-1] < self.deepest:
            knots.append(knots[-1] + self.probe.wavelength * float(np.clip(1.2 * (knots[-1] / size) ** 2, 1.5, 5)))
        return np.array(knots)

    def _group_echoes(self, group: dict[int, Array], fixed_scale: float | None) -> tuple[int, Array]:
        """The index of the first plane that these knots' scatterers reach, and their planes."""
        spans = {k: self._planes(rows[:, 2]) for k, rows in group.items()}
        first, last = min(each.start for each in spans.values()), max(each.stop for each in spans.values())
        period = self._period(self.knots[max(group)], last - first)
        offsets, lateral, elevation, scales = zip(*(self._response(self.knots[k], period) for k in group), strict=True)
        wide, high = (max(each.shape[1] for each in factors) - 1 for factors in (lateral, elevation))
        across = np.array([self.lateral.transfer(each, wide) for each in lateral])
        up = np.array([self.elevation.transfer(each, high) for each in elevation])
        up *= np.array([fixed_scale or scale for scale in scales], np.float32)[:, None, None]
        columns, rows = _passed_waves(across, up), _passed_waves(up, across)
        across, up = across[..., columns], up[..., rows]
        across = np.ascontiguousarray(np.stack([across.real, across.imag], axis=2))

        cycles = offsets[0] * self.plane_step
        grid = np.zeros(
            (max(map(len, spans.values())), self.elevation.period(high), self.lateral.period(wide)), np.complex64
        )
        spectra = [self._spectrum(k, group[k], grid, spans[k], (wide, high), (columns, rows)) for k in group]
        transforms = [_cosines_and_sines(cycles, np.array(spans[k]) - first) for k in group]
        filtered = np.empty((len(cycles), len(rows), len(columns)), np.complex64)
        for start, stop in chunks(len(rows), _ROWS_AT_ONCE):
            total = np.zeros((len(cycles), stop - start, 2, len(columns)), np.float32)
            for spectrum, transform, by_row, by_column in zip(spectra, transforms, up, across, strict=True):
                parts = (transform @ spectrum[:, start:stop].reshape(len(spectrum), -1)).reshape(-1, *total.shape[1:])
                add_filtered(total, parts, by_row[:, start:stop].copy(), by_column)
            filtered.real[:, start:stop], filtered.imag[:, start:stop] = total[:, :, 0], total[:, :, 1]

        echoes = np.empty((len(cycles), self.lateral.count, self.elevation.count), np.complex64)
        for start, stop in chunks(len(cycles), _ROWS_AT_ONCE):
            in_frames = self.elevation.echoes(filtered[start:stop], rows, high)
            echoes[start:stop] = self.lateral.echoes(in_frames.swapaxes(1, 2), columns, wide)
        before = self.top - TAPS
        backward = np.exp(2j * np.pi * np.outer(np.arange(period) - before, cycles)) / (period * self.plane_step)
        return first + TAPS, np.tensordot(backward.astype(np.complex64), echoes, 1)

    def _planes(self, depths: Array) -> range:
        return range(int(depths.min() / self.plane_step) - 2, int(depths.max() / self.plane_step) + 4)

    def _spectrum(
        self, knot: int, scatterers: Array, grid: Array, planes: range, margins: Sequence[int], waves: Sequence[Array]
    ) -> Array:
        """These (lateral, elevational) waves of a knot's grid, as (plane, row, real or imaginary, column).

        The knots of a group share one `grid`, which is left empty.
        """
        grid = grid[: len(planes)]
        steps = np.array([self.lateral.step, self.elevation.step, self.plane_step])
        origin = steps * [-margins[0], -margins[1], planes.start] - [
            self.lateral.half_span,
            self.elevation.half_span,
            0,
        ]
        neighbours = np.concatenate([[-1], self.knots, [self.knots[-1] + 1]])[knot : knot + 3]
        spread(grid.view(np.float32), scatterers, neighbours, origin, steps)
        spectrum = np.empty((len(planes), len(waves[1]), 2, len(waves[0])), np.float32)
        for plane, parts in zip(grid, spectrum, strict=True):
            kept = np.fft.fft(plane, norm="ortho", out=plane).take(waves[0], 1)  # the default norm is far slower
            kept = np.fft.fft(kept, axis=0, norm="ortho", out=kept)[waves[1]]
            plane[:] = 0
            parts[:, 0], parts[:, 1] = kept.real, kept.imag
        return spectrum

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
        working = 24.0 * thread_count() * plane * self._period(self.deepest, 100)
        echoes = max(self.lateral.count, self.sweep.lines) * float(max(self.elevation.count, self.sweep.frames))
        require_memory(working + 24 * echoes * self.deepest / self.plane_step, "the scan's grid", _SMALLER)


def _passed_waves(transfer: Array, other: Array) -> Array:
    """The wave numbers about 0 that hold nearly all of each knot's response. Both are (knot, frequency, wave)."""
    period = transfer.shape[2]
    power = np.einsum("kfw,kf->kw", np.abs(transfer).astype(float) ** 2, (np.abs(other).astype(float) ** 2).sum(axis=2))
    beyond = 2 * power[:, period // 2 : 0 : -1].cumsum(axis=1) / power.sum(axis=1, keepdims=True)
    most = np.count_nonzero(beyond.max(axis=0) > _LOST_ENERGY)
    return np.arange(-most, most + 1)[:period]


def _cosines_and_sines(cycles: Array, planes: Array) -> Array:
    """The transform over depth of spline weights, in real form: the frequencies come in pairs about 0."""
    rising = cycles[len(cycles) // 2 :, None]
    waves = np.exp(2j * np.pi * rising * planes) / np.sinc(rising) ** 4
    return np.vstack([waves.real, waves.imag]).astype(np.float32)
