from typing import Any

import click

from texinfer.cli import options
from texinfer.cli.step import Step, command
from texinfer.cli.values import COUNT, POSITIVE


@command(source="[IMAGE]")
@click.option(
    "--method",
    type=click.Choice(["whittle", "variogram"]),
    default="whittle",
    help="whittle to measure the texture; variogram, the paper's estimator, to copy its look.",
)
@click.option(
    "--sampling",
    type=click.Choice(["sensor", "point"]),
    default="sensor",
    help="For whittle: sensor allows for blur; point is for ideal images alone, such as simulated ones.",
)
@click.option(
    "--pieces",
    type=click.IntRange(1, 64),
    metavar="N",
    help="Equal steps in each function.  [default: whittle chooses, up to 32; variogram takes 8]",
)
@click.option(
    "--length", type=POSITIVE, metavar="PIXELS", help="Length unit of the topothesy.  [default: the longer side]"
)
@click.option("--tile", type=COUNT, metavar="PIXELS", help="Map the features on sliding squares of this side.")
@click.option("--step", "stride", type=COUNT, metavar="PIXELS", help="Distance between tiles.  [default: half a tile]")
@options.reads_image
def fit_afbf(step: Step, stride: int | None, **settings: Any) -> None:
    """Measure an image's roughness in each direction.

    Fits the Hurst and topothesy functions of an anisotropic fractional Brownian field (Escande and Richard) to a 2D
    image, in pixels. Choose the default, Whittle's likelihood, to measure: it is about three times as accurate, and
    gives intervals. Choose --method variogram to copy an image's look with simulate afbf.

    With --tile, a whole mammogram gives a map of each feature, and tiles with flat background are left out.

    \b
    Example:
      texinfer fit-afbf roi.png -o roi.h5
      texinfer fit-afbf roi.png --method variogram | texinfer simulate afbf -o copy.png
      texinfer fit-afbf mammogram.dcm --tile 256 | texinfer convert --part afbf/maps/hurst_index -o map.tif
    """
    from texinfer import afbf

    if settings["method"] == "variogram" and settings["sampling"] == "sensor":
        step.refuse("sensor applies to --method whittle only", "sampling")
    if settings["tile"] is None:
        step.refuse("needs --tile", "stride")
    record = step.read("image")
    step.write(record.adding("afbf", afbf.fit_afbf(record.image, step=stride, **settings)))
