"""A table's rows as columns of text, read a block at a time."""

import csv
import itertools
from collections.abc import Iterator
from typing import TextIO

import numpy as np

from texinfer.core.memory import require_memory
from texinfer.data import Array
from texinfer.errors import InputError, warn
from texinfer.io.tables.cells import Block, Cells, RegularBlock, SplitBlock
from texinfer.io.tables.layout import SPACES, Layout

_BLOCK_CHARACTERS = 1 << 18
_BYTES_A_CELL = 48  # beside its characters: its number, and the copies that make points of it


def read_columns(stream: TextIO, layout: Layout) -> tuple[list[Cells], Array]:
    """The columns, and each row's line number. The stream stands at the first row."""
    width, done, size = len(layout.names), layout.start, 0.0
    blocks: list[Block] = []
    numbers = [np.empty(0, np.int64)]
    while width and (lines := stream.readlines(_BLOCK_CHARACTERS)):
        size += sum(map(len, lines)) + _BYTES_A_CELL * width * len(lines)
        require_memory(size, f"the table, up to line {done + len(lines):,},", "split it, or use a larger machine")
        if block := RegularBlock.parse(lines, layout.delimiter, width):
            blocks.append(block)
            numbers.append(np.arange(done + 1, done + len(lines) + 1))
            done += len(lines)
        else:
            columns, found, done = _split_by_row(lines, stream, layout, done)
            blocks.append(SplitBlock(columns))
            numbers.append(np.array(found, np.int64))
    rows = range(sum(map(len, numbers)))
    return [Cells(blocks, column, rows) for column in range(width)], np.concatenate(numbers)


def _split_by_row(lines: list[str], rest: TextIO, layout: Layout, done: int) -> tuple[list[list[str]], list[int], int]:
    """The columns, the rows' line numbers and the last line read: a quoted cell may run on past the block."""
    width = len(layout.names)
    source: Iterator[str] = itertools.chain(lines, iter(rest.readline, ""), ["\n\0"])
    if layout.delimiter == SPACES:
        source = (line.strip().replace("\t", SPACES) for line in source)
    reader = csv.reader(_without_remarks(source), delimiter=layout.delimiter, skipinitialspace=True)
    cells: list[str] = []
    numbers = []
    while reader.line_num < len(lines):
        number = done + reader.line_num + 1
        try:
            row = next(reader)
        except csv.Error as error:
            raise InputError(f"line {number} has a quote that never closes, or a huge cell; correct it") from error
        joined = "".join(row)
        if "\0" in joined:
            raise InputError(f"line {number} has a quote that never closes, or bytes that are no text; correct it")
        if not joined.strip(" \t\xa0\x1a"):
            continue
        if row[0].startswith(("#", "%")):
            if len(row) == 1 or (len(row) != width and layout.delimiter == SPACES):
                continue
            warn(f"rows that start with {row[0][0]} and no space are read as data, not as remarks")
        if "".join(row[width:]).strip() or (len(row) < width and layout.delimiter == SPACES):
            raise InputError(
                f"line {number} has {len(row)} cells, but the table has {width} columns; "
                "correct it, and quote any cell that holds the delimiter"
            )
        cells += row if len(row) == width else (row + [""] * width)[:width]
        numbers.append(number)
    return [cells[index::width] for index in range(width)], numbers, done + reader.line_num


def _without_remarks(lines: Iterator[str]) -> Iterator[str]:
    """A line that starts "# " is a remark, whereas "#12" may be an id."""
    return ("" if line.startswith(("# ", "% ")) else line for line in lines)
