"""Options that the point-pattern commands share."""

import click

from texinfer.cli.options import together
from texinfer.cli.values import POSITIVE

# Each is a field of points.CurveOptions.
curve = together(
    click.option(
        "--correction",
        type=click.Choice(["translation", "isotropic", "none"]),
        help="Edge correction; isotropic needs a box.  [default: translation]",
    ),
    click.option(
        "--rmax", type=POSITIVE, help="The last distance.  [default: half the diagonal; in 2D, a quarter of a side]"
    ),
    click.option(
        "--steps", type=click.IntRange(min=2), metavar="N", help="Distances, from 0.  [default: 128; in 2D, 513]"
    ),
    click.option(
        "--bandwidth", type=POSITIVE, help="Half-width of g's kernel.  [default: 0.26 mean spacings; in 2D, 0.15]"
    ),
    click.option(
        "--divisor",
        type=click.Choice(["d", "r"]),
        help="Divide g by the sphere through each pair, or by that of radius r as in eq. 23 of Li et al.  "
        "[default: d; in 2D, r]",
    ),
)

max_points = click.option(
    "--max-points",
    type=click.IntRange(min=10),
    metavar="N",
    default=20_000,
    help="Take pairs from a random sample of this size when there are more points.",
)
