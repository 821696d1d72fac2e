"""An Excel workbook's sheet as comma-separated text, so that the one table reader serves it too."""

import csv
import datetime
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from texinfer.core.memory import require_memory
from texinfer.errors import InputError, note, warn
from texinfer.io.archives import require_archive_memory
from texinfer.io.images.voxels import COPY_AGAIN
from texinfer.io.tables.layout import key, name_and_unit

_COPIES = 4
_HEADER_ROWS = 30
_MOST_ROWS = 1 << 20  # of a sheet in Excel


def sheet_text(path: Path, expected: Collection[str]) -> io.StringIO:
    """The sheet that has most of the `expected` column names; among equals the first. A line is a row."""
    import openpyxl

    try:
        with path.open("rb") as stream, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            with zipfile.ZipFile(stream) as archive:
                require_archive_memory(archive, _COPIES)
                if "xl/workbook.xml" not in archive.namelist():
                    raise InputError("it is a zip archive, but no .xlsx workbook; save the table as .xlsx or CSV")
            sheet = _chosen(openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False), expected)
            text = io.StringIO()
            writer = csv.writer(text, lineterminator="\n")
            for row in _rows(sheet):
                writer.writerow(row)
                require_memory(_COPIES * 4.0 * text.tell(), "the sheet", "split it, or use a larger machine")
    except (InputError, MemoryError, PermissionError):
        raise
    except Exception as error:  # a library that meets a damaged file may raise anything
        raise InputError(f"the workbook is truncated or corrupt; {COPY_AGAIN}") from error
    text.seek(0)
    return text


def _chosen(book: Any, expected: Collection[str]) -> Any:
    wanted, scores = set(map(key, expected)) - {""}, {}
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some writers state them wrongly
        top = list(itertools.islice(filter(any, _rows(sheet)), _HEADER_ROWS))
        if top and sheet.sheet_state == "visible":
            scores[sheet] = max(len(wanted & {key(name_and_unit(cell)[0]) for cell in row}) for row in top)
    if not scores:
        raise InputError("the workbook is empty")
    best = max(scores, key=scores.__getitem__)
    if rivals := [sheet.title for sheet, score in scores.items() if score == scores[best] and sheet is not best]:
        warn(f"the sheet {best.title} is read, but {', '.join(rivals[:4])} may be meant; put the right one first")
    elif len(scores) > 1:
        note(f"the sheet {best.title} is read")
    return best


def _rows(sheet: Any) -> Iterator[list[str]]:
    """Padded to the widest row so far, as a spreadsheet's own export is."""
    width = 0
    for row in itertools.islice(sheet.iter_rows(), _MOST_ROWS):
        cells = list(map(_text, row))
        while cells and not cells[-1]:
            cells.pop()
        width = max(width, len(cells))
        yield cells and cells + [""] * (width - len(cells))


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.datetime):
        return value.date().isoformat() if value.time() == datetime.time() else value.isoformat(" ")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else re.sub(r"\s*[\r\n]\s*", " ", str(value))
    if float(value).is_integer() and abs(value) < 1e15:
        zeros = re.fullmatch("0+", cell.number_format or "")  # the id 7, shown as 007
        return f"{int(value):0{zeros.end() if zeros else 1}}"
    return re.sub(r"(\.\d{3})$", r"\g<1>0", repr(value))  # a fourth digit, since this point marks no thousands
