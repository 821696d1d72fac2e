"""Whether groups of images differ in a summary function: Hahn's studentised permutation test."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from texinfer.data import Array
from texinfer.errors import InputError, warn
from texinfer.points.inference.rank_test import LEVEL
from texinfer.points.samples import analysis_rng

_TIE = 1e-9  # the same split of the images in another order gives the same statistic, but for rounding


@dataclass(frozen=True)
class GroupTest:
    """The result of `compare_groups`.

    Attributes
    ----------
    p_value, statistic : float
        The statistic is Hahn's T.
    nsim : int
        The number of permutations.
    verdict : str
        The result in words.
    names, sizes : ndarray, shape (groups,)
        The sorted groups, and how many images each has.
    r : ndarray, shape (steps,)
        The distances.
    mean, standard_error : ndarray, shape (groups, steps) or (groups, steps, len(s))
        Of each group's curves, unweighted.
    curves, group_of : ndarray
        Each image's curve, and its group.
    s : ndarray or None
        The second axis, if the curves are surfaces.
    """

    p_value: float
    statistic: float
    nsim: int
    verdict: str
    names: Array
    sizes: Array
    r: Array
    mean: Array
    standard_error: Array
    curves: Array
    group_of: Array
    s: Array | None = None


def compare_groups(
    curves: ArrayLike,
    groups: Sequence[str],
    r: ArrayLike,
    *,
    s: ArrayLike | None = None,
    nsim: int = 999,
    seed: int = 0,
) -> GroupTest:
    """Test whether groups have the same mean curve, by permuting whole images among them [1]_.

    Parameters
    ----------
    curves : array_like, shape (images, len(r)) or (images, len(r), len(s))
        A summary function, such as K, of each image. The images must be independent: one for each subject.
        In 3D, multiply the K of n points by n / (n - 1), as compare-groups does. Otherwise groups of small patterns
        can differ by their counts alone.
    groups : sequence of str
        Each image's group.
    r, s : array_like
        The rising distances along the curves' axes.
    nsim : int
        The number of permutations.
    seed : int
        Of the random numbers.

    Returns
    -------
    GroupTest

    References
    ----------
    .. [1] Hahn (2012), J. Am. Stat. Assoc. 107, 754-764.

    Examples
    --------
    >>> r = np.linspace(0, 1, 11)
    >>> curves = np.array([1, 1.1, 0.9, 1.2, 1, 2, 2.1, 1.9, 2.2, 2])[:, None] * r**2
    >>> compare_groups(curves, ["a"] * 5 + ["b"] * 5, r).p_value < 0.05
    True
    """
    values, axes = np.asarray(curves, float), [np.asarray(axis, float) for axis in (r, s) if axis is not None]
    if values.shape != (len(groups), *map(len, axes)) or nsim < 1:
        raise InputError("the test needs a curve and a group for each image, and at least one permutation")
    names, labels, sizes = np.unique(np.array(groups, str), return_inverse=True, return_counts=True)
    if len(names) < 2:
        raise InputError(f"the test needs 2 groups, and the images are in {', '.join(names) or 'none'}")
    if sizes.min() < 2:
        raise InputError(f"the group {names[sizes.argmin()]} has one image, and each needs at least 2")
    if not (finite := np.isfinite(values).all(axis=0)).all():
        warn(f"some image's curve is undefined at {np.count_nonzero(~finite)} distances, which the test leaves out")
    if not (np.ptp(values[:, finite], axis=0) > 0).any():
        raise InputError("the images' curves are all the same, so there is nothing to test; choose a longer range")
    values, rng = np.where(finite, values, np.nan), analysis_rng(seed)
    shifted = values - values[0]  # so that equal values have a variance of exactly 0
    observed = _statistic(shifted, labels, axes)
    permuted = np.array([_statistic(shifted, rng.permutation(labels), axes) for _ in range(nsim)])
    p_value = float(1 + np.count_nonzero(permuted >= observed * (1 - _TIE))) / (nsim + 1)
    verdict = f"The groups {'differ' if p_value <= LEVEL else 'are not shown to differ'} (p = {p_value:.3g})."
    if (least := max(_least_p_value(sizes), 1 / (nsim + 1))) > LEVEL:
        verdict += f" With so few images or permutations, p cannot be much below {least:.2g}."
    means, variances = _moments(values, labels)
    return GroupTest(
        p_value,
        observed,
        nsim,
        verdict,
        names,
        sizes,
        axes[0],
        means,
        np.sqrt(variances),
        values,
        names[labels],
        *axes[1:],
    )


def _moments(curves: Array, labels: Array) -> tuple[Array, Array]:
    """Each group's mean, and the variance of that mean."""
    members = [curves[labels == group] for group in range(labels.max() + 1)]
    means = np.array([each.mean(axis=0) for each in members])
    return means, np.array([each.var(axis=0, ddof=1) / len(each) for each in members])


def _statistic(curves: Array, labels: Array, axes: list[Array]) -> float:
    """The squared t statistic of each two groups, integrated by the trapezoid rule wherever it is not 0 / 0."""
    means, variances = _moments(curves, labels)
    a, b = np.array(list(itertools.combinations(range(len(means)), 2))).T
    with np.errstate(divide="ignore", invalid="ignore"):
        terms = (means[a] - means[b]) ** 2 / (variances[a] + variances[b])
    for grid in axes:
        terms = np.moveaxis(terms, 1, -1)
        terms = (terms[..., 1:] + terms[..., :-1]) / 2 * np.diff(grid) if len(grid) > 1 else terms
    return float(np.nansum(terms))


def _least_p_value(sizes: Array) -> float:
    """One over the number of ways to split the images into groups of these sizes."""
    from scipy.special import gammaln

    alike = np.unique(sizes, return_counts=True)[1]
    return float(np.exp(gammaln(sizes + 1).sum() + gammaln(alike + 1).sum() - gammaln(sizes.sum() + 1)))
