from typing import Any

import click

from texinfer.cli import options
from texinfer.cli.step import Step, command
from texinfer.cli.values import NON_NEGATIVE, POSITIVE, Number, Numbers

_USUAL_SHAPE = (512, 512)


@command(source="[RECORD]")
@click.option(
    "--hurst",
    type=Numbers(each=Number(above=0, below=1)),
    metavar="H[,H...]",
    help="The Hurst function, in equal steps from -90 to 90 degrees.",
)
@click.option(
    "--topothesy",
    type=Numbers(each=NON_NEGATIVE),
    metavar="T[,T...]",
    help="The topothesy, likewise.  [default: for a constant H, variance 1 over the length unit]",
)
@click.option(
    "--length", type=POSITIVE, metavar="PIXELS", help="Length unit of the topothesy.  [default: the longer side]"
)
@click.option("--noise-variance", type=NON_NEGATIVE, help="Of added white noise.  [default: 0]")
@options.shape
@options.fresh_seed
def afbf(step: Step, shape: tuple[int, ...] | None, seed: int, **parameters: Any) -> None:
    """Simulate an anisotropic fractional Brownian field.

    The model comes from the record of fit-afbf, with its blur, noise, mean and shape, or from --hurst, on 512 x 512
    pixels unless you give a --shape. Options replace a record's values. Angles are frequency directions, which turn
    counter-clockwise from a row.

    \b
    Example:
      texinfer simulate afbf --hurst 0.2,0.4,0.6,0.8 --shape 512,768 --seed 1 -o field.npy
      texinfer simulate afbf roi.h5 -o copy.png
    """
    import dataclasses

    from texinfer.afbf import AfbfFit, AfbfModel, simulate_afbf
    from texinfer.io import Record

    given = {name: value for name, value in parameters.items() if value is not None}
    record = step.read() if step.source or not given else Record()
    if step.source:
        fit = record.get("afbf", AfbfFit)
        model, shape = fit.model, shape or fit.shape
    elif "hurst" in given:
        shape = shape or _USUAL_SHAPE
        model = AfbfModel.normalised(given["hurst"], float(max(shape)))
    else:
        raise click.UsageError("give --hurst or a record; name standard input with - to combine it with options")
    model = dataclasses.replace(model, **given)
    image = simulate_afbf(model, (shape[0], shape[-1]), seed=seed)
    if "image" in record and record.image.data.ndim == 2:
        image = dataclasses.replace(record.image, data=image.data)
    step.write(Record().adding("simulate", model).adding("image", image))
