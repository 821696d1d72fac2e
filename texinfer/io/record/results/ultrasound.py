"""The results of the ultrasound commands."""

import math

from texinfer.io.record import columns
from texinfer.io.record.declaration import Result, Values, number
from texinfer.io.record.tree import Tree, scalars

_BY_DEPTH = (
    *("depth", "snr", "skewness", "snr_sd", "skewness_sd", "pooled_snr", "pooled_skewness", "mean_intensity"),
    *("windows", "correlation_by_depth", "nakagami_m", "hk_inverse_shape", "hk_coherence", "independent_samples"),
    *("x_statistic", "u_statistic", "trend"),
)
_FAULTS = {
    "looks_compressed": "Doubtful: the frames look log-compressed. Give RF, IQ or the linear envelope.",
    "has_trend": "Doubtful: the brightness changes with depth. Try --gain-scale, or a --mask.",
}


def _scan_headline(scan: Values) -> list[str]:
    count, kept = scan["sweep/frames"], [name for name in ("envelope", "rf", "bmode") if scan.get(name)]
    frames = "One frame" if count == 1 else f"{count:,} frames, {scan['sweep/frame_step']:g} mm apart,"
    return [
        f"{frames} of {scan['sweep/width']:g} x {scan['sweep/depth']:g} mm: {', '.join(kept)}.",
        f"{scan['scatterers']:,} scatterers in view, at {scan['probe/frequency']:g} MHz with the focus at "
        f"{scan['probe/focus']:g} mm.",
    ]


def _speckle_headline(found: Values) -> list[str]:
    depth, snr, skewness = (found[f"reference_{name}"] for name in ("depth", "snr", "skewness"))
    lines = [f"At {depth:.3g} mm, R is {snr:.2f} and S {skewness:.2f}; Rayleigh speckle has 1 and 2."]
    if found.get("nakagami_m") is not None:
        index = abs(found["depth"] - depth).argmin()
        names = "nakagami_m", "hk_inverse_shape", "hk_coherence", "independent_samples"
        m, inverse_shape, k, samples = (found[name][index] for name in names)
        lines.append(
            f"Nakagami m {m:.2f}; homodyned-K 1/a {inverse_shape:.2f}, k {k:.2f}; {samples:,.0f} independent samples."
        )
    if whole := found.get("in_mask"):
        snr, m, inverse_shape, k = (whole[name] for name in ("snr", "nakagami_m", "hk_inverse_shape", "hk_coherence"))
        lines.append(f"In the whole mask: R {snr:.2f}, m {m:.2f}, 1/a {inverse_shape:.2f}, k {k:.2f}.")
    if density := found.get("effective_density"):
        low, high = density["low"], density["high"]
        text = found.text("effective_density/estimate", low, high)
        lines.append(f"Effective density {f'at least {number(low)} per mm^3' if math.isinf(high) else text}.")
    if found.get("coarse_frames"):
        lines.append("The frames are too far apart to measure the decorrelation.")
    elif found.get("decorrelation_length") is not None:
        lines.append(f"The correlation between frames falls to a half at {found.text('decorrelation_length')}.")
    scale = found.get("gain_scale")
    lines.append(f"The gain was evened out at a scale of {scale:g} mm." if scale else "The gain was left alone.")
    return lines + [line for name, line in _FAULTS.items() if found.get(name)]


def _speckle_table(tree: Tree) -> columns.Columns | None:
    """A row for each depth, with every scalar on each."""
    values = scalars(tree)
    for group in ("in_mask", "effective_density"):
        values |= {f"{group}_{name}": x for name, x in scalars(tree.get(group, {})).items()}
    return columns.curves(*_BY_DEPTH, constants=values)(tree | values)


RESULTS = (
    Result(
        "scan",
        "texinfer.ultrasound:Scan",
        "run scan first",
        sources=("points",),
        units={"frequency": "MHz", "sampling": "MHz", "sound_speed": "m/s", "dynamic_range": "dB"}
        | dict.fromkeys(["pitch", "element_width", "element_height", "focus", "elevation_focus"], "mm")
        | dict.fromkeys(["width", "depth", "frame_step", "position", "phantom"], "mm"),
        title="Ultrasound frames",
        headline=_scan_headline,
        image=lambda tree: next(name for name, item in tree.items() if isinstance(item, dict) and "affine" in item),
    ),
    Result(
        "speckle",
        "texinfer.ultrasound:Speckle",
        "run speckle first",
        sources=("scan", "image"),
        units={"trend": "dB per mm", "resolution_volume": "mm^3"}
        | dict.fromkeys(["depth", "reference_depth", "separation", "decorrelation_length", "gain_scale"], "mm")
        | dict.fromkeys(["window_length", "window_width", "window_boxes"], "mm")
        | dict.fromkeys(["estimate", "low", "high"], "per mm^3"),
        title="Speckle",
        headline=_speckle_headline,
        table=_speckle_table,
        curves=(("depth", "snr"),),
    ),
)
