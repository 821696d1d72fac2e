"""Fit a law to each mark, and test the law and the marks' independence."""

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


@dataclass(frozen=True, kw_only=True)
class MarkFit(Law):
    """A test that cannot be made, as on a constant mark, has no p-value."""

    count: int
    p_lilliefors: float | None = None  # of the fitted law: judge by this one
    p1: float | None = None  # the same, ignoring that the law was fitted, and so far too large
    p2: float | None = None  # of the law that Li et al. propose ellipsoids from
    p_independence: float | None = None  # global, by permuting the marks
    statistic: str | None = None  # "correlation" or "variogram"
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
    """Fit the marks in `names`, by default all numeric ones. Each is normal, but phi_x uniform, unless `laws` says.

    Independence is tested on pairs up to `rmax` apart, with `nsim` permutations; 0 skips that test.
    """
    check_pattern(pattern, _LEAST_VALUES, "a law for the marks")
    laws = laws or {}
    numeric = [name for name, values in pattern.marks.items() if values.dtype.kind in "biuf" and values.ndim == 1]
    if not numeric:
        raise InputError("the points have no numeric marks; give a table with more columns, or run reconstruct first")
    names = list(dict.fromkeys(names)) or numeric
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


def _known_values(pattern: PointPattern, name: str) -> Array:
    values = pattern.marks[name].astype(float)
    known = values[np.isfinite(values)]
    if len(known) < _LEAST_VALUES:
        warn(f"mark {name} has only {len(known)} finite values, and is not fitted")
    elif len(known) < len(values):
        warn(f"mark {name} is missing or infinite at {len(values) - len(known):,} points, which its fit leaves out")
    return known
