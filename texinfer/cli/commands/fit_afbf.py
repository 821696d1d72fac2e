from pathlib import Path
from typing import Any

import click

from texinfer.cli import options
from texinfer.cli.step import Step, command
from texinfer.cli.values import COUNT, NON_NEGATIVE, PATH, POSITIVE, Numbers


@command(
    source="[IMAGE]",
    sections={
        "What to fit": ("band", "mask", "tile", "stride", "log"),
        "The estimator": ("method", "sampling", "pieces", "length"),
    },
    preloads=("texinfer.afbf.tiles", "scipy.fft"),
)
@click.option(
    "--band",
    type=Numbers(2, each=NON_NEGATIVE),
    metavar="LOW,HIGH",
    help="The frequencies to fit, in cycles per mm.  [default: up to 0.25 cycles a pixel]",
)
@click.option(
    "--mask", type=PATH, metavar="FILE", help="Fit the tiles wholly inside this image, or GeoJSON outline in pixels."
)
@click.option(
    "--log/--no-log",
    default=None,
    help="Fit the log of the values, as detector counts need.  [default: for a linear FOR PROCESSING DICOM]",
)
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
def fit_afbf(step: Step, stride: int | None, mask: Path | None, **settings: Any) -> None:
    """Measure an image's roughness in each direction.

    Fits the Hurst and topothesy functions of an anisotropic fractional Brownian field (Escande and Richard) to a 2D
    image, in pixels. Choose the default, Whittle's likelihood, to measure: it is about three times as accurate, and
    gives intervals. Choose --method variogram to copy an image's look with simulate afbf.

    Tissue is no single power law, so give images of different pixel sizes one --band. With --tile or --mask, a whole
    mammogram gives a map of each feature, and one fit to the tiles that are neither background nor doubtful.

    \b
    Example:
      texinfer fit-afbf sample_data/texture.png -o fit.h5
      texinfer fit-afbf sample_data/texture.png --spacing 0.1 --band 0.2,2 \\
        --tile 128 -o maps.h5
    """
    from texinfer import afbf
    from texinfer.cli.pictures import picture_of, read_with_mask

    if settings["method"] == "variogram" and settings["sampling"] == "sensor":
        step.refuse("sensor applies to --method whittle only", "sampling")
    if settings["method"] == "variogram":
        step.refuse("applies to --method whittle only", "band")
    if settings["tile"] is None:
        step.refuse("needs --tile", "stride")
    record, inside = read_with_mask(step, mask) if mask else (step.read("image"), None)
    step.write(record.adding("afbf", afbf.fit_afbf(picture_of(record), step=stride, mask=inside, **settings)))
