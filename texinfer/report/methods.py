"""A methods paragraph for a record: a sentence or two for each result, from what the record says was done.

A sentence cites a work by its key in `references.REFERENCES`.
"""

import json
import math
from collections.abc import Callable

from texinfer.io import Record
from texinfer.io.record import history, summary
from texinfer.io.record.declaration import Values
from texinfer.io.record.results.afbf import band_in_words
from texinfer.io.record.tree import Tree
from texinfer.report.references import cited_in

_RANK_TEST = "a global rank envelope test (Myllymäki et al. 2017; Mrkvička et al. 2022)"
_NULLS = {"poisson": "A Poisson process", "matern": "The fitted Matérn process", "labels": "Random labelling"}
_CURVES = {
    "g": "the pair correlation",
    "K": "the K-function",
    "L": "the L-function",
    "G": "the distribution of nearest-neighbour distances",
}


def methods_paragraph(record: Record) -> tuple[str, list[str]]:
    """The text, and the references that it cites."""
    sentences = [_METHODS[name](summary.values_of(record, name)) for name in record.groups if name in _METHODS]
    if not sentences:
        return "", []
    versions = dict.fromkeys(step["version"] for step in history.steps(record))
    text = " ".join([*sentences, f"The analysis used texinfer {' and '.join(versions)}".rstrip() + "."])
    return text, cited_in(text)


def _reconstruct(found: Values) -> str:
    search = "multiple births, deaths and shifts" if found["method"] == "mbds" else "an annealed local search"
    return f"Following Li et al., the adipose phase was described as a union of ellipsoids, found by {search}."


def _voi(cube: Values) -> str:
    return "The box of fat and gland that lay deepest in the breast was cut out."


def _calibrate(fit: Values) -> str:
    if not fit.get("shapes"):
        return (
            "The ellipsoid model of Li et al. was calibrated so that its simulations match the scan's glandular "
            f"fraction and two-point correlation.{_check(fit)}"
        )
    follows = ", and an intensity that follows the scan's smoothed density" if fit.get("intensity_map") else ""
    return (
        f"The ellipsoid model of Li et al., with a rough border{follows}, was fitted so that its simulations match "
        f"the scan's glandular fraction and its two- and three-point statistics.{_check(fit)}"
    )


def _field(fit: Values) -> str:
    follows = ", with a mean that follows the scan's smoothed density," if fit.get("mean_map") else ""
    return (
        f"A thresholded Gaussian field (Roberts and Teubner 1995){follows} was fitted to the fractions of unlike voxel "
        f"pairs in 13 directions.{_check(fit)}"
    )


def _check(fit: Values) -> str:
    if not fit.get("check"):
        return ""
    where = " in the breast's deepest cube," if fit.get("check/region") else ""
    return (
        f" It was checked{where} on nine statistics that were not fitted, with a tolerance of 10 %, by {_RANK_TEST}, "
        f"with {fit['check/nsim']:,} simulations."
    )


def _compare(both: Values) -> str:
    volumes = "z" in both["directions"]
    phases = "" if both.get("glandular_fraction_difference") is None else "glandular fraction, chord lengths, "
    spectrum = "their projections' power spectrum" if volumes else "their power spectrum"
    return (
        f"The two {'volumes' if volumes else 'images'} were compared by their {phases}two-point correlation and the "
        f"exponent of {spectrum}, from {both['band_low']:.3g} to {both['band_high']:.3g} cycles per mm."
    )


def _project(picture: Values) -> str:
    beam = "a parallel beam"
    if picture.get("source_distance") is not None:
        beam = f"a cone beam from {picture.text('source_distance')}"
    photons = picture.get("photons")
    noise = "without scatter or noise"
    if photons:
        noise = f"without scatter, and with the quantum noise of {photons:,.0f} photons a pixel"
    what = "A mammogram was"
    if picture["mode"] != "mammogram":
        what = f"{picture['views']} views over {math.degrees(picture['arc']):.0f} degrees were"
    slices = " Slices were reconstructed by filtered back-projection." * (picture["mode"] == "slices")
    return f"{what} simulated as line integrals of the attenuation at one energy, along {beam}, {noise}.{slices}"


def _pcf(curves: Values) -> str:
    types = ", for all points and between each two types," if curves.get("types") is not None else ""
    correction = "no" if curves["correction"] == "none" else f"the {curves['correction']}"
    return (
        f"The K-function (Ripley 1977) and the pair correlation were estimated{types} up to {curves.text('rmax')}, "
        f"with {correction} edge correction (Baddeley et al. 2015).{_intensity(curves)}"
    )


def _intensity(result: Values) -> str:
    if not result.get("sigma"):
        return ""
    return (
        f" The functions are inhomogeneous (Baddeley et al. 2000), with a leave-one-out Gaussian estimate of the "
        f"intensity of standard deviation {result.text('sigma')}."
    )


def _envelope(test: Values) -> str:
    stages = ", in two stages (Baddeley et al. 2017)" if test["test"] == "two-stage" else ""
    again = " It was estimated again in each simulation." if test.get("sigma") else ""
    null = "An inhomogeneous Poisson process" if test.get("sigma") else _NULLS[test["null"]]
    curve = _CURVES[test["statistic"]]
    if test["null"] == "labels":
        one = test["observed"].ndim == 1
        curve += f" from {test['from_types'][0]} to {test['to_types'][0]}" if one else " of all pairs of types at once"
    return (
        f"{null} was tested on {curve} by {_rank_test(test, 'envelope')}, with {test['nsim']:,} "
        f"{'permutations' if test['null'] == 'labels' else 'simulations'}{stages}.{_intensity(test)}{again}"
    )


def _rank_test(result: Values, command: str) -> str:
    """Release 0.1 did not order the curves by their area measure."""
    is_old = str(_last_step(result, command).get("version")).startswith("0.1.")
    return "a global rank envelope test (Myllymäki et al. 2017)" if is_old else _RANK_TEST


def _last_step(result: Values, command: str) -> Tree:
    steps = history.steps(Record(dict(result.groups)))
    return next((step for step in reversed(steps) if step["command"] == command), {})


def _groups(test: Values) -> str:
    pair = f" from {test['from_type']} to {test['to_type']}" if test.get("from_type") else ""
    return (
        f"The K-functions{pair} of {test['sizes'].sum()} images in {len(test['names'])} groups were compared by a "
        f"studentised permutation test (Hahn 2012), with {test['nsim']:,} permutations."
    )


def _matern(fit: Values) -> str:
    criterion = "composite likelihood (Guan 2006)" if fit["options/method"] == "likelihood" else "minimum contrast"
    tested = "" if fit.get("p_clustering") is None else ", and tested against a Poisson process"
    text = f"A Matérn cluster process (Matérn 1986) was fitted by {criterion}{tested}."
    if fit["kind"] == "poisson":
        return f"{text} The points did not support it, and a Poisson model was kept."
    if fit.get("interval"):
        text += f" Its intervals come from {fit['bootstrap']:,} parametric bootstrap samples."
    return text


def _marks(marks: Values) -> str:
    fits = [fit for fit in marks.tree.values() if isinstance(fit, dict)]
    laws = " or ".join(sorted({fit["law"] for fit in fits}))
    text = f"A {laws} distribution was fitted to each mark, and checked by Lilliefors' test."
    if any("p_independence" in fit for fit in fits):
        text += " The marks' independence of position was tested by permuting them."
    return text


def _afbf(fit: Values) -> str:
    estimator = (
        "Whittle's likelihood (Whittle 1954)" if fit["method"] == "whittle" else "least squares on the variogram"
    )
    logged = "the logarithm of the detector counts" if fit.get("logged") else "the grey levels"
    tiles = ""
    if fit.get("tiles"):
        sound = fit.get("tiles/quartiles")
        count = fit["tiles/fitted"] - (fit["tiles/doubtful"] if sound else 0)
        tiles = f", pooled over {count} tiles of {fit['tiles/size']} pixels{' that passed the checks' * bool(sound)}"
    return (
        f"The texture was modelled as an anisotropic fractional Brownian field (Escande and Richard 2023), whose "
        f"Hurst and topothesy functions were estimated from {logged} by {estimator}, at {band_in_words(fit)}{tiles}."
    )


def _fiber_k(curves: Values) -> str:
    text = (
        f"The K-function for fibres (Hansen et al. 2021) was estimated, with shapes compared as currents under a "
        f"kernel of width {curves.text('sigma')}."
    )
    if curves.get("split"):
        text += f" Fibres were first cut into pieces of {curves.text('split')}."
    if not curves.get("nsim"):
        return text
    against = {
        "permutation": "permutations of the shapes over the centres",
        "families": "permutations of whole fibres or trees over their centres of mass, without the pairs within one,",
        "brownian": "sets of Brownian curves on uniform centres",
    }[curves["null"]]
    sample = f", on a random sample of about {curves['pairs_tested']:,} pairs" if curves.get("pairs_tested") else ""
    return f"{text} It was compared with {curves['nsim']:,} {against} by {_RANK_TEST}{sample}."


def _qib(features: Values) -> str:
    method, count = features["method"], len(features["ids"])
    if method == "table":
        return f"Features of {count:,} patients were read from a table."
    if method == "texture":
        width = features.get("bin_width")
        levels = f"grey levels of width {width:g}" if width else f"{features['bins']} grey levels"
        return f"Texture features of {count:,} tumours were computed by the IBSI definitions, on {levels}."
    if method == "scaled":
        text = (
            f"Each of {count:,} tumours was mapped onto one ball, divided by its standard deviation and projected on "
            "thin-plate splines (Tzeng and Huang 2018). The principal components of the coefficients were tested for "
            "agreement between random halves of the training cohort."
        )
    else:
        variant = "a variant of " * (method == "default")
        text = (
            f"Features of {count:,} tumours came from {variant}the spatial process decomposition (Tzeng et al. 2019)."
        )
    frozen = "model" in json.loads(_last_step(features, "qib-extract").get("options", "{}"))
    return text + " The components were those of an earlier fit, and were not refitted." * frozen


def _assess(fit: Values) -> str:
    kind, source = ("logistic", "") if fit.get("times") is None else ("Cox", " (Cox 1972)")
    if fit.get("calibration_slope") is not None:
        return f"A {kind} model{source} that was fitted to another cohort was applied without refitting."
    adjusted = "" if fit.get("covariates") is None else f", each adjusted for {', '.join(fit['covariates'])}"
    text = (
        f"The features were related to the outcome by the best of {fit['n_models']:,} {kind} models{source}{adjusted}."
    )
    if fit.get("n_folds"):
        splits = f", over {fit['n_repeats']} random splits" if fit["n_repeats"] > 1 else ""
        text += f" The whole search was repeated within {fit['n_folds']}-fold cross-validation{splits}."
    if count := len(fit["null_r2"]):
        shuffled = "the features' residuals on the covariates" if adjusted else "the features"
        text += f" Its p-value is from the same search on {count:,} permutations of {shuffled}."
    return text


def _scan(frames: Values) -> str:
    return (
        f"Ultrasound frames of point scatterers were simulated for a linear probe at {frames['probe/frequency']:g} MHz."
    )


def _speckle(statistics: Values) -> str:
    detection = {"rf": "the RF by the Hilbert transform", "iq": "the IQ signal as its magnitude"}
    text = f"The envelope was taken from {how}. " if (how := detection.get(statistics.get("signal"))) else ""
    if scale := statistics.get("gain_scale"):
        text += f"The intensity was divided by its local mean, under a Gaussian of sd {scale:g} mm. "
    text += (
        "Speckle was described by the signal-to-noise ratio and skewness of the intensity in windows"
        f"{' within a mask' if statistics.get('in_mask') else ''}, at each depth (Laporte et al. 2009)."
    )
    if statistics.get("nakagami_m") is not None:
        text += (
            " Nakagami m was estimated by moments, and the homodyned-K parameters by the XU estimator "
            "(Destrempes et al. 2013)."
        )
    if density := statistics.get("effective_density"):
        text += (
            " The effective density of scatterers was found by local regression on X and U of simulated scans, with "
            f"lognormal strengths whose log has a variance of {density['log_variance']:g}."
        )
    return text


_METHODS: dict[str, Callable[[Values], str]] = {
    "voi": _voi,
    "reconstruct": _reconstruct,
    "calibrate": _calibrate,
    "field": _field,
    "compare": _compare,
    "project": _project,
    "pcf": _pcf,
    "envelope": _envelope,
    "matern": _matern,
    "marks": _marks,
    "groups": _groups,
    "afbf": _afbf,
    "fiber_k": _fiber_k,
    "qib": _qib,
    "assess": _assess,
    "scan": _scan,
    "speckle": _speckle,
}
