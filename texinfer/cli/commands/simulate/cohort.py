from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from texinfer.cli import options
from texinfer.cli.step import Step, command
from texinfer.cli.values import COUNT, NON_NEGATIVE, PATH, POSITIVE, Number

if TYPE_CHECKING:
    from texinfer.qib import Cohort
    from texinfer.qib.simulate import Truth

_TARGET = "texinfer.cohort.target"
_DESIGN = ("preset", "patterns", "noise", "tau", "shape", "size", "spacing")
_AXES = {"shape": 2, "size": 3, "spacing": 3}


def _keep_target(ctx: click.Context, param: click.Parameter, path: Path | None) -> None:
    """Not the shared -o, which takes no folder."""
    ctx.meta[_TARGET] = None if str(path) == "-" else path


@command(
    source="[RECORD]",
    output=None,
    sections={"The patients": ("patients", "hazard_ratio", "seed"), "The tumours, without a record": _DESIGN},
)
@click.option(
    "--preset",
    type=click.Choice(["tumours", "paper"]),
    default="tumours",
    help="tumours are lumpy 3D ellipsoids, in 48 mm of 2 mm voxels; paper is its 2D study, on 32 x 32 pixels.",
)
@click.option("--patients", type=COUNT, metavar="N", help="Number of patients.  [default: 30, or the record's]")
@click.option("--patterns", type=click.IntRange(0, 1000), metavar="N", default=3, help="Number of shared patterns.")
@click.option("--noise", type=NON_NEGATIVE, default=1.0, help="Standard deviation of the noise.")
@click.option("--tau", type=Number(at_least=0.5), help="The paper's mean variance of a score.  [default: 2]")
@click.option(
    "--hazard-ratio", type=POSITIVE, default=2.5, help="Hazard ratio for one standard deviation of the first score."
)
@options.shape
@options.size
@options.spacing
@options.fresh_seed
@click.option(
    "-o",
    "--output",
    type=PATH,
    metavar="PATH",
    expose_value=False,
    callback=_keep_target,
    help="A folder or a .csv, for a table with its images; or .h5.  [default: HDF5 on standard output]",
)
def cohort(step: Step, preset: str, **settings: Any) -> None:
    """Simulate a cohort of tumours with known scores, and their survival.

    A folder gets cohort.csv, images/, outcomes.csv, the true scores in truth.csv, and the seed in simulation.h5.
    With a record from qib-extract, the tumours are drawn from its components and its noise.

    \b
    Example:
      texinfer simulate cohort --patients 40 --seed 1 -o cohort
      texinfer simulate cohort --preset paper --shape 64 --patterns 6 |
        texinfer qib-extract --method scaled -o fit.h5
    """
    from texinfer.io import Record, writing
    from texinfer.io.studies.cohort_files import CohortFiles, packed

    target: Path | None = click.get_current_context().meta[_TARGET]
    as_record = not target or target.suffix.lower() in writing.RECORD_SUFFIXES or target.is_char_device()
    if target and as_record:
        writing.check_output(target)
    elif target and target.suffix.lower() in (".gz", ".nii", ".nrrd", ".mha", ".png", ".tif", ".npy", ".mat"):
        raise click.UsageError("a cohort is many images; give -o a folder, or a name that ends in .csv or .h5")
    simulated, truth = _simulated(step, preset, settings)
    record = Record().adding("simulate", truth)
    if as_record or not target:
        step.output = target
        step.write(record.adding("cohort", packed(simulated)))
        return
    files = CohortFiles(target)
    files.prepare()
    step.output = files.record
    step.write(record)
    files.write(simulated, truth)
    step.wrote(files.table)


def _simulated(step: Step, preset: str, settings: dict[str, Any]) -> tuple[Cohort, Truth]:
    from texinfer import qib

    if step.source or not step.given(*_DESIGN, "patients", "hazard_ratio"):
        step.refuse("cannot change a fitted record", *_DESIGN)
        try:
            fitted = step.read().get("qib", qib.Features)
        except click.UsageError:
            raise click.UsageError("give --preset tumours, --preset paper, or a record from qib-extract") from None
        return qib.simulate_like(fitted, **{name: settings[name] for name in ("patients", "hazard_ratio", "seed")})
    given = {name: value for name, value in settings.items() if value is not None}
    for name in _AXES.keys() & given.keys():
        given[name] *= _AXES[name] if len(given[name]) == 1 else 1
        if len(given[name]) != _AXES[name]:
            raise click.UsageError(f"--{name} takes 1 or {_AXES[name]} numbers here")
    if preset == "paper":
        step.refuse("is for --preset tumours; the paper's images take --shape", "size", "spacing")
        return qib.simulate_paper_cohort(**given)
    step.refuse("is for --preset paper", "shape", "tau")
    return qib.simulate_tumours(**given)
