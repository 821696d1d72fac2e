"""A cohort, and the results of the biomarker commands."""

import numpy as np

from texinfer.io.record import columns
from texinfer.io.record.declaration import Result, Values, number
from texinfer.io.record.tree import Tree, scalars

_Z95 = 1.959963984540054
_AGREES = 0.5  # as in qib.scaled


def _feature_table(tree: Tree) -> columns.Columns:
    return {"id": tree["ids"]} | dict(zip(tree["feature_names"].tolist(), tree["features"].T, strict=True))


def _components(tree: Tree) -> str | None:
    paths = (
        f"{kind}/{name}/components"
        for kind in ("scaled", "models")
        for name, fit in tree.get(kind, {}).items()
        if "components" in fit
    )
    return next(paths, None)


def _features_headline(values: Values) -> list[str]:
    method, count = values["method"], len(values["feature_names"])
    opening = f"{count:,} feature{'s' * (count > 1)} of {len(values['ids']):,} patient{'s' * (len(values['ids']) > 1)}"
    if method == "table":
        return [f"{opening}, from a table."]
    if method == "texture":
        width = values.get("bin_width")
        levels = f"grey levels {width:g} wide" if width else f"{values['bins']} grey levels"
        return [f"{opening}: the texture baseline, on {levels}."]
    if method == "scaled":
        lines = [f"{opening}, by the scaled method. Only the scores depend on the cohort."]
        for tracer, model in values["scaled"].items():
            lines += _reproducing(model, f"{tracer}: " * (len(values["scaled"]) > 1))
        return lines
    fits = values.get("fits") or f"K {values['n_basis']}, H {values['n_components']}, sigma2 {values['sigma2']:.4g}"
    untested = ["Whether the components reproduce is untested; --method scaled tests that."]
    return [f"{opening}, by the {method} method: {fits}.", *untested * bool(values["n_components"])]


def _reproducing(model: Tree, label: str) -> list[str]:
    good, kept = model["n_reproducing"], model["n_components"]
    together, alone = model["agreement"]["together"], model["agreement"]["alone"]
    if not len(together):
        lines = [f"{label}There are too few patients to test whether any component reproduces."]
    elif not good:
        lines = [
            f"{label}No component reproduces between halves of the cohort (agreement at most {together.max():.2f}; "
            f"{_AGREES} is needed). Use the features that need no fit."
        ]
    else:
        following = f"; with the next it is {together[good]:.2f}" if good < len(together) else ""
        lines = [
            f"{label}{_scores(1, good)} reproduce{'s' * (good == 1)} between halves of the cohort (agreement "
            f"{together[good - 1]:.2f}{following}; {_AGREES} is needed)."
        ]
        if mixed := [f"score_{h + 1}" for h in range(good) if alone[h] < _AGREES]:
            lines.append(f"Only as a set: another cohort would mix {', '.join(mixed)} with the others.")
    if kept > good:
        lines.append(f"{_scores(good + 1, kept)}, kept by --components, {'does' if kept == good + 1 else 'do'} not.")
    return lines + [f"{kept} of these {'is' if kept == 1 else 'are'} kept."] * (kept < good)


def _scores(first: int, last: int) -> str:
    return f"score_{first}" + f" {'and' if last == first + 1 else 'to'} score_{last}" * (last > first)


def _assessment_table(tree: Tree) -> columns.Columns:
    """A row for each model, or in a validation for each patient. Figures of the whole stand in the first row."""
    if "models" in tree:
        table = columns.undeclared(tree["models"]) or {}
    else:
        own = columns.curves("times", "events", "linear_predictor", "risk", "survival", "probability")(tree) or {}
        table = {"id": tree["ids"]} | own
    figures: Tree = {name: x for name, x in scalars(tree).items() if name not in table and not isinstance(x, str)}
    for name, term in tree["terms"].items():
        figures |= {f"{name}.{key}": x for key, x in scalars(term).items()}
    figures |= {f"{name}.p_proportional": p for name, p in tree.get("p_proportional_by_term", {}).items()}
    for name, coefficient in tree.get("coefficients_covariates", {}).items():
        figures[f"{name}.coefficient_without_features"] = coefficient
    blanks = [None] * (len(next(iter(table.values()))) - 1)
    return table | {name: np.array([x, *blanks], object) for name, x in figures.items()}


def _assessment_headline(values: Values) -> list[str]:
    binary = values.get("times") is None
    measure = "AUC" if binary else "concordance"
    cohort = f"{values['n_patients']:,} patients with {values['n_events']:,} {'responses' if binary else 'events'}"
    if (slope := values.get("calibration_slope")) is not None:
        margin = _Z95 * values["calibration_slope_se"]
        return [
            _concordance(values, f"Validated {measure}", "concordance"),
            f"The frozen model {values['best']}, on {cohort}.",
            f"Calibration slope {values.text('calibration_slope', slope - margin, slope + margin)}; "
            "below 1, the model's effects are too strong.",
        ]
    lines = [f"The {measure} was not cross-validated."]
    if values.get("concordance_cv") is not None:
        lines = [_concordance(values, f"Cross-validated {measure}", "concordance_cv")]
    if values.get("doubts"):
        lines.append(f"But {values['doubts']}: see --features.")
    adjusted = "" if values.get("covariates") is None else f", adjusted for {', '.join(values['covariates'])}"
    lines.append(
        f"Best of {values['n_models']:,} model{'s' * (values['n_models'] > 1)} on {cohort}: {values['best']}{adjusted}."
        f" The search flatters the winner's own {measure}, {values['concordance']:.2f}, and its ratios, given "
        "here with 95 % intervals:"
    )
    kind = "odds_ratio" if binary else "hazard_ratio"
    return [*lines, *(f"{name}: {_ratio(term, kind)}" for name, term in values["terms"].items()), values["verdict"]]


def _concordance(values: Values, title: str, name: str) -> str:
    alone = values.get(f"{name}_covariates")
    baseline = "chance gives 0.5" if alone is None else f"the covariates alone give {alone:.3f}"
    return f"{title} {values[name]:.3f} (standard error {values[f'{name}_se']:.3f}); {baseline}."


def _ratio(term: Tree, kind: str) -> str:
    """For one unit, unless the unit makes that too close to 1, or too far from it, to read."""
    text, per_sd = f"{kind.replace('_', ' ')} {{}} ({{}} to {{}})", term[f"{kind}_per_sd"]
    per_unit = text.format(*(number(term[name]) for name in (kind, "lower", "upper")))
    if "against" in term:
        return f"{per_unit} against {term['against']}"
    if 0.005 < term["standard_error"] < 2:
        return f"{per_unit} for one unit; {number(per_sd)} for one sd"
    if "lower_per_sd" not in term:
        return f"{kind.replace('_', ' ')} {number(per_sd)} for one sd"
    return text.format(*map(number, (per_sd, term["lower_per_sd"], term["upper_per_sd"]))) + " for one sd"


RESULTS = (
    Result("cohort", None, "give a cohort table", is_data=True),
    Result(
        "qib",
        "texinfer.qib:Features",
        "run qib-extract first",
        sources=("cohort",),
        units={"resample": "mm", "spacing": "mm"},
        title="Tumour features",
        headline=_features_headline,
        table=_feature_table,
        image=_components,
    ),
    Result(
        "assess",
        "texinfer.qib:Assessment",
        "run qib-assess first",
        sources=("qib",),
        title="Features against the outcome",
        headline=_assessment_headline,
        table=_assessment_table,
    ),
)
