"""The X-ray attenuation of each label, per mm at 20 keV."""

import math
from collections.abc import Mapping

from texinfer.breast.roles import MOST_LABELS, VICTRE_TISSUES, Roles, listed
from texinfer.errors import InputError, warn

FAT, GLAND = 0.0456, 0.0802  # Johns and Yaffe 1987
SKIN = VICTRE_TISSUES[2][1]


def defaults_for(roles: Roles | None) -> tuple[float, float]:
    """Of fat and gland. VICTRE's are used as a whole set, since its mass is below our gland."""
    return (VICTRE_TISSUES[1][1], VICTRE_TISSUES[29][1]) if roles and roles.label_set == "victre" else (FAT, GLAND)


def attenuations(
    values: list[float], roles: Roles | None, fat: float, gland: float, given: Mapping[float, float]
) -> dict[float, float]:
    """For each of a volume's `values`: the `given` one, else that of its tissue in a label set, else of its role."""
    table: dict[float, float] = {}
    if roles:
        for named, mu in ((roles.air, 0.0), (roles.skin, SKIN), (roles.fat, fat), (roles.gland, gland)):
            table |= dict.fromkeys(named, mu)
        if roles.label_set == "victre":
            table = {value: mu for value, (_, mu) in VICTRE_TISSUES.items()} | table
    for value, mu in given.items():
        require_attenuation(f"the attenuation of label {value:g}", mu)
    table |= given
    if (unknown := set(values) - set(table)) or len(values) > MOST_LABELS:
        raise InputError(
            f"there is no attenuation for {listed(unknown or values)}; give --fat, --gland, --air and --skin, "
            "--label-set, or --mu LABEL=VALUE"
        )
    if idle := set(given) - set(values):
        warn(f"--mu has no effect for {listed(idle)}, which no voxel has")
    return {value: table[value] for value in values}


def require_attenuation(what: str, mu: float) -> None:
    if not 0 <= mu < math.inf:
        raise InputError(f"{what} is {mu:g}; it must be finite, and 0 or more per mm")
