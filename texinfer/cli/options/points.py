"""Options that the point-pattern commands share."""

import click

from texinfer.cli.options import together
from texinfer.cli.values import POSITIVE

CURVE = ("correction", "rmax", "steps", "bandwidth", "divisor")  # the fields of points.CurveOptions

curve = together(
    click.option(
        "--correction",
        type=click.Choice(["translation", "isotropic", "none"]),
        help="The edge correction; isotropic needs a box or a 2D outline.  [default: translation]",
    ),
    click.option(
        "--rmax",
        type=POSITIVE,
        help="The last distance, in the unit of the window.  [default: half the diagonal; in 2D, a quarter of a side]",
    ),
    click.option(
        "--steps",
        type=click.IntRange(min=2),
        metavar="N",
        help="Number of distances, from 0 to --rmax.  [default: 128; in 2D, 513]",
    ),
    click.option(
        "--bandwidth",
        type=POSITIVE,
        help="Half-width of g's kernel, in the unit of the window.  [default: 0.26 mean spacings; in 2D, 0.15]",
    ),
    click.option(
        "--divisor",
        type=click.Choice(["d", "r"]),
        help="Divide g by the sphere through each pair, or by that of radius r as in eq. 23 of Li et al.  "
        "[default: d; in 2D, r]",
    ),
)

types = click.option("--type", "type_column", metavar="COLUMN", help="The column that holds each point's type.")

trend = together(
    click.option("--inhomogeneous", is_flag=True, help="Allow for an intensity that varies over the window."),
    click.option(
        "--sigma",
        type=POSITIVE,
        help="Standard deviation of the Gaussian that smooths that intensity, in the unit of the window.  "
        "[default: 0.75 of Scott's rule]",
    ),
)

max_points = click.option(
    "--max-points",
    type=click.IntRange(min=10),
    metavar="N",
    default=20_000,
    help="Take pairs from a random sample of this size when there are more points.",
)


def as_pair(ctx: click.Context, param: click.Parameter, value: str | None) -> tuple[str, ...] | None:
    if value is None:
        return None
    import csv

    names = tuple(name.strip() for name in next(csv.reader([" ".join(value.splitlines())], skipinitialspace=True)))
    if len(names) != 2 or not all(names):
        raise click.BadParameter('write two types as A,B, with "quotes" around a name that holds a comma')
    return names
