"""The data that methods take and return. Lengths are in mm unless `unit` says otherwise."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from texinfer import outlines
from texinfer.errors import InputError

Array = NDArray[Any]

MM = "mm"
UNKNOWN_UNIT = "unknown"


@dataclass(frozen=True, eq=False)
class Image:
    """A 2D picture or a 3D volume, with its place in space.

    Parameters
    ----------
    data : array
        A picture as (row, column), or a volume with its axes as nibabel gives them.
    affine : (4, 4) array
        From a voxel's index to its RAS position.
    unit : str
        "mm", or "unknown" when the source gave no voxel size.
    axes : str, optional
        What the file said of the axes: "yx" for a picture, "xy" for a slice of a volume, "unknown" for a bare array.
    zero_counts : float, optional
        If the values are linear in an X-ray detector's counts, the value that stands for none.

    Examples
    --------
    >>> Image.from_spacing(np.zeros((10, 20, 30)), 0.5).size.tolist()
    [5.0, 10.0, 15.0]
    """

    data: Array
    affine: Array
    unit: str = MM
    axes: str | None = None
    zero_counts: float | None = None

    @classmethod
    def from_spacing(cls, data: Array, spacing: float | Sequence[float] | Array) -> Self:
        """An image in the grid frame, where voxel i spans i to i + 1 times the spacing."""
        steps = np.ones(3)
        steps[: data.ndim] = spacing
        affine = np.diag([*steps, 1.0])
        affine[: data.ndim, 3] = steps[: data.ndim] / 2
        return cls(data, affine)

    @property
    def spacing(self) -> Array:
        """The voxel size in mm along each array axis. Refuses to guess."""
        if self.unit != MM:
            raise InputError("the image has no voxel size, and lengths matter here; give --spacing in mm")
        axes = self.affine[:3, : min(self.data.ndim, 3)]
        spacing = np.linalg.norm(axes, axis=0)
        if not np.all(np.isfinite(spacing) & (spacing > 0)):
            raise InputError("the image's voxel size is zero or not finite; give --spacing in mm")
        if not np.allclose((axes / spacing).T @ (axes / spacing), np.eye(len(spacing)), atol=1e-3):
            raise InputError(
                "the image's axes are sheared, so lengths would be wrong; put it on square axes with --resample MM"
            )
        return spacing

    @property
    def size(self) -> Array:
        """The length in mm along each array axis."""
        return self.spacing * self.data.shape[:3]


@dataclass(frozen=True, eq=False)
class Window:
    """Where points were observed: a closed box, the voxels of a mask that spans that box, or an outline in it.

    Parameters
    ----------
    bounds : (d, 2) array
        The low and the high end of each axis, in the unit of the points.
    mask : boolean array, optional
        With one array axis for each coordinate.
    boundary : (m, d, d) array, optional
        An outline's edges in 2D, or its triangles in 3D. `from_boundary` and `hull` make such windows.

    Examples
    --------
    >>> window = Window([[0, 4], [0, 2]], mask=[[True], [False]])
    >>> window.volume, window.contains(np.array([[1.0, 1.0], [3.0, 1.0]])).tolist()
    (4.0, [True, False])
    """

    bounds: Array
    mask: Array | None = None
    boundary: Array | None = None  # as texinfer.outlines describes it

    def __post_init__(self) -> None:
        bounds = np.array(self.bounds, dtype=float)
        if bounds.ndim != 2 or bounds.shape[1] != 2:
            raise InputError("a window needs a low and a high bound on each axis")
        if not (np.isfinite(bounds).all() and (bounds[:, 0] < bounds[:, 1]).all()):
            raise InputError(f"the window {bounds.tolist()} is empty or not finite; each low must be below its high")
        object.__setattr__(self, "bounds", bounds)
        if self.mask is not None:
            object.__setattr__(self, "mask", np.ascontiguousarray(self.mask, dtype=bool))
            if self.mask.ndim != len(bounds) or not self.mask.any():
                raise InputError(f"the window's mask must be a {len(bounds)}D image with some voxels set")
        if self.boundary is not None:
            object.__setattr__(self, "boundary", np.ascontiguousarray(self.boundary, dtype=float))
            shaped = len(bounds) in (2, 3) and self.boundary.shape[1:] == (len(bounds),) * 2 and len(self.boundary)
            if self.mask is not None or not shaped or not outlines.volume(self.boundary) > 0:
                raise InputError("the window's boundary must enclose a region in 2D or 3D, and comes without a mask")

    @classmethod
    def from_boundary(cls, boundary: Array) -> Self:
        """The region inside an outline."""
        return cls(np.column_stack([boundary.min(axis=(0, 1)), boundary.max(axis=(0, 1))]), boundary=boundary)

    @classmethod
    def hull(cls, coordinates: Array) -> Self:
        """The convex hull of (n, d) points, widened to the region that uniform points would have come from."""
        if coordinates.shape[1] == 1:
            return cls.around(coordinates)
        return cls.from_boundary(outlines.widened_hull(coordinates))

    @classmethod
    def from_size(cls, size: ArrayLike, mask: Array | None = None) -> Self:
        """The box from the origin to `size`."""
        high = np.asarray(size, dtype=float)
        return cls(np.column_stack([np.zeros_like(high), high]), mask)

    @classmethod
    def around(cls, coordinates: Array) -> Self:
        """Ripley and Rasson's (1977) estimate: n uniform points span (n - 1) / (n + 1) of each side, on average."""
        low, high = np.array([(axis.min(), axis.max()) for axis in coordinates.T]).T
        margin = (high - low) / (len(coordinates) - 1)
        return cls(np.column_stack([low - margin, high + margin]))

    @property
    def kind(self) -> str:
        """One of "box", "mask" and "outline". Its estimators are in the file of that name in points/windows."""
        return "outline" if self.boundary is not None else "box" if self.mask is None else "mask"

    @property
    def dimension(self) -> int:
        return len(self.bounds)

    @property
    def low(self) -> Array:
        return self.bounds[:, 0].copy()

    @property
    def high(self) -> Array:
        return self.bounds[:, 1].copy()

    @property
    def sides(self) -> Array:
        return self.high - self.low

    @property
    def volume(self) -> float:
        if self.boundary is not None:
            return outlines.volume(self.boundary)
        share = 1.0 if self.mask is None else np.count_nonzero(self.mask) / self.mask.size
        return float(self.sides.prod() * share)

    def same_as(self, other: "Window") -> bool:
        return all(np.array_equal(value, getattr(other, name)) for name, value in vars(self).items())

    def scaled(self, factors: Array) -> Self:
        """The window with each axis multiplied by its factor."""
        boundary = None if self.boundary is None else self.boundary * factors
        return replace(self, bounds=self.bounds * factors[:, None], boundary=boundary)

    def grown(self, margin: float) -> "Window":
        """The bounding box, widened by `margin` on every side."""
        return Window(self.bounds + np.array([-margin, margin]))

    def contains(self, coordinates: Array) -> Array:
        inside = np.asarray(((coordinates >= self.low) & (coordinates <= self.high)).all(axis=1))
        if self.mask is not None:
            shape = np.array(self.mask.shape)
            voxels = np.minimum(((coordinates[inside] - self.low) / self.sides * shape).astype(np.intp), shape - 1)
            inside[inside] = self.mask[tuple(voxels.T)]
        if self.boundary is not None:
            inside[inside] = outlines.contains(self.boundary, coordinates[inside])
        return inside


@dataclass(frozen=True, eq=False)
class PointPattern:
    """Points, the window in which they were observed, and their marks.

    Parameters
    ----------
    coordinates : (n, d) array
        The positions, in `unit`.
    window : Window
    marks : dict of str to (n,) array, optional
        Numbers or types, one for each point.
    unit : str
        "mm" or "unknown".

    Examples
    --------
    >>> PointPattern(np.array([[1.0, 1.0], [3.0, 0.5]]), Window.from_size([4, 2])).intensity
    0.25
    """

    coordinates: Array
    window: Window
    marks: dict[str, Array] = field(default_factory=dict)
    unit: str = MM

    def __post_init__(self) -> None:
        object.__setattr__(self, "coordinates", _positions(self.coordinates, self.window, "points"))
        for name, values in self.marks.items():
            if len(values) != len(self):
                raise InputError(f"mark {name} has {len(values)} values for {len(self)} points")

    def __len__(self) -> int:
        return len(self.coordinates)

    @property
    def intensity(self) -> float:
        return len(self) / self.window.volume

    def subset(self, rows: Array) -> Self:
        """The points that these indices or booleans choose, with their marks, in the same window."""
        marks = {name: values[rows] for name, values in self.marks.items()}
        return replace(self, coordinates=self.coordinates[rows], marks=marks)


@dataclass(frozen=True, eq=False)
class FiberSet:
    """Fibres, as polylines.

    Parameters
    ----------
    vertices : (m, d) array
        The vertices of all fibres, one fibre after another, in `unit`.
    offsets : (n + 1,) array
        Fibre i is ``vertices[offsets[i] : offsets[i + 1]]``.
    window : Window
        Where the fibres' centres were observed.
    unit : str
        "mm" or "unknown".
    window_known : bool
        If false, `window` only bounds the vertices, and an analysis estimates a window from the centres.
    families : (n,) array of int, optional
        Fibres with the same number are not independent: they are the branches of one tree, or pieces of one fibre.
    in_patient : bool, optional
        Whether the vertices are RAS positions, which meet a mask through its affine and not in its grid frame.

    Examples
    --------
    >>> vertices = np.array([[0, 0], [1, 0], [0, 1], [1, 1], [2, 2]])
    >>> len(FiberSet(vertices, np.array([0, 2, 5]), Window.from_size([2, 2])))
    2
    """

    vertices: Array
    offsets: Array
    window: Window
    unit: str = MM
    window_known: bool = True
    families: Array | None = None
    in_patient: bool | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "vertices", _positions(self.vertices, self.window, "vertices"))
        object.__setattr__(self, "offsets", _offsets(self.offsets, len(self.vertices), "fibre", "vertices"))
        if self.families is not None:
            if np.shape(self.families) != (len(self),):
                raise InputError(f"there are {np.size(self.families)} families for {len(self)} fibres; give each one")
            object.__setattr__(self, "families", np.unique(self.families, return_inverse=True)[1].astype(np.int64))

    def __len__(self) -> int:
        return len(self.offsets) - 1


@dataclass(frozen=True, eq=False)
class SurfaceSet:
    """Surfaces in 3D, as meshes of triangles.

    Parameters
    ----------
    vertices : (m, 3) array
        In `unit`.
    triangles : (k, 3) array
        Rows of `vertices`, anticlockwise about the normal.
    triangle_offsets : (n + 1,) array
        Surface i is ``triangles[triangle_offsets[i] : triangle_offsets[i + 1]]``.
    window, unit, window_known, in_patient
        As in `FiberSet`.

    Examples
    --------
    >>> len(SurfaceSet(np.eye(3), np.array([[0, 1, 2]]), np.array([0, 1]), Window.from_size([1, 1, 1])))
    1
    """

    vertices: Array
    triangles: Array
    triangle_offsets: Array
    window: Window
    unit: str = MM
    window_known: bool = True
    in_patient: bool | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "vertices", _positions(self.vertices, self.window, "vertices"))
        triangles = np.ascontiguousarray(self.triangles, dtype=np.int64)
        named = (triangles >= 0) & (triangles < len(self.vertices))
        if self.window.dimension != 3 or triangles.shape[1:] != (3,) or not named.all():
            raise InputError("each triangle must name three of the vertices, in 3D")
        object.__setattr__(self, "triangles", triangles)
        offsets = _offsets(self.triangle_offsets, len(triangles), "surface", "triangles")
        object.__setattr__(self, "triangle_offsets", offsets)

    def __len__(self) -> int:
        return len(self.triangle_offsets) - 1


def plural(shapes: FiberSet | SurfaceSet) -> str:
    return "surfaces" if isinstance(shapes, SurfaceSet) else "fibres"


def owners_of(offsets: Array) -> Array:
    """For each vertex or triangle, the index of its fibre or surface."""
    return np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))


def offsets_of(counts: Array) -> Array:
    """Where each fibre or surface starts, given how many vertices or triangles each has."""
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])


def _offsets(values: Array, total: int, whole: str, parts: str) -> Array:
    offsets = np.ascontiguousarray(values, dtype=np.int64)
    if offsets.ndim != 1 or not len(offsets) or offsets[0] != 0 or offsets[-1] != total or (np.diff(offsets) < 0).any():
        raise InputError(f"{whole} offsets must rise from 0 to the number of {parts}")
    return offsets


def _positions(values: Array, window: Window, what: str) -> Array:
    """Kernels trust their input, so the layout is fixed here, once."""
    positions = np.ascontiguousarray(values, dtype=float)
    if positions.ndim != 2 or positions.shape[1] != window.dimension:
        raise InputError(f"the window is {window.dimension}D, but the {what} have shape {positions.shape}")
    if not np.isfinite(positions).all():
        raise InputError(f"some {what} are NaN or infinite; remove them")
    return positions
