"""The sum of turning bands over an image."""

from texinfer.core.jit import kernel
from texinfer.data import Array


@kernel("void(f8[:, ::1], f8[::1], i8[:, ::1], i8, i8)")
def add_bands(field: Array, values: Array, offsets: Array, start: int, stop: int) -> None:
    """To each row from start to stop, add the run of `values` that begins at offsets[band, row], for every band."""
    columns = field.shape[1]
    for row in range(start, stop):
        line = field[row]
        for band in range(len(offsets)):
            run = values[offsets[band, row] : offsets[band, row] + columns]
            for column in range(columns):
                line[column] += run[column]
