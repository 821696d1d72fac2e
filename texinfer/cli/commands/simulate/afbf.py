from typing import Any

import click

from texinfer.cli import options
from texinfer.cli.step import Step, command
from texinfer.cli.values import NON_NEGATIVE, POSITIVE, Number, Numbers

_USUAL_SHAPE = (512, 512)


@command(
    source="[RECORD]",
    sections={"The model": ("hurst", "topothesy", "length", "noise_variance", "outer_scale", "unbounded")},
    preloads=("texinfer.afbf", "texinfer.core.grids.bands", "scipy.fft"),
)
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
@click.option(
    "--noise-variance", type=NON_NEGATIVE, help="Variance of added white noise, in squared grey levels.  [default: 0]"
)
@click.option(
    "--outer-scale", type=POSITIVE, metavar="PIXELS", help="Lag at which the variogram levels off.  [default: none]"
)
@click.option("--unbounded", is_flag=True, help="Leave out a record's outer scale and plane: a pure power law.")
@options.shape
@options.fresh_seed
def afbf(step: Step, shape: tuple[int, ...] | None, seed: int, unbounded: bool, **parameters: Any) -> None:
    """Simulate an anisotropic fractional Brownian field.

    The model comes from the record of fit-afbf, with its blur, noise, mean, contrast and shape, or from --hurst, on
    512 x 512 pixels unless you give a --shape. Options replace a record's values. Angles are frequency directions,
    which turn counter-clockwise from a row.

    \b
    Example:
      texinfer simulate afbf --hurst 0.2,0.4,0.6,0.8 --seed 1 -o field.npy
      texinfer fit-afbf sample_data/texture.png \\
        | texinfer simulate afbf -o copy.png
    """
    import dataclasses

    from texinfer.afbf import AfbfFit, AfbfModel, simulate_afbf
    from texinfer.cli.pictures import picture_of
    from texinfer.errors import note
    from texinfer.io import Record

    if unbounded:
        step.refuse("cannot be combined with --unbounded", "outer_scale")
    given = {name: value for name, value in parameters.items() if value is not None}
    record = step.read() if step.source or not given else Record()
    if step.source:
        fit = record.get("afbf", AfbfFit)
        model, shape = fit.model, shape or fit.shape
        if unbounded or given.keys() & {"hurst", "topothesy", "length"}:  # the contrast was that of the fitted ones
            model = dataclasses.replace(model, outer_scale=None, trend=None)
        if fit.logged:
            note("the fit was to the log of the counts, and the simulation is on that scale")
    elif "hurst" in given:
        shape = shape or _USUAL_SHAPE
        model = AfbfModel.normalised(given["hurst"], float(max(shape)))
    else:
        raise click.UsageError("give --hurst or a record; name standard input with - to combine it with options")
    model = dataclasses.replace(model, **given)
    image = simulate_afbf(model, (shape[0], shape[-1]), seed=seed)
    if "image" in record and (picture := picture_of(record)).data.ndim == 2:
        image = dataclasses.replace(picture, data=image.data, zero_counts=None)
    step.write(Record().adding("simulate", model).adding("image", image))
