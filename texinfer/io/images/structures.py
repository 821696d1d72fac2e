"""A file of named structures, such as RTSTRUCT, DICOM-SEG or Slicer's segmentation, and which of them is meant."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from texinfer.data import Array, Image
from texinfer.errors import InputError, listed, note
from texinfer.io.read_options import ReadOptions

_LISTED = 12


@dataclass(frozen=True, eq=False)
class Structures:
    names: dict[int, str]  # by number
    grid: Image
    draw: Callable[[int], Array]  # a structure's voxels on the grid, as booleans
    is_label_map: bool = False  # the grid's own values are the numbers


def chosen(structures: Structures, options: ReadOptions, *, need_mask: bool) -> tuple[Image, ReadOptions]:
    """The mask of the structures that --label names, else a label map of all; and the options still to apply."""
    names, labels = structures.names, options.label or ()
    open_choice = not labels and options.threshold is None and len(names) > 1
    by_value = structures.is_label_map and not any(isinstance(label, str) for label in labels)
    if by_value and not (need_mask and open_choice and len(np.unique(structures.grid.data)) > 2):
        return structures.grid, options
    if not names:
        raise InputError("it holds no structure that encloses a volume; outline one, and export it again")
    several = InputError(f"it holds the structures {_listing(names, names)}; choose with --label, by number or name")
    if need_mask and open_choice:
        raise several
    numbers = list(dict.fromkeys(_number(label, names) for label in labels)) or list(names)
    data = np.zeros(structures.grid.data.shape, np.min_scalar_type(max(numbers) if open_choice else 1))
    for number in numbers:
        inside = structures.draw(number)
        if open_choice and data[inside].any():  # they overlap, so no label map can hold them
            raise several
        data[inside] = number if open_choice else 1
    note(f"the {'labels are' if open_choice else 'mask is'} {_listing(numbers, names)}")
    return replace(structures.grid, data=data), replace(options, label=None)


def _number(label: float | str, names: dict[int, str]) -> int:
    if not isinstance(label, str) and label in names:
        return int(label)
    text = label if isinstance(label, str) else f"{label:g}"
    for form in (str, str.casefold):
        found = [number for number, name in names.items() if form(name.strip()) == form(text)]
        if len(found) > 1:
            raise InputError(f"several structures have that name: {_listing(found, names)}; give --label a number")
        if found:
            return found[0]
    raise InputError(f"it has no structure {text}, but holds {_listing(names, names)}; give --label one of them")


def _listing(numbers: Iterable[int], names: dict[int, str]) -> str:
    shown = [f"{number} ({names[number][:40]})" for number in numbers]
    return listed(shown, _LISTED)
