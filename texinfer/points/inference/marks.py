"""Fit a law to each mark, and test the law and the marks' independence."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass

import numpy as np

from texinfer.core.parallel import thread_map
from texinfer.data import Array, PointPattern
from texinfer.errors import InputError, note, warn
from texinfer.points.inference.goodness import fitted_law, ks_p_value, lilliefors_p_value
from texinfer.points.inference.mark_correlation import mark_correlation
from texinfer.points.models.laws import ELLIPSOID_PROPOSAL, Law
from texinfer.points.samples import MAX_POINTS, analysis_rng, check_pattern, thinned
from texinfer.points.windows import region_of

_LEAST_VALUES = 5
_MOST_CODES = 12


@dataclass(frozen=True, kw_only=True)
class MarkFit(Law):
    """A mark's `Law` and its tests. A test that cannot be made, as on a constant mark, has no p-value.

    Attributes
    ----------
    law, mean, sd, low, high
        As in `Law`.
    count : int
        The number of finite values.
    p_lilliefors : float or None
        Of the fitted law: judge by this one.
    p1, p2 : float or None
        Of the same law, ignoring that it was fitted, and of the law that Li et al. propose ellipsoids from.
    p_independence : float or None
        Of the global test that permutes the marks.
    statistic, r, observed, lower, upper
        The mark "correlation" or "variogram" at the distances r, and its global band.
    """

    count: int
    p_lilliefors: float | None = None
    p1: float | None = None
    p2: float | None = None
    p_independence: float | None = None
    statistic: str | None = None
    r: Array | None = None
    observed: Array | None = None
    lower: Array | None = None
    upper: Array | None = None


def fit_marks(
    pattern: PointPattern,
    *,
    names: Sequence[str] = (),
    laws: Mapping[str, str] | None = None,
    rmax: float | None = None,
    nsim: int = 199,
    max_points: int = MAX_POINTS,
    seed: int = 0,
) -> dict[str, MarkFit]:
    """Fit a normal or uniform law to each numeric mark, and test the law [1]_ and the marks' independence.

    Parameters
    ----------
    pattern : PointPattern
        At least 5 points, with marks.
    names : sequence of str
        The marks to fit. By default all numeric ones, but for those whose few whole values look like categories.
    laws : mapping, optional
        "normal" or "uniform" for a mark's name. By default each is normal, but phi_x uniform.
    rmax : float, optional
        Independence is tested on pairs up to this far apart, in the pattern's unit.
    nsim : int
        The number of permutations; 0 skips that test.
    max_points : int
        Pairs are taken from a random sample of so many points when there are more.
    seed : int
        Of the random numbers.

    Returns
    -------
    dict of MarkFit
        By the mark's name.

    References
    ----------
    .. [1] Lilliefors (1967), J. Am. Stat. Assoc. 62, 399-402.

    Examples
    --------
    >>> from texinfer.data import Window
    >>> rng = np.random.default_rng(0)
    >>> cells = PointPattern(rng.random((400, 2)), Window.from_size([1, 1]), {"area": rng.normal(50, 2, 400)})
    >>> round(fit_marks(cells, nsim=0)["area"].mean)
    50
    """
    check_pattern(pattern, _LEAST_VALUES, "a law for the marks")
    laws, marks = laws or {}, pattern.marks
    numeric = [name for name, values in marks.items() if values.dtype.kind in "biuf" and values.ndim == 1]
    categories = [name for name in marks if name not in (*names, *laws) and name in numeric and _is_code(marks[name])]
    categories += [name for name, values in marks.items() if values.dtype.kind == "U"]
    for name in (name for name in categories if not names or name in names):
        message = f"{name} holds categories, which get no law; test them with envelope --type {shlex.quote(name)}"
        if name in names or set(numeric) <= set(categories):
            raise InputError(f"{message} --null labels")
        note(f"{message} --null labels" + (", or fit it as a number with --mark" if name in numeric else ""))
    if not numeric:
        raise InputError("the points have no numeric marks; give a table with more columns, or run reconstruct first")
    names = list(dict.fromkeys(names)) or [name for name in numeric if name not in categories]
    for name in (*names, *laws):
        if name not in (numeric if name in names else names):
            raise InputError(
                f"there is no mark {name} to fit; choose from {', '.join(numeric if name in names else names)}"
            )
    values = {name: _known_values(pattern, name) for name in names}
    if not (names := [name for name in names if len(values[name]) >= _LEAST_VALUES]):
        raise InputError(f"no mark has the {_LEAST_VALUES} finite values that a fit needs")
    rng = analysis_rng(seed)
    sample, region = thinned(pattern, max_points, rng) if nsim else pattern, region_of(pattern.window)
    streams = dict(zip(pattern.marks, rng.spawn(len(pattern.marks)), strict=True))

    def fit(name: str) -> MarkFit:
        known, proposal = values[name], ELLIPSOID_PROPOSAL.get(name)
        kind = laws.get(name, proposal.law if proposal else "normal")
        law = fitted_law(kind, known)
        if known.min() == known.max():
            note(f"mark {name} is constant, so it is not tested")
            return MarkFit(**asdict(law), count=len(known))
        p_lilliefors = lilliefors_p_value(known, kind, streams[name])
        marks = sample.marks[name].astype(float)
        finite = np.isfinite(marks)
        curve = {}
        if nsim and (
            found := mark_correlation(sample.coordinates[finite], marks[finite], region, rmax, nsim, streams[name])
        ):
            curve = asdict(found)
        elif nsim:
            warn(f"too few close pairs to test whether mark {name} is independent; raise --rmax")
        return MarkFit(
            **asdict(law),
            count=len(known),
            p_lilliefors=p_lilliefors,
            p1=ks_p_value(known, law),
            p2=ks_p_value(known, proposal) if proposal else None,
            p_independence=curve.pop("p_value", None),
            **curve,
        )

    return dict(zip(names, list(thread_map(fit, names, "Fitting marks")), strict=True))


def _is_code(values: Array) -> bool:
    """Whether a mark has a few whole values, which repeat as the numbers of cell types do."""
    distinct = np.unique(values[np.isfinite(values)].astype(float))
    return bool(1 < len(distinct) <= min(_MOST_CODES, len(values) / 4) and (distinct % 1 == 0).all())


def _known_values(pattern: PointPattern, name: str) -> Array:
    values = pattern.marks[name].astype(float)
    known = values[np.isfinite(values)]
    if len(known) < _LEAST_VALUES:
        warn(f"mark {name} has only {len(known)} finite values, and is not fitted")
    elif len(known) < len(values):
        warn(f"mark {name} is missing or infinite at {len(values) - len(known):,} points, which its fit leaves out")
    return known
