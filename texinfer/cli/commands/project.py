from typing import Any

import click

from texinfer.cli import options
from texinfer.cli.options import breast as breast_options
from texinfer.cli.step import Step, command
from texinfer.cli.values import NON_NEGATIVE, POSITIVE, Number

_SOURCE_DISTANCE = 660.0


@command(source="[VOLUME]")
@click.option(
    "--mode",
    type=click.Choice(["mammogram", "views", "slices"]),
    default="mammogram",
    help="One image; the views of a tomosynthesis sweep; or slices back-projected from them.",
)
@click.option("--axis", type=click.Choice(["x", "y", "z"]), default="z", help="The array axis that the beam follows.")
@click.option("--beam", type=click.Choice(["parallel", "cone"]), help="[default: parallel, unless a source is placed]")
@click.option("--source-distance", type=POSITIVE, help="From source to detector, in mm.  [default: 660]")
@click.option("--gap", type=NON_NEGATIVE, default=0, help="From volume to detector, in mm.")
@click.option("--pixel", type=POSITIVE, help="Detector pitch, in mm.  [default: the voxel's]")
@click.option("--mu-adipose", type=NON_NEGATIVE, default=0.0456, help="Attenuation per mm; the default is at 20 keV.")
@click.option("--mu-glandular", type=NON_NEGATIVE, default=0.0802, help="Attenuation per mm (Johns and Yaffe 1987).")
@click.option("--photons", type=Number(above=0, at_most=1e15), help="Photons a pixel and view.  [default: no noise]")
@click.option("--views", type=click.IntRange(2, 1000), metavar="N", default=9, help="Views in the sweep.")
@click.option("--arc", type=POSITIVE, default=0.436, help="The sweep, in radians; the default is 25 degrees.")
@click.option("--thickness", type=POSITIVE, help="Distance between slices, in mm.  [default: 1]")
@breast_options.air
@options.seed
@options.reads_mask
def project(
    step: Step,
    mode: str,
    axis: str,
    beam: str | None,
    thickness: float | None,
    air: float | None,
    seed: int,
    **rest: Any,
) -> None:
    """X-ray a tissue volume: a mammogram, or tomosynthesis.

    Pixels hold the line integral -ln(I/I0) of a monochromatic beam, without scatter or detector blur.

    \b
    Example:
      texinfer project new.nii.gz --beam cone --photons 1e5 -o mammogram.tif
      texinfer project new.nii.gz --mode slices -o slices.nii.gz
    """
    from texinfer import breast
    from texinfer.cli.breast_inputs import as_tissue
    from texinfer.io.read_options import keeping_values

    if mode != "slices":
        step.refuse("needs --mode slices", "thickness")
    if mode == "mammogram":
        step.refuse("needs --mode views or --mode slices", "views", "arc")
        rest |= {"views": 1, "arc": 0.0}
    if beam == "parallel":
        step.refuse("does not apply to a parallel beam", "source_distance")
    elif beam == "cone":
        rest["source_distance"] = rest["source_distance"] or _SOURCE_DISTANCE
    scanner = breast.Scanner(axis="xyz".index(axis), **rest)

    record = step.read("image", keeping_values(step.read_options))
    radiograph = breast.project(as_tissue(record.image, step.read_options, air), scanner, seed=seed)
    images = {"image": radiograph.image}
    if mode == "slices":
        images = {"image": breast.back_project(radiograph, thickness=thickness), "projections": radiograph.image}
    settings = {"mode": mode} | vars(scanner) | {"axis": axis, "angles": scanner.angles}
    step.write(record.adding("project", settings | images))
