from pathlib import Path
from typing import Any

import click

from texinfer.cli import options
from texinfer.cli.options import breast as breast_options
from texinfer.cli.step import Step, command
from texinfer.cli.values import PATH

_TARGET = "texinfer.convert.target"


def _keep_target(ctx: click.Context, param: click.Parameter, path: Path | None) -> None:
    """Kept out of the command's parameters, since the history lists those and must name no output."""
    ctx.meta[_TARGET] = path


@command(sections={"The values of a breast's label map": (*breast_options.ROLES, "out_labels")})
@click.argument("target", required=False, type=PATH, metavar="[OUTPUT]", expose_value=False, callback=_keep_target)
@click.option(
    "--part",
    metavar="PATH",
    help="The group or dataset to take out, such as pcf or reconstruct/ellipsoids.  [default: the latest that fits]",
)
@click.option("--centres", "--centers", is_flag=True, help="Turn fibres or surfaces into their centres of mass.")
@click.option(
    "--fitted",
    metavar="ID",
    help="Take out this patient's fitted image, from a record of qib-extract; with --like, on a scan's grid.",
)
@click.option("--tracer", metavar="NAME", help="The tracer of that image, if the fit has several.")
@breast_options.roles()
@breast_options.out_labels
@options.reads_any
@options.read_suv
@options.read_like
def convert(
    step: Step,
    part: str | None,
    centres: bool,
    fitted: str | None,
    tracer: str | None,
    out_labels: str | None,
    **roles: Any,
) -> None:
    """Turn a file into another format or a record, or take a part out of a record.

    Images go to .nii, .nii.gz, .nrrd, .mha, .mhd, .raw, .raw.gz, .tif, .png, .npy and .mat; points, curves and
    features to .csv; fibres to .tck, .trk and .csv. The input may be a folder of DICOM files or of pictures. With
    --like SCAN and --label NAME, an RTSTRUCT or a DICOM-SEG becomes a mask on the scan's grid.

    \b
    Example:
      texinfer convert sample_data/voi.nii.gz coarse.nrrd --resample 1
      texinfer convert sample_data/voi.nii.gz slice.png --region :,:,50:51
    """
    from texinfer.io import writing
    from texinfer.io.formats import BARE_SUFFIXES
    from texinfer.io.parts import extracted, obvious_part

    target: Path | None = click.get_current_context().meta[_TARGET]
    if target and step.output:
        raise click.UsageError("convert takes one input and one output; give OUTPUT or -o, not both")
    if target and str(target) != "-":
        step.output = target
    suffix = writing.check_output(step.output) if step.output else writing.RECORD_SUFFIXES[0]
    of_fibers = centres or part == "fibers" or suffix in (".tck", ".trk") or step.given("id_column")
    record = step.read("fibers" if of_fibers else "any")
    if fitted:
        from texinfer.io import Record, read
        from texinfer.io.studies.fitted_images import on_a_plain_grid
        from texinfer.qib import Features

        step.refuse("cannot be combined with --fitted", "part", "centres", "region", "resample", "spacing")
        step.refuse("cannot be combined with --fitted", "label", "threshold", "invert", "channel")
        image, like = record.get("qib", Features).fitted_image(fitted, tracer), step.read_options.like
        record = Record().adding("image", on_a_plain_grid(image, read(like).image if isinstance(like, Path) else None))
    else:
        step.refuse("chooses among fitted images, and needs --fitted", "tracer")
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
            "out_labels",
            *roles,
        )
    if not any(name in record for name in ("points", "fibers", "surfaces")):
        step.refuse("needs points or fibres, and the input holds none", "window", "mask", "crop")
    if any(roles.values()):
        step.refuse("changes the values, so it cannot be combined with roles", "label", "threshold", "invert")
    if out_labels or any(roles.values()):
        if part not in (None, "image"):
            step.refuse("applies to the record's image, not to another --part", "out_labels", *roles)
        part = part or (None if suffix in writing.RECORD_SUFFIXES else "image")
    is_bare = suffix in BARE_SUFFIXES and (part or obvious_part(record, suffix)) == "image"
    if out_labels or any(roles.values()) or is_bare:
        from texinfer.cli.breast_outputs import relabelled

        record = relabelled(record, roles, out_labels, step.output)
    if suffix in writing.RECORD_SUFFIXES:
        step.write(extracted(record, part) if part else record)
    else:
        step.write(record, part or obvious_part(record, suffix))
