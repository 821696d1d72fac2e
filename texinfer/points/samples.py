"""The points that an analysis works on, and its random streams."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from texinfer.core.parallel import thread_map
from texinfer.data import Array, PointPattern
from texinfer.errors import InputError, note

T = TypeVar("T")

MAX_POINTS = 20_000  # for analyses that repeat their work on hundreds of simulations

# A pattern simulated with a seed and analysed with the same one must not meet itself among the simulations.
_ANALYSIS = 0x706F696E


def analysis_rng(seed: int) -> np.random.Generator:
    return np.random.default_rng([seed, _ANALYSIS])


def replicate(
    work: Callable[[np.random.Generator], T], count: int, rng: np.random.Generator, label: str | None
) -> Array:
    """The results of `count` runs, each with a stream of its own."""
    return np.array(list(thread_map(work, rng.spawn(count), label)))


def check_pattern(pattern: PointPattern, least: int, what: str) -> None:
    if pattern.window.dimension > 3:
        raise InputError(f"the points have {pattern.window.dimension} coordinates; choose 1 to 3 with --columns")
    if len(pattern) < least:
        raise InputError(f"{what} needs at least {least} points, found {len(pattern)}; choose a larger region")
    if outside := np.count_nonzero(~pattern.window.contains(pattern.coordinates)):
        raise InputError(f"{outside:,} points lie outside the window; correct the window, or drop them with --crop")


def thinned(pattern: PointPattern, max_points: int, rng: np.random.Generator) -> PointPattern:
    """At most `max_points`, chosen at random. That keeps g, kappa and R, and a Poisson pattern stays Poisson."""
    if len(pattern) <= max_points:
        return pattern
    note(f"pairs are taken from a random {max_points:,} of the {len(pattern):,} points; --max-points raises that")
    return pattern.subset(np.sort(rng.choice(len(pattern), max_points, replace=False)))
