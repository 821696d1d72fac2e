from typing import Any

import click

from texinfer.cli import options
from texinfer.cli.options import points as point_options
from texinfer.cli.step import Step, command
from texinfer.cli.values import COUNT, NON_NEGATIVE, Number


@command()
@click.option(
    "--statistic",
    type=click.Choice(["g", "K", "L"], case_sensitive=False),
    metavar="[g|K|L]",
    default="g",
    help="The curve to test.",
)
@click.option(
    "--null",
    type=click.Choice(["poisson", "matern"]),
    default="poisson",
    help="Poisson with as many points, or the model that fit-matern stored.",
)
@click.option("--two-stage", is_flag=True, help="Allow for the fitting of the null, at --nsim times the cost.")
@click.option("--nsim", type=COUNT, metavar="N", default=199, help="Simulations of the null.")
@click.option("--level", type=Number(above=0, below=1), default=0.05, help="Level of the test and its bands.")
@click.option("--rmin", type=NON_NEGATIVE, default=0.0, help="The first distance to test.")
@point_options.curve
@point_options.max_points
@options.reads_points
@options.seed
def envelope(
    step: Step,
    statistic: str,
    null: str,
    two_stage: bool,
    nsim: int,
    level: float,
    rmin: float,
    max_points: int,
    seed: int,
    **curve: Any,
) -> None:
    """Test a point pattern against simulations of a null model.

    The verdict comes from the global extreme-rank-length test. The pointwise band is stored too, but Poisson points
    leave it somewhere more often than not. Options given to an earlier pcf carry over.

    \b
    Example:
      texinfer envelope sample_data/clusters.csv --window 0,35,0,35,0,35 -o test.h5
    """
    from dataclasses import replace

    from texinfer.points import CurveOptions, PairCorrelation
    from texinfer.points.inference import envelopes
    from texinfer.points.inference.matern_fit import MaternFit
    from texinfer.points.models.cluster import ClusterModel

    if null == "poisson":
        step.refuse("is for a fitted null; add --null matern", "two_stage")
    record = step.read("points")
    earlier = record.get("pcf", PairCorrelation).options if "pcf" in record else CurveOptions()
    result = envelopes.envelope(
        record.points,
        replace(earlier, **{name: value for name, value in curve.items() if value is not None}),
        statistic=statistic,
        null=record.get("matern", MaternFit if two_stage else ClusterModel) if null == "matern" else None,
        two_stage=two_stage,
        nsim=nsim,
        level=level,
        rmin=rmin,
        max_points=max_points,
        reconstructed="reconstruct" in record,
        seed=seed,
    )
    step.write(record.adding("envelope", result))
