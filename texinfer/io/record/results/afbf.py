"""The result of fit-afbf."""

from texinfer.io.record import columns
from texinfer.io.record.declaration import Result, Values
from texinfer.io.record.tree import Tree, scalars

_FUNCTIONS = ("angles", "hurst", "topothesy", "hurst_lower", "hurst_upper", "topothesy_lower", "topothesy_upper")


def band_in_words(fit: Values) -> str:
    if fit.get("highest_frequency") is None:
        return "lags of 1 to 20 pixels"
    if fit.get("band_high") is not None:
        return f"{fit['band_low']:.3g} to {fit['band_high']:.3g} cycles per mm"
    return f"{fit.get('lowest_frequency') or 0:.3g} to {fit['highest_frequency']:.3g} cycles a pixel"


def _headline(fit: Values) -> list[str]:
    in_pixels = fit.get("highest_frequency") is not None and fit.get("band_high") is None
    band = f"Band: {band_in_words(fit)}{' (--spacing gives it per mm)' * in_pixels}."
    if fit.get("determined") is False:
        return ["Doubtful: the data do not determine the Hurst value. Is the image noise?", band]
    mean = fit.text("hurst_mean", fit.get("hurst_mean_low"), fit.get("hurst_mean_high"))
    least, most = (f"{fit['hurst_index'] + extra:.2f}" for extra in (0, fit["hurst_range"]))
    spread = "alike in all directions" if least == most else f"by direction {least} to {most}"
    lines = [f"Mean Hurst value {mean}; {spread}.", band]
    if over := fit.get("tiles/quartiles/hurst_mean"):
        pooled, doubtful = fit["tiles/fitted"] - fit["tiles/doubtful"], fit["tiles/doubtful"]
        quartiles = f"median {over['median']:.2f}, quartiles {over['q1']:.2f} and {over['q3']:.2f}"
        lines.append(f"Over {pooled} tile{'s' * (pooled > 1)}: {quartiles}{f'; {doubtful} doubtful' * bool(doubtful)}.")
    if fit.get("bends"):
        lines.append("The spectrum bends, so the value depends on the band: compare in one --band.")
    advice = "a --mask, or a narrower --band" if fit.get("tiles") else "--tile, a --mask, or a narrower --band"
    if fit["doubtful"]:
        lines.append(f"Doubtful: a check failed. Try {advice}.")
    elif not fit.get("bends"):
        lines.append("The fit passes its checks.")
    return lines


def _table(tree: Tree) -> columns.Columns:
    """The functions, with every scalar, the trend and the quartiles over tiles on each row."""
    values = scalars(tree) | {f"trend_{name}": x for name, x in scalars(tree.get("trend", {})).items()}
    for feature, quartiles in tree.get("tiles", {}).get("quartiles", {}).items():
        values |= {f"{feature}_{name}": x for name, x in quartiles.items()}
    first = ["hurst_index", "hurst_mean", "hurst_range", "hurst_sd", "hurst_tv", "topothesy_sd", "topothesy_tv"]
    first += ["noise_variance", "blur_variance", "doubtful"]  # scripts may count on the places of these columns
    return columns.with_constants({name: tree[name] for name in _FUNCTIONS if name in tree}, values, [*first, *values])


RESULTS = (
    Result(
        "afbf",
        "texinfer.afbf:AfbfFit",
        "run fit-afbf first",
        sources=("image", "project"),
        units={"angles": "rad", "blur_variance": "pixels^2"}
        | dict.fromkeys(["length", "outer_scale"], "pixels")
        | dict.fromkeys(["band_low", "band_high"], "cycles per mm")
        | dict.fromkeys(["lowest_frequency", "highest_frequency", "frequency"], "cycles a pixel"),
        title="Roughness by direction",
        headline=_headline,
        table=_table,
        curves=(("angles", "hurst"),),
    ),
)
