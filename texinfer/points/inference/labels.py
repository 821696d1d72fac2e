"""The random-labelling test: the points stay where they are, and their types are permuted."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from texinfer.core.memory import require_memory
from texinfer.core.parallel import thread_map
from texinfer.data import Array, PointPattern
from texinfer.errors import InputError
from texinfer.points.cell_types import places_of, types_of
from texinfer.points.inference import verdicts
from texinfer.points.inference.rank_test import LEVEL, rank_test
from texinfer.points.inference.verdicts import Envelope
from texinfer.points.samples import analysis_rng, check_pattern, thinned
from texinfer.points.summaries.estimator import CurveEstimator, CurveOptions
from texinfer.points.summaries.nearest import NearestOfType, usual_reach
from texinfer.points.summaries.relabelled import relabelled_curves
from texinfer.points.windows import region_of

_MOST_PAIRS = 3e7
_STEPS_FOR_ALL_PAIRS = 129


def label_test(
    pattern: PointPattern,
    types: str,
    options: CurveOptions | None = None,
    *,
    pair: Sequence[str] | None = None,
    statistic: str = "g",
    nsim: int = 199,
    level: float = LEVEL,
    rmin: float = 0.0,
    max_points: int | None = None,
    seed: int = 0,
) -> Envelope:
    """Test whether types are spread over the points at random, by permuting them [1]_.

    The positions are kept, so the test holds under any trend or clustering of the points, and in any window.

    Parameters
    ----------
    pattern : PointPattern
        Points in one to three dimensions.
    types : str
        The mark that holds each point's type.
    options : CurveOptions, optional
        The distances, the edge correction and g's kernel.
    pair : (str, str), optional
        The types from and to which the curve goes. By default, one global test of all pairs.
    statistic : {"g", "K", "L", "G"}
        The curve to test.
    nsim : int
        The number of permutations.
    level : float
        Of the test and its bands.
    rmin : float
        The first distance to test, in the pattern's unit.
    max_points : int, optional
        Thin a larger pattern at random to so many points. By default all are used.
    seed : int
        Of the random numbers.

    Returns
    -------
    Envelope
        Without a `pair`, each curve has a row for each pair of types.

    References
    ----------
    .. [1] Baddeley, Rubak and Turner (2015), Spatial Point Patterns, chapter 14.

    Examples
    --------
    >>> from texinfer.data import Window
    >>> points = np.random.default_rng(0).random((300, 2))
    >>> halves = PointPattern(points, Window.from_size([1, 1]), {"side": np.where(points[:, 0] < 0.5, "A", "B")})
    >>> label_test(halves, "side", pair=("A", "B"), nsim=39).p_value
    0.025
    """
    check_pattern(pattern, 3, "the test of the labels")
    verdicts.check_test(statistic, nsim, level)
    rng, options = analysis_rng(seed), options or CurveOptions()
    sample = thinned(pattern, max_points or len(pattern), rng)
    names, labels = types_of(sample, types)
    if len(names) < 2:
        raise InputError(f"every point has the {types} {names[0]}, so there are no labels to permute")
    labels, pairs, named = _pairs(names, labels, pair, ordered=statistic == "G")
    counts, region = np.bincount(labels), region_of(pattern.window)
    reach = usual_reach(counts[pairs[:, 1]].min(), region) if statistic == "G" else None
    options = options if pair or options.steps else replace(options, steps=_STEPS_FOR_ALL_PAIRS)
    estimator = CurveEstimator(region, len(sample), options, np.inf if reach else _MOST_PAIRS, reach)
    tested = verdicts.distances_tested(estimator.r, rmin)
    needed = nsim * (80.0 * len(pairs) * len(estimator.r) + 2 * len(sample))
    require_memory(needed, f"{nsim:,} relabellings", "choose one --pair, or lower --nsim or --steps")

    labellings = np.tile(labels.astype(np.uint8), (nsim + 1, 1))
    for row in labellings[1:]:
        row[:] = rng.permutation(labels)
    if statistic == "G":
        nearest = NearestOfType(sample.coordinates, region, estimator.r)
        curves = np.array(list(thread_map(lambda row: nearest(row, pairs), list(labellings), "Relabelling")))
    else:
        curves = relabelled_curves(estimator, statistic, sample.coordinates, labellings, pairs)
    curves = curves[:, 0, tested] if pair else curves[..., tested]
    result = rank_test(curves[0], curves[1:], level)
    bands, r = verdicts.bands(curves[0], curves[1:], result), estimator.r[tested]
    titles = [f"{statistic} from {first} to {second}" for first, second in named]
    return Envelope(
        r=r,
        **bands,
        p_value=result.p_value,
        statistic=statistic,
        null="labels",
        test="one-stage",
        nsim=nsim,
        level=level,
        correction="Kaplan-Meier" if statistic == "G" else estimator.correction,
        bandwidth=min(estimator.bandwidths(counts[pairs[:, 1]])),
        points_used=len(sample),
        verdict=verdicts.verdict("Random labelling", result.p_value, level, titles, r, bands["outside"], pattern.unit),
        type_column=types,
        from_types=named[:, 0],
        to_types=named[:, 1],
    )


def _pairs(names: list[str], labels: Array, pair: Sequence[str] | None, ordered: bool) -> tuple[Array, Array, Array]:
    """The labels to permute, and the (from, to) pairs as numbers and as names. One pair merges the other types."""
    kinds = range(len(names))
    if not pair:
        every = itertools.product(kinds, kinds) if ordered else itertools.combinations_with_replacement(kinds, 2)
        pairs = np.array(list(every))
        return labels, pairs, np.array(names)[pairs]
    first, second = places_of(pair, names)
    if first == second and np.count_nonzero(labels == first) < 2:
        raise InputError(f"only one point has the type {pair[0]}, so it has no pairs with itself")
    distinct = int(first != second)
    merged = np.where(labels == first, 0, np.where(labels == second, 1, 1 + distinct))
    return merged, np.array([[0, distinct]]), np.array([list(pair)])
