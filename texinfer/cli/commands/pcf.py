from typing import Any

from texinfer.cli import options
from texinfer.cli.options import points as point_options
from texinfer.cli.step import Step, command


@command(
    sections={"Types and trends": ("type_column", "inhomogeneous", "sigma"), "The curves": point_options.CURVE},
    preloads=("texinfer.cli.point_inputs", "texinfer.points.summaries.curves"),
)
@point_options.types
@point_options.trend
@point_options.curve
@options.reads_points
def pcf(step: Step, type_column: str | None, inhomogeneous: bool, sigma: float | None, **curve: Any) -> None:
    """Estimate the pair correlation g, and K, L and G.

    g is 1 for Poisson points, above 1 at distances where they cluster and below where they repel. A trend in
    intensity looks like clustering, unless you give --inhomogeneous. G is the fraction of the points with a neighbour
    within r. --type adds the curves between every two types. With --divisor r, g(0) is NaN.

    \b
    Example:
      texinfer pcf sample_data/clusters.csv --window 0,35,0,35,0,35 -o g.csv
      texinfer pcf sample_data/cells.csv --where Image=core1 --type Class \\
        --mask sample_data/core.geojson -o pairs.h5
    """
    from texinfer.cli.point_inputs import read_points
    from texinfer.points import CurveOptions, pair_correlation

    if not inhomogeneous:
        step.refuse("is the kernel of a varying intensity; add --inhomogeneous", "sigma")
    record, types = read_points(step, type_column)
    result = pair_correlation(
        record.points, CurveOptions(**curve), types=types, inhomogeneous=inhomogeneous, sigma=sigma
    )
    step.write(record.adding("pcf", result))
