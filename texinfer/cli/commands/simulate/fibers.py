from typing import Any

import click

from texinfer.cli import options
from texinfer.cli.step import Step, command
from texinfer.cli.values import COUNT, NON_NEGATIVE, POSITIVE

_OWN_OPTIONS = {"spirals": ("turns",), "bundles": ("bundles", "spread", "jitter")}


@command(source=None, sections={"Spirals and bundles": ("turns", "bundles", "spread", "jitter")})
@click.option(
    "--preset",
    type=click.Choice(["x1", "x2", "x3", "x4"], case_sensitive=False),
    help="A set of the paper's figure 2: lines, spirals, Brownian curves or bundles.",
)
@click.option("--kind", type=click.Choice(["lines", "spirals", "brownian", "bundles"]), help="The fibres' shape.")
@click.option(
    "--count", type=COUNT, metavar="N", help="Number of fibres.  [default: 500 in each cube or square of side 100]"
)
@click.option("--length", type=POSITIVE, default=40.0, help="Length of a fibre, in mm.")
@click.option(
    "--steps", type=COUNT, metavar="N", default=20, help="Segments of a fibre. More make a Brownian curve more compact."
)
@click.option("--turns", type=POSITIVE, default=2.0, help="Turns of a spiral.")
@click.option("--bundles", type=COUNT, metavar="N", help="Number of bundles.  [default: one for 20 fibres]")
@click.option("--spread", type=NON_NEGATIVE, default=6.0, help="Standard deviation of a bundle's centres, in mm.")
@click.option("--jitter", type=NON_NEGATIVE, default=0.1, help="Standard deviation of its directions, in radians.")
@options.size
@options.fresh_seed
def fibers(
    step: Step, preset: str | None, kind: str | None, size: tuple[float, ...] | None, seed: int, **parameters: Any
) -> None:
    """Simulate lines, spirals or Brownian curves on uniform centres, or bundles of nearly parallel lines.

    The defaults are the sets of Hansen et al.: 500 fibres of length 40, centred in a cube of side 100. One --size is a
    cube, two a rectangle.

    \b
    Example:
      texinfer simulate fibers --preset x4 --seed 1 -o bundles.tck
      texinfer simulate fibers --kind spirals --count 200 --size 300,200 \\
        -o spirals.csv
    """
    from texinfer.data import Window
    from texinfer.fibers.simulate import PAPER_SIDE, PRESETS, FiberModel, simulate_fibers
    from texinfer.io import Record

    if bool(preset) == bool(kind):
        raise click.UsageError("give either --preset or --kind")
    kind = kind or PRESETS[str(preset)].kind
    sides = size or (PAPER_SIDE,)
    window = Window.from_size(sides * 3 if len(sides) == 1 else sides)
    idle = [name for other, names in _OWN_OPTIONS.items() if other != kind for name in names]
    step.refuse(f"has no effect on {kind}", *idle)
    model = FiberModel(kind, **parameters).filling(window)
    settings = {name: value for name, value in vars(model).items() if name not in idle}
    step.write(Record().adding("simulate", settings).adding("fibers", simulate_fibers(model, window, seed=seed)))
