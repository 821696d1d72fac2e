from pathlib import Path
from typing import Any

import click

from texinfer.cli import options
from texinfer.cli.step import Step, command
from texinfer.cli.values import COUNT, NON_NEGATIVE, PATH, POSITIVE, Number

_MOST_IN_RANGE = 1000


class Distances(click.ParamType):
    """Numbers and ranges START:STOP:STEP, separated by commas. A range includes its STOP."""

    name = "list"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> tuple[float, ...]:
        if not isinstance(value, str):
            return tuple(value)
        found = []
        for part in value.split(","):
            numbers = [NON_NEGATIVE.convert(word, param, ctx) for word in part.split(":")]
            if len(numbers) == 1:
                found += numbers
                continue
            if len(numbers) != 3 or not 0 <= numbers[1] - numbers[0] < _MOST_IN_RANGE * numbers[2]:
                self.fail(f"{part} is no rising range START:STOP:STEP of at most {_MOST_IN_RANGE} values", param, ctx)
            start, stop, step = numbers
            found += [float(f"{start + step * index:.12g}") for index in range(int((stop - start) / step + 1e-9) + 1)]
        return tuple(found)


@command(
    source="[FIBERS]",
    sections={
        "Distances": ("t", "s", "sigma", "exponent", "oriented", "centre", "correction", "route"),
        "Pieces and trees": ("split", "exclude_siblings"),
        "The test": ("nsim", "null", "steps"),
    },
    preloads=("texinfer.fibers.k_function",),
)
@click.argument("others", nargs=-1, type=PATH, metavar="[MORE]...")
@click.option(
    "--t",
    type=Distances(),
    help="Distances between centres in mm, as 10,20,50 or START:STOP:STEP.  "
    "[default: up to half the window's shortest side, or 300 neighbours]",
)
@click.option("--s", type=Distances(), help="Distances between shapes, likewise.  [default: the data's quantiles]")
@click.option(
    "--sigma",
    type=POSITIVE,
    help="Width of the kernel that compares shapes, in mm.  [default: 5/6 of the mean length]",
)
@click.option("--exponent", type=Number(above=0, at_most=2), default=2.0, help="The kernel's power p, at most 2.")
@click.option("--oriented", is_flag=True, help="Tell a fibre from its reverse, and a surface from its inside out.")
@click.option(
    "--centre",
    "--center",
    type=click.Choice(["mass", "midpoint"]),
    default="mass",
    help="The centre of mass, or the point halfway along a fibre.",
)
@click.option(
    "--correction",
    type=click.Choice(["translation", "none"]),
    default="translation",
    help="Edge correction. With none, the paper's form, fibres outside the window serve as neighbours.",
)
@click.option(
    "--split",
    type=POSITIVE,
    metavar="LENGTH",
    help="Cut longer fibres into pieces of this length in mm; the ends left over are dropped.",
)
@click.option("--exclude-siblings", is_flag=True, help="Leave out of K the pairs from one fibre or one tree.")
@click.option("--nsim", type=click.IntRange(min=0), metavar="N", help="Test K with N simulations, such as 199.")
@click.option(
    "--null",
    type=click.Choice(["permutation", "families", "brownian"]),
    help="Permute the shapes over the centres; move whole fibres or trees; or simulate the paper's Brownian curves on "
    "Poisson centres.  [default: families for pieces and trees, else permutation]",
)
@click.option("--steps", type=COUNT, metavar="N", default=20, help="Number of steps in a Brownian curve.")
@click.option(
    "--route",
    type=click.Choice(["auto", "direct", "features"]),
    default="auto",
    help="How shapes are compared. It changes the time, never a count.",
)
@options.reads_fibers
@options.seed
def fiber_k(step: Step, others: tuple[Path, ...], nsim: int | None, **settings: Any) -> None:
    """Estimate K(t, s) for fibres or surfaces: where they lie and how alike they are.

    K is the expected number of neighbours whose centre is within t and whose centred shape is within the currents
    distance s (Hansen et al.). With --nsim it is tested: by default, whether neighbours are more alike than chance.
    The input is TRK, TCK, TRX, VTK, SWC or a table of id,x,y,z; or surfaces in GIFTI or OBJ. Several files in one
    frame are taken as one set.

    \b
    Example:
      texinfer fiber-k sample_data/bundles.tck --window 0,100,0,100,0,100 \\
        --nsim 199 -o k.h5
      texinfer fiber-k sample_data/bundles.tck --window hull --split 20 \\
        --t 5:30:5 --s 5,10,20 -o k.csv
    """
    from dataclasses import replace

    from texinfer import fibers, io
    from texinfer.cli.overwriting import is_among
    from texinfer.data import plural
    from texinfer.errors import InputError
    from texinfer.io.read_options import HULL
    from texinfer.io.studies.joining import joined

    if not nsim:
        step.refuse("needs --nsim, such as 199", "null")
    if settings["null"] != "brownian":
        step.refuse("is for --null brownian", "steps")
    reading = step.read_options
    if hull := reading.window == HULL and not reading.mask:
        reading = replace(reading, window=None)
    record = step.read("fibers", reading)
    if others:
        for place, other in enumerate(others):
            if is_among(other, [str(step.source), *others[:place]]):
                raise InputError(f"{other} is given twice; give each file once")
        sets = [record.shapes, *(io.read(other, "fibers", reading).shapes for other in others)]
        shapes = joined([str(step.source), *map(str, others)], sets)
        record = io.Record().adding("surfaces" if plural(shapes) == "surfaces" else "fibers", shapes)
    if not settings["split"] and getattr(record.shapes, "families", None) is None:
        step.refuse("is for the pieces that --split cuts, and for the trees of an SWC file", "exclude_siblings")
    step.write(record.adding("fiber_k", fibers.fiber_k(record.shapes, nsim=nsim or 0, hull=hull, **settings)))
