from typing import Any

import click

from texinfer.cli import options
from texinfer.cli.options import breast as breast_options
from texinfer.cli.step import Step, command


@command(
    source="[VOLUME]",
    sections=breast_options.ROLES_SECTION,
    preloads=("texinfer.cli.breast_inputs", "scipy.optimize", "scipy.ndimage", "scipy.fft"),
)
@click.option(
    "--map/--no-map",
    "density_map",
    default=None,
    help="Follow the scan's density, smoothed over 5 mm.  [default: if it holds more than fat and gland]",
)
@click.option(
    "--flicker/--no-flicker", default=True, help="Copy the scan's jumps in density from slice to slice, if any."
)
@breast_options.nsim
@breast_options.roles()
@options.seed
@options.reads_mask
def fit_field(step: Step, density_map: bool | None, flicker: bool, nsim: int, seed: int, **roles: Any) -> None:
    """Fit a thresholded Gaussian field to a cube or a whole breast.

    The fit is checked on statistics that it did not use; a whole breast, in its deepest cube. A density map carries
    the patient's layout, so its simulations are variants of one breast, and not anonymous.

    \b
    Example:
      texinfer fit-field sample_data/voi.nii.gz -o cube.h5
      texinfer fit-field sample_data/breast.nii.gz \\
        --fat 1 --gland 2 --air 0 --skin 3 -o breast.h5
    """
    from texinfer import breast
    from texinfer.cli.breast_inputs import read_label_map
    from texinfer.io.studies.breasts import roles_of

    record = read_label_map(step, roles)
    fit = breast.fit_field(
        record.image, roles_of(record), density_map=density_map, flicker=flicker, nsim=nsim, seed=seed
    )
    step.write(record.adding("field", fit))
