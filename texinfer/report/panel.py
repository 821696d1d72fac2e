"""What a method gives the report, and the look that all panels share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from texinfer.data import MM, Array, Image

WIDTH = 10.0  # inches

# Okabe and Ito's colours, which stay distinct to colour-blind readers.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9"
INK, BAND = "#222222", "#d5dbe1"

STYLE: dict[Any, Any] = {
    "axes.prop_cycle": f"cycler(color={[BLUE, ORANGE, GREEN, RED, PURPLE, SKY]})",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "font.size": 9,
    "legend.frameon": False,
    "image.cmap": "gray",
    "svg.hashsalt": "texinfer",  # else an SVG's ids differ from run to run
}

_LARGEST_PICTURE = 1500  # pixels a side; more would not be seen


@dataclass(frozen=True)
class Panel:
    name: str  # for --panel
    group: str  # the group that it draws, which sets its place on the page
    title: str
    caption: str
    draw: Callable[[FigureBase], None]  # fills an empty figure, WIDTH by `height` inches
    height: float = 3.6


def literal(text: str) -> str:
    """A user's text for a label: matplotlib would read $...$ as mathematics."""
    return text.replace("$", r"\$")


def length_label(name: str, unit: str) -> str:
    """An axis label, with the unit if it is known."""
    return f"{name} ({MM})" if unit == MM else name


def colour_bar(axes: Axes, picture: Any, **style: Any) -> None:
    """Right beside the axes, and as high. Matplotlib's own place for it pushes square pictures off the centre."""
    axes.figure.colorbar(picture, cax=axes.inset_axes((1.05, 0, 0.05, 1)), **style)


def middle_slice(image: Image, axis: int) -> tuple[Array, Array]:
    """A volume's middle slice across `axis` as a picture (first axis to the right, second up), and its sides."""
    sides = image.size if image.unit == MM else np.array(image.data.shape)
    plane = image.data[(slice(None),) * axis + (image.data.shape[axis] // 2,)]
    return plane.T[::-1], np.delete(sides, axis)


def show_picture(axes: Axes, picture: Array, sides: Array | None = None, **style: Any) -> Any:
    """Draw (row, column) values or colours, `sides` (width, height) long; without them, in pixels."""
    width, height = picture.shape[1::-1] if sides is None else sides
    step = max(1, max(picture.shape[:2]) // _LARGEST_PICTURE)
    extent = (0, width, height, 0) if sides is None else (0, width, 0, height)
    axes.spines[:].set_visible(True)
    return axes.imshow(picture[::step, ::step], extent=extent, **style)
