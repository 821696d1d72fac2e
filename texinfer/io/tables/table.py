"""The one reader of tables: points, cohorts, outcomes, manifests and fibres."""

import csv
import itertools
import re
import unicodedata
import zlib
from collections import Counter
from collections.abc import Collection
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NoReturn, Self

import numpy as np

from texinfer.data import Array
from texinfer.errors import InputError, errors_name_file, warn
from texinfer.io.sources import on_disk, source_name
from texinfer.io.tables.cells import Cells
from texinfer.io.tables.layout import MISSING, find_layout, key, name_and_unit, split
from texinfer.io.tables.rows import read_columns
from texinfer.io.tables.text import is_workbook, open_text
from texinfer.io.tables.thousands import decimal_marks, settled
from texinfer.io.tables.workbook import sheet_text

Column = str | int  # a name in any letter case, or a position from 0

_SAMPLE_LINES = 200
_NAMES_LISTED = 12
_FENCE = "```"  # around a table that was copied from Markdown
_ESCAPED = re.compile(r"^'(?= *[-=+@\t\r])")  # undoes csv_text


@dataclass(frozen=True, eq=False)
class Table:
    """Cells stay text until they are asked for as something else, so the id 007 is never 7."""

    names: list[str]  # as written; "" for a column without one
    columns: list[Cells]
    lines: Array  # each row's line in the file, from 1
    preamble: list[str]  # the lines above the rows
    delimiter: str
    folder: Path  # where its relative paths start
    file: str | None  # to name in errors
    decimal_marks: frozenset[str] = frozenset()  # those that its first rows show

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, name: str) -> bool:
        return self.find(name) is not None

    def find(self, *names: str) -> int | None:
        """The position of the first of these names that is a column. Case, punctuation and a unit are ignored."""
        forms = (str, key, lambda heading: key(name_and_unit(heading)[0]))
        for name, form in itertools.product(names, forms):
            wanted = name if form is str else key(name)
            found = [index for index, heading in enumerate(self.names) if wanted and form(heading) == wanted]
            if len(found) > 1:
                self.refuse(f"columns {found[0] + 1} and {found[1] + 1} are both named {name}; rename one")
            if found:
                return found[0]
        return None

    def position(self, column: Column) -> int:
        found = column if isinstance(column, int) else self.find(column)
        if found is None:
            self.refuse(f"the table has no column {column}; it has {self.listing()}")
        return found

    def text(self, column: Column, *, optional: bool = False) -> list[str]:
        """As `written`, but a value whose accents are stored in several ways gets one spelling, so it counts as one."""
        cells = self.written(column, optional=optional)
        composed = {cell: unicodedata.normalize("NFC", cell) for cell in set(cells) if not cell.isascii()}
        spellings = Counter(composed.values())
        mixed = {cell: form for cell, form in composed.items() if spellings[form] > 1}
        return [mixed.get(cell, cell) for cell in cells] if mixed else cells

    def written(self, column: Column, *, optional: bool = False) -> list[str]:
        """The cells without their padding. An empty one is refused unless the column is `optional`."""
        cells = [_ESCAPED.sub("", cell) for cell in self.columns[self.position(column)]]
        if not optional and "" in cells:
            self.refuse(f"{self.label(column)} is empty; fill it in or remove the row", row=cells.index(""))
        return cells

    def values(self, column: Column) -> Array:
        """Floats, with NaN for any cell that is no number."""
        cells = self.columns[self.position(column)]
        with errors_name_file(self.file) if self.file else nullcontext():
            return settled(cells.numbers(self.delimiter), cells, self.label(column), self.delimiter, self.decimal_marks)

    def numbers(self, column: Column, *, optional: bool = False) -> Array:
        """Finite floats. If the column is `optional`, an empty cell or NA gives NaN."""
        cells = self.columns[self.position(column)]
        values = self.values(column)
        gaps = ~np.isfinite(values)
        for row, cell in zip(np.flatnonzero(gaps), itertools.compress(cells, gaps), strict=False):
            if not (optional and cell.casefold() in MISSING):
                problem = f"{cell[:40]!r}, not a finite number" if cell else "empty"
                self.refuse(f"{self.label(column)} is {problem}; correct it or remove the row", row=int(row))
        return values

    def arguments(self, column: Column) -> list[str]:
        """Cells as values of options, in which a comma separates numbers and never marks decimals."""
        cells = self.written(column)
        pairs = [cell for cell in cells if re.fullmatch(r"[-+]?\d+,\d+", cell)]
        is_spacing = bool(re.search("spacing|pixel|voxel", key(self.label(column))))
        if not pairs or (self.delimiter == "," and not is_spacing):
            return cells
        name, are_numbers = self.label(column), all(re.fullmatch(r"[-+]?\d+(,\d+)?", cell) for cell in cells)
        fractions = any(re.search(r"^[-+]?0,|,0\d", cell) for cell in pairs) and "label" not in key(name)
        if are_numbers and ((fractions or is_spacing) if self.delimiter == ";" else (fractions and is_spacing)):
            warn(f"in {name}, {pairs[0]} is read as {pairs[0].replace(',', '.')}; write two numbers as 1.0,5.0")
            return [cell.replace(",", ".") for cell in cells]
        warn(f"in {name}, {pairs[0]} is passed on as two numbers; write a decimal with a point")
        return cells

    def paths(self, column: Column) -> list[Path]:
        """Paths, with relative ones taken from the table's folder. Windows' backslashes are understood."""
        return [self.path(cell) for cell in self.written(column)]

    def path(self, cell: str) -> Path:
        path = self.folder / (Path(cell).expanduser() if cell.startswith("~/") else cell)
        return self.folder / cell.replace("\\", "/") if "\\" in cell and not path.exists() else path

    def rows(self, start: int, stop: int | None = None) -> Self:
        """The table of these rows."""
        columns = [replace(cells, rows=cells.rows[start:stop]) for cells in self.columns]
        return replace(self, columns=columns, lines=self.lines[start:stop])

    def label(self, column: Column) -> str:
        position = self.position(column)
        return self.names[position] or f"column {position + 1}"

    def listing(self) -> str:
        if not any(self.names):
            return f"{len(self.names)} columns and no header"
        shown = [repr(name[:30])[1:-1] for name in self.names if name]
        return ", ".join(shown[:_NAMES_LISTED]) + " ..." * (len(shown) > _NAMES_LISTED)

    def refuse(self, message: str, *, row: int | None = None) -> NoReturn:
        """Raise an InputError that names the file, and the line of `row` (from 0)."""
        error = InputError(message if row is None else f"line {self.lines[row]}: {message}")
        error.file = self.file
        raise error


def read_table(source: str | Path, expected: Collection[str] = ("id",)) -> Table:
    """Read text or .xlsx from a path, or "-". Names that are `expected` tell the header from a title above it."""
    with errors_name_file(source_name(source)), on_disk(source) as path:
        if path.is_dir():
            raise InputError("it is a folder; give a table")
        folder = path.parent if path == Path(source) and path.parts[:2] != ("/", "dev") else Path()
        return replace(parse_table(path, expected), folder=folder, file=source_name(source))


def parse_table(path: Path, expected: Collection[str]) -> Table:
    """For the reader of a format, whose caller has put the file on disk and will name it in errors."""
    try:
        from_workbook = is_workbook(path)
        with sheet_text(path, expected) if from_workbook else open_text(path) as stream:
            sample = list(itertools.islice(stream, _SAMPLE_LINES))
            layout = find_layout(sample, expected, "," if from_workbook else None)
            stream.seek(0)
            preamble = [stream.readline().strip() for _ in range(layout.start)]
            columns, lines = read_columns(stream, layout)
        marks = decimal_marks(cell for line in sample[layout.start :] for cell in split(line, layout.delimiter))
    except (UnicodeError, csv.Error, EOFError, zlib.error) as error:
        raise InputError("the text is truncated or corrupt; save the table again as CSV") from error
    used = [i for i, name in enumerate(layout.names) if name or any(columns[i])]
    width = max(used, default=-1) + 1  # spreadsheets pad rows with empty cells
    table = Table(layout.names[:width], columns[:width], lines, preamble, layout.delimiter, path.parent, None, marks)
    fenced = len(table) and any(line.startswith(_FENCE) for line in preamble) and columns[0][len(table) - 1] == _FENCE
    return table.rows(0, len(table) - 1) if fenced else table
