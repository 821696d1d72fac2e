from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from texinfer.cli import options
from texinfer.cli.step import Step, command
from texinfer.cli.values import COUNT, PATH, POSITIVE, Number, Numbers

_ANY_COUNT = click.IntRange(min=0)
_NO_MODEL = "--model is a table; give the .h5 record that qib-extract wrote"


@command(source="[COHORT]")
@click.option(
    "--method",
    type=click.Choice(["default", "paper", "texture"]),
    default="default",
    help="paper is the published variant, with its errors corrected; texture is its baseline of 50 IBSI features.",
)
@click.option("--model", type=PATH, metavar="RECORD", help="Score the cohort with this saved fit, and fit nothing.")
@click.option("--images", metavar="NAME[,NAME...]", help="The image columns.  [default: all that list images]")
@click.option("--basis", type=COUNT, metavar="K", help="Number of basis functions.  [default: by AIC]")
@click.option(
    "--max-basis", type=COUNT, metavar="K", help="Cap on K.  [default: 256, or a quarter of the points if less]"
)
@click.option("--components", type=_ANY_COUNT, metavar="H", help="Number of scores.  [default: by AIC]")
@click.option("--max-components", type=COUNT, metavar="H", default=20, help="Cap on H.")
@click.option(
    "--damping",
    type=Number(at_least=0, below=1),
    help="Weight of the zeros assumed outside each mask.  [default: 0.001, but 0 for paper]",
)
@click.option(
    "--lattice",
    type=Numbers(1, 2, 3, each=POSITIVE),
    metavar="X[,Y,Z]",
    help="Step of the common lattice, in mm.  [default: the coarsest voxel size]",
)
@click.option("--bins", type=click.IntRange(2, 2**16), metavar="N", default=256, help="Grey levels, for texture.")
@click.option("--no-suv", is_flag=True, help="Keep DICOM PET in its own unit, rather than convert it to SUV.")
@options.reads_image
@options.read_labels
def qib_extract(
    step: Step, method: Any, model: Path | None, images: str | None, bins: int, no_suv: bool, **fitting: Any
) -> None:
    """Give each patient a mean and a few scores, from the patterns that tumours share.

    COHORT is a table with the columns id, image and mask, whose paths start from the table's folder. A mask may be an
    RTSTRUCT or a DICOM-SEG, whose structure --label names. DICOM PET becomes SUV by body weight. Several image
    columns (tracers) are fitted one by one. Scores from separate fits are not comparable: keep the record, and score
    later patients with --model. Write .csv for the table of features, or .nii.gz for the component functions.

    \b
    Example:
      texinfer qib-extract sample_data/cohort/cohort.csv -o model.h5
      texinfer qib-extract new.csv --model model.h5 -o features.csv
    """
    from texinfer import io, qib
    from texinfer.errors import errors_name_file
    from texinfer.io.studies.cohort_files import cohort_in
    from texinfer.io.studies.cohorts import read_cohort, record_or_table

    _refuse_idle_options(step, method, model, fitting)
    fitted = None
    if model:
        with errors_name_file(model):
            fitted = record_or_table(model, (), lambda table: table.refuse(_NO_MODEL)).get("qib", qib.Features)
    columns = [name.strip() for name in images.split(",")] if images else []
    need_spacing = (fitted.method if fitted else method) != "texture"
    reading = replace(step.read_options, suv=False if no_suv else "if PET")
    if reading.region and not reading.region.replace(" ", "").startswith(":,:,:,"):
        raise click.UsageError("the mask chooses the voxels; --region only chooses one of a series, as in :,:,:,0:1")
    record = step.read(reader=lambda source: read_cohort(source, reading, columns=columns, need_spacing=need_spacing))
    cohort = cohort_in(record)
    if record.file_sha256:
        record = io.Record()  # a model is shared, and must not carry the patients' images
    elif images or no_suv or step.read_options != io.ReadOptions():
        raise click.UsageError("--images and the options for reading images are for a table, and the input is a record")
    if fitted:
        features = qib.score_new(cohort, fitted)
    elif method == "texture":
        features = qib.extract_texture(cohort, bins=bins)
    else:
        features = qib.extract(cohort, qib.FitOptions(method=method, **fitting))
    step.write(record.adding("qib", features))


def _refuse_idle_options(step: Step, method: str, model: Path | None, fitting: dict[str, Any]) -> None:
    if model:
        step.refuse("cannot change a saved --model", "method", "bins", *fitting)
    elif method == "texture":
        step.refuse("has no effect on --method texture", *fitting)
    else:
        step.refuse("is for --method texture", "bins")
    if method == "paper":
        step.refuse("has no effect on --method paper, whose H has no cap", "max_components")
    if fitting["basis"]:
        step.refuse("has no effect once --basis fixes K", "max_basis")
    if fitting["components"] is not None:
        step.refuse("has no effect once --components fixes H", "max_components")
