"""The results of the point-pattern commands."""

import re

import numpy as np

from texinfer.errors import listed
from texinfer.io.record import columns
from texinfer.io.record.declaration import Result, Values, number
from texinfer.io.record.tree import Tree

_BANDS = ("observed", "lower", "upper", "pointwise_lower", "pointwise_upper", "mean", "outside")
_INTENSITIES = ("intensity", "kappa", "lambda0")
_PARAMETERS = ("mean", "sd", "low", "high")
_MOST_LISTED = 12


def mark_units(prefix: str, length: str) -> dict[str, str]:
    """Of the parameters of an ellipsoid's marks."""
    return {
        f"{prefix}{mark}/{name}": length if mark.startswith("L") else "rad"
        for mark in ("La", "Lb", "Lc", "phi_x", "phi_y", "phi_z")
        for name in _PARAMETERS
    }


def _pcf_headline(curves: Values) -> list[str]:
    r, g, unit = curves["r"], curves["g"], curves.units.get("r", "")
    lines = [f"Intensity {curves.text('intensity')}; curves up to r = {curves.text('rmax')}."]
    if curves.get("sigma"):
        lines.append(f"They allow for a trend, smoothed with a Gaussian of sd {curves.text('sigma')}.")
    if len(steady := np.flatnonzero((r >= curves["bandwidth"]) & np.isfinite(g))):
        low, high = (
            f"{number(g[k])} at r = {number(r[k])} {unit}".strip() for k in steady[np.argsort(g[steady])[[0, -1]]]
        )
        lines.append(f"g ranges from {low} to {high}. Random points give 1; envelope tests that.")
    if curves.get("types") is not None:
        counts = [f"{name} ({count:,})" for name, count in zip(curves["types"], curves["type_counts"], strict=True)]
        lines.append(f"There are also curves between the types {listed(counts, _MOST_LISTED)}.")
    return lines


def _pcf_brief(curves: Values) -> list[str]:
    return [line for line in _pcf_headline(curves) if not line.startswith("g ranges")]


def _pcf_table(tree: Tree) -> columns.Columns:
    table: columns.Columns = {name: tree[name] for name in ("r", "g", "K", "L", "G") if name in tree}
    for a, b in np.ndindex(tree["cross_K"].shape[:2]) if "cross_K" in tree else ():
        table |= {f"cross_{name} {tree['types'][a]}|{tree['types'][b]}": tree[f"cross_{name}"][a, b] for name in "gKG"}
    return columns.with_constants(table, tree, ["intensity"])


def _envelope_brief(test: Values) -> list[str]:
    finding = re.split(r"(?<=\))[.:] ", test["verdict"], maxsplit=1)[0].removesuffix(".")
    return [f"{finding}. This describes the reconstruction, not the tissue."]


def _envelope_table(tree: Tree) -> columns.Columns:
    """With types, the rows of one pair after another."""
    steps, table = len(tree["r"]), {}
    if "from_types" in tree:
        table = {end: np.repeat(tree[f"{end}_types"], steps) for end in ("from", "to")}
    table |= {"r": np.resize(tree["r"], tree["observed"].size)} | {name: tree[name].ravel() for name in _BANDS}
    return columns.with_constants(table, tree, ["p_value", "p_trend"])


def _matern_headline(fit: Values) -> list[str]:
    estimates = ", ".join(
        f"{name} {_with_interval(fit, name)}" for name in (*_INTENSITIES, "radius") if fit.get(name) is not None
    )
    return [fit["verdict"], f"Estimates{', with 95 % intervals' * bool(fit.get('interval'))}: {estimates}."]


def _matern_brief(fit: Values) -> list[str]:
    if fit["kind"] != "matern":
        return ["The centres alone give a Poisson model."]
    doubt = ", but very different values fit as well" * (fit.get("identified") is False)
    return [f"The centres alone give clusters of radius {_with_interval(fit, 'radius')}{doubt}."]


def _with_interval(fit: Values, name: str) -> str:
    return fit.text(name, fit.get(f"interval/{name}_low"), fit.get(f"interval/{name}_high"))


def _marks_headline(marks: Values) -> list[str]:
    fits = {name: fit for name, fit in marks.tree.items() if isinstance(fit, dict)}
    lines = []
    for name, fit in list(fits.items())[:_MOST_LISTED]:
        parameters = ", ".join(f"{key} {number(fit[key])}" for key in _PARAMETERS if key in fit)
        parameters = f"{parameters} {marks.units.get(f'{name}/mean', '')}".rstrip()
        tests = [
            f"{words[fit[key] <= 0.05]} (p = {fit[key]:.2g})"
            for key, words in (
                ("p_lilliefors", ("fits", "does not fit")),
                ("p_independence", ("independent of position", "depends on position")),
            )
            if key in fit
        ]
        lines.append("; ".join([f"{name}: {fit['law']}, {parameters}", *tests]))
    if len(fits) > _MOST_LISTED:
        lines.append(f"And {len(fits) - _MOST_LISTED} more marks, which a CSV file lists.")
    if any(fit.get("p_independence", 1) <= 0.05 for fit in fits.values()):
        lines.append("Simulations draw each mark independently, and will not keep such a dependence.")
    return lines


def _marks_brief(marks: Values) -> list[str]:
    fits = {name: fit for name, fit in marks.tree.items() if isinstance(fit, dict)}
    sentences = [f"{len(fits)} marks were given a law."]
    for test, finding in (("p_lilliefors", "The law does not fit"), ("p_independence", "Position matters for")):
        if failed := [name for name, fit in fits.items() if fit.get(test, 1) <= 0.05]:
            sentences.append(f"{finding} {listed(failed)}.")
    return [" ".join(sentences)]


def _groups_headline(test: Values) -> list[str]:
    sizes = ", ".join(f"{name} ({size})" for name, size in zip(test["names"], test["sizes"], strict=True))
    what = f"K from {test['from_type']} to {test['to_type']}" if test.get("from_type") else "K"
    left_out = f"; {test['left_out']} with too few points are left out" if test.get("left_out") else ""
    return [test["verdict"], f"The test is on the {what} of {test['sizes'].sum()} images: {sizes}{left_out}."]


def _groups_table(tree: Tree) -> columns.Columns:
    axes = {"group": tree["names"], "r": tree["r"]} | ({"s": tree["s"]} if "s" in tree else {})
    table = columns.surface(tuple(axes), "mean", "standard_error", constants=["p_value", "statistic"])(tree | axes)
    assert table
    return table


RESULTS = (
    Result(
        "pcf",
        "texinfer.points:PairCorrelation",
        "run pcf first",
        sources=("points",),
        units=dict.fromkeys(["r", "L", "rmax", "bandwidth", "cross_bandwidth", "sigma"], "{L}")
        | {"K": "{L}^{d}", "cross_K": "{L}^{d}", "intensity": "per {L}^{d}"},
        title="Pair correlation",
        headline=_pcf_headline,
        detail_of=("envelope", "matern", "calibrate"),
        brief=_pcf_brief,
        table=_pcf_table,
        curves=(("r", "g"), ("r", "L")),
    ),
    Result(
        "envelope",
        "texinfer.points:Envelope",
        "run envelope first",
        sources=("points",),
        units=dict.fromkeys(["r", "bandwidth", "sigma"], "{L}"),
        title="Test against simulations",
        headline=lambda test: [test["verdict"]],
        detail_of=("calibrate",),
        brief=_envelope_brief,
        table=_envelope_table,
        curves=(("r", "observed"),),
    ),
    Result(
        "matern",
        "texinfer.points:MaternFit",
        "run fit-matern first",
        sources=("points",),
        units={
            f"{name}{end}": unit
            for name, unit in ({"radius": "{L}"} | dict.fromkeys(_INTENSITIES, "per {L}^{d}")).items()
            for end in ("", "_low", "_high")
        }
        | {"rmin": "{L}", "rmax": "{L}"},
        title="Matern cluster fit",
        headline=_matern_headline,
        detail_of=("calibrate",),
        brief=_matern_brief,
        table=columns.one_row,
    ),
    Result(
        "marks",
        "texinfer.points:MarkFit",  # one for each mark
        "run fit-marks first",
        sources=("points",),
        units={"r": "{L}"} | mark_units("", "{L}"),
        title="Marks",
        headline=_marks_headline,
        detail_of=("calibrate",),
        brief=_marks_brief,
        table=columns.row_for_each_subgroup,
    ),
    Result(
        "groups",
        "texinfer.points:GroupTest",
        "run compare-groups first",
        units={"r": "{L}"},
        title="Comparison of groups",
        headline=_groups_headline,
        table=_groups_table,
    ),
)
