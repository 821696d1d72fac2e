"""One table of many images as a table for each, with a manifest for `batch`."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from texinfer.io.points.table import further_headers
from texinfer.io.tables.csv_text import csv_text
from texinfer.io.tables.layout import is_number, key
from texinfer.io.tables.table import Table

MANIFEST = "manifest.csv"

_MOST_FILES = 100_000
_LONGEST_ID = 150  # bytes
_DECIMAL_COMMA = re.compile(r"[-+]?[\d.]*,[\d,.]+([eE][-+]?\d+)?")
_FORMULA = re.compile(r"[-=+@]")


@dataclass(frozen=True)
class Part:
    id: str
    text: str
    rows: int

    @property
    def file(self) -> str:
        return f"{self.id}.csv"


def split_table(table: Table, column: str) -> tuple[list[Part], str]:
    """A part for each value of the column, in order of appearance, and the manifest's text. Cells stay as written."""
    extra = further_headers(table)
    headers = [table.names, *zip(*table.rows(0, extra).columns, strict=True)]
    table = table.rows(extra)
    values = table.text(column)
    ids = _ids(dict.fromkeys(values))
    if not values:
        table.refuse("the table has a header but no rows")
    if len(ids) > _MOST_FILES or 2 < len(ids) == len(values):
        table.refuse(f"{table.label(column)} has {len(ids):,} values in {len(values):,} rows, so it names no images")
    texts, counts = {value: io.StringIO() for value in ids}, dict.fromkeys(ids, 0)
    delimiter = _delimiter(table)
    writers = {value: csv.writer(texts[value], delimiter=delimiter, lineterminator="\n") for value in ids}
    firsts: dict[str, Sequence[str]] = {}
    constant = [position for position, name in enumerate(table.names) if name]
    for value, row in zip(values, zip(*table.columns, strict=True), strict=True):
        if (first := firsts.setdefault(value, row)) is row and not counts[value]:
            writers[value].writerows(map(_as_text, headers))
        constant = [position for position in constant if row[position] == first[position]]
        writers[value].writerow(_as_text(row))
        counts[value] += 1
    parts = [Part(name, texts.pop(value).getvalue(), counts[value]) for value, name in ids.items()]
    names = [f"table_{name}" if key(name) in ("id", "input") else name for name in map(table.label, constant)]
    rows = [[part.id, part.file, *(firsts[value][i] for i in constant)] for part, value in zip(parts, ids, strict=True)]
    return parts, csv_text([["id", "input", *names], *rows])


def _ids(values: Iterable[str]) -> dict[str, str]:
    """A name for each value that is safe as a file's, and differs from the others' even where case is ignored."""
    ids, taken = {}, {MANIFEST.removesuffix(".csv")}
    for value in values:
        safe = re.sub(r"[^\w.+-]+", "_", unicodedata.normalize("NFC", value)).lstrip(".+-_")
        stem = safe.encode()[:_LONGEST_ID].decode(errors="ignore") or "image"
        name, copy = stem, 1
        while name.casefold() in taken:
            copy += 1
            name = f"{stem}_{copy}"
        taken.add(name.casefold())
        ids[value] = name
    return ids


def _delimiter(table: Table) -> str:
    """What a comma in a number means depends on the delimiter, so a table with such numbers keeps its own."""
    if table.delimiter not in (";", "\t"):
        return ","
    has_commas = any(_DECIMAL_COMMA.fullmatch(cell) for cells in table.columns for cell in cells.head(1000))
    return table.delimiter if has_commas or table.delimiter == ";" else ","


def _as_text(row: Iterable[str]) -> list[str]:
    """As `csv_text` escapes formulas; but here numbers are text too, and keep their sign."""
    return [f"'{cell}" if _FORMULA.match(cell) and not is_number(cell) else cell for cell in row]
