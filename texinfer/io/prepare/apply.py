"""The reading options, applied to the data in a record."""

from typing import Any

from texinfer.errors import InputError
from texinfer.io.prepare.images import prepared_image
from texinfer.io.prepare.patterns import origin_of_points, with_window_and_unit
from texinfer.io.prepare.shapes import shapes_with_window_and_unit
from texinfer.io.read_options import DataKind, ReadOptions
from texinfer.io.record.record import Record


def apply_read_options(record: Record, want: DataKind, options: ReadOptions) -> Record:
    """Apply the options to a record's data. A record that they do not change is returned as it is."""
    if options.suv is True or options.raw:
        raise InputError(f"--{'raw' if options.raw else 'suv'} is for another tool's file, and the input is a record")
    windowed = bool(options.window or options.mask or options.where)
    on_points = "points" in record and (want == "points" or (want == "any" and (windowed or "image" not in record)))
    if on_points and (windowed or options.spacing):
        pattern = record.points
        if (new_pattern := with_window_and_unit(pattern, options)) is not pattern:
            record = record.adding("points", vars(new_pattern) | origin_of_points(record))
    elif options.where:
        raise InputError("--where chooses among points, and the input is not read as points; leave it out")
    for name in ("fibers", "surfaces"):
        if name in record and not on_points and want in ("any", "fibers"):
            shapes: Any = record.shapes
            if (new_shapes := shapes_with_window_and_unit(shapes, options)) is not shapes:
                record = record.adding(name, new_shapes)
    if "image" in record and want in ("any", "image", "mask", "frames"):
        image = record.image
        if (new_image := prepared_image(image, want, options, keep_spacing=on_points)) is not image:
            record = record.adding("image", new_image)
    return record
