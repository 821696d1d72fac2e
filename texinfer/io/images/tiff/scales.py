"""What a TIFF says about the size of its voxels and the scale of its values."""

import math
from typing import Any

import numpy as np

from texinfer.data import Array
from texinfer.errors import note, warn
from texinfer.io.images.grid import by
from texinfer.io.units import as_typed, millimetres

_RESOLUTION_UNITS = {2: "inch", 3: "cm", 4: "mm", 5: "um"}
_SCREEN_DPI = (72, 96)  # what programs write when they know nothing
# ImageJ's calibration functions, by their number cf, of the stored value x and the coefficients c0, c1 ...
_POLYNOMIALS = (0, 1, 2, 3)
_FUNCTIONS: dict[int, Any] = {
    4: lambda x, a, b: a * np.exp(b * x),
    5: lambda x, a, b: a * x**b,
    6: lambda x, a, b: a * np.log(b * np.where(x == 0, 0.5, x)),
    7: lambda x, a, b, c, d: d + (a - d) / (1 + (x / c) ** b),
    9: lambda x, a, b, c: a + b * np.log(x - c),
    11: lambda x, a, b, c: a * np.exp(-b * x) + c,
    21: lambda x: 0.434294481 * np.log(255 / np.where(x == 255, 0.5, 255 - x)),  # uncalibrated optical density
}


def calibrated(data: Array, imagej: dict[str, Any]) -> Array:
    """The values that ImageJ shows. It stores signed 16 bits as unsigned ones, with a line that takes 32768 off."""
    if "cf" not in imagej or data.dtype.kind != "u":
        return data
    function, terms = int(imagej["cf"]), [float(imagej[f"c{i}"]) for i in range(9) if f"c{i}" in imagej]
    if function not in (*_POLYNOMIALS, *_FUNCTIONS):
        warn(f"ImageJ's calibration function {function} is not applied; in ImageJ, convert the image to 32 bits")
        return data
    note("the values follow ImageJ's calibration")
    if (function, terms, data.itemsize) == (0, [-32768, 1], 2):
        return (data ^ 0x8000).view(np.int16)
    if function in _POLYNOMIALS:
        return np.asarray(np.polynomial.polynomial.polyval(data.astype(float), terms))
    return np.asarray(_FUNCTIONS[function](data.astype(float), *terms))


def voxel_size(file: Any, series: int, dimension: int, quiet: bool) -> Array | None:
    """The voxel size in mm along the array's axes, if the file gives all of it."""
    sizes = _ome_sizes(file, series) or _tag_sizes(file, series, dimension, quiet)
    sizes = sizes[1::-1] if dimension == 2 else sizes
    known = [size for size in sizes if size and 0 < size < math.inf]
    if len(known) == 2 < dimension and not quiet:
        note(f"the file gives pixels of {by(known)} mm but no distance between slices")
    return as_typed(known, single=True) if len(known) == min(dimension, 3) else None


def _ome_sizes(file: Any, series: int) -> list[float | None]:
    if not file.is_ome:
        return []
    from xml.etree import ElementTree

    found = ElementTree.fromstring(file.ome_metadata).findall(".//{*}Pixels")[series:]
    if not found or not (pixels := found[0]).get("PhysicalSizeX"):
        return []
    return [
        float(pixels.get(f"PhysicalSize{axis}", 0)) * (millimetres(pixels.get(f"PhysicalSize{axis}Unit", "um")) or 0)
        for axis in "XYZ"
    ]


def _tag_sizes(file: Any, series: int, dimension: int, quiet: bool) -> list[float | None]:
    tags, imagej = file.series[series].keyframe.tags, file.imagej_metadata or {}
    ratios = [tags.valueof(f"{axis}Resolution", (1, 1) if imagej.get("unit") else (0, 1)) for axis in "XY"]
    unit = str(imagej.get("unit") or _RESOLUTION_UNITS.get(tags.valueof("ResolutionUnit", 2), ""))
    if not all(count and length for count, length in ratios) or not millimetres(unit):
        return []
    sizes = [length / count for count, length in ratios]
    if imagej.get("unit") == "um" and _RESOLUTION_UNITS.get(tags.valueof("ResolutionUnit")) == "cm":
        sizes = [size * 1e4 for size in sizes]  # as ImageJ reads this pair
    if not imagej.get("unit"):
        dpi = 25.4 / (sizes[0] * (millimetres(unit) or 1))
        if (unit in ("inch", "cm") and sizes[0] == 1) or any(math.isclose(dpi, x, rel_tol=2e-3) for x in _SCREEN_DPI):
            return []
        if not quiet:
            note(f"the pixel size comes from the file's resolution of {1 / sizes[0]:.6g} per {unit}")
    elif dimension > 2:
        if "spacing" not in imagej and not quiet:
            warn(f"the file gives no distance between slices, which to ImageJ means 1 {unit}; --spacing changes it")
        sizes.append(abs(float(imagej.get("spacing", 1))))
    units = [unit, str(imagej.get("yunit", unit)), str(imagej.get("zunit", unit))]
    return [size * (millimetres(name) or 0) for size, name in zip(sizes, units, strict=False)]
