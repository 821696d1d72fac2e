"""What the values of a label map stand for."""

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from texinfer.breast.tissue import ADIPOSE, AIR, GLANDULAR, require_volume
from texinfer.data import Array, Image
from texinfer.errors import InputError, note

ROLES = ("fat", "gland", "air", "skin")
MOST_LABELS = 256

# VICTRE's values, each with its tissue and its attenuation per mm in MC-GPU's material files at 20 keV.
VICTRE_TISSUES = {
    0: ("air", 0.0),
    1: ("fat", 0.0513),
    2: ("skin", 0.0841),
    29: ("gland", 0.0767),
    33: ("nipple", 0.0841),
    40: ("muscle", 0.0865),
    50: ("paddle", 0.0466),
    88: ("ligament", 0.0876),
    95: ("TDLU", 0.0865),
    125: ("duct", 0.0865),
    150: ("artery", 0.0846),
    200: ("mass", 0.0786),
    225: ("vein", 0.0846),
    250: ("calcification", 0.819),
}
VICTRE_NIPPLE, VICTRE_PADDLE = 33, 50

_LISTED = 14


@dataclass(frozen=True)
class Roles:
    """Which values of a label map are fat, gland, air and skin. Any other value is other tissue.

    Only fat and gland enter a statistic, and a simulation keeps everything else. `LABEL_SETS["victre"]` holds the
    roles of VICTRE's phantoms.

    Attributes
    ----------
    fat, gland : tuple of float
        A simulation writes the first value of each.
    air, skin : tuple of float
    label_set : str, optional
        The tool whose values the other tissues have.

    Examples
    --------
    >>> from texinfer import breast
    >>> breast.Roles(fat=(1,), gland=(2,), air=(0,), skin=(3,)).named
    (1, 2, 0, 3)
    """

    fat: tuple[float, ...]
    gland: tuple[float, ...]
    air: tuple[float, ...] = ()
    skin: tuple[float, ...] = ()
    label_set: str | None = None

    def __post_init__(self) -> None:
        for role in ROLES:
            object.__setattr__(self, role, tuple(np.ravel(getattr(self, role)).tolist()))
        if not (self.fat and self.gland):
            raise InputError("a label map needs values for both fat and gland; give --fat and --gland")
        for first, second in itertools.combinations(ROLES, 2):
            if both := set(getattr(self, first)) & set(getattr(self, second)):
                raise InputError(f"{listed(both)} cannot be both {first} and {second}; give each value one role")

    @property
    def named(self) -> tuple[float, ...]:
        """Every value that has a role."""
        return self.fat + self.gland + self.air + self.skin


OWN = Roles((ADIPOSE,), (GLANDULAR,), (AIR,))
LABEL_SETS = {"victre": Roles((1,), (29,), (0,), (2, VICTRE_NIPPLE), "victre")}


def values_in(data: Array) -> list[float]:
    """The distinct values, rising. Of a grey image, only some more than MOST_LABELS."""
    found: set[float] = set()
    for plane in data:
        flat = plane.reshape(-1)
        found.update(np.unique(flat[1:][flat[1:] != flat[:-1]]).tolist(), flat[:1].tolist())
        if len(found) > MOST_LABELS:
            break
    return sorted(found)


def listed(values: Iterable[float]) -> str:
    """Such as "the values 0, 1, 3"."""
    texts = [f"{value:g}" for value in sorted(values)]
    if len(texts) > _LISTED:
        return f"many values ({', '.join(texts[:4])} ...)"
    return f"the value{'s' * (len(texts) > 1)} {', '.join(texts)}"


def require_present(roles: Roles, values: list[float], names: Iterable[str] = ("fat", "gland")) -> None:
    """Refuse any of these roles that names none of the image's `values`."""
    if len(values) > MOST_LABELS or not np.isfinite(values).all():
        raise InputError("roles need a label map, and this image has grey values or NaN; try --threshold")
    for role in names:
        named = getattr(roles, role)
        if (absent := set(named) - set(values)) == set(named):
            raise InputError(f"no voxel has {listed(named)}, given for {role}; the image has {listed(values)}")
        if absent and not roles.label_set:
            note(f"no voxel has {listed(absent)}, given for {role}")


def mapped(data: Array, table: Mapping[float, float], default: float, dtype: Any = np.uint8) -> Array:
    """Each voxel's entry in `table`, or else `default`, a plane at a time to spare memory."""
    result = np.full(data.shape, default, dtype)
    for plane, out in zip(data, result, strict=True):
        for value, new in table.items():
            if new != default:
                np.copyto(out, out.dtype.type(new), where=plane == value)
    return result


def phases(data: Array, roles: Roles) -> Array:
    """As uint8: 0 for fat, 1 for gland, and AIR for everything else."""
    return mapped(data, dict.fromkeys(roles.fat, ADIPOSE) | dict.fromkeys(roles.gland, GLANDULAR), AIR)


def tissue_phases(image: Image, roles: Roles) -> Array:
    """The `phases` of a volume that holds both fat and gland."""
    require_volume(image)
    values = values_in(image.data)
    if roles == OWN and len(values) == 1:
        raise InputError("the volume holds one phase only; check the segmentation, --label or --threshold")
    if roles == OWN and not set(values) <= set(OWN.named):
        raise InputError(f"the volume has {listed(values)}; give their roles, with --fat and --gland")
    require_present(roles, values)
    return phases(image.data, roles)


def in_victre_labels(image: Image, roles: Roles) -> Image:
    """A label map in the values of the VICTRE pipeline and MC-GPU.

    Parameters
    ----------
    image : Image
    roles : Roles
        Of its values. A value without a role is refused, unless the map is VICTRE's already.

    Returns
    -------
    Image
        Of uint8: 0 air, 1 fat, 2 skin and 29 gland.

    Examples
    --------
    >>> import numpy as np
    >>> from texinfer import breast, data
    >>> image = data.Image.from_spacing(np.array([[[0, 1, 255]]]), 0.2)
    >>> breast.in_victre_labels(image, breast.Roles(fat=(0,), gland=(1,), air=(255,))).data.tolist()
    [[[1, 29, 0]]]
    """
    return replace(image, data=mapped(image.data, victre_table(values_in(image.data), roles), 0))


def victre_table(values: list[float], roles: Roles) -> dict[float, float]:
    victre = LABEL_SETS["victre"]
    table: dict[float, float] = {value: getattr(victre, role)[0] for role in ROLES for value in getattr(roles, role)}
    if roles.label_set == "victre":
        table |= {value: value for value in VICTRE_TISSUES}
    if strangers := set(values) - set(table):
        raise InputError(
            f"VICTRE has no counterpart for {listed(strangers)}; give each a role with --fat, --gland, --air or --skin"
        )
    return {value: table[value] for value in values}
