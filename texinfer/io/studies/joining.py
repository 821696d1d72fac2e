"""The fibres or surfaces of several files as one set."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from texinfer.data import Array, FiberSet, SurfaceSet, Window, offsets_of, plural
from texinfer.errors import InputError


def joined(names: Sequence[str], sets: Sequence[Any]) -> FiberSet | SurfaceSet:
    """They must share one frame. Families of different files stay apart."""
    first = sets[0]
    for name, other in zip(names, sets, strict=True):
        if _kind(other) != _kind(first):
            raise InputError(f"{names[0]} holds {_kind(first)}, but {name} {_kind(other)}; give files of one kind")
    known = [each.window for each in sets if each.window_known]
    if known and (len(known) < len(sets) or not all(window.same_as(known[0]) for window in known)):
        raise InputError("the records have different windows; give one --window or --mask for all")
    bounds = np.array([each.window.bounds for each in sets])
    shared: dict[str, Any] = {
        "vertices": np.concatenate([each.vertices for each in sets]),
        "window": known[0] if known else Window(np.column_stack([bounds[..., 0].min(0), bounds[..., 1].max(0)])),
        "in_patient": all(each.in_patient for each in sets) or None,
    }
    if isinstance(first, SurfaceSet):
        starts = offsets_of(np.array([len(each.vertices) for each in sets]))
        triangles = np.concatenate([each.triangles + start for each, start in zip(sets, starts, strict=False)])
        offsets = _joined_offsets([each.triangle_offsets for each in sets])
        return replace(first, triangles=triangles, triangle_offsets=offsets, **shared)
    families = None
    if any(each.families is not None for each in sets):
        starts = offsets_of(np.array([len(each) for each in sets]))
        own = [np.arange(len(each)) if each.families is None else each.families for each in sets]
        families = np.concatenate([numbers + start for numbers, start in zip(own, starts, strict=False)])
    return replace(first, offsets=_joined_offsets([each.offsets for each in sets]), families=families, **shared)


def _kind(shapes: FiberSet | SurfaceSet) -> str:
    return f"{shapes.window.dimension}D {plural(shapes)} in the unit '{shapes.unit}'"


def _joined_offsets(offsets: Sequence[Array]) -> Array:
    return offsets_of(np.concatenate([np.diff(each) for each in offsets]))
