"""Convolution and resampling along one axis of the baseband grid."""

import itertools
import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from texinfer.core.parallel import chunks
from texinfer.data import Array

TAPS = 5  # on each side of a resampled place

_OUTPUTS_AT_ONCE = 32  # few, since the matrices are banded
_PLANES_AT_ONCE = 8  # so that turning their axes stays in the cache


@dataclass(frozen=True)
class Lattice:
    """Nodes `step` apart. Echoes are computed at `count` of them, `stride` nodes apart and centred on 0."""

    step: float
    stride: int
    count: int

    @classmethod
    def covering(cls, count: int, spacing: float, detail: float) -> Self:
        """For `count` lines or frames, `spacing` apart: they are nodes, unless they lie closer than the `detail`."""
        if count == 1:
            return cls(detail, 1, 1)
        if spacing >= detail:
            stride = math.ceil(spacing / detail)
            return cls(spacing / stride, stride, count)
        return cls(detail, 1, math.ceil((count - 1) * spacing / detail) + 2 * TAPS)

    @property
    def half_span(self) -> float:
        return (self.count - 1) * self.stride * self.step / 2

    def margin(self, reach: float) -> int:
        """The nodes needed beyond the outermost echo."""
        return math.ceil(reach / self.step) + 2

    def nodes(self, margin: int) -> int:
        return (self.count - 1) * self.stride + 2 * margin + 1

    def period(self, margin: int) -> int:
        """The length of a Fourier transform that holds all the nodes, and a whole number of strides."""
        return self.stride * _fast_length(math.ceil(self.nodes(margin) / self.stride))

    def transfer(self, half_kernels: Array, margin: int) -> Array:
        """The transforms of even kernels that act on spline weights, and that move the first echo to node 0."""
        period, length = self.period(margin), half_kernels.shape[-1]
        kernels = np.zeros((*half_kernels.shape[:-1], period), np.complex64)
        kernels[..., :length], kernels[..., period - length + 1 :] = half_kernels, half_kernels[..., :0:-1]
        angles = 2 * np.pi * np.fft.fftfreq(period)
        at_nodes = (2 + np.cos(angles)) / 3  # the spline's own response
        scale = math.sqrt(period / self.stride)  # for transforms that are all unitary
        return np.fft.fft(kernels, norm="ortho") * (np.exp(1j * angles * margin) * scale / at_nodes).astype(
            np.complex64
        )

    def echoes(self, spectra: Array, waves: Array, margin: int) -> Array:
        """Invert a transform along axis 1, of which only these consecutive `waves` were kept, at every stride."""
        short = self.period(margin) // self.stride
        folded = np.zeros((len(spectra), short, spectra.shape[2]), np.complex64)
        for start, stop in itertools.pairwise([0, *np.flatnonzero(waves[1:] % short == 0) + 1, len(waves)]):
            folded[:, waves[start] % short :][:, : stop - start] += spectra[:, start:stop]
        return np.fft.ifft(folded, axis=1, norm="ortho")[:, : self.count]

    def at(self, places: Array, echoes: Array, axis: int) -> Array:
        """The echoes at these places, in mm."""
        if len(places) == self.count and np.isclose(places[-1], self.half_span):
            return echoes
        indices = (places + self.half_span) / self.step
        result = np.empty((*echoes.shape[:axis], len(places), *echoes.shape[axis + 1 :]), np.complex64)
        for start, stop in chunks(len(echoes), _PLANES_AT_ONCE):
            result[start:stop] = np.moveaxis(resampled(np.moveaxis(echoes[start:stop], axis, 0), indices), 0, axis)
        return result


def _fast_length(least: int) -> int:
    """The next product of twos, threes and fives. Importing SciPy's would add a tenth to a scan's time."""
    return next(length for length in itertools.count(least) if 30**20 % length == 0)


def resampled(data: Array, places: Array) -> Array:
    """Complex `data` at rising fractional indices of its first axis, by a windowed sinc."""
    result = np.empty((len(places), *data.shape[1:]), np.complex64)
    for start, stop in chunks(len(places), _OUTPUTS_AT_ONCE):
        first, last = max(int(places[start]) - TAPS + 1, 0), min(int(places[stop - 1]) + TAPS + 1, len(data))
        gaps = np.clip(places[start:stop, None] - np.arange(first, last), -TAPS, TAPS)
        weights = (np.sinc(gaps) * np.cos(np.pi / 2 * gaps / TAPS) ** 2).astype(np.float32)
        rows = np.ascontiguousarray(data[first:last]).reshape(last - first, -1).view(np.float32)
        np.matmul(weights, rows, out=result[start:stop].reshape(stop - start, -1).view(np.float32))
    return result
