"""The K-function of fibres and surfaces."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from texinfer.data import Array, FiberSet, plural
from texinfer.errors import InputError, note, warn
from texinfer.fibers import defaults, nulls
from texinfer.fibers.counting import CORRECTIONS, Design, Neighbours, PairCounter
from texinfer.fibers.currents import Metric, as_currents
from texinfer.fibers.families import chosen_null, end_probes, families_of
from texinfer.fibers.geometry import Shapes, checked_mesh, observed_window, split_fibers
from texinfer.fibers.result import FiberK
from texinfer.fibers.simulate import STEPS
from texinfer.fibers.testing import tested
from texinfer.points.windows import region_of

_MOST_TESTED = 300_000  # pairs; the test of more takes a sample of about so many
_FEW_FAMILIES = 5
_ALONE = "The window holds one family alone, which cannot be tested: give several trees or fibres, or several files."


def fiber_k(
    shapes: Shapes,
    *,
    t: ArrayLike | None = None,
    s: ArrayLike | None = None,
    sigma: float | None = None,
    exponent: float = 2.0,
    oriented: bool = False,
    centre: str = "mass",
    correction: str = "translation",
    split: float | None = None,
    exclude_siblings: bool = False,
    route: str = "auto",
    nsim: int = 0,
    null: str | None = None,
    steps: int = STEPS,
    hull: bool = False,
    seed: int = 0,
) -> FiberK:
    """Estimate how many neighbours of a typical shape have their centre within t and their shape within s [1]_.

    This assumes stationarity: a trend in intensity or in shape looks like clustering.

    Parameters
    ----------
    shapes : FiberSet or SurfaceSet
    t, s : array, optional
        Distances between centres, and between shapes, in the shapes' unit. By default from the data's quantiles.
    sigma, exponent, oriented
        As in `currents_distance`. By default sigma is 5/6 of the mean length.
    centre : {"mass", "midpoint"}
    correction : {"translation", "none"}
        "none" is the paper's form, in which shapes outside the window serve as neighbours.
    split : float, optional
        Cut the fibres into pieces of this length, as `split_fibers` does.
    exclude_siblings : bool
        Leave pairs within a family out of K. The test of families always does.
    route : {"auto", "direct", "features"}
        How shapes are compared. It changes the time, never a count.
    nsim : int
        The number of simulations in the test; 0 for none.
    null : {"permutation", "families", "brownian"}, optional
        Deal the shapes out anew, move whole families, or draw Brownian curves on uniform centres. By default
        "families" for pieces and trees, and otherwise "permutation".
    steps : int
        Of a Brownian curve.
    hull : bool
        Take the centres' widened convex hull as the window.
    seed : int
        Of the random numbers.

    Returns
    -------
    FiberK

    References
    ----------
    .. [1] Hansen, Waagepetersen, Svane, Sporring, Stephensen, Hasselholt and Sommer (2021), Currents and K-functions
       for Fiber Point Processes.

    Examples
    --------
    >>> from texinfer import fibers
    >>> fiber_k(fibers.simulate_fibers(fibers.FiberModel("bundles", count=100, steps=1)), nsim=39).verdict
    'Neighbours are more alike in shape than chance (p = 0.025).'
    """
    _check_choices(shapes, correction, null, nsim, steps)
    if split is not None:
        if not isinstance(shapes, FiberSet):
            raise InputError("surfaces cannot be cut into lengths; leave out --split")
        shapes = split_fibers(shapes, split)[0]
    families = families_of(shapes, exclude_siblings)
    null = chosen_null(shapes, families, null) if nsim else None
    mesh = checked_mesh(shapes)
    if len(shapes) < 2:
        raise InputError(f"K needs at least 2 {plural(shapes)}, found 1; give more")
    centres = mesh.centres(centre)
    window, inside = observed_window(shapes, centres, hull)
    metric = Metric(defaults.default_sigma(mesh) if sigma is None else float(sigma), float(exponent), oriented)
    currents, region = as_currents(mesh, centres, metric), region_of(window)
    t = defaults.default_t(region.window, centres[inside]) if t is None else defaults.checked_grid("t", t)
    s = defaults.default_s(currents) if s is None else defaults.checked_grid("s", s)
    design = Design.of(t, s, region, correction, route)
    _check_window(design, inside)
    apart = families if exclude_siblings else None
    neighbours = Neighbours(centres, design, apart)
    expected, rounds = neighbours.estimated_pairs(), 0 if null == "brownian" else nsim
    counter = PairCounter(currents, design, expected + rounds * min(expected, _MOST_TESTED), rounds > 0)
    pairs, k = counter.sums(neighbours.lists(), neighbours.count, label="pairs")
    if (undefined := np.isnan(k[:, -1])).any():
        warn(f"two centres span the window, so K is undefined from t = {t[undefined][0]:g} on; widen --window")
    intensity = neighbours.count / window.volume
    result = FiberK(
        t=t,
        s=s,
        K=k[:, :-1].copy(),
        ripley_K=k[:, :-1] / intensity,
        pairs=pairs[:, :-1].copy(),
        K_centres=k[:, -1].copy(),
        window=window,
        count=neighbours.count,
        intensity=intensity,
        **vars(metric),
        centre=centre,
        correction=correction,
        route=counter.features.route,
        split=split,
        exclude_siblings=exclude_siblings if split or families is not None else None,
        families=None if families is None else len(np.unique(families[inside])),
    )
    if null is None:
        return result
    if null == "brownian":
        note(f"the Brownian curves have {steps} steps, and the more they have, the more alike they are; see --steps")
        return tested(result, null, nulls.brownian(k, centres, mesh.sizes, steps, centre, metric, design), nsim, seed)
    if null == "families":
        if result.families == 1:
            warn(_ALONE[0].lower() + _ALONE[1:-1])
            return replace(result, verdict=_ALONE)
        if (result.families or result.count) < _FEW_FAMILIES:
            warn("so few families can be arranged in too few ways for a small p-value; give more")
        design = design if design.is_corrected else Design.of(t, s, region, "translation", route)
    rng = np.random.default_rng([seed, 2])
    sample = design.sampling(np.diff(pairs[:, -1], prepend=0) / 2, _MOST_TESTED, int(rng.integers(2**62)))
    if sample is not design:
        note(f"the test takes a fixed random sample of about {_MOST_TESTED:,} of the {pairs[-1, -1] // 2:,} pairs")
        result = replace(result, pairs_tested=_MOST_TESTED)
    if null == "permutation":
        return tested(result, null, nulls.permuted(counter, centres, sample, apart), nsim, seed)
    families = np.arange(len(shapes)) if families is None else families
    probes = end_probes(mesh, centres, region, split)
    return tested(result, null, nulls.moved_families(counter, centres, sample, families, probes, rng), nsim, seed)


def _check_choices(shapes: Shapes, correction: str, null: str | None, nsim: int, steps: int) -> None:
    for name, value, choices in (("correction", correction, CORRECTIONS), ("null", null or "families", nulls.NULLS)):
        if value not in choices:
            raise InputError(f"the {name} is {value!r}; choose {' or '.join(choices)}")
    if nsim < 0 or steps < 1:
        raise InputError(f"nsim is {nsim} and steps is {steps}; give at least 0 and 1")
    if null == "brownian" and not isinstance(shapes, FiberSet):
        raise InputError("Brownian curves are no null for surfaces; use --null permutation")


def _check_window(design: Design, inside: Array) -> None:
    count, limit = np.count_nonzero(inside), design.weights.limit
    if design.is_corrected and count < 2:
        raise InputError("the window holds 1 centre, and the translation correction needs 2; widen --window")
    if count < len(inside):
        fate = "left out" if design.is_corrected else "only neighbours"
        note(f"{len(inside) - count:,} of {len(inside):,} centres lie outside the window, and are {fate}")
    if design.t[-1] > limit:
        warn(f"beyond t = {limit:.4g}, the window's shortest side, some pairs cannot be seen and K is too low")
