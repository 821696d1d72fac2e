"""Fibres or surfaces, and their K-function."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import FigureBase
from matplotlib.patches import Rectangle

from texinfer.data import MM, Array, SurfaceSet, Window, plural
from texinfer.fibers.geometry import Mesh, Shapes, lengths_of
from texinfer.fibers.result import FiberK
from texinfer.io import Record
from texinfer.points.models.cluster import ball_volume
from texinfer.report.panel import INK, Panel, length_label

_MOST_SHAPES, _MOST_ELEMENTS = 1500, 40_000
_CURVES = 5
_NULL_NAMES = {"permutation": "permuted shapes", "brownian": "Brownian curves on Poisson centres"}


def panels(record: Record) -> Iterator[Panel]:
    if "fibers" not in record and "surfaces" not in record:
        return
    shapes = record.shapes
    result = record.get("fiber_k", FiberK) if "fiber_k" in record else None
    window = result.window if result else shapes.window if shapes.window_known else None
    mesh, shown = _sample(shapes)
    some = f"{shown:,} of the " if shown < len(shapes) else ""
    coloured = "normal" if mesh.is_surface else "direction"
    caption = f"{some}{len(shapes):,} {plural(shapes)}, coloured by {coloured}: x red, y green, z blue."
    caption += " The box is the window for centres." if window else ""
    group = "surfaces" if isinstance(shapes, SurfaceSet) else "fibers"
    yield Panel(group, group, plural(shapes).title(), caption, partial(_draw_shapes, mesh, window, shapes.unit))
    if result:
        caption = "The expected number of neighbours with their centre within t and their shape within s."
        if result.null:
            caption += f" Shaded: the global 95 % band of {_NULL_NAMES[result.null]}. {result.verdict}"
        title = f"K-function, sigma {result.sigma:.4g}"
        yield Panel("fiber_k", "fiber_k", title, caption, partial(_draw_k, result, shapes.unit, mesh.is_surface))


def _sample(shapes: Shapes) -> tuple[Mesh, int]:
    """Few enough whole shapes to draw, and their number."""
    mesh = Mesh.of(shapes)
    shown = min(len(shapes), _MOST_SHAPES, max(_MOST_ELEMENTS * len(shapes) // max(len(mesh.elements), 1), 1))
    chosen = np.random.default_rng(0).permutation(len(shapes)) < shown
    kept = chosen[mesh.owners] & (mesh.measures > 0)
    return Mesh(mesh.vertices, mesh.elements[kept], mesh.owners[kept], mesh.measures[kept], mesh.sizes), shown


def _draw_shapes(mesh: Mesh, window: Window | None, unit: str, figure: FigureBase) -> None:
    planes = [(0, 1)] if mesh.vertices.shape[1] == 2 else [(1, 2), (0, 2), (0, 1)]
    for plane, axes in zip(planes, figure.subplots(1, len(planes), squeeze=False)[0], strict=True):
        draw_plane(mesh, plane, axes)
        if window:
            corner, sides = window.low[list(plane)], window.sides[list(plane)]
            axes.add_patch(Rectangle(tuple(corner), *sides, fill=False, color=INK, linewidth=0.8, zorder=3))
        axes.autoscale_view()
        axes.set(xlabel=length_label("xyz"[plane[0]], unit), ylabel=length_label("xyz"[plane[1]], unit))


def draw_plane(mesh: Mesh, plane: tuple[int, int], axes: Axes) -> None:
    """The shapes seen along the third axis, the nearer over the farther."""
    corners = np.pad(mesh.vertices[mesh.elements], [(0, 0), (0, 0), (0, 3 - mesh.vertices.shape[1])])
    corners = corners[np.argsort(corners[:, :, 3 - sum(plane)].mean(axis=1), kind="stable")]
    vectors = corners[:, 1] - corners[:, 0]
    if mesh.is_surface:
        vectors = np.cross(vectors, corners[:, 2] - corners[:, 0])
    colours, outlines = 0.85 * np.abs(vectors) / lengths_of(vectors)[:, None], list(corners[:, :, list(plane)])
    drawn = PolyCollection if mesh.is_surface else LineCollection
    axes.add_collection(drawn(outlines, color=colours, linewidths=0.2 if mesh.is_surface else 0.6, rasterized=True))
    axes.autoscale_view()
    axes.set_aspect("equal", adjustable="datalim")


def _draw_k(result: FiberK, unit: str, is_surface: bool, figure: FigureBase) -> None:
    left, right = figure.subplots(1, 2, sharey=True)
    draw_curves(result, "s", left)
    draw_curves(result, "t", right)
    shape_unit = f" ({MM}{'²' if is_surface else ''})" if unit == MM else ""
    left.set(xlabel=f"s, the distance between shapes{shape_unit}", ylabel="K(t, s)", title="At fixed t")
    right.set(xlabel=length_label("t, the distance between centres", unit), title="At fixed s")


def draw_curves(result: FiberK, along: str, axes: Axes, chosen: Array | None = None) -> None:
    """K against "s" or "t", at the `chosen` positions in the other's grid."""
    x, fixed, name = (result.s, result.t, "t") if along == "s" else (result.t, result.s, "s")
    k, lower, upper = (
        table if table is None or along == "s" else table.T for table in (result.K, result.lower, result.upper)
    )
    assert k is not None
    if chosen is None:
        chosen = np.unique(np.ceil(np.arange(1, _CURVES + 1) * len(fixed) / _CURVES).astype(int) - 1)
    for index, colour in zip(chosen[::-1], colormaps["viridis"](np.linspace(0, 0.85, len(chosen))), strict=True):
        if lower is not None and upper is not None:
            axes.fill_between(x, lower[index], upper[index], color=colour, alpha=0.25, linewidth=0)
        axes.plot(x, k[index], color=colour, marker="." if len(x) < 8 else "", label=f"{name} = {fixed[index]:g}")
    if along == "t":
        dimension, t = result.window.dimension, np.linspace(0, x[-1], 100)
        poisson = result.intensity * ball_volume(1, dimension) * t**dimension
        axes.plot(t, poisson, color=INK, linestyle=":", linewidth=1, label="Poisson, any s")
    axes.set_xlim(left=0)
    axes.legend(loc="upper left" if along == "t" else "best")
