from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from texinfer.cli import options
from texinfer.cli.options import point_models
from texinfer.cli.options.point_models import Lengths
from texinfer.cli.step import Step, command
from texinfer.cli.values import PATH, POSITIVE, Numbers
from texinfer.errors import note

if TYPE_CHECKING:
    from texinfer.data import Window
    from texinfer.io import Record
    from texinfer.points import ClusterModel, Law


@command(
    source="[RECORD]",
    sections={
        "The process": ("model", "intensity"),
        "Clusters": ("kappa", "lambda0", "radius", "sigma"),
        "Gaps and lattices": ("alpha", "curve", "gap", "jitter"),
        "Interacting pairs": ("hard_core", "reach", "energy", "sweeps"),
        "The region": ("size", "dimension", "window", "mask", "spacing"),
    },
)
@point_models.model_options("--intensity", "--density")
@point_models.box_options
@click.option(
    "--mask", type=PATH, metavar="FILE", help="The region to fill: an image in its grid frame, or a GeoJSON outline."
)
@click.option(
    "--spacing",
    type=Numbers(1, 2, 3, each=POSITIVE),
    metavar="X[,Y,Z]",
    help="Voxel size of the mask in mm, over its file's; for an outline, the mm in one of its units.",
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

    The model comes from options, or from a record: that of calibrate, else of fit-matern. Options override its
    values. A record also gives the window, and the laws of the marks. One --size is a cube, two a rectangle.

    \b
    Example:
      texinfer simulate points --kappa 0.003 --lambda0 0.02 --radius 4 \\
        --size 35 --seed 1 -o points.csv
      texinfer simulate points --intensity 1 --hard-core 0.6 --size 20,20 \\
        -o regular.csv
    """
    from texinfer.data import MM
    from texinfer.io import Record
    from texinfer.points import simulate_points

    if mask:
        step.refuse("cannot be combined with --mask, which sets the region", "size", "dimension", "window")
    else:
        step.refuse("is the voxel size of a --mask", "spacing")
    record = step.read() if step.source or not step.given(*parameters) else None
    fitted, laws = _stored_model(record) if record else (None, {})
    observed = record.points if record and "points" in record else None
    if mask:
        region = point_models.like_observed(_masked(mask, spacing), observed)
    elif box := point_models.chosen_box(size, dimension, window, observed):
        region = box
    else:
        raise click.UsageError("say where to simulate: give --size, --window or --mask")
    model = point_models.chosen_model(parameters, fitted, region.dimension)
    pattern = simulate_points(model, region, marks=laws, unit=MM if observed is None else observed.unit, seed=seed)
    step.write(Record().adding("simulate", model).adding("points", pattern))


def _stored_model(record: Record) -> tuple[ClusterModel, dict[str, Law]]:
    from texinfer.points import ClusterModel, Law

    if "calibrate" in record:
        from texinfer.cli.breast_inputs import best_model

        note("the points and their marks follow the calibrated model, as in simulate breast")
        model = best_model(record)
        return model.centres, model.marks
    laws = {name: record.get(f"marks/{name}", Law) for name in record.groups.get("marks", ())}
    return record.get("matern", ClusterModel), laws


def _masked(mask: Path, spacing: Lengths) -> Window:
    from texinfer.io import ReadOptions
    from texinfer.io.prepare.patterns import window_of_mask
    from texinfer.io.reading import with_mask_loaded

    return window_of_mask(with_mask_loaded(ReadOptions(mask=mask, spacing=spacing)))
