"""A GeoJSON outline, as QuPath writes it, as a window. Its coordinates are planar, in the unit of the points."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from texinfer import outlines
from texinfer.data import Window
from texinfer.errors import InputError, note
from texinfer.io.sources import on_disk
from texinfer.io.tables.text import open_text

_SUFFIXES = (".geojson", ".json")
_CELLS = ("cell", "detection", "tile")  # QuPath's objects that lie within the tissue


def is_outline(path: Path) -> bool:
    if path.name.lower().removesuffix(".gz").endswith(_SUFFIXES):
        return True
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        head = stream.read(4096)
    return head.lstrip(b"\xef\xbb\xbf \t\r\n")[:1] in (b"{", b"[") and b'"coordinates"' in head


def read_outline(source: Path) -> Window:
    """The union of the file's polygons."""
    import shapely

    try:
        with on_disk(source) as path, open_text(path) as stream:
            found = list(_polygons(json.load(stream), ""))
        regions = [rings for kind, rings in found if kind not in _CELLS] or [rings for _, rings in found]
        shapes = [_shape(rings) for rings in regions]
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, IndexError, AttributeError, EOFError, RecursionError) as error:
        raise InputError("the GeoJSON is truncated or corrupt; export the outline again") from error
    if not shapes:
        raise InputError("it holds no GeoJSON polygon; export the tissue's annotation, not points or lines")
    for shape in shapes:
        if not shape.is_valid:
            reason = shapely.is_valid_reason(shape)
            fault = "crosses itself" if "ntersection" in reason else "is not a valid polygon"
            raise InputError(f"the outline {fault} ({reason}); draw it again")
    if len(regions) < len(found):
        note(f"the outline's {len(found) - len(regions):,} cells and other detections are no part of the window")
    if len(shapes) > 1:
        note(f"the window is the union of the outline's {len(shapes):,} polygons")
    return Window.from_boundary(outlines.of_shape(shapely.union_all(shapes)))


def _shape(rings: list[Any]) -> Any:
    import shapely

    outer, *holes = (np.array(ring, float)[:, :2] for ring in rings)
    if not all(np.isfinite(ring).all() for ring in (outer, *holes)):
        raise InputError("a vertex of the outline is not a finite number; export it again")
    return shapely.Polygon(outer, holes)


def _polygons(item: Any, kind: str) -> Iterator[tuple[str, list[Any]]]:
    """The rings of each polygon, with the kind of QuPath object that it belongs to."""
    if isinstance(item, list):
        for each in item:
            yield from _polygons(each, kind)
    elif item is None:
        return
    elif item.get("type") in ("Polygon", "MultiPolygon"):
        parts = item["coordinates"] if item["type"] == "MultiPolygon" else [item["coordinates"]]
        yield from ((kind, rings) for rings in parts if rings)
    else:
        properties = item.get("properties") or {}
        kind = properties.get("objectType") or properties.get("object_type") or kind
        yield from _polygons([item.get(name) for name in ("features", "geometry", "geometries")], kind)
