"""Points, given their unit and their window."""

from dataclasses import replace

import numpy as np

from texinfer.data import MM, UNKNOWN_UNIT, Array, Image, PointPattern, Window
from texinfer.errors import InputError, note, warn
from texinfer.io.images.grid import has_place
from texinfer.io.images.placing import to_grid_frame, voxel_indices
from texinfer.io.prepare.columns import mark_named, rows_where
from texinfer.io.read_options import HULL, ReadOptions
from texinfer.io.record.record import Record

PIXELS = 0.0  # as a scale: the coordinates count pixels, whose size only --spacing can give

_SUSPECT_SHARE = 0.01  # of a window's every side: points that span less were probably given in another unit
_OFF_PLANE = 0.5  # of the distance between slices
_STRAY_SHARE = 0.01  # of the points: so many may lie outside a mask that fits


def new_pattern(coordinates: Array, marks: dict[str, Array], scale: float | None, options: ReadOptions) -> PointPattern:
    """Points from a foreign file, whose unit is `scale` mm, PIXELS, or None if it names none."""
    if options.where:
        raise InputError("--where chooses rows by a column, and this file holds only coordinates; leave it out")
    in_image = isinstance(options.mask, Image)
    if options.spacing and not scale and (scale == PIXELS or not in_image):
        coordinates, unit = coordinates * _pixel_size(options, coordinates.shape[1]), MM
    elif scale:
        _refuse_idle_spacing(options)
        coordinates, unit = coordinates if scale == 1 else coordinates / (1 / scale), MM
        if isinstance(outline := options.mask, Window) and outline.boundary is not None and not options.spacing:
            options = replace(options, mask=Window.from_boundary(outline.boundary / (1 / scale)))
    else:
        unit = UNKNOWN_UNIT
        if scale == PIXELS and in_image:
            raise InputError("the coordinates count pixels, and --mask is in mm; give the pixel size with --spacing")
        kind = "count pixels" if scale == PIXELS else "have no unit"
        note(f"the coordinates {kind}, and are taken as they are")
    window = None if options.window == HULL else given_window(options)
    varying = np.ptp(_span(coordinates), axis=1) > 0
    flat = len(varying) == 3 and varying.sum() == 2 and (len(coordinates) > 2 or not varying[2])
    if flat and not (options.mask and window and window.dimension == 3):
        note(f"every point has the same {'xyz'[varying.argmin()]}, so the pattern is read as 2D")
        coordinates = coordinates[:, varying]
        if options.window and len(options.window) == 6:
            window = Window(np.reshape(options.window, (3, 2))[varying])
    if options.window == HULL:
        window = given_window(options, coordinates)
    if window is None:
        return PointPattern(coordinates, guessed_window(coordinates), marks, unit)
    _warn_of_patient_frame(coordinates, window, options)
    return _inside(coordinates, marks, unit, window, options.crop)


def patient_pattern(ras: Array, marks: dict[str, Array], options: ReadOptions) -> PointPattern:
    """Points that a file places in the patient, in RAS mm. They meet a --mask that has a place there too."""
    mask = options.mask
    if isinstance(mask, Image) and has_place(mask) and not options.columns:
        if mask.data.ndim == 2 and np.abs(voxel_indices(ras, mask)[:, 2]).max(initial=0) > _OFF_PLANE:
            raise InputError("the mask is one slice, and some points lie off its plane; give a 3D --mask")
        note("the points and the mask meet in the patient; coordinates are given from the mask's corner, on its axes")
        ras = to_grid_frame(ras, mask)
    elif options.columns:
        ras = chosen_axes(ras, options)
    return new_pattern(ras, marks, 1.0, options)


def with_window_and_unit(pattern: PointPattern, options: ReadOptions) -> PointPattern:
    """A record's points under the options; the same object if they change nothing."""
    if options.where:
        marks = pattern.marks
        kept = rows_where(options.where, lambda name: marks[mark_named(name, marks)])
        pattern = pattern if kept.all() else pattern.subset(kept)
    if pattern.unit == MM:
        _refuse_idle_spacing(options)
    elif options.spacing and not isinstance(options.mask, Image):
        size = _pixel_size(options, pattern.window.dimension)
        pattern = PointPattern(pattern.coordinates * size, pattern.window.scaled(size), pattern.marks, MM)
    old, window = pattern.window, given_window(options, pattern.coordinates)
    if window is None or window.same_as(old):
        return pattern
    _warn_of_patient_frame(pattern.coordinates, window, options)
    windowed = _inside(pattern.coordinates, pattern.marks, pattern.unit, window, options.crop)
    if (window.low < old.low).any() or (window.high > old.high).any() or (old.kind != "box" and window.kind == "box"):
        warn("the new window may reach beyond the record's own, and space without points there counts as observed")
    return windowed


def origin_of_points(record: Record) -> dict[str, bool]:
    """Whether the points are `reconstructed` centres, and of `rough` borders. /points keeps that once it is cut."""
    source = record.groups.get("reconstruct")
    known = record.groups.get("points", {}) if source is None else source | {"reconstructed": True}
    return {name: True for name in ("reconstructed", "rough") if known.get(name)}


def given_window(options: ReadOptions, coordinates: Array | None = None) -> Window | None:
    """The window of --window or --mask. A hull is that of the `coordinates`; --spacing scales an outline."""
    if options.window and options.mask:
        raise InputError("--window and --mask both give the region that was observed; give one of them")
    if isinstance(options.mask, Image) and options.mask.data.ndim == 2:
        note("x counts the mask's rows and y its columns; for points from Fiji or QuPath, give --columns y,x")
    if options.mask:
        return window_of_mask(options)
    if options.window == HULL:
        assert coordinates is not None
        return Window.hull(coordinates)
    if not options.window:
        return None
    bounds = np.reshape(options.window, (-1, 2))
    flat_z = len(bounds) == 3 and bounds[2, 0] == bounds[2, 1]
    return Window(bounds[:2] if flat_z else bounds)


def window_of_mask(options: ReadOptions) -> Window:
    """The loaded image or outline of --mask as a window."""
    if isinstance(mask := options.mask, Image):
        return Window.from_size(mask.size, mask.data)
    assert isinstance(mask, Window)
    return mask.scaled(np.resize(options.spacing, mask.dimension)) if options.spacing else mask


def guessed_window(coordinates: Array) -> Window:
    low, high = _span(coordinates).T
    if len(coordinates) < 2:
        raise InputError("found 1 point, and at least 2 are needed to guess a window; give more, or --window")
    if (low == high).any():
        raise InputError("the points lie on a line along an axis, so no window can be guessed; give --window")
    window = Window.around(coordinates)
    warn(
        f"no window was given, so the bounding box is widened by Ripley and Rasson's rule "
        f"to {_as_option(window.bounds)}; give --window, or --mask or --window hull if the points do not fill a box"
    )
    return window


def _inside(coordinates: Array, marks: dict[str, Array], unit: str, window: Window, crop: bool) -> PointPattern:
    count, dimension = coordinates.shape
    name = "window" if window.kind == "box" else window.kind
    if window.dimension != dimension:
        remedy = f"give --window {2 * dimension} numbers" if window.kind == "box" else f"give a {dimension}D --mask"
        raise InputError(f"the {name} is {window.dimension}D, but the points are {dimension}D; {remedy}")
    if not count:
        return PointPattern(coordinates, window, marks, unit)
    inside = window.contains(coordinates)
    span = _span(coordinates)
    if outside := count - np.count_nonzero(inside):
        if window.kind != "box" and (order := _axes_that_fit(coordinates, window, outside)):
            raise InputError(
                f"{outside:,} of {count:,} points lie outside the {name}, but they fit it with their axes swapped; "
                f"give --columns in the order {order}"
            )
        if not crop or outside == count:
            remedy = "check its frame and unit" if outside == count else "correct it, or drop them with --crop"
            if outside == count and window.kind == "outline":
                remedy = f"the outline holds no point, so {remedy} (--spacing gives the mm of one in pixels)"
            raise InputError(
                f"{outside:,} of {count:,} points lie outside the {name} {_as_option(window.bounds)} "
                f"(they span {_as_option(span)}); {remedy}"
            )
        note(f"--crop dropped {outside:,} of {count:,} points, which lie outside the {name}")
        coordinates, marks = coordinates[inside], {mark: values[inside] for mark, values in marks.items()}
    elif count > 2 and (np.ptp(span, axis=1) < _SUSPECT_SHARE * window.sides).all():
        warn(f"the points span only {_as_option(span)}, a speck in their {name}; check that both are in one unit")
    return PointPattern(coordinates, window, marks, unit)


def _warn_of_patient_frame(coordinates: Array, window: Window, options: ReadOptions) -> None:
    """Plain x, y and z lie in a mask's grid frame. Say so if they fit it only as positions in the patient."""
    mask = options.mask
    if not (isinstance(mask, Image) and has_place(mask) and coordinates.shape[1] == window.dimension == 3):
        return
    outside = np.count_nonzero(~window.contains(coordinates))
    for names, signs in {"r,a,s": (1, 1, 1), "l,p,s": (-1, -1, 1)}.items() if outside else ():
        left = np.count_nonzero(~window.contains(to_grid_frame(coordinates * signs, mask)))
        if left <= min(_STRAY_SHARE * len(coordinates), outside / 10):
            warn(
                f"{outside:,} points miss the mask in its grid frame, but fit it as positions in the patient; "
                f"if they are such, give --mask with Slicer's own file, or with a table whose columns are named {names}"
            )
            return


def _axes_that_fit(coordinates: Array, window: Window, outside: int) -> str | None:
    """Another order of the axes, if nearly all points are inside with it and clearly fewer without."""
    strays = _STRAY_SHARE * len(coordinates)
    for order in [(1, 0)] if window.dimension == 2 else [(1, 0, 2), (2, 1, 0)] if window.dimension == 3 else []:
        left = np.count_nonzero(~window.contains(coordinates[:, order]))
        if outside > max(strays, 2) and left <= min(strays, outside / 10):
            return ",".join("xyz"[axis] for axis in order)
    return None


def chosen_axes(coordinates: Array, options: ReadOptions) -> Array:
    """The columns that --columns picks, as x, y, z or numbers from 1, from a file that holds only coordinates."""
    if not options.columns:
        return coordinates
    count = coordinates.shape[1]
    known = dict(zip("xyz", range(count), strict=False)) | {str(axis + 1): axis for axis in range(count)}
    names = [name.strip().lower() for name in options.columns.split(",")]
    axes = [known[name] for name in names if name in known]
    if len(names) not in (2, 3) or len(set(axes)) < len(names):
        raise InputError(f"--columns {options.columns} must name 2 or 3 of {', '.join(list(known)[:12])}")
    return coordinates[:, axes]


def _span(coordinates: Array) -> Array:
    """The bounding box. NumPy reduces one column at a time much faster than it does a narrow array."""
    return np.array([(axis.min(), axis.max()) for axis in coordinates.T])


def _pixel_size(options: ReadOptions, dimension: int) -> Array:
    size = np.array(options.spacing)
    if len(size) not in (1, dimension):
        raise InputError(f"--spacing has {len(size)} numbers, but the points are {dimension}D; give 1 or {dimension}")
    note("the coordinates are multiplied by --spacing to give mm, the unit of --window and of all results")
    return np.broadcast_to(size, dimension)


def _refuse_idle_spacing(options: ReadOptions) -> None:
    if options.spacing and not options.mask:
        raise InputError("the points already have a unit, so --spacing has nothing to scale; leave it out")


def _as_option(bounds: Array) -> str:
    return ",".join(f"{bound:.6g}" for bound in bounds.flat)
