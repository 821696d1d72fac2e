"""Fibres or surfaces, and their K-function."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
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
from texinfer.report.panel import INK, Panel, length_label, literal

_MOST_SHAPES, _MOST_ELEMENTS = 1500, 40_000
_CURVES = 5
_NULL_NAMES = {
    "permutation": "permuted shapes",
    "families": "moved families",
    "brownian": "Brownian curves on Poisson centres",
}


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
    caption += (
        ""
        if window is None
        else f" The {'box is' if window.kind == 'box' else 'outline shows'} the window for centres."
    )
    group = "surfaces" if isinstance(shapes, SurfaceSet) else "fibers"
    yield Panel(group, group, plural(shapes).title(), caption, partial(_draw_shapes, mesh, window, shapes.unit))
    if result:
        caption = "The expected number of neighbours with their centre within t and their shape within s."
        if result.null == "families" or result.pairs_tested:
            caption += " These are the curves that were tested"
            caption += ", without the pairs within a family" * (result.null == "families")
            caption += ", from a sample of pairs." if result.pairs_tested else "."
        if result.null:
            caption += f" Shaded: the global 95 % band of {_NULL_NAMES[result.null]}."
        caption += f" {result.verdict}" if result.verdict else ""
        title = f"K-function, sigma {result.sigma:.4g}"
        yield Panel("fiber_k", "fiber_k", title, caption, partial(_draw_k, result, shapes.unit, mesh.is_surface))


def side_by_side(records: Mapping[str, Record], total: int) -> Panel:
    """Figure 1 of Hansen et al.: a column for each sample. `records` are the first few of `total`."""

    def draw(figure: FigureBase) -> None:
        grid = figure.subplots(3, len(records), squeeze=False)
        for (name, record), (top, middle, bottom) in zip(records.items(), grid.T, strict=True):
            result, unit = record.get("fiber_k", FiberK), record.shapes.unit
            result = replace(result, null=None, tested=None, lower=None, upper=None)
            draw_plane(_sample(record.shapes)[0], (0, 1), top)
            top.set(title=literal(name), xlabel=length_label("x", unit))
            for along, axes in (("s", middle), ("t", bottom)):
                draw_curves(result, along, axes)
                axes.set(xlabel=length_label(along, unit) if along == "t" else along)
                axes.legend(fontsize=7)
        for row in grid[1:]:
            highest = max(axes.get_ylim()[1] for axes in row)
            for axes in row:
                axes.set_ylim(0, highest)
            row[0].set_ylabel("K(t, s)")

    caption = "Each sample seen along z, with its K at fixed t and at fixed s."
    caption += f" These are the first {len(records)} of {total}." if total > len(records) else ""
    if len({(k["sigma"], *k["t"], *k["s"]) for k in (record.tree("fiber_k") for record in records.values())}) > 1:
        caption += " Their sigma, t or s differ; to compare them, give fiber-k the same for all."
    return Panel("fiber_k-samples", "fiber_k", "The samples side by side", caption, draw, 7.5)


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
            _draw_window(window, plane, axes)
        axes.autoscale_view()
        axes.set(xlabel=length_label("xyz"[plane[0]], unit), ylabel=length_label("xyz"[plane[1]], unit))


def _draw_window(window: Window, plane: tuple[int, int], axes: Axes) -> None:
    """Its silhouette."""
    low, sides, kept = window.low[list(plane)], window.sides[list(plane)], list(plane)
    if window.mask is not None:
        seen = np.pad(window.mask if window.dimension == 2 else window.mask.any(axis=3 - sum(plane)), 1)
        x, y = (
            start + side * (np.arange(n) - 0.5) / (n - 2) for start, side, n in zip(low, sides, seen.shape, strict=True)
        )
        axes.contour(x, y, seen.T, [0.5], colors=INK, linewidths=0.8, zorder=3)
    elif window.boundary is not None:
        edges = (
            window.boundary
            if window.dimension == 2
            else Window.hull(window.boundary[..., kept].reshape(-1, 2)).boundary
        )
        axes.add_collection(LineCollection(list(np.asarray(edges)), colors=INK, linewidths=0.8, zorder=3))
    else:
        axes.add_patch(Rectangle(tuple(low), *sides, fill=False, color=INK, linewidth=0.8, zorder=3))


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
        table if table is None or along == "s" else table.T
        for table in (result.K if result.tested is None else result.tested, result.lower, result.upper)
    )
    assert k is not None
    if chosen is None:
        chosen = np.unique(np.ceil(np.arange(1, _CURVES + 1) * len(fixed) / _CURVES).astype(int) - 1)
    for index, colour in zip(chosen[::-1], colormaps["viridis"](np.linspace(0, 0.85, len(chosen))), strict=True):
        if lower is not None and upper is not None:
            axes.fill_between(x, lower[index], upper[index], color=colour, alpha=0.25, linewidth=1)
        axes.plot(x, k[index], color=colour, marker="." if len(x) < 8 else "", label=f"{name} = {fixed[index]:g}")
    if along == "s" and len(x) > _CURVES:  # the last s lies past the most unlike pair, far from the others
        axes.set_xlim(right=min(x[-1], 1.25 * x[-2]))
    if along == "t" and result.null != "families":
        dimension, t = result.window.dimension, np.linspace(0, x[-1], 100)
        poisson = result.intensity * ball_volume(1, dimension) * t**dimension
        axes.plot(t, poisson, color=INK, linestyle=":", linewidth=1, label="Poisson, any s")
    axes.set_xlim(left=0)
    axes.legend(loc="upper left" if along == "t" else "best")
