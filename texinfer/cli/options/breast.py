"""Options that the breast commands share."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import click

from texinfer.cli import options
from texinfer.cli.values import Numbers
from texinfer.errors import warn

if TYPE_CHECKING:
    from texinfer.points.models.laws import Law

LAWS = ("la", "lb", "lc", "phi_x", "phi_y", "phi_z")
ROLES = ("fat", "gland", "air", "skin", "label_set")
ROLES_SECTION = {"The values of a label map": ROLES}

_LABEL_SETS = click.Choice(["victre"])
_LAW_SUBJECTS = (
    "the long half-length, in mm",
    "the middle half-length, in mm",
    "the short half-length, in mm",
    "the roll, in radians",
    "the tilt about y, in radians",
    "the tilt about z, in radians",
)


def laws(purpose: str) -> options.Decorator:
    """--la ... --phi-z. The command takes them as keywords and hands them to `given_laws`."""
    return options.together(
        *(
            click.option(
                f"--{name.replace('_', '-')}",
                type=Numbers(2),
                metavar="LOW,HIGH" if name == "phi_x" else "MEAN,SD",
                help=f"{purpose} of {subject}.",
            )
            for name, subject in zip(LAWS, _LAW_SUBJECTS, strict=True)
        )
    )


def given_laws(values: dict[str, Any]) -> dict[str, Law]:
    from texinfer.breast.ellipsoids import ANGLES, MARKS
    from texinfer.points.models.laws import normal, uniform

    given = {mark: values[name] for mark, name in zip(MARKS, LAWS, strict=True) if values[name]}
    for mark in sorted(given.keys() & ANGLES):
        if (largest := max(map(abs, given[mark]))) > (2 * math.pi if mark == "phi_x" else math.pi) + 0.01:
            warn(
                f"--{mark.replace('_', '-')} is in radians, and {largest:g} looks like degrees; "
                f"{largest:g} degrees are {math.radians(largest):.3g}"
            )
    return {mark: (uniform if mark == "phi_x" else normal)(*pair) for mark, pair in given.items()}


def roles(prefix: str = "", whose: str = "The") -> options.Decorator:
    """--fat ... --label-set. The command takes them as keywords and collects them with `taken_roles`."""
    subjects = ("fat", "glandular tissue", "the air round the breast", "skin")
    return options.together(
        *(
            click.option(f"--{prefix}{role}", type=Numbers(), metavar="N[,N]", help=f"{whose} values that are {what}.")
            for role, what in zip(ROLES, subjects, strict=False)
        ),
        click.option(f"--{prefix}label-set", type=_LABEL_SETS, help=f"{whose} values are those of this tool."),
    )


def taken_roles(values: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Take the options of `roles` out of a command's keywords."""
    return {name: values.pop(prefix + name) for name in ROLES}


nipple = click.option(
    "--nipple",
    type=Numbers(3),
    metavar="X,Y,Z",
    help="Where long axes point, in mm from the volume's first corner.",
)
out_labels = click.option("--out-labels", type=_LABEL_SETS, help="Write the label map in the values of this tool.")
nsim = click.option(
    "--nsim", type=click.IntRange(min=0), metavar="N", default=99, help="Simulations for the check; 0 for no check."
)
