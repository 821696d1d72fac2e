from pathlib import Path

import click

from texinfer.cli import options
from texinfer.cli.step import Step, command
from texinfer.cli.values import PATH

_TARGET = "texinfer.convert.target"


def _keep_target(ctx: click.Context, param: click.Parameter, path: Path | None) -> None:
    """Kept out of the command's parameters, since the history lists those and must name no output."""
    ctx.meta[_TARGET] = path


@command()
@click.argument("target", required=False, type=PATH, metavar="[OUTPUT]", expose_value=False, callback=_keep_target)
@click.option(
    "--part",
    metavar="PATH",
    help="The group or dataset to take out, such as pcf or reconstruct/ellipsoids.  [default: the latest that fits]",
)
@click.option("--centres", "--centers", is_flag=True, help="Turn fibres or surfaces into their centres of mass.")
@options.reads_any
@options.read_suv
@options.read_like
def convert(step: Step, part: str | None, centres: bool) -> None:
    """Turn a file into another format or a record, or take a part out of a record.

    Images go to .nii, .nii.gz, .nrrd, .mha, .tif, .png, .npy and .mat; points, curves and features to .csv;
    fibres to .tck, .trk and .csv. The input may be a folder of DICOM files or of pictures. With --like SCAN and
    --label NAME, an RTSTRUCT or a DICOM-SEG becomes a mask on the scan's grid.

    \b
    Example:
      texinfer convert sample_data/voi.nii.gz coarse.nrrd --resample 1
      texinfer convert sample_data/voi.nii.gz slice.png --region :,:,50:51
    """
    from texinfer.io import writing
    from texinfer.io.parts import extracted, obvious_part

    target: Path | None = click.get_current_context().meta[_TARGET]
    if target and step.output:
        raise click.UsageError("convert takes one input and one output; give OUTPUT or -o, not both")
    if target and str(target) != "-":
        step.output = target
    suffix = writing.check_output(step.output) if step.output else writing.RECORD_SUFFIXES[0]
    of_fibers = centres or part == "fibers" or suffix in (".tck", ".trk") or step.given("id_column")
    record = step.read("fibers" if of_fibers else "any")
    if centres:
        from texinfer.fibers import centre_pattern

        record = record.adding("points", centre_pattern(record.shapes))
    if "image" not in record:
        step.refuse(
            "needs an image, and the input holds none",
            "region",
            "label",
            "threshold",
            "invert",
            "channel",
            "resample",
            "like",
        )
    if not any(name in record for name in ("points", "fibers", "surfaces")):
        step.refuse("needs points or fibres, and the input holds none", "window", "mask", "crop")
    if suffix in writing.RECORD_SUFFIXES:
        step.write(extracted(record, part) if part else record)
    else:
        step.write(record, part or obvious_part(record, suffix))
