"""The breast commands' view of their input. Imported late: it needs the methods."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import click
import numpy as np

from texinfer.breast import LABEL_SETS, BreastModel, Calibration, Roles
from texinfer.breast.roles import OWN, ROLES, listed, require_present, values_in
from texinfer.breast.tissue import AIR
from texinfer.cli.step import Step
from texinfer.data import Image
from texinfer.errors import InputError, note, warn
from texinfer.io import ReadOptions, Record
from texinfer.io.images.masks import as_mask
from texinfer.io.read_options import keeping_values
from texinfer.io.studies.breasts import fitted_model, roles_of, scan_of

Typed = Mapping[str, Any]  # the options of `options.breast.roles`, by name


def best_model(record: Record) -> BreastModel:
    """The record's ellipsoids: calibrated if they are."""
    return record.get("calibrate", Calibration).model if "calibrate" in record else fitted_model(record)


def read_label_map(step: Step, typed: Typed) -> Record:
    """The command's input, with the roles of its image's values settled."""
    return with_roles(step.read("image", keeping_values(step.read_options)), typed, step.read_options)


def read_box_of_tissue(step: Step, typed: Typed) -> tuple[Record, Image]:
    """The command's input, and its image as 0 and 1. Ellipsoids are fitted to nothing but fat and gland."""
    record = read_label_map(step, typed)
    if (scan := scan_of(record)).data.max() == AIR:
        roles = roles_of(record)
        others = listed(set(values_in(record.image.data)) - set(roles.fat + roles.gland))
        raise InputError(
            f"the volume holds more than fat and gland ({others}); cut a cube from it with voi, or run fit-field"
        )
    return record, scan


def with_roles(record: Record, typed: Typed, options: ReadOptions) -> Record:
    """The record with /roles: typed, or else remembered. Without any, its image becomes 0, 1 and 255."""
    image, known = record.image, record.get("roles", Roles) if "roles" in record else None
    if (roles := typed_roles(typed, options, known)) is None:
        tissue = _as_tissue(image, options, typed["air"])
        return record.without("roles") if tissue is image else record.without("roles").adding("image", tissue)
    if roles == known:
        return record
    require_present(roles, values_in(image.data), [role for role in ROLES if typed[role] or role in ROLES[:2]])
    before = known or OWN
    if (set(roles.fat), set(roles.gland)) != (set(before.fat), set(before.gland)):
        record = record.adding("image", image)  # which drops what was fitted to other phases
    return record.without("roles").adding("roles", roles)


def typed_roles(typed: Typed, options: ReadOptions, known: Roles | None) -> Roles | None:
    """The options' roles, over those of a label set or the `known` ones. None leaves it to --label and its kin."""
    given = {role: typed[role] for role in ROLES if typed[role]}
    if chooses_gland(options):
        if typed["label_set"] or given.keys() - {"air"}:
            raise click.UsageError("--label, --threshold and --invert cannot be combined with roles; give --gland")
        return None
    base = LABEL_SETS[typed["label_set"]] if typed["label_set"] else None if {"fat", "gland"} <= given.keys() else known
    if base:
        moved = {value for values in given.values() for value in values}
        kept = {role: tuple(x for x in getattr(base, role) if x not in moved) for role in ROLES}
        return Roles(**kept | given, label_set=base.label_set)
    if not given.keys() - {"air"}:
        return None
    if not {"fat", "gland"} <= given.keys():
        raise click.UsageError("a label map needs both --fat and --gland, or --label-set")
    return Roles(**given)


def chooses_gland(options: ReadOptions) -> bool:
    return options != keeping_values(options)


def is_plain(values: list[float]) -> bool:
    """Whether these are the values of our own volumes. Two values that include 255 are a mask instead."""
    return set(values) <= {0, 1} or set(values) == set(OWN.named)


def _as_tissue(image: Image, options: ReadOptions, air: tuple[float, ...] | None) -> Image:
    """An image as 0 (adipose), 1 (glandular) and 255 (air)."""
    data, values = image.data, values_in(image.data)
    if not air and not chooses_gland(options) and is_plain(values):
        if AIR in values:
            note(f"the value {AIR} is taken as air, 0 as adipose and 1 as glandular")
        return image if data.dtype == np.uint8 else replace(image, data=data.astype(np.uint8))
    rest = [value for value in values if value not in (air or ()) and np.isfinite(value)]
    if len(rest) > 2 and options.label is None and options.threshold is None:
        raise InputError(
            f"the image has {listed(values)}; name their roles with --fat and --gland, or --label-set, "
            "or choose the gland with --label or --threshold"
        )
    if air:
        tissue = ~np.isin(data, air)
        if tissue.all() or not tissue.any():
            raise InputError(f"{'no' if tissue.all() else 'every'} voxel has {listed(air)}, given for --air")
        labels = np.full(data.shape, AIR, np.uint8)
        labels[tissue] = as_mask(replace(image, data=data[tissue][None]), options).data[0]
        result = replace(image, data=labels)
    else:
        result = as_mask(image, options)
    if options.label is not None and len(others := set(rest) - set(options.label)) > 1:
        warn(
            f"{listed(others)} are all taken as {'gland' if options.invert else 'fat'}, though some may be air or "
            "skin; name the roles with --fat and --gland instead of --label"
        )
    return result
