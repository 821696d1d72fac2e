"""Fibres and surfaces, given their unit and their window."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from texinfer.data import MM, UNKNOWN_UNIT, Array, FiberSet, Image, SurfaceSet, Window, offsets_of, owners_of, plural
from texinfer.errors import InputError, note, warn
from texinfer.io.images.grid import has_place
from texinfer.io.images.placing import to_grid_frame
from texinfer.io.prepare.patterns import PIXELS, given_window
from texinfer.io.read_options import HULL, ReadOptions

S = TypeVar("S", FiberSet, SurfaceSet)

_PROBED_VERTICES = 10_000


def new_fibers(
    vertices: Array,
    counts: Array,
    scale: float | None,
    options: ReadOptions,
    *,
    families: Array | None = None,
    in_patient: bool | None = None,
) -> FiberSet:
    """Fibres of `counts` vertices each, from a file whose unit is `scale` mm, PIXELS, or None if it names none."""
    owners = owners_of(offsets_of(counts))
    if not np.isfinite(vertices).all():
        first = owners[np.isfinite(vertices).all(axis=1).argmin()] + 1
        raise InputError(f"fibre {first:,} has a NaN or infinite vertex; correct it or remove it")
    moves = (owners[1:] == owners[:-1]) & np.logical_or.reduce([axis[1:] != axis[:-1] for axis in vertices.T])
    kept = np.bincount(owners[1:][moves], minlength=len(counts)) > 0
    if not kept.any():
        raise InputError("it holds no fibre with two different vertices; check what wrote it")
    if not kept.all():
        warn(f"{np.count_nonzero(~kept):,} of {len(kept):,} fibres are empty or a single point, and are dropped")
        vertices, counts = vertices[kept[owners]], counts[kept]
        families = None if families is None else families[kept]
    if vertices.shape[1] == 3 and not vertices[:, 2].any():
        vertices, options = in_plane(vertices, options)
    vertices, unit = in_millimetres(vertices, scale, options)
    fibers = FiberSet(vertices, offsets_of(counts), bounding_box(vertices), unit, False, families, in_patient)
    return shapes_with_window_and_unit(fibers, options)


def in_plane(vertices: Array, options: ReadOptions) -> tuple[Array, ReadOptions]:
    """Vertices and options without their constant z."""
    note("every vertex has the same z, so the fibres are read as 2D")
    window = options.window[:4] if isinstance(options.window, tuple) else options.window
    spacing = options.spacing and options.spacing[:2]
    return vertices[:, :2], replace(options, window=window, spacing=spacing)


def in_millimetres(vertices: Array, scale: float | None, options: ReadOptions) -> tuple[Array, str]:
    vertices = np.asarray(vertices, dtype=float)
    if scale:
        return vertices / (1 / scale), MM
    if scale == PIXELS and isinstance(options.mask, Image):
        if not options.spacing:
            raise InputError("the coordinates count pixels, and --mask is in mm; give the pixel size with --spacing")
        return vertices * np.resize(options.spacing, vertices.shape[1]), MM
    if not options.spacing or isinstance(options.mask, Image):
        note(f"the coordinates {'count pixels' if scale == PIXELS else 'have no unit'}, and are taken as they are")
    return vertices, UNKNOWN_UNIT


def bounding_box(vertices: Array) -> Window:
    """An axis along which nothing spreads is given the longest side."""
    low, high = np.array([(axis.min(), axis.max()) for axis in vertices.T]).T
    margin = (low == high) * (high - low).max() / 2
    return Window(np.column_stack([low - margin, high + margin]))


def shapes_with_window_and_unit(shapes: S, options: ReadOptions) -> S:
    """The shapes under --spacing, --window and --mask; the same object if they change nothing."""
    dimension, name, mask = shapes.window.dimension, plural(shapes), options.mask
    if options.crop:
        raise InputError(f"--crop is for points; {name} whose centre lies outside the window are left out without it")
    if options.window == HULL and not mask:
        raise InputError(f"the hull of {name} is that of their centres; give --window hull to fiber-k, or to pcf")
    if options.spacing and not (isinstance(mask, Image) or (mask and shapes.unit == MM)):
        shapes = _scaled(shapes, np.array(options.spacing))
    if isinstance(mask, Image) and has_place(mask) and dimension == mask.data.ndim == 3:
        shapes = _in_frame_of(mask, shapes)
    old, window = shapes.window, given_window(options)
    if window is None or (shapes.window_known and window.same_as(old)):
        return shapes
    if window.dimension != dimension:
        remedy = f"give a {dimension}D --mask" if mask else f"give --window {2 * dimension} numbers"
        raise InputError(f"the window is {window.dimension}D, but the {name} are {dimension}D; {remedy}")
    is_wider = (window.low < old.low).any() or (window.high > old.high).any() or old.kind != window.kind == "box"
    if shapes.window_known and is_wider:
        warn(f"the new window reaches beyond the record's own, and space without {name} there counts as observed")
    return replace(shapes, window=window, window_known=True)


def _scaled(shapes: S, size: Array) -> S:
    dimension, name = shapes.window.dimension, plural(shapes)
    if shapes.unit == MM:
        raise InputError(f"the {name} already have a unit, so --spacing has nothing to scale; leave it out")
    if len(size) not in (1, dimension):
        raise InputError(f"--spacing has {len(size)} numbers, but the {name} are {dimension}D; give {dimension}")
    note("the coordinates are multiplied by --spacing to give mm, the unit of --window and of all results")
    return replace(shapes, vertices=shapes.vertices * size, window=shapes.window.scaled(size), unit=MM)


def _in_frame_of(mask: Image, shapes: S) -> S:
    """Shapes that have a place in the patient move to the mask's grid frame. Others are taken to lie in it."""
    if shapes.in_patient:
        note(f"the {plural(shapes)} and the mask meet in the patient; positions are given from the mask's corner")
        vertices = to_grid_frame(shapes.vertices, mask)
        return replace(shapes, vertices=vertices, window=bounding_box(vertices), window_known=False, in_patient=None)
    window, probes = (
        Window.from_size(mask.size, mask.data),
        shapes.vertices[:: len(shapes.vertices) // _PROBED_VERTICES + 1],
    )
    as_given, as_placed = (np.mean(window.contains(each)) for each in (probes, to_grid_frame(probes, mask)))
    if as_placed > max(as_given + 0.1, 0.5):
        warn(
            f"{as_given:.0%} of the vertices lie in the mask in its grid frame, but {as_placed:.0%} would as positions "
            "in the patient; if they are such, give the tractogram's own file, or convert them to .tck"
        )
    return shapes


def as_streamline_vertices(fibers: FiberSet) -> Array:
    """The vertices as tractography holds them: 32-bit, in 3D."""
    if fibers.unit != MM:
        warn("the fibres have no unit, and this format will pass them off as mm; --spacing scales them")
    if np.abs(fibers.vertices).max(initial=0) > np.finfo(np.float32).max:
        raise InputError("the coordinates are too large for 32 bits; write .csv or .h5")
    return np.pad(fibers.vertices, [(0, 0), (0, 3 - fibers.window.dimension)]).astype("<f4")
