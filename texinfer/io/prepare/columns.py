"""What the names of a cell table's columns say, and the rows that --where keeps."""

import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from texinfer.data import Array
from texinfer.errors import InputError, listed, note
from texinfer.io.tables.layout import is_number, key

_IMAGE = re.compile(
    "(image|img|sample|slice|slide|section|frame|time|timepoint|subject|patient|case|animal|specimen|replicate"
    "|core|tmacore|roi|fov|field|well|scene|file)(id|name|number|no|nr|num|index|location|tag|label)?"
)
_TYPE = re.compile("(cell)?(type|class|classification|phenotype|cluster|category|lineage|species)s?(id|code|label)?")


def names_images(column: str) -> bool:
    """Whether rows that differ in this column were probably not observed together."""
    return bool(_IMAGE.fullmatch(key(column)))


def names_types(column: str) -> bool:
    return bool(_TYPE.fullmatch(key(column)))


def mark_named(name: str, marks: Iterable[str]) -> str:
    """The mark of this name. As in a table, case and punctuation are ignored."""
    marks = list(marks)
    if found := [mark for mark in marks if mark == name] or [mark for mark in marks if key(mark) == key(name)]:
        return found[0]
    raise InputError(f"the points have no column {name}; they have {listed(marks) or 'only coordinates'}")


def rows_where(conditions: Sequence[str], column: Callable[[str], Array]) -> Array:
    """Which rows meet every COLUMN=VALUE[,VALUE]. `column` gives a column's values by its name."""
    meeting = []
    for condition in conditions:
        name, equals, wanted = (part.strip() for part in condition.partition("="))
        if not (name and equals):
            raise InputError(f"--where {condition} must read COLUMN=VALUE[,VALUE]")
        distinct, places = np.unique(column(name), return_inverse=True)
        values = [str(value) for value in distinct.tolist()]
        chosen = np.zeros(len(values), bool)
        for value in [wanted] if wanted in values else map(str.strip, wanted.split(",")):
            if not (same := _matches(value, values)).any():
                raise InputError(f"no row has {name} = {value}; it has {listed(values)}")
            chosen |= same
        meeting.append(chosen[places])
    kept = np.asarray(np.all(meeting, axis=0))
    if not kept.any():
        raise InputError("no row meets every --where; to keep either of two values, write COLUMN=A,B")
    note(f"--where kept {np.count_nonzero(kept):,} of {len(kept):,} rows")
    return kept


def _matches(wanted: str, values: list[str]) -> Array:
    """The same text; failing that, the same number, since 1 may be written 1.0."""
    if wanted in values or not is_number(wanted):
        return np.array([value == wanted for value in values], bool)
    return np.array([_number(value) == _number(wanted) for value in values], bool)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan
