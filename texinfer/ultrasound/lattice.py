"""Convolution and resampling along one axis of the baseband grid."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from texinfer.core.parallel import chunks
from texinfer.data import Array

TAPS = 5  # on each side of a resampled place

_OUTPUTS_AT_ONCE = 32  # few, since the matrices are banded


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

    def convolve(self, half_kernels: Array, data: Array) -> Array:
        """Apply an even kernel for each frequency to spline weights (frequency, node, other), giving the echoes."""
        kernels = np.concatenate([half_kernels[:, :0:-1], half_kernels], axis=1)
        length = kernels.shape[1]
        at_nodes = (2 + np.cos(2 * np.pi * np.fft.fftfreq(length))) / 3  # the spline's own response
        kernels = np.fft.ifft(np.fft.fft(kernels) / at_nodes)
        rows = min(self.count, _OUTPUTS_AT_ONCE)
        matrices = np.zeros((len(kernels), rows, (rows - 1) * self.stride + length), np.complex64)
        for row in range(rows):
            matrices[:, row, row * self.stride : row * self.stride + length] = kernels
        echoes = np.empty((len(data), self.count, data.shape[2]), np.complex64)
        for start, stop in chunks(self.count, rows):
            nodes = data[:, start * self.stride : (stop - 1) * self.stride + length]
            np.matmul(matrices[:, : stop - start, : nodes.shape[1]], nodes, out=echoes[:, start:stop])
        return echoes

    def at(self, places: Array, echoes: Array, axis: int) -> Array:
        """The echoes at these places, in mm."""
        if len(places) == self.count and np.isclose(places[-1], self.half_span):
            return echoes
        return np.moveaxis(resampled(np.moveaxis(echoes, axis, 0), (places + self.half_span) / self.step), 0, axis)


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
