"""The record's image."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.figure import FigureBase

from texinfer.breast.tissue import AIR, is_tissue, phase_counts
from texinfer.data import MM, Image
from texinfer.io import Record
from texinfer.report.panel import Panel, middle_slice, show_picture

_SHOWN_WITH_THEIR_RESULT = ("reconstruct", "calibrate", "field", "afbf")


def panels(record: Record) -> Iterator[Panel]:
    if "speckle" in record and "scan" not in record and "picture" in record.tree("speckle"):
        return  # frames of ultrasound are drawn upright, with their windows
    if "image" in record and not any(name in record for name in _SHOWN_WITH_THEIR_RESULT):
        image = record.image
        caption = "The middle slice across each axis." if image.data.ndim == 3 else "Rows run down, columns across."
        yield Panel("image", "image", "Image", caption, partial(_draw, image))


def _draw(image: Image, figure: FigureBase) -> None:
    if image.data.ndim == 2:
        show_picture(figure.subplots(), image.data)
        return
    unit = MM if image.unit == MM else "voxels"
    for axis, axes in enumerate(figure.subplots(1, 3)):
        picture, sides = middle_slice(image, axis)
        if is_tissue(picture) and all(phase_counts(picture)):  # air would leave no contrast for the two phases
            picture = np.where(picture == AIR, 0.5, picture)
        show_picture(axes, picture, sides)
        across, up = (name for name in "xyz" if name != "xyz"[axis])
        axes.set(xlabel=f"{across} ({unit})", ylabel=f"{up} ({unit})")
