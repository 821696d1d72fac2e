"""A label map on its way to a virtual trial. Imported late: it needs the methods."""

from pathlib import Path

from texinfer.breast import LABEL_SETS, Roles, in_victre_labels
from texinfer.breast.anatomy.outline import outline_of
from texinfer.breast.roles import OWN, VICTRE_TISSUES, listed, values_in
from texinfer.cli.breast_inputs import Typed, is_plain, with_roles
from texinfer.data import MM, Image
from texinfer.errors import InputError, note, warn
from texinfer.io import ReadOptions, Record
from texinfer.io.formats import BARE_SUFFIXES
from texinfer.io.studies.breasts import roles_of


def label_record(record: Record, image: Image, roles: Roles, out_labels: str | None, output: Path | None) -> Record:
    """The record with this image and its roles, in the values of --out-labels if that is given."""
    if out_labels:
        image, roles = in_victre_labels(image, roles), LABEL_SETS[out_labels]
    warn_for_trial(image, roles, output)
    record = record.without("roles")
    if "image" in record:
        record = record.adding("image", image).without("image")  # which drops what was computed from the old one
    return (record if roles == OWN else record.adding("roles", roles)).adding("image", image)


def relabelled(record: Record, typed: Typed, out_labels: str | None, output: Path | None) -> Record:
    """For convert: the record with its image's roles noted, and in the values of --out-labels if that is given."""
    if not (any(typed.values()) or "roles" in record or is_plain(values := values_in(record.image.data))):
        if out_labels:
            raise InputError(f"the image has {listed(values)}; name their roles with --fat, --gland, --air and --skin")
        if record.image.data.dtype == "uint8" and not {1, 29} <= set(values) <= set(VICTRE_TISSUES):
            warn_for_trial(record.image, OWN, output)
        return record
    if out_labels or any(typed.values()):
        record = with_roles(record, typed, ReadOptions())
    if out_labels:
        return label_record(record, record.image, roles_of(record), out_labels, output)
    warn_for_trial(record.image, roles_of(record), output)
    return record


def warn_for_trial(image: Image, roles: Roles, output: Path | None) -> None:
    """Say what MC-GPU would misread, if the output is in its format."""
    if not (output and output.name.lower().endswith(BARE_SUFFIXES) and image.data.ndim == 3 and image.unit == MM):
        return
    if roles.label_set != "victre":
        warn("these are not VICTRE's labels, so MC-GPU would take the tissues for others; add --out-labels victre")
    elif (outline := outline_of(image, roles)) and (outline.axis, outline.sign) != (0, 1):
        direction = f"{'-' if outline.sign < 0 else ''}{'xyz'[outline.axis]}"
        note(f"the nipple lies along {direction}, where VICTRE's lies along x; place MC-GPU's source to suit")
