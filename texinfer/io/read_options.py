"""What a caller says about a file, where the file itself leaves it open."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from texinfer.data import Image

# What a command needs from its input. A "mask" is an image of 0 and 1; "any" takes the input as it is.
DataKind = Literal["any", "image", "mask", "points", "fibers"]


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
    window: tuple[float, ...] | None = None
    mask: Path | Image | None = None  # `read` loads a path
    crop: bool = False
    id_column: str | None = None


def keeping_values(options: ReadOptions) -> ReadOptions:
    """The options without those that turn an image into a mask."""
    return replace(options, label=None, threshold=None, invert=False)
