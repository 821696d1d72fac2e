"""Whether 1.434 and 1,434 are a little over one, or over a thousand."""

import re
from collections.abc import Iterable

import numpy as np

from texinfer.data import Array
from texinfer.errors import InputError, note, warn
from texinfer.io.tables.cells import Cells

_EITHER = re.compile(r"[-+−]?[1-9]\d{0,2}([.,])\d{3}")
_WHOLE = re.compile(r"[-+−]?\d+")
_DECIMAL = re.compile(r"[-+−]?(?:\d*([.,])(?:\d\d?|\d{4,})|(?:0|\d{4,})([.,])\d+|[\d.,]+[.,]\d{3}([.,])\d\d?)")
_LONG = 2000  # rows, from which a look at each cell would take longer than the reading
_FAR_LARGER = 5  # whole numbers this many times the usual marked one suggest that the marked ones are thousands


def decimal_marks(cells: Iterable[str]) -> frozenset[str]:
    """The marks that these cells use in a way that can only be decimal."""
    matches = filter(None, map(_DECIMAL.fullmatch, cells))
    return frozenset(mark for match in matches for mark in match.groups() if mark)


def settled(values: Array, cells: Cells, name: str, delimiter: str, marks: frozenset[str]) -> Array:
    """A column whose marks were read as decimal, put right or refused if they may mark thousands.

    That is in doubt only where every mark has three digits after it. `marks` are the decimal marks of the table.
    """
    sizes = np.abs(values[np.isfinite(values)])
    if not sizes.size or ((sizes > 0) & (sizes < 1)).any():
        return values
    if len(values) > _LONG and _is_plain(values, cells, delimiter, marks):
        return values
    mark, example, marked = "", "", np.zeros(len(values), bool)
    for row, cell in enumerate(cells):
        if match := _EITHER.fullmatch(cell):
            if mark not in ("", match[1]):
                raise InputError(f"{name} has both {example} and {cell}; write its numbers without thousands marks")
            mark, example, marked[row] = match[1], example or cell, True
        elif np.isfinite(values[row]) and not _WHOLE.fullmatch(cell):
            return values
    if not mark:
        return values
    whole = np.abs(values[~marked & np.isfinite(values)])
    suspect = _are_far_larger(whole, values[marked])
    if _is_usual(mark, delimiter, marks) and (not suspect or whole.max() >= 1000):  # 1434 would have had its mark too
        return values
    if marks and mark not in marks and suspect:
        note(f"in {name}, {example} is read as {example.replace(mark, '')}: the table's decimal mark is another")
        return np.where(marked, np.rint(values * 1000), values)
    shown_decimal = delimiter == "," and marks == {"."} == {mark}
    if not shown_decimal and (whole.any() or marks or delimiter == mark):
        raise InputError(
            f"in {name}, {example} may be {example.replace(mark, '')} or a number with three decimals; "
            "save the column without thousands marks, or with another number of decimals"
        )
    warn(f"the mark in numbers such as {example} is read as a decimal mark, not as marking thousands")
    return values


def _is_plain(values: Array, cells: Cells, delimiter: str, marks: frozenset[str]) -> bool:
    """Whether the values and one cell show that a long column has no thousands marks."""
    whole = values == np.rint(values)
    marked = np.isfinite(values) & ~whole
    if not marked.any() or not (match := _EITHER.fullmatch(cells[int(marked.argmax())])):
        return True
    return _is_usual(match[1], delimiter, marks) and not _are_far_larger(np.abs(values[whole]), values[marked])


def _are_far_larger(whole: Array, marked: Array) -> bool:
    return bool(whole.max(initial=0) > _FAR_LARGER * np.median(np.abs(marked)))


def _is_usual(mark: str, delimiter: str, marks: frozenset[str]) -> bool:
    return mark in marks if marks else mark == ("," if delimiter == ";" else ".")
