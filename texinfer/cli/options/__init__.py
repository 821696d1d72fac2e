"""Options that mean the same in every command."""

import os
from collections.abc import Callable
from typing import Any

import click

from texinfer.cli.values import COUNT, NUMBER, PATH, POSITIVE, WHOLE, Numbers

Decorator = Callable[[Any], Any]

RUNNING = "texinfer.running"  # keys of click's Context.meta
READING = "texinfer.reading"


def together(*decorators: Decorator) -> Decorator:
    def apply(function: Any) -> Any:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


def _kept(key: str, *names: str, **settings: Any) -> Decorator:
    """An option that the Step acts on, so that the command's function never sees it."""

    def keep(ctx: click.Context, param: click.Parameter, value: Any) -> None:
        if value is not None and value is not False and value != ():
            ctx.meta.setdefault(key, {})[param.name] = value

    vars(keep)["key"] = key  # the help groups options by it
    return click.option(*names, expose_value=False, callback=keep, **settings)


class _BoxOrHull(Numbers):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return "hull" if str(value).lower() == "hull" else super().convert(value, param, ctx)


class _NumberOrName(click.ParamType):
    name = "label"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float | str:
        try:
            float(value)
        except ValueError:
            return str(value).strip() or self.fail("a label is empty", param, ctx)
        return NUMBER.convert(value, param, ctx)


def _fresh_seed() -> int:
    return int.from_bytes(os.urandom(6))  # below 2^53, so that JSON readers and spreadsheets keep every digit


common = together(
    _kept(RUNNING, "--threads", type=COUNT, metavar="N", help="Threads to use.  [default: the CPUs granted]"),
    _kept(RUNNING, "-q", "--quiet", is_flag=True, help="Print only warnings and errors."),
    _kept(RUNNING, "--debug", is_flag=True, help="Show the traceback of an error."),
)

seed = click.option("--seed", type=WHOLE, metavar="N", default=0, help="Seed of the random numbers.")
fresh_seed = click.option(
    "--seed",
    type=WHOLE,
    metavar="N",
    default=_fresh_seed,
    show_default="a fresh one",
    help="Seed of the random numbers.",
)

# What a foreign file leaves open. Each is a field of io.ReadOptions.
_LENGTHS = Numbers(1, 2, 3, each=POSITIVE)
read_spacing = _kept(READING, "--spacing", type=_LENGTHS, metavar="X[,Y,Z]", help="Voxel size in mm, over the file's.")
read_variable = _kept(
    READING,
    "--variable",
    metavar="NAME",
    help="The array, DICOM series, TIFF image or TRX group, in a file of several.",
)
read_region = _kept(
    READING, "--region", metavar="I0:I1,J0:J1[,K0:K1]", help="Voxel ranges to cut out, from 0, without their ends."
)
read_channel = _kept(READING, "--channel", type=COUNT, metavar="N", help="The channel or colour to read, from 1.")
read_resample = _kept(
    READING,
    "--resample",
    type=_LENGTHS,
    metavar="MM",
    help="Put the image on square axes, with voxels of this size in mm.",
)
read_raw = _kept(
    READING, "--raw", metavar="X,Y,Z:TYPE", help="Size and type of a file with no header, as in 512,512,300:uint16."
)
read_suv = _kept(READING, "--suv", is_flag=True, help="Convert DICOM PET to SUV by body weight.")
read_like = _kept(
    READING, "--like", type=PATH, metavar="IMAGE", help="Lay the input, a mask or an RTSTRUCT, on this image's grid."
)
read_labels = together(
    _kept(
        READING,
        "--label",
        type=Numbers(each=_NumberOrName()),
        metavar="N|NAME[,...]",
        help="Values, or named structures, that are the foreground (gland, tumour).",
    ),
    _kept(READING, "--threshold", type=NUMBER, help="Values above this are the foreground (gland, tumour)."),
    _kept(READING, "--invert", is_flag=True, help="Swap foreground and background."),
)
read_columns = _kept(
    READING, "--columns", metavar="X,Y[,Z]", help="Names, or numbers from 1, of the coordinate columns."
)
read_id_column = _kept(READING, "--id-column", metavar="NAME", help="The column that says which fibre a row is of.")
read_window_or_hull = _kept(
    READING,
    "--window",
    type=_BoxOrHull(2, 4, 6),
    metavar="X0,X1,Y0,Y1[,Z0,Z1]|hull",
    help="The box that was observed, or hull for the widened convex hull of the data.",
)
read_mask_or_outline = _kept(
    READING,
    "--mask",
    type=PATH,
    metavar="FILE",
    help="The region that was observed: an image (in its grid frame, but in the patient for tractograms and "
    "Slicer's points), or a GeoJSON outline in the table's own units.",
)
read_where = _kept(
    READING, "--where", multiple=True, metavar="COLUMN=VALUE[,VALUE]", help="Keep only these rows; may be repeated."
)
read_point_spacing = _kept(
    READING,
    "--spacing",
    type=_LENGTHS,
    metavar="X[,Y,Z]",
    help="Multiply the coordinates, and an outline, by this to get mm; with an image as --mask, its voxel size.",
)
read_crop = _kept(READING, "--crop", is_flag=True, help="Drop points outside the window rather than refuse them.")

reads_image = together(read_spacing, read_variable, read_region, read_channel, read_resample, read_raw)
reads_mask = together(reads_image, read_labels)
reads_points = together(
    read_columns, read_where, read_window_or_hull, read_mask_or_outline, read_crop, read_point_spacing
)
reads_fibers = together(
    read_window_or_hull, read_mask_or_outline, read_columns, read_id_column, read_variable, read_point_spacing
)
reads_any = together(
    reads_mask, read_columns, read_where, read_id_column, read_window_or_hull, read_mask_or_outline, read_crop
)

# The extent of a simulation.
size = click.option("--size", type=_LENGTHS, metavar="X[,Y,Z]", help="Sides of the box, in mm.")
spacing = click.option("--spacing", type=_LENGTHS, metavar="X[,Y,Z]", help="Voxel size, in mm.")
shape = click.option("--shape", type=Numbers(1, 2, each=COUNT), metavar="ROWS,COLUMNS", help="Size in pixels.")
