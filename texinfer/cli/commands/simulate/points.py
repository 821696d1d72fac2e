from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from texinfer.cli import options
from texinfer.cli.options import point_models
from texinfer.cli.options.point_models import Lengths
from texinfer.cli.step import Step, command
from texinfer.cli.values import PATH, POSITIVE, Numbers

if TYPE_CHECKING:
    from texinfer.data import Window


@command(source="[RECORD]")
@point_models.model_options("--intensity", "--density")
@point_models.box_options
@click.option("--mask", type=PATH, metavar="IMAGE", help="The region to fill, in its grid frame.")
@click.option(
    "--spacing",
    type=Numbers(1, 2, 3, each=POSITIVE),
    metavar="X[,Y,Z]",
    help="Voxel size of the mask in mm, over its file's.",
)
@options.fresh_seed
def points(
    step: Step,
    size: Lengths,
    dimension: int | None,
    window: Lengths,
    mask: Path | None,
    spacing: Lengths,
    seed: int,
    **parameters: Any,
) -> None:
    """Simulate a random, clustered or regular pattern in a box or a mask.

    The model comes from options, or from a record that fit-matern wrote; options override the record's values. A
    record also gives the window, and marks from the laws of fit-marks. One --size is a cube, two a rectangle.

    \b
    Example:
      texinfer simulate points --kappa 0.003 --lambda0 0.02 --radius 4 --size 35 --seed 1 -o points.csv
      texinfer simulate points --intensity 1 --hard-core 0.6 --size 20,20 -o regular.csv
    """
    from texinfer.data import MM
    from texinfer.io import Record
    from texinfer.points import ClusterModel, Law, simulate_points

    if mask:
        step.refuse("cannot be combined with --mask, which sets the region", "size", "dimension", "window")
    else:
        step.refuse("is the voxel size of a --mask", "spacing")
    record = step.read() if step.source or not step.given(*parameters) else None
    fitted = record.get("matern", ClusterModel) if record else None
    observed = record.points if record else None
    if mask:
        region = point_models.like_observed(_masked(mask, spacing), observed)
    elif box := point_models.chosen_box(size, dimension, window, observed):
        region = box
    else:
        raise click.UsageError("say where to simulate: give --size, --window or --mask")
    model = point_models.chosen_model(parameters, fitted, region.dimension)
    marked = record.tree("marks") if record and "marks" in record else {}
    laws = {name: record.get(f"marks/{name}", Law) for name in marked if record}
    pattern = simulate_points(model, region, marks=laws, unit=MM if observed is None else observed.unit, seed=seed)
    step.write(Record().adding("simulate", model).adding("points", pattern))


def _masked(mask: Path, spacing: Lengths) -> Window:
    from texinfer import io
    from texinfer.data import Window
    from texinfer.errors import errors_name_file

    with errors_name_file(mask):
        image = io.read(mask, "mask", io.ReadOptions(spacing=spacing)).image
        return Window.from_size(image.size, image.data)
