"""The sum of turning bands over an image."""

from texinfer.core.jit import kernel
from texinfer.data import Array


@kernel("void(f4[::1], f8, i8, f4[::1])")
def cumulate(increments: Array, scale: float, stride: int, values: Array) -> None:
    """The scaled running sum, stored with every `stride`th value adjacent. It is summed in double precision."""
    runs, total = len(values) // stride, 0.0
    for run in range(runs):
        for phase in range(stride):
            total += increments[run * stride + phase]
            values[phase * runs + run] = scale * total


@kernel("void(f8[:, ::1], f4[::1], i8[:, ::1], i8, i8)")
def add_bands(field: Array, values: Array, offsets: Array, start: int, stop: int) -> None:
    """To each row from start to stop, add the run of `values` that begins at offsets[band, row], for every band."""
    columns, in_fours = field.shape[1], len(offsets) // 4 * 4
    for row in range(start, stop):
        line = field[row]
        for band in range(0, in_fours, 4):
            a, b = values[offsets[band, row] :], values[offsets[band + 1, row] :]
            c, d = values[offsets[band + 2, row] :], values[offsets[band + 3, row] :]
            for column in range(columns):
                line[column] += (a[column] + b[column]) + (c[column] + d[column])
        for band in range(in_fours, len(offsets)):
            a = values[offsets[band, row] :]
            for column in range(columns):
                line[column] += a[column]
