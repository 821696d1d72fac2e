from typing import Any

from texinfer.cli import options
from texinfer.cli.options import points as point_options
from texinfer.cli.step import Step, command


@command()
@point_options.curve
@options.reads_points
def pcf(step: Step, **curve: Any) -> None:
    """Estimate the pair correlation g, Ripley's K and L.

    g is 1 for Poisson points, above 1 at distances where they cluster and below where they repel. A trend in
    intensity looks like clustering. The defaults give spatstat's numbers. With --divisor r, g(0) is NaN.

    \b
    Example:
      texinfer pcf sample_data/clusters.csv --window 0,35,0,35,0,35 -o g.csv
    """
    from texinfer.points import CurveOptions, pair_correlation

    record = step.read("points")
    step.write(record.adding("pcf", pair_correlation(record.points, CurveOptions(**curve))))
