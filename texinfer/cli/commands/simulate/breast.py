from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from texinfer.cli import options
from texinfer.cli.options import breast as breast_options
from texinfer.cli.step import Step, command
from texinfer.cli.values import PATH, POSITIVE, Number

_PARAMETERS = ("intensity", "kappa", "lambda0", "radius", *breast_options.LAWS)


@command(
    source="[RECORD]",
    sections={
        "Ellipsoids": ("preset", "uncalibrated", "cells", "nipple", *_PARAMETERS),
        "What to fill": ("size", "spacing", "mask", "into"),
        "The values of a label map": (*breast_options.ROLES, "out_labels"),
    },
    preloads=("texinfer.cli.breast_simulation",),
)
@click.option(
    "--model",
    type=click.Choice(["ellipsoids", "field"]),
    help="Which of the record's models to draw.  [default: the one with the lower error]",
)
@click.option("--density", type=Number(above=0, below=1), help="The mean glandular fraction, between 0 and 1.")
@click.option("--preset", type=click.Choice(["voi1", "voi3", "voi7", "voi11"]), help="A model of the paper's Table IV.")
@click.option("--uncalibrated", is_flag=True, help="Use the record's plain fit even if it has a calibrated one.")
@click.option("--intensity", type=POSITIVE, help="Poisson centres per mm^3.")
@click.option("--kappa", type=POSITIVE, help="Matern clusters per mm^3.")
@click.option("--lambda0", type=POSITIVE, help="Centres per mm^3 inside a cluster.")
@click.option("--radius", type=POSITIVE, help="Radius of a cluster, in mm.")
@breast_options.laws("Law")
@click.option("--cells", type=POSITIVE, help="Voronoi cells per mm^3, for rough borders.  [default: as fitted]")
@breast_options.nipple
@options.size
@options.spacing
@click.option("--mask", type=PATH, metavar="IMAGE", help="Fill this shape evenly; voxels outside it are 255.")
@click.option(
    "--into", type=PATH, metavar="PHANTOM", help="Refill the fat and gland of this label map, following its density."
)
@breast_options.roles()
@breast_options.out_labels
@options.fresh_seed
def breast(
    step: Step,
    model: str | None,
    preset: str | None,
    uncalibrated: bool,
    mask: Path | None,
    into: Path | None,
    out_labels: str | None,
    **rest: Any,
) -> None:
    """Simulate fat and glandular tissue, in a box or a whole breast.

    A box holds 0 for fat and 1 for gland, and by default has the fitted scan's size and voxels. A fit of a label map
    refills that map in its own values, and keeps its skin and other tissues. So does --into, for any other map. Both
    follow that breast's density, so they give variants of it, which are not anonymous.

    \b
    Example:
      texinfer simulate breast --preset voi7 --density 0.3 --seed 1 -o new.nii.gz
      texinfer simulate breast --preset voi7 --into sample_data/breast.nii.gz \\
        --fat 1 --gland 2 --air 0 --skin 3 --out-labels victre -o p_1.mhd
    """
    from texinfer import breast, io
    from texinfer.cli import breast_simulation as simulation
    from texinfer.cli.breast_outputs import label_record
    from texinfer.io.studies.breasts import Fitted

    typed, parameters = breast_options.taken_roles(rest), {name: rest.pop(name) for name in _PARAMETERS}
    if preset and step.source:
        raise click.UsageError("give a record or --preset, not both")
    if mask or into:
        step.refuse(f"cannot be combined with --{'into' if into else 'mask'}, which sets the size", "size")
    if into:
        step.refuse("cannot be combined with --into", "mask")
    of_ellipsoids = ("preset", "uncalibrated", "cells", "nipple", *_PARAMETERS)
    record, fitted = io.Record(), Fitted(breast.PRESETS[preset]) if preset else None
    if step.source or not (preset or step.given(*_PARAMETERS)):
        record = step.read()
        fitted = simulation.chosen_model(record, model, uncalibrated, bool(step.given(*of_ellipsoids)))
    else:
        step.refuse("needs a record", "uncalibrated")
    if model == "field" or (fitted and isinstance(fitted.model, breast.FieldModel)):
        step.refuse("applies to ellipsoids, and the model is a field", *of_ellipsoids)
    else:
        fitted = simulation.overridden(fitted, parameters)
    assert fitted

    request = simulation.Request(record, fitted, bool(out_labels), **rest)
    if into:
        phantom, roles = request.into(into, typed)
    elif mask:
        step.refuse("needs --into, or a fit of a label map and no --mask", *breast_options.ROLES)
        phantom, roles = request.in_mask(mask)
    else:
        if "roles" not in record:
            step.refuse("needs --into, or a fit of a label map", *breast_options.ROLES)
        step.refuse("cannot change what was fitted; give --into to fill a map with other roles", "fat", "gland")
        phantom, roles = request.like_scan(typed)
    made = io.Record().adding("simulate", request.described(phantom, bool(into)))
    step.write(label_record(made, phantom.image, roles, out_labels, step.output))
