"""The table of a phantom's tissues, and points for MATLAB's ultrasound simulators."""

import math
from pathlib import Path
from typing import IO

from texinfer.data import MM, PointPattern
from texinfer.errors import InputError, note, warn
from texinfer.io.images.matlab import write_variables
from texinfer.io.tables import Table, read_table
from texinfer.points.models.renewal import GammaRenewal
from texinfer.ultrasound.probe import in_space, probe_position, strengths_of
from texinfer.ultrasound.scatterers import Tissue

_MODEL_COLUMNS = ("density", "alpha")
_STRENGTH_COLUMNS = ("strength", "log_mean", "log_variance")


def read_tissues(path: Path, curve: str = "hilbert", **defaults: float) -> dict[int, Tissue | None]:
    """A tissue for each label, or None where its strength is 0. `defaults` fill in the strengths' missing columns."""
    table = read_table(path, expected=("label",))
    labels = table.numbers("label")
    names = [*_MODEL_COLUMNS, *(name for name in _STRENGTH_COLUMNS if name in table)]
    columns = {name: table.numbers(name, optional=True) for name in names}
    _warn_of_unused(table, "label", *names)
    tissues: dict[int, Tissue | None] = {}
    for row, label in enumerate(labels):
        if label != int(label) or label in tissues:
            table.refuse(f"label {label:g} is repeated or not whole; give each label one row", row=row)
        given = {name: float(values[row]) for name, values in columns.items() if not math.isnan(values[row])}
        try:
            tissues[int(label)] = _tissue(defaults | given, curve)
        except InputError as error:
            table.refuse(f"label {label:g}: {error}; strength 0 leaves a label empty", row=row)
    return tissues


def write_matlab(pattern: PointPattern, stream: IO[bytes]) -> None:
    """Scatterers go in metres from the probe's face, for Field II and MUST. Other points go as they are."""
    if "strength" not in pattern.marks:
        note("the points have no mark named strength, so they are written as they are, not for Field II or MUST")
        marks = {"marks": pattern.marks} if pattern.marks else {}
        write_variables({"coordinates": pattern.coordinates, "window": pattern.window.bounds} | marks, stream)
        return
    if pattern.unit != MM:
        note("the coordinates are taken as mm")
    probe, strengths = probe_position(pattern.window), strengths_of(pattern)
    if probe.any():
        note(f"positions are in metres from a probe at {','.join(f'{x:g}' for x in probe)} mm, where scan puts it")
    positions = (in_space(pattern.coordinates) - probe) / 1000
    field_ii = {"positions": positions, "amplitudes": strengths}
    must = dict(zip("xyz", positions.T, strict=True)) | {"RC": strengths}
    write_variables(field_ii | must | {"probe_position": probe / 1000}, stream)


def _tissue(values: dict[str, float], curve: str) -> Tissue | None:
    if values.get("strength") == 0:
        return None
    if missing := [name for name in _MODEL_COLUMNS if name not in values]:
        raise InputError(f"{missing[0]} is missing")
    return Tissue(GammaRenewal(values.pop("density"), values.pop("alpha"), curve), **values)


def _warn_of_unused(table: Table, *names: str) -> None:
    """A misspelt column would otherwise give way to its default in silence."""
    known = {table.find(name) for name in (*names, "name", "tissue")}
    if unused := [name for position, name in enumerate(table.names) if name and position not in known]:
        warn(f"the tissue table's {', '.join(unused)} is not used; it takes {', '.join(_STRENGTH_COLUMNS)} as well")
