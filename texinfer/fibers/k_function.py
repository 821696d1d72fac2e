"""The K-function of fibres and surfaces."""

import numpy as np
from numpy.typing import ArrayLike

from texinfer.data import Array, FiberSet, plural
from texinfer.errors import InputError, note, warn
from texinfer.fibers import defaults, nulls
from texinfer.fibers.counting import CORRECTIONS, Design, PairCounter
from texinfer.fibers.currents import Metric, as_currents
from texinfer.fibers.geometry import Shapes, checked_mesh, observed_window, split_fibers
from texinfer.fibers.result import FiberK
from texinfer.fibers.simulate import STEPS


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
    null: str = "permutation",
    steps: int = STEPS,
    seed: int = 0,
) -> FiberK:
    """Estimate how many neighbours of a typical shape have their centre within t and their shape within s [1]_.

    The correction "none" is the paper's form, in which shapes outside the window serve as neighbours. `split` cuts
    fibres as `split_fibers` does, and `exclude_siblings` then leaves out the pairs from one fibre. With `nsim`, K is
    tested against permutations of the shapes over the centres, or against Brownian curves of so many `steps`.
    Assumes stationarity: a trend in intensity or in shape looks like clustering.

    References
    ----------
    .. [1] Hansen, Waagepetersen, Svane, Sporring, Stephensen, Hasselholt and Sommer, Currents and K-functions for
       Fiber Point Processes.
    """
    _check_choices(shapes, correction, null, nsim, steps)
    shapes, families = _pieces(shapes, split, exclude_siblings, nsim)
    mesh = checked_mesh(shapes)
    if len(shapes) < 2:
        raise InputError(f"K needs at least 2 {plural(shapes)}, found 1; give more")
    centres = mesh.centres(centre)
    window, inside = observed_window(shapes, centres)
    count = int(np.count_nonzero(inside))
    metric = Metric(defaults.default_sigma(mesh) if sigma is None else float(sigma), float(exponent), oriented)
    currents = as_currents(mesh, centres, metric)
    t = defaults.default_t(window, count) if t is None else defaults.checked_grid("t", t)
    s = defaults.default_s(currents) if s is None else defaults.checked_grid("s", s)
    design = Design(t, s, window, correction, route)
    _check_window(design, inside)
    counter = PairCounter(currents, centres, design, families, 1 + (nsim if null == "permutation" else 0))
    pairs, k = counter.sums(counter.shapes, "pairs")
    if (undefined := np.isnan(k[:, -1])).any():
        warn(f"two centres span the window, so K is undefined from t = {t[undefined][0]:g} on; widen --window")
    intensity = count / window.volume
    result = FiberK(
        t=t,
        s=s,
        K=k[:, :-1].copy(),
        ripley_K=k[:, :-1] / intensity,
        pairs=pairs[:, :-1].copy(),
        K_centres=k[:, -1].copy(),
        window=window,
        count=count,
        intensity=intensity,
        **vars(metric),
        centre=centre,
        correction=correction,
        route=counter.features.route,
        split=split,
        exclude_siblings=exclude_siblings if split else None,
    )
    if not nsim:
        return result
    if null == "permutation":
        return nulls.tested(result, null, nulls.permuted(counter), nsim, seed)
    note(f"the Brownian curves have {steps} steps, and the more they have, the more alike they are; see --steps")
    return nulls.tested(result, null, nulls.brownian(centres, mesh.sizes, steps, centre, metric, design), nsim, seed)


def _check_choices(shapes: Shapes, correction: str, null: str, nsim: int, steps: int) -> None:
    for name, value, choices in (("correction", correction, CORRECTIONS), ("null", null, nulls.NULLS)):
        if value not in choices:
            raise InputError(f"the {name} is {value!r}; choose {' or '.join(choices)}")
    if nsim < 0 or steps < 1:
        raise InputError(f"nsim is {nsim} and steps is {steps}; give at least 0 and 1")
    if null == "brownian" and not isinstance(shapes, FiberSet):
        raise InputError("Brownian curves are no null for surfaces; use --null permutation")


def _pieces(shapes: Shapes, split: float | None, exclude_siblings: bool, nsim: int) -> tuple[Shapes, Array | None]:
    """The shapes to count and, if pairs from one fibre are left out, the fibre of each."""
    if split is None:
        if exclude_siblings:
            raise InputError("only pieces of a fibre have siblings; give --split")
        return shapes, None
    if not isinstance(shapes, FiberSet):
        raise InputError("surfaces cannot be cut into lengths; leave out --split")
    pieces, parents = split_fibers(shapes, split)
    if len(pieces) > len(shapes):
        if not exclude_siblings:
            note("pieces of one fibre count as neighbours; --exclude-siblings leaves those pairs out")
        if nsim:
            warn("the test treats pieces of one fibre as independent, so its p-value may be too small")
    return pieces, parents if exclude_siblings else None


def _check_window(design: Design, inside: Array) -> None:
    count, side = np.count_nonzero(inside), design.window.sides.min()
    if design.correction == "none":
        if count < len(inside):
            note(f"{len(inside) - count:,} of {len(inside):,} centres lie outside the window, and are only neighbours")
        return
    if count < 2:
        raise InputError("the window holds 1 centre, and the translation correction needs 2; widen --window")
    if count < len(inside):
        note(f"{len(inside) - count:,} of {len(inside):,} centres lie outside the window, and are left out")
    if design.t[-1] > side:
        warn(f"beyond t = {side:.4g}, the window's shortest side, some pairs cannot be seen and K is too low")
