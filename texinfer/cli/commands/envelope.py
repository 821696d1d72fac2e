from typing import Any

import click

from texinfer.cli import options
from texinfer.cli.options import points as point_options
from texinfer.cli.step import Step, command
from texinfer.cli.values import COUNT, NON_NEGATIVE, Number


class _Statistic(click.ParamType):
    """g and G are different curves; k and l can mean only one."""

    name = "statistic"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        if value not in ("g", "G", "K", "k", "L", "l"):
            self.fail(f"{value!r} is not one of g, K, L and G", param, ctx)
        return str(value if value == "g" else value.upper())


@command(
    sections={
        "The null model": ("null", "type_column", "pair", "inhomogeneous", "sigma", "two_stage"),
        "The test": ("statistic", "nsim", "level", "rmin", "max_points"),
        "The curves": point_options.CURVE,
    },
    preloads=("texinfer.cli.point_inputs", "texinfer.points.inference.envelopes", "scipy.special"),
)
@click.option(
    "--statistic",
    type=_Statistic(),
    metavar="[g|K|L|G]",
    default="g",
    help="The curve to test: the pair correlation g, Ripley's K, its root L, or the nearest-neighbour G.",
)
@click.option(
    "--null",
    type=click.Choice(["poisson", "matern", "labels"]),
    help="As many independent points, the model that fit-matern stored, or the same points with their types "
    "permuted.  [default: poisson; with --type, labels]",
)
@point_options.types
@click.option(
    "--pair",
    metavar="A,B",
    callback=point_options.as_pair,
    help="Test the curve from type A to type B alone.  [default: all pairs at once]",
)
@point_options.trend
@click.option("--two-stage", is_flag=True, help="Allow for the fitting of the null, at --nsim times the cost.")
@click.option("--nsim", type=COUNT, metavar="N", default=199, help="Number of simulations of the null model.")
@click.option("--level", type=Number(above=0, below=1), default=0.05, help="The level of the test and of its bands.")
@click.option("--rmin", type=NON_NEGATIVE, default=0.0, help="The first distance to test, in the unit of the window.")
@point_options.curve
@point_options.max_points
@options.reads_points
@options.seed
def envelope(
    step: Step,
    null: str | None,
    type_column: str | None,
    pair: tuple[str, str] | None,
    inhomogeneous: bool,
    sigma: float | None,
    two_stage: bool,
    max_points: int,
    **test: Any,
) -> None:
    """Test a point pattern against simulations of a null model.

    The verdict comes from the global rank test. The pointwise band is stored too, but Poisson points leave it
    somewhere more often than not. The curves' options of an earlier pcf carry over. The test of the labels uses every
    point unless you give --max-points.

    \b
    Example:
      texinfer envelope sample_data/clusters.csv --window 0,35,0,35,0,35 \\
        -o test.h5
      texinfer envelope sample_data/cells.csv --where Image=core1 --type Class \\
        --mask sample_data/core.geojson --null labels --pair CD8,Tumor -o test.h5
    """
    from dataclasses import replace

    from texinfer import points
    from texinfer.cli.point_inputs import read_points, with_rough_caveat
    from texinfer.errors import note
    from texinfer.io.prepare.patterns import origin_of_points

    null = null or ("labels" if type_column else "poisson")
    _refuse_idle(step, null, test["statistic"], inhomogeneous)
    record, types = read_points(step, type_column)
    earlier = record.get("pcf", points.PairCorrelation) if "pcf" in record else None
    typed = {name: value for name in point_options.CURVE if (value := test.pop(name)) is not None}
    curve = replace(earlier.options if earlier else points.CurveOptions(), **typed)
    if types:
        most = max_points if step.given("max_points") else None
        result = points.label_test(record.points, types, curve, pair=pair, max_points=most, **test)
    else:
        if earlier and earlier.sigma and not inhomogeneous:
            note("pcf allowed for a trend, and this test does not; add --inhomogeneous for that")
        fitted = points.MaternFit if two_stage else points.ClusterModel
        result = points.envelope(
            record.points,
            curve,
            null=record.get("matern", fitted) if null == "matern" else None,
            two_stage=two_stage,
            inhomogeneous=inhomogeneous,
            sigma=sigma or (earlier.sigma if earlier and inhomogeneous else None),
            max_points=max_points,
            reconstructed="reconstructed" in origin_of_points(record),
            **test,
        )
    step.write(record.adding("envelope", with_rough_caveat(result, record)))


def _refuse_idle(step: Step, null: str, statistic: str, inhomogeneous: bool) -> None:
    if null != "labels":
        step.refuse("is for --null labels, with --type; --where chooses the points of one type", "type_column", "pair")
    elif not step.given("type_column"):
        raise click.UsageError("--null labels permutes the types; name their column with --type")
    if null != "matern":
        step.refuse("is for a fitted null; add --null matern", "two_stage")
    if null != "poisson":
        why = ", which holds under any trend" if null == "labels" else ""
        step.refuse(f"cannot be combined with --null {null}{why}", "inhomogeneous", "sigma")
    if not inhomogeneous:
        step.refuse("is the kernel of a varying intensity; add --inhomogeneous", "sigma")
    if statistic == "G":
        step.refuse("is for g, K and L, not for G", "inhomogeneous", "correction", "bandwidth", "divisor")
