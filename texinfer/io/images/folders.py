"""A folder of pictures, as the slices of a volume."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from texinfer.data import MM, Image
from texinfer.errors import InputError, errors_name_file, note, warn
from texinfer.io.images.grid import by, voxel_steps, without_spacing
from texinfer.io.images.voxels import require_voxel_memory

_SUFFIXES = (".tif", ".tiff", ".png", ".bmp", ".pgm", ".ppm", ".pbm", ".jpg", ".jpeg")
_NOT_SPACE = re.compile(r"(?:^|[\W_\d])(t|time|frame|c|ch|channel|w|s|field|tile)[-_ ]?$")


def pictures_in(folder: Path) -> list[Path]:
    """In natural order: slice_2 comes before slice_10."""
    paths = [path for path in folder.iterdir() if path.suffix.lower() in _SUFFIXES and not path.name.startswith(".")]
    return sorted(paths, key=lambda path: (_words(path), _numbers(path)))


def stack(paths: list[Path], read: Callable[[Path], Image], quiet: bool) -> Image:
    """Columns by rows by slices, as a TIFF stack is."""
    paths = _one_series(paths)
    with errors_name_file(paths[0]):
        first = read(paths[0])
    if len(paths) == 1:
        return first
    require_voxel_memory((*first.data.shape, len(paths)), first.data.dtype)
    pictures = []
    for path in paths:
        with errors_name_file(path):
            data = (first if path is paths[0] else read(path)).data
            if data.ndim != 2 or data.shape != first.data.shape:
                raise InputError(f"it is {by(data.shape)}, and the slices must be 2D and of one size; move it away")
        pictures.append(data)
    note(f"the folder's {len(paths):,} pictures are stacked in the order of their numbers")
    if first.unit == MM and not quiet:
        note(f"the pictures give pixels of {by(voxel_steps(first)[::-1])} mm but no distance between slices")
    return without_spacing(np.stack(pictures).T)


def _one_series(paths: list[Path]) -> list[Path]:
    """The pictures whose names differ in one number. A stray one, such as a preview, is left out."""
    families: dict[tuple[str, ...], list[Path]] = {}
    for path in paths:
        families.setdefault(_words(path), []).append(path)
    series, *others = sorted(families.values(), key=len, reverse=True)
    if others and (len(others[0]) > 1 or len(series) < 3):
        raise InputError(
            f"its pictures are of several series, such as {series[0].name} and {others[0][0].name}; "
            "keep one volume's slices in the folder"
        )
    if others:
        warn(f"{len(others)} pictures are not named like the slices, and are left out")
    numbers = np.array([_numbers(path) for path in series], float)
    varying = np.flatnonzero(np.ptp(numbers, axis=0))
    if any(len(np.unique(numbers[:, column])) < len(series) for column in varying) and len(varying) > 1:
        raise InputError(
            f"the names {series[0].name} to {series[-1].name} count several things, such as channels and slices; "
            "keep one volume's slices in the folder"
        )
    if len(varying):
        if len(np.unique(np.diff(numbers[:, varying[0]]))) > 1:
            warn("the pictures' numbers have gaps, as if slices were missing; they are stacked without them")
        if counted := _NOT_SPACE.search(_words(series[0])[varying[0]]):
            warn(f"the pictures are numbered by '{counted[1]}', which may not count slices; they are stacked as such")
    return series


def _words(path: Path) -> tuple[str, ...]:
    return tuple(re.split(r"\d+", path.name.casefold()))


def _numbers(path: Path) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d+", path.name)]
