from typing import Any

import click

from texinfer.cli import options
from texinfer.cli.step import Step, command
from texinfer.cli.values import COUNT, NON_NEGATIVE, POSITIVE, Numbers


@command(source="[FRAMES]")
@click.option(
    "--depths",
    type=Numbers(each=POSITIVE),
    metavar="MM[,MM...]",
    help="The windows' centres, in mm from the probe.  [default: up to four, with the focus]",
)
@click.option(
    "--window-size",
    type=Numbers(2, each=POSITIVE),
    metavar="LATERAL,AXIAL",
    default="4.375,7.546",
    help="In mm; the default is the paper's 14 lines by 490 samples.",
)
@click.option("--windows", type=COUNT, metavar="N", default=8, help="The most windows side by side at a depth.")
@click.option("--max-separation", type=POSITIVE, default=3, help="Of the frames to correlate, in mm.")
@click.option("--focus", type=POSITIVE, help="Where to report the decorrelation, in mm.  [default: the scan's]")
@click.option(
    "--axes",
    type=Numbers(2, 3, each=click.Choice(["depth", "lateral", "frame"])),
    metavar="A,B[,C]",
    help="Your own frames: the order of their axes.  [default: depth,lateral,frame]",
)
@click.option("--first-depth", type=NON_NEGATIVE, default=0, help="Your own frames: depth of the first sample, in mm.")
@options.read_spacing
@options.read_variable
def speckle(step: Step, axes: tuple[str, ...] | None, first_depth: float, **settings: Any) -> None:
    """Measure speckle: R and S of the intensity at several depths, and its decorrelation between frames.

    The input is a scan, or your own linear envelope frames as an image. Rayleigh speckle has R = 1 and S = 2.

    \b
    Example:
      texinfer simulate scatterers --density 16 | texinfer scan --frames 100 | texinfer speckle -o speckle.h5
      texinfer speckle frames.mat --spacing 0.0154,0.3,0.1 --depths 20,30,40 -o speckle.csv
    """
    from texinfer import ultrasound
    from texinfer.data import Image

    record = step.read("frames")
    frames: ultrasound.Scan | Image
    if "scan" in record or "points" in record or "image" not in record:
        frames = record.get("scan", ultrasound.Scan)
        step.refuse("is for your own frames, and the input is a scan", "axes", "first_depth", "spacing")
    else:
        frames = ultrasound.envelope_frames(record.image, axes=axes, first_depth=first_depth)
    step.write(record.adding("speckle", ultrasound.speckle_statistics(frames, **settings)))
