"""Tables of outcomes and of features, joined by id."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from texinfer.data import Array
from texinfer.errors import errors_name_file, note, warn
from texinfer.io.record.record import Record
from texinfer.io.studies.cohorts import id_column, record_or_table, refuse_faults
from texinfer.io.tables import Table, read_table
from texinfer.io.tables.layout import MISSING, key, name_and_unit
from texinfer.qib.cohort import listed
from texinfer.qib.survival import Outcomes

_TIME_NAMES = ("time", "survival_time", "duration")
_EVENT_NAMES = ("event", "status")
_EVENT_WORDS = dict.fromkeys(["true", "t", "yes", "y", "dead", "event"], 1.0)
_EVENT_WORDS |= dict.fromkeys(["false", "f", "no", "n", "alive", "censored"], 0.0)


def read_features(source: str | Path, outcome_columns: Sequence[str] = ()) -> Record:
    """A record, or a table of an id and numeric features as /qib. Outcomes in that table are not features."""
    reserved = {key(name) for name in (*_TIME_NAMES, *_EVENT_NAMES, *outcome_columns)}

    def from_table(table: Table) -> Record:
        ids = table.text(id_column(table), optional=True)
        refuse_faults(table, ids, [[] for _ in ids])
        columns, skipped = {}, []
        for position, name in enumerate(table.names):
            if not name or position == id_column(table):
                continue
            numeric = np.isfinite(table.columns[position].numbers(table.delimiter)).any()
            if numeric and not {key(name), key(name_and_unit(name)[0])} & reserved:
                columns[name] = table.numbers(name, optional=True)
            else:
                skipped.append(name)
        if not columns:
            table.refuse("the table has no column of numeric features; run qib-extract first")
        if skipped:
            note(f"not taken as features: {listed(skipped)}")
        features = np.column_stack(list(columns.values()))
        return Record().adding(
            "qib", {"method": "table", "ids": ids, "feature_names": list(columns), "features": features}
        )

    return record_or_table(source, ("id", "mean"), from_table)


def read_outcomes(
    source: Path, ids: Sequence[str], *, time: str | None = None, event: str | None = None, skip_missing: bool = False
) -> tuple[Outcomes, Array]:
    """The outcomes of the patients `ids`, in their order, and which of the patients have one."""
    table = read_table(source, ("id", time or "time", event or "event"))
    if len(table.names) == 3 and not any(table.names):
        table.refuse("the table has no header; add a first line that names its columns, such as id,time,event")
    names = table.text(id_column(table), optional=True)
    time_column, event_column = _column(table, time, _TIME_NAMES), _column(table, event, _EVENT_NAMES)
    if time_column == event_column:
        table.refuse("--time and --event name the same column")
    times, events = (table.columns[column].numbers(table.delimiter).copy() for column in (time_column, event_column))
    wanted, faults = set(ids), []
    cells = zip(table.text(time_column, optional=True), table.text(event_column, optional=True), strict=True)
    for row, (time_cell, event_cell) in enumerate(cells):
        events[row] = _EVENT_WORDS.get(event_cell.casefold(), events[row])
        own = []
        if not skip_missing and (time_cell.casefold() in MISSING or event_cell.casefold() in MISSING):
            own.append("the time or the event is missing; fill it in, or give --skip-missing")
        if time_cell.casefold() not in MISSING and not 0 <= times[row] < np.inf:
            own.append(f"{table.label(time_column)} is {time_cell[:40]!r}; give a number, 0 or more")
        if event_cell.casefold() not in MISSING and events[row] not in (0, 1):
            own.append(f"{table.label(event_column)} is {event_cell[:40]!r}; give 1 for an event and 0 for censoring")
        faults.append(own if names[row] in wanted else [])
    refuse_faults(table, names, faults)

    row_of = {name: row for row, name in enumerate(names) if np.isfinite(times[row] + events[row])}
    known = np.array([name in row_of for name in ids])
    missing, spare = [x for x in ids if x not in row_of], [x for x in names if x not in wanted]
    _check_join(table, missing, spare, skip_missing and len(missing) < len(ids))
    rows = [row_of[name] for name in ids if name in row_of]
    with errors_name_file(source):
        return Outcomes(times[rows], events[rows]), known


def _column(table: Table, chosen: str | None, usual: Sequence[str]) -> int:
    found = table.position(chosen) if chosen else table.find(*usual)
    if found is None:
        table.refuse(f"the table has no column {usual[0]}; choose one of {table.listing()} with --{usual[0]}")
    return found


def _check_join(table: Table, missing: list[str], spare: list[str], may_skip: bool) -> None:
    if missing and not may_skip:
        unmatched = f" (its own unmatched ids: {listed(spare)})" if spare else ""
        table.refuse(
            f"it has no outcome for {listed(missing)}{unmatched}; "
            "ids must match as text, or --skip-missing leaves patients out"
        )
    if missing:
        warn(f"left out, since they have no outcome: {listed(missing)}")
    if spare:
        note(f"the outcomes of {listed(spare)} are not used, since they have no features")
