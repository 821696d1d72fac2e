"""The other columns of a table of outcomes: a binary response, covariates and folds."""

from collections.abc import Sequence

import numpy as np

from texinfer.data import Array
from texinfer.io.studies.outcomes import joined_rows, matched_ids
from texinfer.io.studies.status import events_in, is_missing
from texinfer.io.tables import Table
from texinfer.io.tables.dates import looks_like_date

_MOST_CODES = 8  # with more different numbers than this, a column is a measurement, and text in it is a mistake


def responses_in(
    table: Table, ids: Sequence[str], column: str, *, skip_missing: bool = False, event_values: Sequence[str] = ()
) -> tuple[Array, Array]:
    """The responses, 1 or 0, of those of the patients `ids` who have one, and which of them do."""
    position = table.position(column)
    events, faults = events_in(table, position, event_values, otherwise="not"), []
    for cell, event in zip(table.text(position, optional=True), events, strict=True):
        if is_missing(cell):
            faults.append([] if skip_missing else ["the response is missing; fill it in, or give --skip-missing"])
        else:
            remedy = "give 1 or 0, or name the response with --event-value"
            faults.append([f"{table.label(position)} is {cell[:40]!r}; {remedy}"] if np.isnan(event) else [])
    rows, known = joined_rows(table, ids, faults, np.isfinite(events), skip_missing)
    return events[rows], known


def column_for(table: Table, ids: Sequence[str], name: str) -> Array:
    """The values of patients who are all in the table: numbers with NaN for a gap, or else text with ""."""
    row_of = {patient: row for row, patient in enumerate(matched_ids(table, ids))}
    rows, texts = [row_of[patient] for patient in ids], table.text(name, optional=True)
    cells = np.array(["" if is_missing(texts[row]) and texts[row].casefold() != "none" else texts[row] for row in rows])
    numbers = table.values(name)[rows]
    words = [k for k, cell in enumerate(cells) if not is_missing(cell) and not np.isfinite(numbers[k])]
    if not words and np.isfinite(numbers).any():
        return np.where(np.isfinite(numbers), numbers, np.nan)
    if words and (len(np.unique(numbers[np.isfinite(numbers)])) > _MOST_CODES or looks_like_date(cells[words[0]])):
        table.refuse(
            f"{table.label(name)} is {str(cells[words[0]])[:40]!r}, not a number; correct it", row=rows[words[0]]
        )
    return cells
