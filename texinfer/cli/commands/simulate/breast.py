import click

from texinfer.cli import options
from texinfer.cli.step import Step, command


@command(source="[RECORD]")
@click.option("--preset", type=click.Choice(["voi1", "voi3", "voi7", "voi11"]), help="A model of the paper's Table IV.")
@options.size
@options.spacing
@options.fresh_seed
def breast(
    step: Step, preset: str, size: tuple[float, ...] | None, spacing: tuple[float, ...] | None, seed: int
) -> None:
    """Simulate a volume of adipose (0) and glandular (1) tissue.

    \b
    Example:
      texinfer simulate breast --preset voi7 --seed 1 -o new.nii.gz
    """
    from texinfer.breast.model import PAPER_SIZE, PRESETS
    from texinfer.breast.simulate import simulate_breast
    from texinfer.io import Record

    phantom = simulate_breast(PRESETS[preset], size=size or PAPER_SIZE, spacing=spacing, seed=seed)
    step.write(
        Record().adding("simulate", {"glandular_fraction": phantom.glandular_fraction}).adding("image", phantom.image)
    )
