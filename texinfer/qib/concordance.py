"""Harrell's concordance and its standard error. With all times equal it is the area under the ROC curve."""

import numpy as np

from texinfer.core.parallel import chunks
from texinfer.data import Array


def pair_counts(risks: Array, times: Array, events: Array) -> Array:
    """(2, N): each patient's pairs in which the first event had the higher risk, and all whose order is known.

    Tied risks count half.
    """
    counts, deaths = np.zeros((2, len(risks))), np.flatnonzero(events)
    for start, stop in chunks(len(deaths), 256):
        first = deaths[start:stop, None]
        known = (times > times[first]) | ((times == times[first]) & ~events)
        agreeing = known * (1 + np.sign(risks[first] - risks)) / 2
        for total, pairs in zip(counts, (agreeing, known), strict=True):
            total += pairs.sum(axis=0)
            total[first[:, 0]] += pairs.sum(axis=1)
    return counts


def concordance(counts: Array) -> float:
    return float(counts[0].sum() / counts[1].sum()) if counts[1].any() else np.nan


def concordance_error(counts: Array, classes: Array | None = None) -> float:
    """By the infinitesimal jackknife. With the `classes` of a binary outcome, DeLong's."""
    if not counts[1].any():
        return np.nan
    squares = ((counts[0] - concordance(counts) * counts[1]) / (counts[1].sum() / 2)) ** 2
    if classes is not None:
        sizes = np.where(classes, classes.sum(), (~classes).sum())
        squares *= sizes / np.maximum(sizes - 1, 1)
    return float(np.sqrt(squares.sum()))
