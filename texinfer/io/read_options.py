"""What a caller says about a file, where the file itself leaves it open."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Final, Literal

from texinfer.data import Image, Window

# What a command needs from its input. A "mask" is an image of 0 and 1; "any" takes the input as it is.
# "frames" is an image whose third axis may be time, and whose values may be complex.
DataKind = Literal["any", "image", "mask", "frames", "points", "fibers"]

HULL: Final = "hull"  # as a window: the widened convex hull of the data


@dataclass(frozen=True)
class ReadOptions:
    """What a file leaves open. Each field is the command-line option of the same name.

    Attributes
    ----------
    spacing : tuple of float, optional
        The voxel size in mm, one number or one for each axis. It replaces the file's, and scales bare coordinates.
    label : tuple of float or str, optional
        The values that are the foreground; in RTSTRUCT, DICOM-SEG and .seg.nrrd, structures by number or name.
    threshold : float, optional
        Values above this are the foreground.
    invert : bool
        Swap foreground and background.
    variable : str, optional
        One of several things in a file: an array, a DICOM series, a TIFF image or a TRX group.
    region : str, optional
        Ranges of voxels from 0, without their ends, such as "10:74,0:64,:".
    columns : str, optional
        The coordinate columns by name, or by number from 1, such as "y,x".
    window : tuple of float or "hull", optional
        The box that was observed, as (x0, x1, y0, y1[, z0, z1]) in mm, or the widened convex hull of the data.
    mask : Path, Image or Window, optional
        The region that was observed.
    crop : bool
        Drop the points outside the window, rather than refuse them.
    id_column : str, optional
        The column that says which fibre a row belongs to.
    where : tuple of str
        Conditions "COLUMN=VALUE[,VALUE]" that a table's rows must all meet.
    type : str, optional
        The column of cell types.
    channel : int, optional
        One channel or colour, from 1.
    resample : tuple of float, optional
        Put the image on square axes with this voxel size in mm.
    raw : str, optional
        The size and type of a file with no header, such as "512,512,300:uint16".
    suv : bool or "if PET"
        Convert DICOM PET to SUV by body weight. True refuses any other image.
    like : Path or Image, optional
        The image on whose grid a mask is laid. An RTSTRUCT needs one.

    Examples
    --------
    >>> ReadOptions(spacing=(0.1,), label=("GTV",)).label
    ('GTV',)
    """

    spacing: tuple[float, ...] | None = None
    label: tuple[float | str, ...] | None = None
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
    channel: int | None = None
    resample: tuple[float, ...] | None = None
    raw: str | None = None
    suv: bool | Literal["if PET"] = False
    like: Path | Image | None = None  # `read` loads a path


def keeping_values(options: ReadOptions) -> ReadOptions:
    """The options without those that turn an image into a mask."""
    return replace(options, label=None, threshold=None, invert=False)
