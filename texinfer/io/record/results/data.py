"""The groups that hold data, and the model that made them."""

from texinfer.data import Array, owners_of
from texinfer.io.record import columns
from texinfer.io.record.declaration import Result
from texinfer.io.record.tree import Tree


def _axes(positions: Array) -> columns.Columns:
    return dict(zip("xyz", positions.T, strict=False))


def _point_table(tree: Tree) -> columns.Columns:
    axes = _axes(tree["coordinates"])
    return axes | {f"mark_{name}" if name in axes else name: x for name, x in tree.get("marks", {}).items()}


def _vertex_table(tree: Tree) -> columns.Columns:
    return {"id": owners_of(tree["offsets"]) + 1} | _axes(tree["vertices"])


def _simulation_table(tree: Tree) -> columns.Columns | None:
    return columns.curves("ellipsoids")(tree) or columns.undeclared(tree)


RESULTS = (
    # Simulated scatterers may come with their voxel map.
    Result("image", "texinfer.data:Image", "give an image", sources=("points",), is_data=True, derived_with="simulate"),
    Result(
        "points",
        "texinfer.data:PointPattern",
        "give a table of points, or run reconstruct first",
        sources=("image", "fibers", "surfaces"),
        is_data=True,
        table=_point_table,
    ),
    Result("fibers", "texinfer.data:FiberSet", "give a file of fibres", is_data=True, table=_vertex_table),
    Result("surfaces", "texinfer.data:SurfaceSet", "give a file of surfaces", is_data=True),
    Result("simulate", None, "run simulate first", table=_simulation_table),
)
