"""The rows of a job array as text, so that a manifest edited while the tasks wait changes nothing."""

import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from texinfer.cli.batch.rows import Row


def plan_text(tasks: Mapping[int, Sequence[Row]]) -> str:
    """A line for each row: its task's index, then the row as JSON."""
    return "".join(
        f"{index} {json.dumps([row.id, str(row.output), row.steps], default=lambda path: {'path': str(path)})}\n"
        for index, rows in tasks.items()
        for row in rows
    )


def rows_of_task(lines: Iterable[str], task: int) -> list[Row]:
    rows = []
    for line in lines:
        index, _, text = line.partition(" ")
        if int(index) == task:
            name, output, steps = json.loads(text, object_hook=lambda word: Path(word["path"]))
            rows.append(Row(name, steps, Path(output)))
    return rows
