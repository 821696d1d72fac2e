"""The groups that hold data, and the model that made them."""

import math

from texinfer.data import MM, Array, owners_of
from texinfer.io.record import columns
from texinfer.io.record.declaration import Result, Values, number
from texinfer.io.record.tree import Tree, scalars

_MODEL_NAMES = ("model", "kind", "design", "method")
_LENGTHS = ("radius", "hard_core", "reach", "spread")
_INTENSITIES = ("intensity", "kappa", "lambda0")


def _axes(positions: Array) -> columns.Columns:
    return dict(zip("xyz", positions.T, strict=False))


def _point_table(tree: Tree) -> columns.Columns:
    axes = _axes(tree["coordinates"])
    return axes | {f"mark_{name}" if name in axes else name: x for name, x in tree.get("marks", {}).items()}


def _vertex_table(tree: Tree) -> columns.Columns:
    return {"id": owners_of(tree["offsets"]) + 1} | _axes(tree["vertices"])


def _simulation_table(tree: Tree) -> columns.Columns | None:
    return columns.curves("ellipsoids")(tree) or columns.undeclared(tree)


def _extent(data: Values) -> str:
    sides = " x ".join(number(high - low) for low, high in data["window"])
    return f"{sides} {'mm' if data.get('unit') == MM else 'units'}"


def _image_headline(image: Values) -> list[str]:
    data = image["data"]
    size = f"{' x '.join(map(str, data.shape))} {'pixels' if data.ndim == 2 else 'voxels'}"
    what = {2: "A picture", 3: "A volume"}.get(data.ndim, "An array")
    if image.get("unit") != MM:
        return [f"{what} of {size}, whose size is not known."]
    steps = [number(math.hypot(*axis)) for axis in image["affine"].T[: min(data.ndim, 3), :3]]
    return [f"{what} of {size} of {' x '.join(steps[:1] if len(set(steps)) == 1 else steps)} mm."]


def _points_headline(points: Values) -> list[str]:
    is_box = not any(name.startswith("window_") for name in points.tree)
    where = "a box of" if is_box else "a region that spans"
    return [f"{len(points['coordinates']):,} points in {where} {_extent(points)}."]


def _shapes_headline(shapes: Values) -> list[str]:
    if (offsets := shapes.get("offsets")) is not None:
        what = f"{len(offsets) - 1:,} fibres"
    else:
        what = f"{len(shapes['triangle_offsets']) - 1:,} surfaces of {len(shapes['triangles']):,} triangles"
    where = "that span" if shapes.get("window_known") is False else "in a window of"
    return [f"{what} {where} {_extent(shapes)}."]


def _simulation_headline(model: Values) -> list[str]:
    settings = scalars(model.tree)
    named = ", ".join(str(settings.pop(name)) for name in _MODEL_NAMES if name in settings)
    points = model.groups.get("points")
    units = dict.fromkeys(_LENGTHS, "mm") | dict.fromkeys(
        _INTENSITIES, f"per mm^{len(points['window']) if points else 3}"
    )
    if points and points.get("unit") != MM:
        units = {}
    fraction = settings.pop("glandular_fraction", None)
    facts = []
    for name, value in settings.items():
        text = value if isinstance(value, str | bool) else number(value)
        facts.append(f"{name.removeprefix('n_').replace('_', ' ')} {text} {units.get(name, '')}".strip())
    said = f"Drawn from the model: {'; '.join(filter(None, [named, ', '.join(facts)]))}."
    return [said if fraction is None else f"{said} It came out {fraction:.1%} glandular."]


RESULTS = (
    # Simulated scatterers may come with their voxel map.
    Result(
        "image",
        "texinfer.data:Image",
        "give an image",
        sources=("points",),
        is_data=True,
        derived_with="simulate",
        title="Image",
        headline=_image_headline,
    ),
    Result(
        "points",
        "texinfer.data:PointPattern",
        "give a table of points, or run reconstruct first",
        sources=("image", "fibers", "surfaces"),
        is_data=True,
        title="Points",
        headline=_points_headline,
        table=_point_table,
    ),
    Result(
        "fibers",
        "texinfer.data:FiberSet",
        "give a file of fibres",
        is_data=True,
        title="Fibres",
        headline=_shapes_headline,
        table=_vertex_table,
    ),
    Result(
        "surfaces",
        "texinfer.data:SurfaceSet",
        "give a file of surfaces",
        is_data=True,
        title="Surfaces",
        headline=_shapes_headline,
    ),
    Result(
        "simulate",
        None,
        "run simulate first",
        title="Simulation",
        headline=_simulation_headline,
        table=_simulation_table,
    ),
)
