"""Options that the breast commands share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from texinfer.cli import options
from texinfer.cli.values import NUMBER, Numbers

if TYPE_CHECKING:
    from texinfer.points.models.laws import Law

LAWS = ("la", "lb", "lc", "phi_x", "phi_y", "phi_z")


def laws(purpose: str) -> options.Decorator:
    """--la ... --phi-z. The command takes them as keywords and hands them to `given_laws`."""
    subjects = ["long half-length", "middle half-length", "short half-length", "roll", "tilt about y", "tilt about z"]
    return options.together(
        *(
            click.option(
                f"--{name.replace('_', '-')}",
                type=Numbers(2),
                metavar="LOW,HIGH" if name == "phi_x" else "MEAN,SD",
                help=f"{purpose} of the {subject}.",
            )
            for name, subject in zip(LAWS, subjects, strict=True)
        )
    )


def given_laws(values: dict[str, Any]) -> dict[str, Law]:
    from texinfer.breast.ellipsoids import MARKS
    from texinfer.points.models.laws import normal, uniform

    given = {mark: values[name] for mark, name in zip(MARKS, LAWS, strict=True) if values[name]}
    return {mark: (uniform if mark == "phi_x" else normal)(*pair) for mark, pair in given.items()}


nipple = click.option(
    "--nipple",
    type=Numbers(3),
    metavar="X,Y,Z",
    help="Where long axes point, in mm from the volume's first corner.  [default: far along x]",
)
air = click.option("--air", type=NUMBER, metavar="N", help="The value of voxels outside the tissue.")
