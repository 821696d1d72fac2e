from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from texinfer.cli import options
from texinfer.cli.options import point_models
from texinfer.cli.options.point_models import Lengths
from texinfer.cli.step import Step, command
from texinfer.cli.values import NON_NEGATIVE, NUMBER, PATH, POSITIVE, Numbers

if TYPE_CHECKING:
    from texinfer.data import Image
    from texinfer.ultrasound import Tissue

_PAPER_SIZE = (60.0,)
_VOXEL = Numbers(1, 2, 3, each=POSITIVE)


@command(
    source="[RECORD]",
    sections={
        "The strengths": ("log_mean", "log_variance", "unit_strength", "spacing"),
        "The box": ("size", "dimension", "window"),
        "Several tissues": ("labels", "tissues", "label_spacing"),
    },
)
@point_models.model_options("--density", "--intensity")
@click.option("--log-mean", type=NUMBER, default=0.1, help="Mean of the log of a strength.")
@click.option("--log-variance", type=NON_NEGATIVE, default=0.3, help="Variance of the log of a strength.")
@click.option("--unit-strength", is_flag=True, help="Give every scatterer a strength of 1.")
@point_models.box_options
@click.option("--labels", type=PATH, metavar="IMAGE", help="An image with a label for each tissue.")
@click.option("--tissues", type=PATH, metavar="TABLE", help="A table of label, density, alpha and strength.")
@click.option("--label-spacing", type=_VOXEL, metavar="X[,Y,Z]", help="The labels' voxel size in mm, over the file's.")
@click.option(
    "--spacing", type=_VOXEL, metavar="X[,Y,Z]", help="Add a map of strength, with voxels of this size in mm."
)
@options.fresh_seed
def scatterers(
    step: Step,
    log_mean: float,
    log_variance: float,
    unit_strength: bool,
    size: Lengths,
    dimension: int | None,
    window: Lengths,
    labels: Path | None,
    tissues: Path | None,
    label_spacing: Lengths,
    spacing: Lengths,
    seed: int,
    **parameters: Any,
) -> None:
    """Simulate ultrasound scatterers, from clustered to regular, with lognormal strengths.

    The axes are lateral, elevation and depth, and the box is by default a cube of 60 mm. The model is the gamma
    process on a Hilbert curve, unless options or a record of fit-matern name another. A .mat file is for Field II and
    MUST; an image file takes the map that --spacing adds.

    \b
    Example:
      texinfer simulate scatterers --density 16 --alpha 0.1 --size 40,10,60 \\
        -o phantom.mat
    """
    from texinfer import ultrasound
    from texinfer.io import Record
    from texinfer.io.studies import scatterers
    from texinfer.points import ClusterModel

    if unit_strength:
        step.refuse("cannot be combined with --unit-strength", "log_mean", "log_variance")
        log_mean = log_variance = 0.0
    law = {"log_mean": log_mean, "log_variance": log_variance}
    if labels or tissues:
        if not (labels and tissues) or step.source:
            raise click.UsageError("--labels and --tissues go together, and without a record")
        step.refuse("cannot be combined with --labels", "size", "dimension", "window", *parameters.keys() - {"curve"})
        table = scatterers.read_tissues(tissues, parameters["curve"] or "hilbert", **law)
        pattern = ultrasound.simulate_tissues(_label_image(labels, label_spacing), table, seed=seed)
        settings = {f"label {label}": _settings(tissue) for label, tissue in table.items() if tissue}
    else:
        step.refuse("needs --labels", "label_spacing")
        record = step.read() if step.source or not step.given(*parameters) else None
        fitted = record.get("matern", ClusterModel) if record else None
        size = size or (None if window or record else _PAPER_SIZE)
        box = point_models.chosen_box(size, dimension, window, record.points if record else None)
        assert box
        tissue = ultrasound.Tissue(point_models.chosen_model(parameters, fitted, box.dimension, "gamma"), **law)
        pattern, settings = ultrasound.simulate_scatterers(tissue, box, seed=seed), _settings(tissue)
    made = Record().adding("simulate", settings).adding("points", pattern)
    step.write(made.adding("image", ultrasound.voxel_map(pattern, spacing)) if spacing else made)


def _settings(tissue: Tissue) -> dict[str, Any]:
    from dataclasses import asdict

    values = asdict(tissue)
    return dict(values.pop("model") | values)


def _label_image(path: Path, spacing: Lengths) -> Image:
    from texinfer import io
    from texinfer.data import MM
    from texinfer.errors import InputError, errors_name_file

    with errors_name_file(path):
        image = io.read(path, "image", io.ReadOptions(spacing=spacing)).image
        if image.unit != MM:
            raise InputError("the labels have no voxel size; give --label-spacing in mm")
        return image
