import click

from texinfer.cli import options
from texinfer.cli.options import breast as breast_options
from texinfer.cli.options import points as point_options
from texinfer.cli.step import Step, command
from texinfer.cli.values import POSITIVE


def _laws(ctx: click.Context, param: click.Parameter, settings: tuple[str, ...]) -> dict[str, str]:
    laws = {name: law for name, _, law in (setting.rpartition("=") for setting in settings)}
    if "" in laws or not set(laws.values()) <= {"normal", "uniform"}:
        raise click.BadParameter("write NAME=normal or NAME=uniform")
    return laws


@command(preloads=("texinfer.points.inference.marks", "scipy.special"))
@click.option(
    "--mark", multiple=True, metavar="NAME", help="A mark to fit; may be repeated.  [default: all but categories]"
)
@click.option(
    "--law",
    multiple=True,
    metavar="NAME=LAW",
    callback=_laws,
    help="The law of one mark, normal or uniform; may be repeated.  [default: normal, but uniform for phi_x]",
)
@click.option(
    "--rmax",
    type=POSITIVE,
    help="The last distance of the mark correlation, in the unit of the window.  "
    "[default: a quarter of the shortest side]",
)
@click.option(
    "--nsim",
    type=click.IntRange(min=0),
    metavar="N",
    default=199,
    help="Number of permutations of the marks; 0 for none.",
)
@breast_options.nipple
@point_options.max_points
@options.reads_points
@options.seed
def fit_marks(
    step: Step,
    mark: tuple[str, ...],
    law: dict[str, str],
    rmax: float | None,
    nsim: int,
    nipple: tuple[float, ...] | None,
    max_points: int,
    seed: int,
) -> None:
    """Fit a law to each mark, and test the marks' independence.

    Judge a law by p_lilliefors. p1 and p2 are the Kolmogorov-Smirnov p-values of Li et al., against the fitted law
    and their proposal; p1 ignores the fitting and almost never rejects. A small p_independence means that the marks
    depend on where the points lie, which simulations from these laws will not reproduce.

    \b
    Example:
      texinfer reconstruct sample_data/voi.nii.gz | texinfer fit-marks -o marks.h5
    """
    import numpy as np

    from texinfer.points.inference import marks

    if not nsim:
        step.refuse("is for the test that --nsim 0 skips", "rmax", "max_points")
    record = step.read("points")
    pattern = record.points
    if nipple:
        from texinfer.breast.ellipsoids import ANGLES, with_tilts_from

        pattern = with_tilts_from(np.array(nipple), pattern)
    result = marks.fit_marks(pattern, names=mark, laws=law, rmax=rmax, nsim=nsim, max_points=max_points, seed=seed)
    origins = {name: {"nipple": nipple} for name in ANGLES} if nipple else {}
    step.write(record.adding("marks", {name: vars(fit) | origins.get(name, {}) for name, fit in result.items()}))
