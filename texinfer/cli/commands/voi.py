from typing import Any

import click

from texinfer.cli import options
from texinfer.cli.options import breast as breast_options
from texinfer.cli.step import Step, command
from texinfer.cli.values import POSITIVE, Numbers


@command(source="[WHOLE]", sections=breast_options.ROLES_SECTION)
@click.option(
    "--size", type=Numbers(1, 3, each=POSITIVE), metavar="X[,Y,Z]", default="35", help="Sides of the cube, in mm."
)
@breast_options.roles()
@options.reads_mask
def voi(step: Step, size: tuple[float, ...], **roles: Any) -> None:
    """Cut the deepest cube of fat and gland from a whole breast.

    The cube lies as far as it can from the skin, the air and the volume's faces. It holds 0 for fat and 1 for gland,
    and its affine keeps its place in the breast.

    \b
    Example:
      texinfer voi sample_data/breast.nii.gz --fat 1 --gland 2 -o cube.nii.gz
    """
    from texinfer import breast, io
    from texinfer.cli.breast_inputs import read_label_map
    from texinfer.io.studies.breasts import roles_of

    record = read_label_map(step, roles)
    cube = breast.cut_voi(record.image, roles_of(record), size=size)
    step.write(io.Record().adding("voi", vars(cube) | {"image": None}).adding("image", cube.image))
