from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from texinfer.cli import options
from texinfer.cli.options import breast as breast_options
from texinfer.cli.step import Step, command
from texinfer.cli.values import PATH, POSITIVE, Numbers

if TYPE_CHECKING:
    from texinfer.breast import Roles
    from texinfer.data import Image
    from texinfer.io import ReadOptions, Record

_FEW_VALUES = 32  # an image with no more is likely to be a label map
_OF_B = [f"b_{name}" for name in breast_options.ROLES]


@command(source="A", sections=breast_options.ROLES_SECTION | {"The values of B, if they differ": _OF_B})
@click.argument("second", metavar="B", type=PATH)
@click.option(
    "--band",
    type=Numbers(2, each=POSITIVE),
    metavar="LOW,HIGH",
    help="Where beta is fitted, in cycles per mm.  [default: 0.2,0.7 if the images resolve it]",
)
@breast_options.roles()
@breast_options.roles("b-", "B's")
@options.reads_mask
def compare(step: Step, second: Path, band: tuple[float, float] | None, **roles: Any) -> None:
    """Compare two volumes, or two pictures, statistic by statistic.

    Gives the glandular fraction, also by depth under the skin, the two-point correlation, chord lengths, and the power
    spectrum with its exponent beta. Grey images have no fraction or chords. Of a record that holds an X-ray image,
    that is compared. Differences are B minus A. The options apply to both, unless B is given its own roles.

    \b
    Example:
      texinfer simulate breast --preset voi7 --seed 1 |
        texinfer compare - sample_data/voi.nii.gz -o check.h5
    """
    from texinfer import breast, io
    from texinfer.errors import errors_name_file, note
    from texinfer.io.read_options import keeping_values

    as_stored, names = keeping_values(step.read_options), (step.source, second)
    records = step.read("image", as_stored), io.read(second, "image", as_stored)
    of_a, of_b = breast_options.taken_roles(roles), breast_options.taken_roles(roles, "b_")
    asked = [(of_a, step.read_options), (of_b, as_stored) if step.given(*_OF_B) else (of_a, step.read_options)]
    if not step.given(*_OF_B) and sum(lacking := [_lacks_gland(record, *asked[0]) for record in records]) == 1:
        note(f"{'AB'[lacking.index(True)]} lacks the values that were named, so it is read with its own")
        asked[lacking.index(True)] = of_b, as_stored
    if any(record.picture_path != "image" for record in records):
        note("a record's computed picture, such as its X-ray image, is compared, not its volume")
        step.refuse("cannot apply to a computed picture in a record; convert it first", "region", "spacing")
    if all(record.picture_path != "image" for record in records):
        step.refuse(
            "does not apply to a computed picture", *breast_options.ROLES, *_OF_B, "label", "threshold", "invert"
        )
    sides = []
    for record, name, letter, (typed, read_options) in zip(records, names, "AB", asked, strict=True):
        with errors_name_file(name):
            sides.append(_side(record, letter, typed, read_options))
            _ = sides[-1][0].spacing  # ask now, while the message can name the file
    step.source = " and ".join(map(str, names))
    (a, roles_a), (b, roles_b) = sides
    step.write(io.Record().adding("compare", breast.compare(a, b, band=band, roles=(roles_a, roles_b))))


def _lacks_gland(record: Record, typed: dict[str, Any], read_options: ReadOptions) -> bool:
    """Whether the options cannot be meant for this image, which has roles of its own."""
    from texinfer.breast import LABEL_SETS
    from texinfer.breast.roles import values_in
    from texinfer.cli.breast_inputs import is_plain

    named = typed["gland"] or read_options.label or (typed["label_set"] and LABEL_SETS[typed["label_set"]].gland)
    if not named or "image" not in record:
        return False
    values = values_in(record.image.data)
    return not set(named) & set(values) and ("roles" in record or is_plain(values))


def _side(record: Record, letter: str, typed: dict[str, Any], read_options: ReadOptions) -> tuple[Image, Roles | None]:
    from texinfer.breast import Roles
    from texinfer.breast.roles import listed, values_in
    from texinfer.cli.breast_inputs import chooses_gland, is_plain, with_roles
    from texinfer.data import Image
    from texinfer.errors import warn

    if record.picture_path != "image":
        return record.get(record.picture_path, Image), None
    if not (any(typed.values()) or chooses_gland(read_options) or "roles" in record):
        values = values_in(record.image.data)
        if len(values) > 2 and not is_plain(values):
            if len(values) <= _FEW_VALUES:
                warn(
                    f"{letter} has only {listed(values)}, which are compared as grey values; if they are labels, "
                    "give --fat and --gland, and for other values in B --b-fat and --b-gland"
                )
            return record.image, None
    record = with_roles(record, typed, read_options)
    return record.image, record.get("roles", Roles) if "roles" in record else None
