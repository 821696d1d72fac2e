"""Sizes, centres and pieces. A shape is a fibre made of segments, or a surface made of triangles."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from texinfer.core.memory import require_memory
from texinfer.data import Array, FiberSet, PointPattern, SurfaceSet, Window, offsets_of, owners_of, plural
from texinfer.errors import InputError, note, warn

Shapes = FiberSet | SurfaceSet

_WHOLE = 1e-5  # a fibre that falls short of n pieces by this share of one has n: files hold 32-bit numbers
_FLAT = 1e-6  # centres that spread less than this share of the shapes' extent do so by rounding


@dataclass(frozen=True, eq=False)
class Mesh:
    """Either kind of shapes, as elements that run in the order of their owners."""

    vertices: Array
    elements: Array  # (k, 2) or (k, 3) rows of `vertices`
    owners: Array  # the shape of each element
    measures: Array  # the length or area of each element
    sizes: Array  # the length or area of each shape

    @classmethod
    def of(cls, shapes: Shapes) -> Self:
        vertices = shapes.vertices
        if isinstance(shapes, SurfaceSet):
            elements, owners = shapes.triangles, owners_of(shapes.triangle_offsets)
            a, b, c = vertices[elements.T]
            measures = lengths_of(np.cross(b - a, c - a)) / 2
        else:
            owners = owners_of(shapes.offsets)
            first = np.flatnonzero(owners[1:] == owners[:-1])
            elements, owners = np.column_stack([first, first + 1]), owners[first]
            measures = lengths_of(np.diff(vertices, axis=0))[first]
        return cls(vertices, elements, owners, measures, np.bincount(owners, measures, len(shapes)))

    @property
    def is_surface(self) -> bool:
        return self.elements.shape[1] == 3

    def centres(self, centre: str = "mass") -> Array:
        if centre == "midpoint" and not self.is_surface:
            return self.points_at(np.arange(len(self.sizes)), self.sizes / 2)[0]
        if centre != "mass":
            raise InputError(f"the centre {centre!r} is not defined here; choose mass or, for fibres, midpoint")
        moments = [
            np.bincount(self.owners, self.measures * sum(axis[corner] for corner in self.elements.T), len(self.sizes))
            for axis in self.vertices.T
        ]
        return np.column_stack(moments) / (self.elements.shape[1] * self.sizes[:, None])

    def points_at(self, fibers: Array, arcs: Array) -> tuple[Array, Array]:
        """The points at these arc lengths along these fibres, and the vertex that starts the segment of each."""
        travelled = np.concatenate([[0.0], np.cumsum(self.measures)])
        first, last = np.searchsorted(self.owners, fibers), np.searchsorted(self.owners, fibers, "right") - 1
        wanted = travelled[first] + arcs
        segments = np.clip(np.searchsorted(travelled, wanted, "right") - 1, first, last)
        shares = np.clip((wanted - travelled[segments]) / np.maximum(self.measures[segments], 1e-300), 0, 1)
        start, end = self.vertices[self.elements[segments].T]
        return start + shares[:, None] * (end - start), self.elements[segments, 0]


def checked_mesh(shapes: Shapes) -> Mesh:
    """The mesh of shapes that all have a centre."""
    if not len(shapes):
        raise InputError(f"the set holds no {plural(shapes)}; give one that does")
    mesh = Mesh.of(shapes)
    if hollow := np.count_nonzero(~((mesh.sizes > 0) & (mesh.sizes < 1e100))):
        raise InputError(f"{hollow:,} of the {plural(shapes)} have no extent, or an absurd one; remove them")
    return mesh


def lengths_of(vectors: Array) -> Array:
    return np.sqrt(np.einsum("...i,...i->...", vectors, vectors))


def _are_flat(centres: Array, window: Window) -> bool:
    return bool((np.ptp(centres, axis=0) <= _FLAT * window.sides.max()).any())


def observed_window(shapes: Shapes, centres: Array, hull: bool = False) -> tuple[Window, Array]:
    """The shapes' window, or the centres' hull, or their box if the file gave none; and which centres it holds."""
    window = shapes.window
    if hull or not shapes.window_known:
        if _are_flat(centres, window):
            raise InputError("the centres do not spread along every axis, so no window can be guessed; give --window")
        window = Window.hull(centres) if hull else Window.around(centres)
        if not hull:
            warn(
                f"no window was given, so the centres' bounding box is widened to {as_option(window)}; give --window, "
                f"or --mask or --window hull if the {plural(shapes)} do not fill a box"
            )
    inside = window.contains(centres)
    if not inside.any():
        span = ",".join(f"{end:.6g}" for axis in centres.T for end in (axis.min(), axis.max()))
        raise InputError(f"the window {as_option(window)} holds no centre (they span {span}); check its frame and unit")
    return window, inside


def as_option(window: Window) -> str:
    return ",".join(f"{bound:.6g}" for bound in window.bounds.flat)


def centre_pattern(shapes: Shapes, *, centre: str = "mass") -> PointPattern:
    """The centres of fibres or surfaces, as points.

    Parameters
    ----------
    shapes : FiberSet or SurfaceSet
    centre : {"mass", "midpoint"}
        The centre of mass, or the point halfway along a fibre.

    Returns
    -------
    PointPattern
        The centres that lie in the window, marked with `length` or `area`.

    Examples
    --------
    >>> from texinfer import fibers
    >>> centres = centre_pattern(fibers.simulate_fibers(fibers.PRESETS["x1"]))
    >>> len(centres), round(centres.marks["length"].mean())
    (500, 40)
    """
    mesh = checked_mesh(shapes)
    centres = mesh.centres(centre)
    if not shapes.window_known and _are_flat(centres, shapes.window):
        window, inside = shapes.window, np.ones(len(centres), bool)
        centres = centres.clip(window.low, window.high)  # rounding may put one just past a face
        warn(f"no window was given, so the box {as_option(window)} around the {plural(shapes)} is taken; give --window")
    else:
        window, inside = observed_window(shapes, centres)
    if not inside.all():
        note(f"{np.count_nonzero(~inside):,} of {len(inside):,} centres lie outside the window, and are left out")
    marks = {"area" if mesh.is_surface else "length": mesh.sizes[inside]}
    return PointPattern(centres[inside], window, marks, shapes.unit)


def split_fibers(fibers: FiberSet, length: float) -> tuple[FiberSet, Array]:
    """Cut longer fibres into pieces of one length. Shorter ones stay whole.

    The remainder is dropped, half from each end, so the pieces do not depend on the direction of tracing.

    Parameters
    ----------
    fibers : FiberSet
    length : float
        Of a piece, in the fibres' unit.

    Returns
    -------
    pieces : FiberSet
        Those of one fibre, or of one tree, form a family.
    parents : (pieces,) array
        The fibre of each piece.

    Examples
    --------
    >>> line = FiberSet(np.array([[0, 1], [7, 1]]), np.array([0, 2]), Window.from_size([7, 2]))
    >>> split_fibers(line, 3)[0].vertices[:, 0].tolist()
    [0.5, 3.5, 3.5, 6.5]
    """
    if not 0 < length < math.inf:
        raise InputError(f"the length of a piece is {length:g}; choose a positive one")
    mesh = checked_mesh(fibers)
    counts = np.maximum(np.floor(mesh.sizes / length + _WHOLE), 1)
    require_memory(400 * counts.sum(), f"a set of {counts.sum():.3g} pieces", "choose a longer --split")
    ends = offsets_of(counts.astype(np.int64))
    parents = owners_of(ends)
    remainders = np.maximum(mesh.sizes - counts * length, 0)
    arcs = remainders[parents] / 2 + length * (np.arange(len(parents)) - ends[parents])
    (heads, before), (tails, last) = mesh.points_at(parents, arcs), mesh.points_at(parents, arcs + length)
    offsets = offsets_of(last - before + 2)
    vertices = fibers.vertices[np.arange(offsets[-1]) + (before - offsets[:-1])[owners_of(offsets)]]
    vertices[offsets[:-1]], vertices[offsets[1:] - 1] = heads, tails
    note(
        f"{len(fibers):,} fibres gave {len(parents):,} pieces; remainders at both ends, "
        f"{100 * remainders.sum() / mesh.sizes.sum():.1f} % of the length, are dropped, "
        f"and {np.count_nonzero(mesh.sizes < (1 - _WHOLE) * length):,} shorter fibres are kept whole"
    )
    families = parents if fibers.families is None else fibers.families[parents]
    return replace(fibers, vertices=vertices, offsets=offsets, families=families), parents
