from typing import Any

import click

from texinfer.cli import options
from texinfer.cli.options import breast as breast_options
from texinfer.cli.step import Step, command


@command(sections=breast_options.ROLES_SECTION, preloads=("texinfer.cli.breast_inputs", "scipy.ndimage"))
@click.option(
    "--method",
    type=click.Choice(["auto", "marks", "direct"]),
    default="auto",
    help="marks takes the shapes from the reconstruction, for smooth borders; direct fits rough ones.",
)
@click.option(
    "--map", "density_map", is_flag=True, help="Follow the scan's density, smoothed over 5 mm, in the direct fit."
)
@breast_options.nsim
@breast_options.roles()
@options.seed
@options.reads_mask
def calibrate(step: Step, method: str, density_map: bool, nsim: int, seed: int, **roles: Any) -> None:
    """Fit ellipsoids that simulate a cube of tissue, and check them.

    The method is chosen by how rough the borders are. The check sets the scan against simulations, on statistics that
    were not fitted. With --map, simulations have the scan's layout: they are variants of it, and not anonymous.

    \b
    Example:
      texinfer reconstruct sample_data/voi.nii.gz | texinfer calibrate -o model.h5
    """
    from texinfer import breast
    from texinfer.cli.breast_inputs import read_box_of_tissue
    from texinfer.errors import note
    from texinfer.io.studies.breasts import fitted_model, fitted_nipple

    if method == "marks":
        step.refuse("is part of the direct fit, and cannot be combined with --method marks", "density_map")
    record, scan = read_box_of_tissue(step, roles)
    if "matern" in record or "marks" in record:
        note(
            "calibrate fits its own laws and clustering, so the options of fit-matern and fit-marks, other than "
            "--nipple, do not change it; simulate breast --uncalibrated draws their plain fit"
        )
    result = breast.calibrate(
        scan,
        record.get("reconstruct", breast.Reconstruction) if "reconstruct" in record else None,
        fitted_model(record) if "matern" in record and "marks" in record else None,
        nipple=fitted_nipple(record),
        seed=seed,
        method=method,
        density_map=density_map,
        nsim=nsim,
    )
    step.write(record.adding("calibrate", result))
