"""The results of the breast commands, but for the fitted models."""

from texinfer.io.record import columns
from texinfer.io.record.declaration import Result, Values, number

_PAPER_MARGIN = 20.0  # mm
_ROLES = ("fat", "gland", "air", "skin")
_OWN_ROLES = {"fat": [0], "gland": [1], "air": [255]}


def _roles_headline(roles: Values) -> list[str]:
    named = [f"{role} {', '.join(f'{value:g}' for value in roles[role])}" for role in _ROLES if len(roles[role])]
    rest = "VICTRE's other tissues" if roles.get("label_set") else "other tissue"
    return [f"Values: {'; '.join(named)}. Any others are {rest}."]


def _voi_headline(cube: Values) -> list[str]:
    edge = f"{cube.text('edge')} from the volume's nearest face"
    lines = [f"Voxels {cube['region']} of the breast, {cube['glandular_fraction']:.1%} glandular."]
    if cube.get("margin") is None:
        return [*lines, f"The volume has no skin or air, and the cube lies {edge}."]
    lines.append(f"The cube lies {cube.text('margin')} from the skin or air, and {edge}.")
    if cube["margin"] < _PAPER_MARGIN:
        lines.append(
            f"Li et al. ask for {_PAPER_MARGIN:g} mm; nearer the skin the density has a trend, which --map follows."
        )
    return lines


def _reconstruct_headline(found: Values) -> list[str]:
    lines = [
        f"{found['count']:,} ellipsoids cover the fat of a volume that is {found['glandular_fraction']:.1%} glandular, "
        f"with a Dice of {found['dice']:.3f} for fat and {found['dice_glandular']:.3f} for gland."
    ]
    if found.get("rough"):
        lines.append(
            f"The borders are rough ({found['roughness']:.2f}), so most ellipsoids are fillers whose half-lengths "
            "follow --cost; calibrate fits such tissue directly."
        )
    return lines


def _project_headline(picture: Values) -> list[str]:
    data = picture["image/data"]
    size = " x ".join(map(str, data.shape[:2]))
    what = {
        "mammogram": f"A mammogram of {size} pixels",
        "views": f"{data.shape[-1]} views of {size} pixels",
        "slices": f"{data.shape[-1]} tomosynthesis slices of {size} pixels",
    }[picture["mode"]]
    beam = "a parallel beam" if picture.get("source_distance") is None else "a cone beam"
    attenuations = ", ".join(f"{mu:.3g} for {name}" for name, mu in _attenuations(picture).items())
    return [f"{what}, by {beam} along {picture['axis']}.", f"Attenuation per mm: {attenuations}."]


def _attenuations(picture: Values) -> dict[str, float]:
    """Those that were used. A label goes by the name of its role, unless it shares that with another."""
    if picture.get("labels") is None:  # release 0.1 knew only these two
        return {"fat": picture["mu_adipose"], "gland": picture["mu_glandular"]}
    labels = picture["labels"].tolist()
    roles = picture.groups.get("roles") or (_OWN_ROLES if set(labels) <= {0, 1} or labels == [0, 1, 255] else {})
    names = {roles[role][0]: role for role in _ROLES if len(roles.get(role, ())) == 1}
    table = {names.get(label, f"label {label:g}"): mu for label, mu in zip(labels, picture["mu"], strict=True)}
    return {name: mu for name, mu in table.items() if mu or name != "air"}


def _compare_headline(both: Values) -> list[str]:
    def pair(name: str, form: str) -> str:
        return " against ".join(
            "none" if (x := both.get(f"{side}/{name}")) is None else format(x, form) for side in "ab"
        )

    lines = [
        f"A against B: beta {pair('beta', '.2f')}; the correlations differ by {number(both['correlation_rms'])} rms."
    ]
    if both.get("glandular_fraction_difference") is not None:
        lines.append(
            f"Glandular {pair('glandular_fraction', '.1%')}; mean chords of fat {pair('chord_adipose', '.3g')} mm, "
            f"and of gland {pair('chord_glandular', '.3g')} mm."
        )
    shells = (both.get("a/fraction_by_depth") or {}) | (both.get("b/fraction_by_depth") or {})
    return lines + [
        f"At {name.replace('_', ' ')} mm under the surface: {pair(f'fraction_by_depth/{name}', '.1%')} glandular."
        for name in shells
    ]


RESULTS = (
    Result(
        "roles",
        "texinfer.breast:Roles",
        "give --fat and --gland",
        sources=("image",),
        title="Labels",
        headline=_roles_headline,
    ),
    Result(
        "voi",
        None,
        "run voi first",
        sources=("image",),
        units=dict.fromkeys(["margin", "edge", "nipple"], "mm"),
        title="Volume of interest",
        headline=_voi_headline,
        table=columns.one_row,
    ),
    Result(
        "reconstruct",
        "texinfer.breast:Reconstruction",
        "run reconstruct first",
        sources=("image",),
        units={"roughness": "voxels"},
        title="Reconstruction",
        headline=_reconstruct_headline,
        table=columns.curves("ellipsoids"),
        image=lambda tree: "volume",
    ),
    Result(
        "project",
        "texinfer.breast:Radiograph",
        "run project first",
        sources=("image", "roles"),
        units=dict.fromkeys(["gap", "pixel", "source_distance", "size"], "mm")
        | dict.fromkeys(["arc", "angles"], "rad")
        | dict.fromkeys(["mu", "mu_adipose", "mu_glandular"], "per mm"),
        title="X-ray image",
        headline=_project_headline,
        image=lambda tree: "image",
        replaces_image=True,
    ),
    Result(
        "compare",
        "texinfer.breast:Comparison",
        "run compare first",
        units=dict.fromkeys(["chord_adipose", "chord_glandular", "distance", "length", "projection", "size"], "mm")
        | dict.fromkeys(["band_low", "band_high", "frequency"], "cycles per mm"),
        title="Comparison",
        headline=_compare_headline,
        table=columns.one_row,
    ),
)
