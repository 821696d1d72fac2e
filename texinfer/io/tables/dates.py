"""Columns of dates, as days."""

import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from texinfer.data import Array
from texinfer.errors import note
from texinfer.io.tables.layout import MISSING
from texinfer.io.tables.numbers import parse_numbers
from texinfer.io.tables.table import Table

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(r"[T ]\s*\d\d?:\d\d.*")
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_SPREADSHEET_ZERO = date(1899, 12, 30).toordinal()
_LAST_CENTURY_FROM = 69  # as POSIX reads a year of two digits


def days(table: Table, columns: Sequence[int]) -> list[Array]:
    """Each date as a count of days, or NaN for an empty cell. The columns share one order of day and month."""
    texts = [table.text(column, optional=True) for column in columns]
    readings = {}
    for order in _ORDERS:
        readings[order] = np.array([[_day(cell, order) for cell in cells] for cells in texts])
    given = np.array([[cell.casefold() not in MISSING for cell in cells] for cells in texts], bool)
    best = max(readings, key=lambda order: np.isfinite(readings[order]).sum())
    for column, row in np.argwhere(given & np.isnan(readings[best]))[:1].tolist():
        cause = f"{table.label(columns[column])} is {texts[column][row][:40]!r}, which is no date like the others"
        table.refuse(f"{cause}; write dates as 2015-06-18", row=row)
    for order, other in readings.items():
        if np.isfinite(other).sum() == given.sum() and (differs := np.argwhere(given & (other != readings[best]))).size:
            column, row = differs[0]
            cause = f"the date {texts[column][row]} may have its {_ORDERS[best]} or its {_ORDERS[order]}"
            table.refuse(f"{cause}, and no other date tells; write dates as 2015-06-18", row=int(row))
    if not np.array_equal(readings["dmy"], readings["mdy"], equal_nan=True):
        note(f"the dates are read with the {_ORDERS[best]}")
    return list(readings[best])


def looks_like_date(cell: str) -> bool:
    return np.isnan(parse_numbers([cell])[0]) and any(np.isfinite(_day(cell, order)) for order in _ORDERS)


def _day(cell: str, order: str) -> float:
    """`order` holds only where the cell itself leaves it open."""
    text = _CLOCK.sub("", cell).casefold()
    if re.fullmatch(r"[1-6]\d{4}", text):  # a spreadsheet's own count, left without its format
        return float(_SPREADSHEET_ZERO + int(text))
    parts = [text[:4], text[4:6], text[6:]] if re.fullmatch(r"\d{8}", text) else re.findall(r"\d+|[a-z]{3,}", text)
    if len(parts) != 3:
        return np.nan
    if parts[0].isdecimal() and len(parts[0]) == 4:
        order = "ymd"
    elif parts[0][:3] in _MONTHS:
        order = "mdy"
    elif parts[1][:3] in _MONTHS or text.count(".") >= 2:
        order = "dmy"
    elif order == "ymd" and len(parts[2]) == 4:
        return np.nan
    try:
        year, month, day = (parts[order.index(letter)] for letter in "ymd")
        century = 0 if len(year) == 4 else {2: 1900 if int(year) >= _LAST_CENTURY_FROM else 2000}[len(year)]
        number = int(month) if month.isdecimal() else _MONTHS.index(month[:3]) + 1
        return float(date(century + int(year), number, int(day)).toordinal())
    except (ValueError, KeyError, OverflowError):
        return np.nan
