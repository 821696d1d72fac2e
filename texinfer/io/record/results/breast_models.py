"""The fitted models of breast tissue, and which of them to use."""

from collections.abc import Mapping

import numpy as np

from texinfer.data import Array
from texinfer.io.record import columns
from texinfer.io.record.declaration import Result, Values, number
from texinfer.io.record.results.points import mark_units
from texinfer.io.record.tree import Tree

_NAMES = {"calibrate": "ellipsoids", "field": "field"}
_VARIANTS = "Its density map carries this scan's layout, so simulations are variants of one breast, and not anonymous."

CHECK_UNITS = {"segment": "mm"}
ELLIPSOID_UNITS = (
    dict.fromkeys(["radius", "scale", "La", "Lb", "Lc", "roughness", "grain", "nipple", "distance", "step"], "mm")
    | dict.fromkeys(["intensity", "kappa", "lambda0"], "per mm^3")
    | mark_units("marks/", "mm")
)
FIELD_UNITS = dict.fromkeys(["scale", "long", "middle", "short", "step", "thickness"], "mm")


def better_model(groups: Mapping[str, Tree]) -> tuple[str, str]:
    """The group to simulate from, "calibrate" or "field", and why if there are both."""
    fitted = [name for name in groups if name in _NAMES]
    if len(fitted) == 1:
        return fitted[0], ""
    errors = {name: groups[name]["check"]["error"] for name in fitted if "check" in groups[name]}
    if len(errors) == 2:
        best, other = sorted(errors, key=errors.__getitem__)
        low, high = (f"{errors[name]:.2f}" for name in (best, other))
        figures = f", though both round to {low}" if low == high else f": {low} against {high}"
        return best, f"for the lower error factor{figures}"
    return (next(iter(errors)), "as the only model that was checked") if errors else (fitted[-1], "as the later fit")


def _preferred(groups: Mapping[str, Tree]) -> str:
    return better_model(groups)[0]


def check_in_words(fit: Values) -> list[str]:
    if not fit.get("check"):
        if fit.get("within_model") is None:
            return ["The fit was not checked."]
        return [
            f"By its correlation alone, the volume lies {'within' if fit['within_model'] else 'outside'} the model."
        ]
    check = fit["check"]
    where = " in the deepest cube" if "region" in check else ""
    verdict = check["verdict"][0].upper() + check["verdict"][1:]
    return [
        f"Check{where}: {'passed' if fit['within_model'] else 'FAILED'}, p = {check['p_value']:.2g} on "
        f"{check['nsim']:,} simulations. The error factor is {check['error']:.2f}, where a right model would score "
        f"about {check['floor']:.2f}.",
        f"{verdict}.",
    ]


def _advice(fit: Values, name: str) -> list[str]:
    best, reason = better_model(fit.groups)
    if not reason:
        return []
    which = "this model" if best == name else f"the {_NAMES[best]} instead"
    failed = " It too failed its check." if best != name and fit.groups[best].get("within_model") is False else ""
    return [f"Use {which}, {reason}; simulate breast does.{failed if fit.get('within_model') is False else ''}"]


def _direction(axis: Array) -> str:
    nearest = int(np.argmax(abs(axis)))
    degrees = round(float(np.degrees(np.arccos(min(abs(axis[nearest]), 1)))))
    return f"{degrees} degree{'s' * (degrees != 1)} from {'xyz'[nearest]}"


def _calibrate_headline(fit: Values) -> list[str]:
    if shapes := fit.get("shapes"):
        lengths = " x ".join(number(shapes[name]) for name in ("La", "Lb", "Lc"))
        size = (
            f"Rough ellipsoids, fitted directly: half-lengths {lengths} mm by volume, the long axis "
            f"{_direction(shapes['axes'][:, 0])} and the short one {_direction(shapes['axes'][:, 2])}; the border "
            f"strays by {fit.text('shapes/roughness')}."
        )
    else:
        lengths = " x ".join(number(fit[f"marks/{name}/mean"]) for name in ("La", "Lb", "Lc"))
        size = (
            f"Smooth ellipsoids with mean half-lengths of {lengths} mm, from the {fit['exposed']:,} that are best seen."
        )
    centres = f"The centres, {fit.text('intensity')}, are Poisson"
    if fit["kind"] == "matern":
        clusters = f"clusters of radius {fit.text('radius')} (kappa {fit.text('kappa')})"
        centres = f"The centres, {fit.text('intensity')}, lie in {clusters}"
    return [
        size,
        f"{centres}. The tissue is {fit['glandular_fraction']:.1%} glandular.",
        *check_in_words(fit),
        fit["identifiability"],
        *[_VARIANTS] * bool(fit.get("intensity_map")),
        *_advice(fit, "calibrate"),
    ]


def _flicker_in_words(fit: Values) -> list[str]:
    if not fit.get("flicker"):
        return []
    axes = " and ".join(name for name, variance in zip("xyz", fit["flicker/variance"], strict=True) if variance)
    return [
        f"The scan's density jumps from slice to slice along {axes}. Simulations copy this artefact, which stripes "
        "their X-ray images; --no-flicker leaves it out."
    ]


def _field_headline(fit: Values) -> list[str]:
    main = max(fit["components"].values(), key=lambda part: part["weight"])
    lengths = " x ".join(number(main[name]) for name in ("long", "middle", "short"))
    return [
        f"A thresholded Gaussian field, {fit['glandular_fraction']:.1%} glandular. Its main scale, with "
        f"{main['weight']:.0%} of the variance, is {lengths} mm, the long axis {_direction(main['axes'][:, 0])}.",
        *check_in_words(fit),
        *_flicker_in_words(fit),
        *[_VARIANTS] * bool(fit.get("mean_map")),
        *_advice(fit, "field"),
    ]


RESULTS = (
    Result(
        "calibrate",
        "texinfer.breast:Calibration",
        "run calibrate first",
        sources=("image", "roles", "reconstruct", "matern", "marks"),
        units=ELLIPSOID_UNITS | CHECK_UNITS,
        title="Ellipsoid model",
        headline=_calibrate_headline,
        preferred=_preferred,
        table=columns.one_row,
    ),
    Result(
        "field",
        "texinfer.breast:FieldFit",
        "run fit-field first",
        sources=("image", "roles"),
        units=FIELD_UNITS | CHECK_UNITS,
        title="Field model",
        headline=_field_headline,
        preferred=_preferred,
        table=columns.one_row,
    ),
)
