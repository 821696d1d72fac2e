"""The definitions, restated with NumPy alone."""

import itertools

import numpy as np


def polylines(fibers):
    return [fibers.vertices[a:b] for a, b in itertools.pairwise(fibers.offsets)]


def centre(line):
    lengths = np.linalg.norm(np.diff(line, axis=0), axis=1)
    return lengths @ (line[1:] + line[:-1]) / 2 / lengths.sum()


def current(line, order):
    """Positions about the centre, and weighted tangents."""
    places, weights = np.polynomial.legendre.leggauss(order)
    steps = np.diff(line, axis=0)[:, None]
    positions = line[:-1, None] + (places[:, None] + 1) / 2 * steps - centre(line)
    return positions.reshape(-1, line.shape[1]), (weights[:, None] / 2 * steps).reshape(-1, line.shape[1])


def inner(a, b, sigma, exponent=2):
    squares = sum((x[:, None] - y) ** 2 for x, y in zip(a[0].T, b[0].T, strict=True))
    return np.sum(np.exp(-((squares / sigma**2) ** (exponent / 2)) / 2) @ b[1] * a[1])


def k_function(lines, window, t, s, sigma, *, oriented=False, correction="translation", order=5, families=None):
    """The ordered pairs, and K."""
    centres = np.array([centre(line) for line in lines])
    currents = [current(line, order) for line in lines]
    norms = [inner(each, each, sigma) for each in currents]
    inside = ((centres >= window[:, 0]) & (centres <= window[:, 1])).all(axis=1)
    sides = window[:, 1] - window[:, 0]
    pairs, k = np.zeros((len(t), len(s)), int), np.zeros((len(t), len(s)))
    for a, b in itertools.combinations(range(len(lines)), 2):
        gap = np.abs(centres[a] - centres[b])
        if np.linalg.norm(gap) > max(t) or (families is not None and families[a] == families[b]):
            continue
        product = inner(currents[a], currents[b], sigma)
        distance = np.sqrt(max(norms[a] + norms[b] - 2 * (product if oriented else abs(product)), 0))
        counted = np.outer(np.linalg.norm(gap) <= np.array(t), distance <= np.array(s))
        for first, second in ((a, b), (b, a)):
            if inside[first] and (inside[second] or correction == "none"):
                pairs += counted
                k += counted * (1 if correction == "none" else sides.prod() / (sides - gap).prod())
    return pairs, k / inside.sum()
