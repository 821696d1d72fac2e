"""What a caller says about a file, where the file itself leaves it open."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Final, Literal

from texinfer.data import Image, Window

# What a command needs from its input. A "mask" is an image of 0 and 1; "any" takes the input as it is.
DataKind = Literal["any", "image", "mask", "points", "fibers"]

HULL: Final = "hull"  # as a window: the widened convex hull of the data


@dataclass(frozen=True)
class ReadOptions:
    """Each field is the command-line option of the same name."""

    spacing: tuple[float, ...] | None = None
    label: tuple[float, ...] | None = None
    threshold: float | None = None
    invert: bool = False
    variable: str | None = None
    region: str | None = None
    columns: str | None = None
    window: tuple[float, ...] | Literal["hull"] | None = None
    mask: Path | Image | Window | None = None  # `read` loads a path
    crop: bool = False
    id_column: str | None = None
    where: tuple[str, ...] = ()
    type: str | None = None  # the column of cell types, which is read as text whatever it holds


def keeping_values(options: ReadOptions) -> ReadOptions:
    """The options without those that turn an image into a mask."""
    return replace(options, label=None, threshold=None, invert=False)
