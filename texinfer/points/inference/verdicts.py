"""The result of an envelope test, and its words."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from texinfer.data import MM, Array
from texinfer.errors import InputError, warn
from texinfer.points.inference.rank_test import RankTest

STATISTICS = ("g", "K", "L", "G")

TREND_CAVEAT = "A trend in intensity may be the cause; envelope --inhomogeneous allows for one."
RECONSTRUCTION_CAVEAT = (
    "This describes the reconstruction, not the tissue: fitted centres avoid one another, and hidden ellipsoids have "
    "none."
)
ROUGH_CAVEAT = "The borders are rough, so the half-lengths are effective sizes, and clustering cannot be decided."

_RANGES_NAMED = 3
_PAIRS_NAMED = 4


@dataclass(frozen=True)
class Envelope:
    """A curve against its simulations. A test of all pairs of types has a row of each curve for each pair.

    Attributes
    ----------
    r : ndarray, shape (steps,)
        The distances that were tested, in the pattern's unit.
    observed, mean : ndarray, shape (steps,) or (pairs, steps)
        The pattern's curve, and the mean of the simulations'.
    lower, upper, pointwise_lower, pointwise_upper : ndarray
        The global band, and the band for one distance that was chosen beforehand.
    outside : ndarray
        1 where the curve is above the global band, -1 where below, else 0.
    p_value : float
        Of the global test.
    statistic : {"g", "K", "L", "G"}
    nsim, level, correction, bandwidth
        The settings that were used.
    points_used : int
        Fewer than the pattern has, if it was thinned.
    verdict : str
        The result in words.
    null : {"poisson", "matern", "labels"}
    test : {"one-stage", "two-stage"}
    sigma : float or None
        The sd of the intensity's kernel, if the null is inhomogeneous.
    p_trend : float or None
        Of the check for a trend, if the null assumes that there is none.
    type_column, from_types, to_types
        For random labelling: the mark that was permuted, and the two types of each pair.
    """

    r: Array
    observed: Array
    lower: Array
    upper: Array
    pointwise_lower: Array
    pointwise_upper: Array
    mean: Array
    outside: Array
    p_value: float
    statistic: str
    null: str
    test: str
    nsim: int
    level: float
    correction: str
    bandwidth: float
    points_used: int
    verdict: str
    sigma: float | None = None
    p_trend: float | None = None
    type_column: str | None = None
    from_types: Array | None = None
    to_types: Array | None = None


def check_test(statistic: str, nsim: int, level: float) -> None:
    if statistic not in STATISTICS:
        raise InputError(f"the statistic is {statistic!r}; choose g, K, L or G")
    if nsim < 1 or not 0 < level < 1:
        raise InputError("an envelope needs at least one simulation, and a level between 0 and 1")
    if (nsim + 1) * level < 1:
        warn(f"{nsim} simulations can never reject at level {level:g}; raise --nsim")


def distances_tested(r: Array, rmin: float) -> Array:
    if rmin > r[-1]:
        raise InputError(f"--rmin is {rmin:g}, beyond the last r, {r[-1]:g}; lower it or raise --rmax")
    return r >= rmin


def bands(observed: Array, simulated: Array, test: RankTest) -> dict[str, Any]:
    """The curves of an `Envelope`."""
    outside = (observed > test.upper).astype(np.int8) - (observed < test.lower)
    limits = {name: value for name, value in vars(test).items() if name != "p_value"}
    return limits | {"observed": observed, "mean": simulated.mean(axis=0), "outside": outside}


def verdict(
    null: str, p_value: float, level: float, curves: Sequence[str], r: Array, outside: Array, unit: str = ""
) -> str:
    """`curves` names the rows of `outside`, and `unit` is that of the pattern."""
    if p_value > level:
        return f"{null} is not rejected (global p = {p_value:.3g})."
    rows = sorted(zip(curves, outside.reshape(len(curves), -1), strict=True), key=lambda row: -np.abs(row[1]).sum())
    describe = _where if len(curves) == 1 else _mainly_where
    places = [f"{name} is {describe(r, row, unit)}" for name, row in rows if row.any()]
    if len(places) > _PAIRS_NAMED:
        places[_PAIRS_NAMED:] = [f"{len(places) - _PAIRS_NAMED} more curves leave the band"]
    return f"{null} is rejected (global p = {p_value:.3g}): {'; '.join(places) or 'it is on the edge of the band'}."


def _where(r: Array, outside: Array, unit: str) -> str:
    return ", and ".join(
        f"{word} the band at r = {_ranges(r, outside == side, unit)}"
        for side, word in ((1, "above"), (-1, "below"))
        if (outside == side).any()
    )


def _mainly_where(r: Array, outside: Array, unit: str) -> str:
    """The longest stretch alone, so that a verdict on many curves stays short."""
    stretches = np.split(np.arange(len(r)), np.flatnonzero(np.diff(outside)) + 1)
    longest = max((each for each in stretches if outside[each[0]]), key=len)
    rest = " and elsewhere" if len(longest) < np.count_nonzero(outside) else ""
    return _where(r[longest], outside[longest], unit) + rest


def _ranges(r: Array, chosen: Array, unit: str) -> str:
    ends = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2)
    spans = [f"{r[a]:.3g}" + (f" to {r[b - 1]:.3g}" if b - a > 1 else "") for a, b in ends]
    more = len(spans) - _RANGES_NAMED
    return ", ".join(spans[:_RANGES_NAMED]) + f" {MM}" * (unit == MM) + (f" and {more} more" if more > 0 else "")
