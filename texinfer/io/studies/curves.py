"""The K of each record of a study, made comparable."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from texinfer.data import Array
from texinfer.errors import InputError, listed, note, warn
from texinfer.io.record.record import Record
from texinfer.io.record.tree import Scalar
from texinfer.points.cell_types import places_of


@dataclass(frozen=True)
class StoredK:
    values: Array
    axes: tuple[Array, ...]
    count: int  # of the points or fibres that it rests on
    settings: dict[str, Scalar]  # what all records must share
    scale: float | None = None  # the width of the fibres' kernel, which each record may have guessed for itself


def ids_of(sources: Sequence[str]) -> dict[str, str]:
    """Each file's stem."""
    files: dict[str, str] = {}
    for source in sources:
        if (name := Path(source).stem) in files:
            raise InputError(f"{files[name]} and {source} have the same id, {name}; give each record once")
        files[name] = source
    return {source: name for name, source in files.items()}


def k_of(record: Record, pair: tuple[str, str] | None) -> StoredK:
    """The K of /pcf or of /fiber_k, whichever came last."""
    if not (present := [name for name in record.groups if name in ("pcf", "fiber_k")]):
        raise InputError("the record has no K; run pcf or fiber-k first")
    tree = record.tree(source := present[-1])
    data = record.points if source == "pcf" else record.shapes
    dimension = data.window.dimension
    settings = {"source": source, "unit": data.unit, "dimension": dimension, "correction": tree["correction"]}
    if pair and "cross_K" not in tree:
        raise InputError("--pair needs the curves between types; run pcf with --type")
    if source == "fiber_k":
        return StoredK(tree["K"], (tree["t"], tree["s"]), tree["count"], settings, tree["sigma"])
    settings |= {"inhomogeneous": "sigma" in tree}
    if not pair:
        # spatstat's 3D K divides by n^2, not n (n - 1), which would set apart groups that differ only in their counts.
        unbiased = len(data) / (len(data) - 1) if dimension == 3 and "sigma" not in tree else 1
        return StoredK(tree["K"] * unbiased, (tree["r"],), len(data), settings)
    settings |= {"from_type": pair[0], "to_type": pair[1]}
    if not set(pair) <= set(names := tree["types"].tolist()):
        return StoredK(np.nan * tree["r"], (tree["r"],), 0, settings)
    places = places_of(pair, names)
    return StoredK(tree["cross_K"][places], (tree["r"],), int(tree["type_counts"][list(places)].min()), settings)


def large_enough(found: Mapping[str, StoredK], group_of: Mapping[str, str], least: int) -> dict[str, StoredK]:
    """The records with at least so many points: the K of fewer is too far from normal for the test."""
    kept = {name: each for name, each in found.items() if each.count >= least}
    if not any(each.count for each in found.values()):
        raise InputError("no record has both types of --pair; check their spelling")
    if small := [name for name in found if name not in kept]:
        warn(f"{len(small)} of {len(found)} records are left out, with fewer than {least} points: {listed(small)}")
        for group in dict.fromkeys(group_of[name] for name in small):
            if (left := sum(group_of[name] == group for name in kept)) < 2:
                raise InputError(f"that leaves {left} in the group {group}, and each needs 2; lower --min-points")
    return kept


def on_one_grid(found: Mapping[str, StoredK]) -> tuple[Array, list[Array]]:
    """The curves, stacked, and their axes. Those on different grids are interpolated where all are known."""
    (first_name, first), curves = next(iter(found.items())), list(found.values())
    for name, each in found.items():
        for setting, value in first.settings.items():
            if (other := each.settings.get(setting)) != value:
                raise InputError(f"{first_name} and {name} differ in {setting} ({value}, {other}); make them alike")
    if len({each.scale for each in curves}) > 1:
        warn("the records measure shapes at different scales; give fiber-k one --sigma for all")
    values, axes = [each.values for each in curves], []
    for axis, grids in enumerate(zip(*(each.axes for each in curves), strict=True)):
        common = min(grids, key=lambda grid: grid[-1])
        if not all(np.array_equal(grid, common) for grid in grids):
            if len(common := common[common >= max(grid[0] for grid in grids)]) < 2:
                raise InputError("the records' distances hardly overlap; compute them all with the same range")
            note(f"the records' distances differ, so K is interpolated from {common[0]:.4g} to {common[-1]:.4g}")
            values = [_interpolated(each, axis, grid, common) for each, grid in zip(values, grids, strict=True)]
        axes.append(common)
    return np.array(values), axes


def _interpolated(values: Array, axis: int, old: Array, new: Array) -> Array:
    return np.apply_along_axis(lambda line: np.interp(new, old, line), axis, values)
