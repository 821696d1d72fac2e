"""A column that says who had the event, as clinicians code it."""

import re
from collections.abc import Sequence

import numpy as np

from texinfer.data import Array
from texinfer.errors import listed, note, warn
from texinfer.io.tables import Table
from texinfer.io.tables.layout import MISSING, key

_EVENTS = (
    "true t yes y event dead deceased died death expired progressed progression recurred recurrence relapsed relapse"
)
_NO_EVENTS = "false f no n noevent censored censor alive living survived diseasefree progressionfree"
_WORDS = dict.fromkeys(_EVENTS.split(), 1.0) | dict.fromkeys(_NO_EVENTS.split(), 0.0)
_CODED = re.compile(r"(\d+)\s*[:=-]\s*(\D.*)")  # cBioPortal's 1:DECEASED
_OPPOSITE = re.compile("^(is)?(censor|cens$|cnsr|alive|living|survived)")
_UNKNOWN = (*MISSING, "unknown", "not reported", "[not available]", "?")


def is_missing(cell: str) -> bool:
    return cell.casefold() in _UNKNOWN


def events_in(table: Table, column: int, event_values: Sequence[str] = (), otherwise: str = "censoring") -> Array:
    """1 for an event and 0 for censoring; NaN for a cell that is missing, or says neither."""
    cells, label = table.text(column, optional=True), table.label(column)
    numbers = dict(zip(cells, table.values(column).tolist(), strict=True))
    distinct = [cell for cell in numbers if not is_missing(cell)]
    if event_values:
        meaning = dict.fromkeys(distinct, 0.0)
        for value in event_values:
            if not (same := [cell for cell in distinct if _is(cell, numbers[cell], value)]):
                table.refuse(f"no row has --event-value {value}; {label} has {listed(distinct)}")
            meaning |= dict.fromkeys(same, 1.0)
    elif {numbers[cell] for cell in distinct} == {1, 2}:
        meaning = {cell: numbers[cell] - 1 for cell in distinct}  # as R's Surv has it
    else:
        meaning = {cell: _meaning(cell, numbers[cell]) for cell in distinct}
        if _OPPOSITE.search(key(label)):
            warn(f"the name {label} suggests that 1 or yes is no event, but it is read as one; --event-value says")
    if any(meaning[cell] != numbers[cell] for cell in distinct) and not np.isnan(list(meaning.values())).any():
        had, had_not = (listed(sorted(cell for cell in distinct if meaning[cell] == x)) or "nothing" for x in (1, 0))
        note(
            f"in {label}, {had} is the event and {had_not} is {otherwise}"
            + "; --event-value changes that" * (not event_values)
        )
    return np.array([meaning.get(cell, np.nan) for cell in cells])


def _is(cell: str, number: float, value: str) -> bool:
    coded = _CODED.fullmatch(cell)
    forms = [cell, *(coded.groups() if coded else ()), *([f"{number:g}"] if np.isfinite(number) else [])]
    return value.strip().casefold() in map(str.casefold, forms)


def _meaning(cell: str, number: float) -> float:
    if coded := _CODED.fullmatch(cell):
        return _WORDS.get(key(coded[2]), float(coded[1]) if coded[1] in ("0", "1") else np.nan)
    return number if number in (0, 1) else _WORDS.get(key(cell), np.nan)
