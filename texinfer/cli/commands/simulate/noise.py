from typing import Literal

import click

from texinfer.cli import options
from texinfer.cli.step import Step, command
from texinfer.cli.values import COUNT


@command(source="[IMAGE]", preloads=("texinfer.afbf", "scipy.fft"))
@click.option(
    "--method",
    type=click.Choice(["adsn", "rpn"]),
    default="adsn",
    help="adsn is Gaussian spot noise; rpn, random phase noise, keeps the Fourier modulus exactly.",
)
@click.option("--texton", type=COUNT, metavar="PIXELS", help="Side of a small texton.  [default: the whole image]")
@options.shape
@options.fresh_seed
@options.reads_image
def noise(
    step: Step, method: Literal["adsn", "rpn"], texton: int | None, shape: tuple[int, ...] | None, seed: int
) -> None:
    """Simulate stationary noise with the spectrum of a 2D image.

    It suits textures whose variogram levels off, such as gravel, and is the baseline for simulate afbf. The spectrum
    is that of the image's periodic component, so the borders leave no streaks.

    \b
    Example:
      texinfer simulate noise sample_data/texture.png --seed 1 -o copy.png
      texinfer simulate noise sample_data/texture.png --method rpn \\
        --texton 63 --shape 512,512 -o large.png
    """
    import dataclasses

    from texinfer.afbf import simulate_noise
    from texinfer.cli.pictures import picture_of
    from texinfer.io import Record

    source = picture_of(step.read("image"))
    image = simulate_noise(source, (shape[0], shape[-1]) if shape else None, method=method, texton=texton, seed=seed)
    if source.data.ndim == 2:
        image = dataclasses.replace(source, data=image.data)
    step.write(Record().adding("simulate", {"method": method, "texton": texton}).adding("image", image))
