"""The global rank test of K against a null hypothesis, and its verdict."""

from dataclasses import replace

import numpy as np

from texinfer.core.memory import require_memory
from texinfer.core.parallel import thread_map
from texinfer.data import Array
from texinfer.errors import warn
from texinfer.fibers.nulls import Null
from texinfer.fibers.result import FiberK
from texinfer.points.inference.rank_test import LEVEL, rank_test

_TIE = 1e-10  # sums of the same weights in another order differ by less than this share


def tested(result: FiberK, name: str, null: Null, nsim: int, seed: int) -> FiberK:
    require_memory(60.0 * nsim * result.K.size, f"a test of {nsim:,} simulations", "lower --nsim")
    if 1 / (nsim + 1) > LEVEL:
        warn(f"with {nsim} simulations the p-value cannot fall to {LEVEL:g}; give --nsim 199 or more")
    streams = np.random.default_rng([seed, 1]).spawn(nsim)  # not those of a simulation with the same seed
    simulated = np.array([k[:, :-1] for k in thread_map(null.replicate, streams, f"{name} null")])
    # Rounding must not rank what is equal, such as every permutation's K at the largest s.
    k, totals = null.observed[:, :-1].copy(), null.observed[:, -1:]
    grain = _TIE * np.where(totals > 0, totals, 1)
    k = np.where(np.abs(k - result.K) < grain, result.K, k)
    observed, curves = np.rint(k / grain), np.rint(simulated / grain)
    test = rank_test(observed, curves)
    lower, upper = (np.where(band == observed, k, band * grain) for band in (test.lower, test.upper))
    if ((curves != observed) & np.isfinite(observed)).any():
        verdict = _verdict(name, test.p_value, k > upper, k < lower)
    else:
        verdict = "Every simulation gave the observed K, so these t and s test nothing."
    bands = {"tested": k, "null_mean": simulated.mean(axis=0), "lower": lower, "upper": upper}
    return replace(result, null=name, nsim=nsim, p_value=test.p_value, verdict=verdict, **bands)


def _verdict(null: str, p_value: float, is_above: Array, is_below: Array) -> str:
    p, rejected = f"(p = {p_value:.3g})", p_value <= LEVEL
    if null == "brownian":
        return f"K {'differs from' if rejected else 'is consistent with'} Brownian curves on Poisson centres {p}."
    who = "neighbours from different families" if null == "families" else "neighbours"
    if not rejected:
        return f"There is no evidence that {who} are more alike in shape than chance, or less {p}."
    above, below = np.count_nonzero(is_above), np.count_nonzero(is_below)
    if max(above, below) <= 3 * min(above, below):
        return f"Shape depends on place, but not in one direction at all t and s {p}."
    return f"{who.capitalize()} are {'more' if above > below else 'less'} alike in shape than chance {p}."
