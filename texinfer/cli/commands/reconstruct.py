from typing import Any

import click

from texinfer.cli import options
from texinfer.cli.options import breast as breast_options
from texinfer.cli.step import Step, command
from texinfer.cli.values import COUNT, NON_NEGATIVE, POSITIVE, Number

_SCHEDULE = ("temperature", "birth_intensity", "cooling", "tolerance", "iterations")


@command(
    source="[VOLUME]",
    sections={"--method mbds": (*_SCHEDULE, *breast_options.LAWS)} | breast_options.ROLES_SECTION,
)
@click.option(
    "--method",
    type=click.Choice(["greedy", "mbds"]),
    default="greedy",
    help="mbds is the paper's births, deaths and shifts: slower and less exact, for comparison.",
)
@click.option("--cost", type=POSITIVE, default=10, help="The least gain for which an ellipsoid is kept, in voxels.")
@click.option("--despeckle/--no-despeckle", default=None, help="Flip isolated voxels first.  [default: if many]")
@click.option("--temperature", type=POSITIVE, default=10, help="The first temperature, T0.")
@click.option("--birth-intensity", type=POSITIVE, help="The first births per mm^3.  [default: 0.005 at 0.35 mm]")
@click.option("--cooling", type=Number(above=0, below=1), default=0.99, help="The cooling factor, alpha.")
@click.option("--tolerance", type=NON_NEGATIVE, default=0.001, help="Stop when ten energies lie within this.")
@click.option("--iterations", type=COUNT, default=1000, help="The most iterations.")
@breast_options.laws("Proposal")
@breast_options.roles()
@options.seed
@options.reads_mask
def reconstruct(step: Step, method: str, cost: float, despeckle: bool | None, seed: int, **table_i: Any) -> None:
    """Cover the adipose phase of a binary volume with ellipsoids.

    Of two values, the larger is glandular. The centres inside the box become the record's points, marked with their
    half-lengths and angles. An image format for -o gives the reconstructed volume, and .csv the ellipsoids.

    \b
    Example:
      texinfer reconstruct sample_data/voi.nii.gz -o ellipsoids.h5
    """
    from texinfer import breast
    from texinfer.cli.breast_inputs import read_box_of_tissue

    roles = breast_options.taken_roles(table_i)
    if method == "mbds":
        step.refuse("does not apply to --method mbds", "cost")
        schedule = {name: table_i[name] for name in _SCHEDULE}
        mbds = breast.MbdsSettings(**schedule, proposals=breast_options.given_laws(table_i))
    else:
        step.refuse("needs --method mbds", *table_i)
        mbds = None
    record, scan = read_box_of_tissue(step, roles)
    result = breast.reconstruct(scan, cost=cost, mbds=mbds, despeckle=despeckle, seed=seed)
    step.write(record.adding("points", result.centres()).adding("reconstruct", result))
