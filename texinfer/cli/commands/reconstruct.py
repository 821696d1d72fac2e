from typing import Any

import click

from texinfer.cli import options
from texinfer.cli.options import breast as breast_options
from texinfer.cli.step import Step, command
from texinfer.cli.values import COUNT, NON_NEGATIVE, POSITIVE, Number

_SCHEDULE = ("temperature", "birth_intensity", "cooling", "tolerance", "iterations")


@command(source="[VOLUME]")
@click.option(
    "--method",
    type=click.Choice(["greedy", "mbds"]),
    default="greedy",
    help="mbds is the paper's births, deaths and shifts: slower and less exact, for comparison.",
)
@click.option("--cost", type=POSITIVE, default=10, help="Least gain of an ellipsoid, in voxels; 25 for rough borders.")
@click.option("--despeckle/--no-despeckle", default=None, help="Flip isolated voxels first.  [default: if many]")
@click.option("--temperature", type=POSITIVE, default=10, help="mbds: the first temperature, T0.")
@click.option("--birth-intensity", type=POSITIVE, help="mbds: first births per mm^3.  [default: 0.005 at 0.35 mm]")
@click.option("--cooling", type=Number(above=0, below=1), default=0.99, help="mbds: the cooling factor, alpha.")
@click.option("--tolerance", type=NON_NEGATIVE, default=0.001, help="mbds: stop when ten energies lie within this.")
@click.option("--iterations", type=COUNT, default=1000, help="mbds: the most iterations.")
@breast_options.laws("mbds: proposal")
@options.seed
@options.reads_mask
def reconstruct(step: Step, method: str, cost: float, despeckle: bool | None, seed: int, **table_i: Any) -> None:
    """Cover the adipose phase of a binary volume with ellipsoids.

    Of two values, the larger is glandular. The centres inside the box become the record's points, marked with their
    half-lengths and angles. An image format for -o gives the reconstructed volume, and .csv the ellipsoids.

    \b
    Example:
      texinfer reconstruct voi.nii.gz -o ellipsoids.h5
    """
    from texinfer import breast

    if method == "mbds":
        step.refuse("does not apply to --method mbds", "cost")
        schedule = {name: table_i[name] for name in _SCHEDULE}
        mbds = breast.MbdsSettings(**schedule, proposals=breast_options.given_laws(table_i))
    else:
        step.refuse("needs --method mbds", *table_i)
        mbds = None
    record = step.read("mask")
    result = breast.reconstruct(record.image, cost=cost, mbds=mbds, despeckle=despeckle, seed=seed)
    step.write(record.adding("points", result.centres()).adding("reconstruct", result))
