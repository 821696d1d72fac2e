from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from texinfer.cli import options, point_models
from texinfer.cli.step import Step, command
from texinfer.cli.values import PATH, POSITIVE, Numbers

if TYPE_CHECKING:
    from texinfer.data import Window

Lengths = tuple[float, ...] | None


@command(source="[RECORD]")
@point_models.model_options
@options.size
@click.option("--window", type=Numbers(2, 4, 6), metavar="X0,X1,Y0,Y1[,Z0,Z1]", help="The box to fill.")
@click.option("--mask", type=PATH, metavar="IMAGE", help="The region to fill, in its grid frame.")
@click.option(
    "--spacing",
    type=Numbers(1, 2, 3, each=POSITIVE),
    metavar="X[,Y,Z]",
    help="Voxel size of the mask in mm, over its file's.",
)
@options.fresh_seed
def points(
    step: Step, size: Lengths, window: Lengths, mask: Path | None, spacing: Lengths, seed: int, **parameters: Any
) -> None:
    """Simulate a Poisson or Matern cluster pattern in a box or a mask.

    The model comes from options, or from a record that fit-matern wrote; options override the record's values. A
    record also gives the window, and marks from the laws of fit-marks. One --size is a cube, two a rectangle.

    \b
    Example:
      texinfer simulate points --kappa 0.003 --lambda0 0.02 --radius 4 --size 35 --seed 1 -o points.csv
    """
    from texinfer.data import MM
    from texinfer.errors import InputError
    from texinfer.io import Record
    from texinfer.points import ClusterModel, Law, simulate_points

    if len(extents := step.given("size", "window", "mask")) > 1:
        raise click.UsageError(f"give only one of {' and '.join(extents)}")
    if not mask:
        step.refuse("is the voxel size of a --mask", "spacing")
    record = step.read() if step.source or not step.given(*parameters) else None
    fitted = record.get("matern", ClusterModel) if record else None
    observed = record.points if record else None
    dimension = observed.window.dimension if observed is not None else None
    region = _region(size, window, mask, spacing, dimension or 3)
    if region is None:
        if observed is None:
            raise click.UsageError("say where to simulate: give --size, --window or --mask")
        region = observed.window
    if dimension not in (None, region.dimension):
        raise InputError(f"the model was fitted in {dimension}D, but {extents[0]} is {region.dimension}D")
    model = point_models.chosen_model(parameters, fitted, region.dimension)
    marked = record.tree("marks") if record and "marks" in record else {}
    laws = {name: record.get(f"marks/{name}", Law) for name in marked if record}
    pattern = simulate_points(model, region, marks=laws, unit=MM if observed is None else observed.unit, seed=seed)
    step.write(Record().adding("simulate", model).adding("points", pattern))


def _region(size: Lengths, window: Lengths, mask: Path | None, spacing: Lengths, dimension: int) -> Window | None:
    import numpy as np

    from texinfer import io
    from texinfer.data import Window
    from texinfer.errors import blaming

    if mask:
        with blaming(mask):
            image = io.read(mask, "mask", io.ReadOptions(spacing=spacing)).image
            return Window.from_size(image.size, image.data)
    if window:
        return Window(np.reshape(window, (-1, 2)))
    return Window.from_size(size * dimension if len(size) == 1 else size) if size else None
