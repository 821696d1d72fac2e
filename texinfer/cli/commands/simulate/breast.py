from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from texinfer.cli import options
from texinfer.cli.options import breast as breast_options
from texinfer.cli.step import Step, command
from texinfer.cli.values import PATH, POSITIVE, Number

if TYPE_CHECKING:
    from texinfer.breast import BreastModel

_MATERN = ("kappa", "lambda0", "radius")


@command(source="[RECORD]")
@click.option("--preset", type=click.Choice(["voi1", "voi3", "voi7", "voi11"]), help="A model of the paper's Table IV.")
@click.option("--intensity", type=POSITIVE, help="Poisson centres per mm^3.")
@click.option("--kappa", type=POSITIVE, help="Matern clusters per mm^3.")
@click.option("--lambda0", type=POSITIVE, help="Centres per mm^3 inside a cluster.")
@click.option("--radius", type=POSITIVE, help="Radius of a cluster, in mm.")
@breast_options.laws("Law")
@click.option("--uncalibrated", is_flag=True, help="Use the record's plain fit even if it has a calibrated one.")
@click.option("--density", type=Number(above=0, below=1), help="The mean glandular fraction, between 0 and 1.")
@click.option("--cells", type=POSITIVE, help="Voronoi cells per mm^3, for rough borders.  [default: smooth]")
@breast_options.nipple
@click.option("--mask", type=PATH, metavar="IMAGE", help="Fill this breast shape; voxels outside it are 255.")
@options.size
@options.spacing
@options.fresh_seed
def breast(
    step: Step,
    preset: str | None,
    uncalibrated: bool,
    density: float | None,
    cells: float | None,
    nipple: Any,
    mask: Path | None,
    size: tuple[float, ...] | None,
    spacing: tuple[float, ...] | None,
    seed: int,
    **parameters: Any,
) -> None:
    """Simulate a volume of adipose (0) and glandular (1) tissue.

    Options override the record's or the preset's parameters. The size and the spacing default to the fitted scan's,
    or else to 35 mm and 0.35 mm.

    \b
    Example:
      texinfer simulate breast model.h5 --seed 1 -o new.nii.gz
      texinfer simulate breast --preset voi7 --density 0.3 --size 60,60,40 -o new.nii.gz
    """
    from texinfer import breast, io
    from texinfer.cli.breast_inputs import best_model, fitted_model, fitted_nipple
    from texinfer.errors import note

    if preset and step.source:
        raise click.UsageError("give a record or --preset, not both")
    if mask:
        step.refuse("cannot be combined with --mask, which sets the size", "size")
    base, like = breast.PRESETS[preset] if preset else None, None
    if step.source or not (preset or step.given(*parameters)):
        record = step.read()
        base = fitted_model(record) if uncalibrated else best_model(record)
        if "reconstruct" in record and "calibrate" not in record:
            note("the model is not calibrated, so the tissue may be more glandular than the scan; run calibrate first")
        like = record.image if "image" in record else None
        size = size or (None if like or mask or "points" not in record else tuple(record.points.window.sides))
        nipple = nipple or fitted_nipple(record)
    else:
        step.refuse("needs a record", "uncalibrated")
    model = _overridden(base, parameters, spacing)
    if density:
        model = breast.with_fraction(model, density)
    shape = io.read(mask, "mask").image if mask else None
    phantom = breast.simulate_breast(
        model, size=size, spacing=spacing, like=like, mask=shape, nipple=nipple, cells=cells, seed=seed
    )
    made = vars(model.centres) | {"glandular_fraction": phantom.glandular_fraction, "marks": model.marks}
    step.write(io.Record().adding("simulate", made | {"ellipsoids": phantom.ellipsoids}).adding("image", phantom.image))


def _overridden(base: BreastModel | None, given: dict[str, Any], spacing: tuple[float, ...] | None) -> BreastModel:
    from texinfer.breast.model import PAPER_SPACING, BreastModel
    from texinfer.errors import note
    from texinfer.points.models.cluster import matern_model, poisson_model
    from texinfer.points.models.laws import ELLIPSOID_PROPOSAL

    matern: dict[str, Any] = {name: given[name] or (base and getattr(base.centres, name)) for name in _MATERN}
    clustered = any(given[name] for name in _MATERN)
    if given["intensity"] and not clustered:
        centres = poisson_model(given["intensity"])
    elif clustered and all(matern.values()) and not given["intensity"]:
        centres = matern_model(**matern)
    elif base and not clustered:
        centres = base.centres
    else:
        raise click.UsageError("give either --intensity, or all of --kappa, --lambda0 and --radius")
    laws = breast_options.given_laws(given)
    if base:
        return BreastModel(centres, base.marks | laws, base.scale)
    if missing := [name for name in ELLIPSOID_PROPOSAL if name not in laws]:
        note(f"{', '.join(missing)} follow the paper's Table I, which describes a breast")
    return BreastModel(centres, ELLIPSOID_PROPOSAL | laws, min(PAPER_SPACING, *spacing or [PAPER_SPACING]))
