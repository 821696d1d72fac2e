from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from texinfer.cli import options
from texinfer.cli.step import Step, command
from texinfer.cli.values import COUNT, PATH, POSITIVE, Number, Numbers

_ANY_COUNT = click.IntRange(min=0)
_NO_MODEL = "--model is a table; give the .h5 record that qib-extract wrote"


@command(
    source="[COHORT]",
    sections={
        "The cohort": ("images", "largest", "no_suv"),
        "The method": ("method", "model", "components", "max_components", "basis", "damping"),
        "For --method default and paper": ("max_basis", "lattice"),
        "For --method texture": ("bins", "bin_width"),
    },
    preloads=("texinfer.io.studies.cohorts", "scipy.ndimage", "scipy.spatial.distance"),
)
@click.option(
    "--method",
    type=click.Choice(["scaled", "default", "paper", "texture"]),
    default="default",
    metavar="NAME",
    help="Use scaled for real cohorts: it maps each tumour onto one ball, and keeps the components that reproduce. "
    "paper is the published decomposition, default our variant of it, and texture its baseline of 50 IBSI features.",
)
@click.option("--model", type=PATH, metavar="RECORD", help="Score the cohort with this saved fit, and fit nothing.")
@click.option("--images", metavar="NAME[,NAME...]", help="The image columns.  [default: all that list images]")
@click.option("--largest", is_flag=True, help="Keep only the largest piece of a mask that is in several.")
@click.option(
    "--components",
    type=_ANY_COUNT,
    metavar="H",
    help="Number of scores.  [default: for scaled those that reproduce, else by AIC]",
)
@click.option(
    "--max-components",
    type=COUNT,
    metavar="H",
    default=20,
    help="Cap on the number of scores; scaled tests at most 10.",
)
@click.option(
    "--basis",
    type=COUNT,
    metavar="K",
    help="Number of basis functions.  [default: for scaled 35, or 21 in 2D; else by AIC]",
)
@click.option(
    "--max-basis",
    type=COUNT,
    metavar="K",
    help="Cap on the number of basis functions.  [default: 256, or a quarter of the points if less]",
)
@click.option(
    "--damping",
    type=Number(at_least=0, below=1),
    help="Weight of the zeros assumed outside each mask.  [default: 0.001, but 0.1 for scaled and 0 for paper]",
)
@click.option(
    "--lattice",
    type=Numbers(1, 2, 3, each=POSITIVE),
    metavar="X[,Y,Z]",
    help="Step of the common lattice, in mm.  [default: the coarsest voxel size]",
)
@click.option(
    "--bins", type=click.IntRange(2, 2**16), metavar="N", default=256, help="Grey levels in each tumour's range."
)
@click.option(
    "--bin-width", type=POSITIVE, metavar="WIDTH", help="Width of a grey level in the images' unit, in place of --bins."
)
@click.option("--no-suv", is_flag=True, help="Keep DICOM PET in its own unit, rather than convert it to SUV.")
@options.reads_image
@options.read_labels
def qib_extract(
    step: Step,
    method: Any,
    model: Path | None,
    images: str | None,
    largest: bool,
    bins: int,
    bin_width: float | None,
    no_suv: bool,
    **fitting: Any,
) -> None:
    """Give each patient a mean and a few scores, from the patterns that tumours share.

    COHORT is a table with the columns id, image and mask, whose paths start from the table's folder. A mask may be an
    RTSTRUCT or a DICOM-SEG, whose structure --label names. DICOM PET becomes SUV by body weight. Several image
    columns (tracers) are fitted one by one. Scores from separate fits are not comparable: keep the record, and score
    later patients with --model. --method scaled also gives volume, sd, core, gradient and saddle, which need no fit.
    Write .csv for the table of features, or .nii.gz for the component functions.

    \b
    Example:
      cohort=sample_data/cohort/cohort.csv
      texinfer qib-extract $cohort --method scaled -o model.h5
      texinfer qib-extract $cohort --model model.h5 -o features.csv
    """
    from texinfer import io, qib
    from texinfer.errors import errors_name_file, note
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
    if fitted and fitted.resample:
        voxels = ",".join(f"{side:g}" for side in fitted.resample)
        if set(reading.resample or fitted.resample) != set(fitted.resample):
            raise click.UsageError(f"--resample cannot change a saved --model, whose voxels are {voxels} mm")
        note(f"the images are resampled to {voxels} mm, as the model's were")
        reading = replace(reading, resample=fitted.resample)
    if reading.region and not reading.region.replace(" ", "").startswith(":,:,:,"):
        raise click.UsageError("the mask chooses the voxels; --region only chooses one of a series, as in :,:,:,0:1")
    record = step.read(reader=lambda source: read_cohort(source, reading, columns=columns, need_spacing=need_spacing))
    cohort = cohort_in(record)
    if record.file_sha256:
        record = io.Record()  # a model is shared, and must not carry the patients' images
    elif images or no_suv or step.read_options != io.ReadOptions():
        raise click.UsageError("--images and the options for reading images are for a table, and the input is a record")
    elif reading.resample:
        raise click.UsageError("the --model is of resampled images; give the cohort as a table, which is read likewise")
    if fitted:
        features = qib.score_new(cohort, replace(fitted, largest=fitted.largest or largest))
    elif method == "texture":
        features = qib.extract_texture(cohort, bins=bins, bin_width=bin_width, largest=largest)
    else:
        features = qib.extract(cohort, qib.FitOptions(method=method, largest=largest, **fitting))
    step.write(record.adding("qib", replace(features, resample=reading.resample)))


def _refuse_idle_options(step: Step, method: str, model: Path | None, fitting: dict[str, Any]) -> None:
    if model:
        step.refuse("cannot change a saved --model", "method", "bins", "bin_width", *fitting)
    elif method == "texture":
        step.refuse("has no effect on --method texture", *fitting)
    else:
        step.refuse("is for --method texture", "bins", "bin_width")
    if step.given("bin_width"):
        step.refuse("has no effect once --bin-width sets the grey levels", "bins")
    if method == "scaled":
        step.refuse("has no effect on --method scaled, whose lattice and basis are fixed", "max_basis", "lattice")
    if method == "paper":
        step.refuse("has no effect on --method paper, whose H has no cap", "max_components")
    if fitting["basis"]:
        step.refuse("has no effect once --basis fixes K", "max_basis")
    if fitting["components"] is not None:
        step.refuse("has no effect once --components fixes H", "max_components")
