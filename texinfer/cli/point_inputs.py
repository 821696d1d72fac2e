"""The point commands' view of a record. Imported late: it needs the methods."""

import shlex
from dataclasses import replace
from typing import TypeVar

import numpy as np

from texinfer.cli.step import Step
from texinfer.errors import note, warn
from texinfer.io import Record
from texinfer.io.prepare.columns import mark_named, names_images, names_types
from texinfer.io.prepare.patterns import origin_of_points
from texinfer.points.inference.matern_fit import MaternFit
from texinfer.points.inference.verdicts import ROUGH_CAVEAT, Envelope

R = TypeVar("R", Envelope, MaternFit)


def read_points(step: Step, type_column: str | None = None) -> tuple[Record, str | None]:
    """The input, and the mark that `type_column` names. Without one, says so if types are about to be pooled."""
    record = step.read("points", replace(step.read_options, type=type_column))
    marks = record.points.marks
    if type_column:
        return record, mark_named(type_column, marks)
    texts = [name for name, values in marks.items() if values.dtype.kind == "U" and not names_images(name)]
    chosen = {condition.partition("=")[0].strip().casefold() for condition in step.read_options.where}
    for name in sorted(texts, key=lambda name: not names_types(name)):
        if (count := len(np.unique(marks[name]))) > 1 and name.casefold() not in chosen:
            (warn if names_types(name) else note)(
                f"the {count} types in the column {name} are pooled; choose some with --where, "
                f"or tell them apart with --type {shlex.quote(name)} in pcf or envelope"
            )
            break
    return record, None


def with_rough_caveat(result: R, record: Record) -> R:
    """The result, with what is due in its verdict if its points were reconstructed from rough borders."""
    return (
        replace(result, verdict=f"{result.verdict} {ROUGH_CAVEAT}") if "rough" in origin_of_points(record) else result
    )
