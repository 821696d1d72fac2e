"""A table's cells, kept in blocks of rows. Most cells of a large table never become Python objects."""

import io
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from texinfer.data import Array
from texinfer.io.tables.layout import SPACES, is_number, split
from texinfer.io.tables.numbers import parse_numbers

_SEPARATOR = "\0"


class SplitBlock:
    """Rows that had to be split one by one."""

    def __init__(self, columns: list[list[str]]) -> None:
        self.length = len(columns[0])
        self.numbers: dict[int, Array] = {}
        self._joined = [_SEPARATOR.join(column) for column in columns]

    def texts(self, column: int) -> list[str]:
        return self._joined[column].split(_SEPARATOR) if self.length else []

    def marks(self, column: int) -> set[str]:
        return {mark for mark in ".," if mark in self._joined[column]}


@dataclass(frozen=True, eq=False)
class RegularBlock:
    """Lines that NumPy has parsed: a row each, with numbers wherever the first has them."""

    text: str
    delimiter: str
    length: int
    numbers: dict[int, Array]
    mark: str  # the decimal mark

    @classmethod
    def parse(cls, lines: list[str], delimiter: str, width: int) -> Self | None:
        text = "".join(lines)
        remarks = any(sign in text and f"\n{sign}" in f"\n{text}" for sign in "#%")
        odd_quotes = '"' in text and (text.count('"') % 2 or f'{delimiter} "' in text)
        if remarks or odd_quotes or _SEPARATOR in text:
            return None
        mark = "," if delimiter == ";" and "." not in text else "."
        first = split(lines[0][:100_000], delimiter)
        numeric = [index for index, cell in enumerate(first) if is_number(cell)]
        if not numeric or len(first) != width:
            return None
        fields = [(str(index), "f8" if index in numeric else "U1") for index in range(width)]
        try:
            rows = _load(lines if mark == "." else io.StringIO(text.replace(mark, ".")), delimiter, dtype=fields)
        except ValueError:
            return None
        numbers = {index: rows[str(index)] for index in numeric}
        return cls(text, delimiter, len(lines), numbers, mark) if len(rows) == len(lines) else None

    def texts(self, column: int) -> list[str]:
        return list(_load(io.StringIO(self.text), self.delimiter, dtype=object, usecols=column).tolist())

    def marks(self, column: int) -> set[str]:
        return {self.mark} if column in self.numbers else {".", ","}


Block = SplitBlock | RegularBlock


@dataclass(frozen=True, eq=False)
class Cells:
    """One column, as text without its padding."""

    blocks: Sequence[Block]
    column: int
    rows: range

    def __iter__(self) -> Iterator[str]:
        texts = itertools.chain.from_iterable(block.texts(self.column) for block in self.blocks)
        return map(str.strip, itertools.islice(texts, self.rows.start, self.rows.stop))

    def __getitem__(self, row: int) -> str:
        row = self.rows[row]
        for block in self.blocks:
            if row < block.length:
                break
            row -= block.length
        return block.texts(self.column)[row].strip()

    def head(self, count: int) -> list[str]:
        return list(itertools.islice(self, count))

    def numbers(self, delimiter: str) -> Array:
        """Floats, with NaN for a cell that is no number."""
        marks = set().union(*(block.marks(self.column) for block in self.blocks))
        parsed = all(self.column in block.numbers for block in self.blocks)
        if not self.rows or not parsed or ("," in marks and (delimiter != ";" or "." in marks)):
            return parse_numbers(list(self))  # it takes the whole column to tell what a mark means
        return np.concatenate([block.numbers[self.column] for block in self.blocks])[self.rows.start : self.rows.stop]


def _load(lines: Any, delimiter: str, **options: Any) -> Array:
    separator = None if delimiter == SPACES else delimiter
    return np.loadtxt(lines, delimiter=separator, quotechar='"', comments=None, ndmin=1, **options)
