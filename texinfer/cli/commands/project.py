from typing import Any

import click

from texinfer.cli import options
from texinfer.cli.options import breast as breast_options
from texinfer.cli.step import Step, command
from texinfer.cli.values import NON_NEGATIVE, NUMBER, POSITIVE, Number

_SOURCE_DISTANCE = 660.0


def _attenuations(ctx: click.Context, param: click.Parameter, settings: tuple[str, ...]) -> dict[float, float] | None:
    pairs = [setting.split("=") for setting in settings]
    if any(len(pair) != 2 for pair in pairs):
        raise click.BadParameter("write LABEL=VALUE, as in 200=0.09")
    table = {NUMBER.convert(label, param, ctx): NON_NEGATIVE.convert(mu, param, ctx) for label, mu in pairs}
    if len(table) < len(pairs):
        raise click.BadParameter("a label is given twice")
    return table or None


@command(
    source="[VOLUME]",
    sections={
        "The scanner": ("beam", "source_distance", "gap", "pixel", "photons", "views", "arc", "thickness"),
        "Attenuation, per mm": ("mu_adipose", "mu_glandular", "mu"),
    }
    | breast_options.ROLES_SECTION,
    preloads=("texinfer.cli.breast_inputs",),
)
@click.option(
    "--mode",
    type=click.Choice(["mammogram", "views", "slices"]),
    default="mammogram",
    help="One image; the views of a tomosynthesis sweep; or slices back-projected from them.",
)
@click.option("--axis", type=click.Choice(["x", "y", "z"]), default="z", help="The array axis that the beam follows.")
@click.option(
    "--beam",
    type=click.Choice(["parallel", "cone"]),
    help="The beam's shape.  [default: parallel, unless a source is placed]",
)
@click.option("--source-distance", type=POSITIVE, help="From source to detector, in mm.  [default: 660]")
@click.option("--gap", type=NON_NEGATIVE, default=0, help="From volume to detector, in mm.")
@click.option("--pixel", type=POSITIVE, help="Detector pitch, in mm.  [default: the voxel's]")
@click.option(
    "--mu-adipose", type=NON_NEGATIVE, help="Attenuation of fat.  [default: 0.0456, at 20 keV; or the label set's]"
)
@click.option(
    "--mu-glandular", type=NON_NEGATIVE, help="Attenuation of gland.  [default: 0.0802, at 20 keV; or the label set's]"
)
@click.option(
    "--mu",
    multiple=True,
    metavar="LABEL=VALUE",
    callback=_attenuations,
    help="Attenuation of any label; may be repeated.",
)
@click.option("--photons", type=Number(above=0, at_most=1e15), help="Photons a pixel and view.  [default: no noise]")
@click.option("--views", type=click.IntRange(2, 1000), metavar="N", default=9, help="Views in the sweep.")
@click.option("--arc", type=POSITIVE, default=0.436, help="The sweep, in radians; the default is 25 degrees.")
@click.option("--thickness", type=POSITIVE, help="Distance between slices, in mm.  [default: 1]")
@breast_options.roles()
@options.seed
@options.reads_mask
def project(
    step: Step,
    mode: str,
    axis: str,
    beam: str | None,
    thickness: float | None,
    mu: dict[float, float] | None,
    seed: int,
    **rest: Any,
) -> None:
    """X-ray a tissue volume: a mammogram, or tomosynthesis.

    Pixels hold the line integral -ln(I/I0) of a monochromatic beam, without scatter or detector blur. Every label
    needs an attenuation: that of its role, of its label set, or from --mu. Skin has 0.0841 per mm.

    \b
    Example:
      texinfer project sample_data/voi.nii.gz --mode slices -o slices.nii.gz
      texinfer project sample_data/breast.nii.gz --fat 1 --gland 2 --air 0 \\
        --skin 3 --beam cone --photons 1e5 -o mammogram.tif
    """
    from texinfer import breast
    from texinfer.breast.roles import OWN, values_in
    from texinfer.cli.breast_inputs import is_plain, with_roles
    from texinfer.io.read_options import keeping_values
    from texinfer.io.studies.breasts import roles_of

    typed = breast_options.taken_roles(rest)
    if mu:
        step.refuse(
            "cannot be combined with --mu, as it changes the labels; give --gland", "label", "threshold", "invert"
        )
    if mode != "slices":
        step.refuse("needs --mode slices", "thickness")
    if mode == "mammogram":
        step.refuse("needs --mode views or --mode slices", "views", "arc")
        rest |= {"views": 1, "arc": 0.0}
    if beam == "parallel":
        step.refuse("does not apply to a parallel beam", "source_distance")
    elif beam == "cone":
        rest["source_distance"] = rest["source_distance"] or _SOURCE_DISTANCE
    own = {"fat": rest["mu_adipose"], "gland": rest["mu_glandular"]}
    scanner = breast.Scanner(axis="xyz".index(axis), **{name: x for name, x in rest.items() if x is not None})

    record = step.read("image", keeping_values(step.read_options))
    roles: breast.Roles | None
    if mu and not (typed["fat"] or typed["gland"] or typed["skin"] or typed["label_set"] or "roles" in record):
        roles = OWN if not typed["air"] and is_plain(values_in(record.image.data)) else None
        mu = dict.fromkeys(typed["air"] or (), 0.0) | mu
        if not roles:
            step.refuse("needs --fat and --gland", "mu_adipose", "mu_glandular")
        tissue = record.image
    else:
        settled = with_roles(record, typed, step.read_options)
        tissue, roles = settled.image, roles_of(settled)
        record = settled if "roles" in settled else record
    if roles and roles.label_set:  # a typed value counts even if it is our default
        mu = {label: x for role, x in own.items() if x is not None for label in getattr(roles, role)} | (mu or {})
    radiograph = breast.project(tissue, scanner, roles=roles, mu=mu, seed=seed)
    images = {"image": radiograph.image}
    if mode == "slices":
        images = {"image": breast.back_project(radiograph, thickness=thickness), "projections": radiograph.image}
    settings = {"mode": mode} | vars(radiograph.geometry.scanner) | {"axis": axis, "angles": scanner.angles}
    step.write(record.adding("project", settings | vars(radiograph) | images))
