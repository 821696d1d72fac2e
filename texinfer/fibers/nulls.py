"""K under a null hypothesis, and the global rank test of the observed K against it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from texinfer.core.memory import require_memory
from texinfer.core.parallel import thread_map
from texinfer.data import Array, Window
from texinfer.errors import warn
from texinfer.fibers.counting import Design, PairCounter
from texinfer.fibers.currents import Metric, as_currents
from texinfer.fibers.geometry import Mesh
from texinfer.fibers.result import FiberK
from texinfer.fibers.simulate import brownian_curves, scaled_and_centred
from texinfer.points.inference.rank_test import LEVEL, rank_test

Replicate = Callable[[np.random.Generator], Array]  # K, with its last column for any s

NULLS = ("permutation", "brownian")

_TIE = 1e-10  # sums of the same weights in another order differ by less than this share


def permuted(counter: PairCounter) -> Replicate:
    """The same centres, with the shapes dealt out anew."""
    return lambda rng: counter.sums(rng.permutation(counter.shapes))[1]


def brownian(centres: Array, lengths: Array, steps: int, centre: str, metric: Metric, design: Design) -> Replicate:
    """As many Brownian curves of the same lengths, on uniform centres. A guard region is filled too."""
    box, inside = design.window, design.window.contains(centres)
    if design.correction == "translation":
        lengths = lengths[inside]
    elif not inside.all():
        box = Window(np.column_stack([np.minimum(box.low, centres.min(0)), np.maximum(box.high, centres.max(0))]))

    def replicate(rng: np.random.Generator) -> Array:
        places = rng.uniform(box.low, box.high, (len(lengths), box.dimension))
        mesh = Mesh.of(
            scaled_and_centred(brownian_curves(len(lengths), steps, box.dimension, rng), lengths, places, box)
        )
        counter = PairCounter(as_currents(mesh, mesh.centres(centre), metric), places, design)
        return counter.sums(counter.shapes)[1]

    return replicate


def tested(result: FiberK, null: str, replicate: Replicate, nsim: int, seed: int) -> FiberK:
    require_memory(60.0 * nsim * result.K.size, f"a test of {nsim:,} simulations", "lower --nsim")
    if 1 / (nsim + 1) > LEVEL:
        warn(f"with {nsim} simulations the p-value cannot fall to {LEVEL:g}; give --nsim 199 or more")
    streams = np.random.default_rng([seed, 1]).spawn(nsim)  # not those of a simulation with the same seed
    simulated = np.array([k[:, :-1] for k in thread_map(replicate, streams, f"{null} null")])
    # Rounding must not rank what is equal, such as every permutation's K at the largest s.
    grain = _TIE * np.where(result.K_centres > 0, result.K_centres, 1)[:, None]
    observed, curves = np.rint(result.K / grain), np.rint(simulated / grain)
    test = rank_test(observed, curves)
    lower, upper = (np.where(band == observed, result.K, band * grain) for band in (test.lower, test.upper))
    result = replace(result, null=null, nsim=nsim, p_value=test.p_value, lower=lower, upper=upper)
    varies = bool(((curves != observed) & np.isfinite(observed)).any())
    return replace(result, null_mean=simulated.mean(axis=0), verdict=_verdict(result, varies))


def _verdict(result: FiberK, varies: bool) -> str:
    assert result.p_value is not None
    p, rejected = f"(p = {result.p_value:.3g})", result.p_value <= LEVEL
    if not varies:
        return "Every simulation gave the observed K, so these t and s test nothing."
    if result.null == "brownian":
        return f"K {'differs from' if rejected else 'is consistent with'} Brownian curves on Poisson centres {p}."
    if not rejected:
        return f"There is no evidence that neighbours are more alike in shape than chance, or less {p}."
    above, below = np.count_nonzero(result.upper < result.K), np.count_nonzero(result.lower > result.K)
    if max(above, below) <= 3 * min(above, below):
        return f"Shape depends on place, but not in one direction at all t and s {p}."
    return f"Neighbours are {'more' if above > below else 'less'} alike in shape than chance {p}."
