"""Columns as a CSV file."""

from collections.abc import Iterable
from typing import IO

import numpy as np

from texinfer.data import Array
from texinfer.io.tables.csv_text import csv_text

_ROWS_AT_ONCE = 20_000


def write(columns: dict[str, Array], stream: IO[bytes]) -> None:
    stream.write(csv_text([columns]).encode())
    numeric = all(column.dtype.kind in "iuf" for column in columns.values())
    for start in range(0, len(next(iter(columns.values()))), _ROWS_AT_ONCE):
        cells = [_values(column[start : start + _ROWS_AT_ONCE]) for column in columns.values()]
        if numeric:  # nothing to quote or escape
            text = "\n".join(map(",".join, zip(*(map(repr, column) for column in cells), strict=True))) + "\n"
        else:
            text = csv_text(zip(*cells, strict=True))
        stream.write(text.encode())


def _values(column: Array) -> Iterable[object]:
    short = column.astype(str).astype(float) if column.dtype == np.float32 else column  # 0.1, not 0.10000000149
    return list(short.tolist())
