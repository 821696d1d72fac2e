from typing import Any

import click

from texinfer.cli import options
from texinfer.cli.options import points as point_options
from texinfer.cli.step import Step, command
from texinfer.cli.values import NON_NEGATIVE, POSITIVE, Number
from texinfer.errors import note


@command(
    sections={"The fit": ("method", "rmin", "rmax", "max_points"), "Its checks": ("level", "bootstrap")},
    preloads=("texinfer.cli.point_inputs", "scipy.special"),
)
@click.option(
    "--method",
    type=click.Choice(["likelihood", "contrast"]),
    default="likelihood",
    help="Composite likelihood, or the squared error of g as in Li et al.",
)
@click.option(
    "--rmin",
    type=NON_NEGATIVE,
    default=0.0,
    help="Leave out closer pairs, as a hard core requires; in the unit of the window.",
)
@click.option(
    "--rmax",
    type=POSITIVE,
    help="Leave out pairs farther apart than this, in the unit of the window.  "
    "[default: half the second longest side; for the contrast, 6/7 of that side]",
)
@click.option(
    "--level", type=Number(at_least=0.01, at_most=1), default=0.05, help="Level of the test for clustering; 1 skips it."
)
@click.option(
    "--bootstrap",
    type=click.IntRange(0, 10**6),
    metavar="N",
    default=199,
    help="Number of refits that give the 95 % intervals and check that the fit is identified; 0 for none.",
)
@point_options.max_points
@options.reads_points
@options.seed
def fit_matern(step: Step, bootstrap: int, max_points: int, seed: int, **fit: Any) -> None:
    """Fit a Matern cluster process to a point pattern.

    Parents have intensity kappa, and their children intensity lambda0 in a ball of the radius. When the points are
    not clustered, or a parameter runs to a limit, it says so and stores a Poisson model.

    \b
    Example:
      texinfer fit-matern sample_data/clusters.csv --window 0,35,0,35,0,35 \\
        -o model.h5
    """
    from texinfer.cli.point_inputs import read_points, with_rough_caveat
    from texinfer.points.inference import matern_fit

    record = read_points(step)[0]
    result = matern_fit.fit_matern(
        record.points, matern_fit.FitOptions(**fit), bootstrap=bootstrap, max_points=max_points, seed=seed
    )
    if "matern" in record and record.groups.get("envelope", {}).get("null") == "matern":
        note("dropped envelope, which tested the earlier fit")
        record = record.without("envelope")
    step.write(record.adding("matern", with_rough_caveat(result, record)))
