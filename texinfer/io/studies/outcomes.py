"""Tables of outcomes and of features, joined by id."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from texinfer.data import Array
from texinfer.errors import errors_name_file, listed, note, warn
from texinfer.io.record.record import Record
from texinfer.io.studies.cohorts import ID_NAMES, id_column, record_or_table, refuse_faults
from texinfer.io.studies.status import events_in, is_missing
from texinfer.io.tables import Table, read_table
from texinfer.io.tables.dates import days, looks_like_date
from texinfer.io.tables.layout import is_number, key, name_and_unit, names_a_summary
from texinfer.qib.screening import is_row_number
from texinfer.qib.survival import Outcomes

_TIME_NAMES = ("time", "survival_time", "duration")
_EVENT_NAMES = ("event", "status")
_TIME_UNIT = re.compile("d|y|mo|(day|week|month|year|hour)s?")


def read_features(source: str | Path, outcome_columns: Sequence[str] = (), wanted: Sequence[str] = ()) -> Record:
    """A record, or a table of an id and numeric features as /qib.

    Outcomes in that table are not features. Nor is a row number, unless it is `wanted` by name.
    """
    reserved = {key(name) for name in (*_TIME_NAMES, *_EVENT_NAMES, *outcome_columns)}

    def from_table(table: Table) -> Record:
        table = _patient_rows(table)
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
        if indices := [name for name, values in columns.items() if name not in wanted and is_row_number(name, values)]:
            columns = {name: values for name, values in columns.items() if name not in indices}
            if not wanted:
                warn(f"left out as a row number, unless --features names it: {listed(indices)}")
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
    source: Path | Table,
    ids: Sequence[str],
    *,
    time: str | None = None,
    event: str | None = None,
    skip_missing: bool = False,
    event_values: Sequence[str] = (),
    start: str | None = None,
) -> tuple[Outcomes, Array]:
    """The outcomes of the patients `ids`, in their order, and which of the patients have one.

    With the date column `start`, `time` names the date on which follow-up ended, or several of which the first that is
    filled counts; the times are then in days.
    """
    expected = (*(time or "time").split(","), event or "event")
    table = source if isinstance(source, Table) else outcome_table(source, expected)
    event_column = _column(table, event, _EVENT_NAMES)
    time_column, times, time_cells = _follow_up(table, time, start)
    if time_column == event_column:
        table.refuse("--time and --event name the same column")
    events, faults = events_in(table, event_column, event_values), []
    for row, (time_cell, event_cell) in enumerate(
        zip(time_cells, table.text(event_column, optional=True), strict=True)
    ):
        own = []
        if not skip_missing and (is_missing(time_cell) or is_missing(event_cell)):
            own.append("the time or the event is missing; fill it in, or give --skip-missing")
        if not is_missing(time_cell) and not 0 <= times[row] < np.inf:
            remedy = f"it is before {start}" if start else "give a number, 0 or more"
            own.append(f"{table.label(time_column)} is {time_cell[:40]!r}; {remedy}")
        if not is_missing(event_cell) and np.isnan(events[row]):
            remedy = "give 1 for an event and 0 for censoring, or name the event with --event-value"
            own.append(f"{table.label(event_column)} is {event_cell[:40]!r}; {remedy}")
        faults.append(own)
    rows, known = joined_rows(table, ids, faults, np.isfinite(times + events), skip_missing)
    with errors_name_file(table.file):
        return Outcomes(times[rows], events[rows]), known


def joined_rows(
    table: Table, ids: Sequence[str], faults: Sequence[list[str]], filled: Array, skip_missing: bool
) -> tuple[list[int], Array]:
    """The `filled` rows of the patients `ids`, and which of them have one. Only their rows' `faults` are refused."""
    names, wanted = matched_ids(table, ids), set(ids)
    refuse_faults(table, names, [own if name in wanted else [] for name, own in zip(names, faults, strict=True)])
    row_of = {name: row for row, name in enumerate(names) if filled[row]}
    missing, spare = [x for x in ids if x not in row_of], [x for x in names if x not in wanted]
    _check_join(table, missing, spare, skip_missing and len(missing) < len(ids))
    return [row_of[name] for name in ids if name in row_of], np.array([name in row_of for name in ids])


def outcome_table(source: Path, expected: Sequence[str] = ()) -> Table:
    """A row for each patient."""
    table = read_table(source, (*ID_NAMES, *expected))
    if len(table.names) == 3 and not any(table.names):
        table.refuse("the table has no header; add a first line that names its columns, such as id,time,event")
    return _patient_rows(table)


def matched_ids(table: Table, ids: Sequence[str]) -> list[str]:
    """The table's ids, spelled as in `ids` where a spreadsheet made numbers of them and the match is one to one."""
    names = table.text(id_column(table), optional=True)

    def by_number(texts: Sequence[str]) -> dict[str, list[str]]:
        groups: dict[str, list[str]] = {}
        for text in dict.fromkeys(texts):
            if number := re.fullmatch(r"0*(\d+)([.,]0+)?", text):
                groups.setdefault(number[1], []).append(text)
        return groups

    ours, theirs = by_number(ids), by_number(names)
    pairs = [(theirs[number], ours[number]) for number in theirs if number in ours]
    if any(len(own) > 1 or len(other) > 1 for own, other in pairs):
        return names  # 01 and 1 are two patients here, so the zeros matter
    renamed = {own: other for (own,), (other,) in pairs if own != other}
    for own, other in list(renamed.items())[:1]:
        note(f"{len(renamed):,} ids are matched as numbers, such as {own} with {other}; the match is one to one")
    return [renamed.get(name, name) for name in names]


def _patient_rows(table: Table) -> Table:
    """Without a first row of units, or last rows of totals."""
    names, start = table.text(id_column(table), optional=True), 0
    if len(names) > 1:
        first = [column[0] for column in table.columns]
        has_units = any(_TIME_UNIT.fullmatch(key(cell)) or re.fullmatch(r"[(\[].+[)\]]", cell) for cell in first)
        if has_units and not any(map(is_number, first)) and not re.search(r"\d", names[0]):
            note(f"line {table.lines[0]} is taken as a row of units")
            start = 1
    end = len(names)
    while end and names_a_summary(names[end - 1] or table.columns[0][end - 1]):
        end -= 1
    if start < end < len(names):
        warn(f"the rows from line {table.lines[end]} on are labelled as totals or averages, and are left out")
    return table.rows(start, end if end > start else None)


def _follow_up(table: Table, time: str | None, start: str | None) -> tuple[int, Array, list[str]]:
    """The column that ends each patient's follow-up, the times, and the cells that gave them."""
    if not start:
        cells = table.text(column := _column(table, time, _TIME_NAMES), optional=True)
        if any(map(looks_like_date, cells[:5])):
            table.refuse(f"{table.label(column)} holds dates; name the date that follow-up starts from with --start")
        return column, table.values(column), cells
    ends = (
        [_column(table, time, _TIME_NAMES)]
        if not time or time in table
        else [table.position(x.strip()) for x in time.split(",")]
    )
    if (first := table.position(start)) in ends:
        table.refuse("--start and --time name the same column")
    began, *ended = days(table, [first, *ends])
    chosen, texts = np.isfinite(ended).argmax(axis=0), [table.text(end, optional=True) for end in ends]
    times = np.array(ended)[chosen, np.arange(len(table))] - began
    note(f"follow-up is the days from {table.label(first)} to {', else '.join(map(table.label, ends))}")
    return ends[0], times, [texts[end][row] if np.isfinite(times[row]) else "" for row, end in enumerate(chosen)]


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
