"""Echoes from the definition: every scatterer at its own depth, with no grid and nothing cut off."""

import numpy as np

PERIOD = 24.0  # mm of depth about a scatterer


def spectra(probe, across, up, depth):
    """Frequencies in cycles per mm, and the echo's lateral and elevational factors at these offsets."""
    centre = 2000 * probe.frequency / probe.sound_speed
    frequency = np.arange(1, 2 * centre * PERIOD) / PERIOD
    ratio = frequency / centre
    burst = -1j * (np.sinc(probe.cycles * (ratio - 1)) - np.sinc(probe.cycles * (ratio + 1)))
    pulse = burst * 0.5 ** ((2 * (ratio - 1) / probe.bandwidth) ** 4)
    frequency, pulse = frequency[abs(pulse) > 1e-4], pulse[abs(pulse) > 1e-4]

    def two_way(offsets, sources, weights, width, focus):
        sideways = np.subtract.outer(offsets, sources)
        distance = np.hypot(sideways, depth)
        path = distance - depth - np.hypot(sources, focus) + focus
        size = weights * np.sinc(width * centre / 2 * sideways / distance) * depth / distance**1.5
        return (size * np.exp(-1j * np.pi * frequency[:, None, None] * path)).sum(axis=2) ** 2

    k = np.arange(1, probe.elements + 1)
    weights = np.sin(np.pi * k / (probe.elements + 1)) ** 2 if probe.apodisation == "hann" else 1
    lateral = two_way(across, (k - k.mean()) * probe.pitch, weights, probe.element_width, probe.focus)
    nodes, weights = np.polynomial.legendre.leggauss(80)
    elevation = two_way(up, nodes * probe.element_height / 2, weights, 0, probe.elevation_focus)
    return frequency, pulse[:, None] * lateral, elevation


def places(image):
    return [image.affine[i, 3] + image.affine[i, i] * np.arange(size) for i, size in enumerate(image.data.shape)]


def direct_rf(probe, positions, strengths, like):
    depths, lines, frames = places(like)
    rf = np.zeros(like.data.shape)
    for (x, y, z), strength in zip(positions, strengths, strict=True):
        frequency, lateral, elevation = spectra(probe, lines - x, frames - y, z)
        near = abs(depths - z) < PERIOD / 3
        waves = np.exp(2j * np.pi * np.outer(depths[near] - z, frequency))
        rf[near] += strength * np.tensordot(waves, lateral[:, :, None] * elevation[:, None, :], 1).real
    return rf


def poisson_speckle(probe, density, depths):
    """R and S for unit strengths, from the cumulants of shot noise, pooled over depths of equal mean intensity."""
    step, u, v = 0.12, [], []
    offsets = np.arange(-40, 41) * step
    for depth in depths:
        frequency, lateral, elevation = spectra(probe, offsets, offsets, depth)
        waves = np.exp(2j * np.pi * np.outer(offsets / 2, frequency))
        power = abs(np.tensordot(waves, lateral[:, :, None] * elevation[:, None, :], 1)) ** 2
        k1, k2, k3 = (density * (power**n).sum() * step**3 / 2 for n in (1, 2, 3))
        u.append(k2 / k1**2)
        v.append(k3 / k1**3)
    u, v = np.mean(u), np.mean(v)
    return (1 + u) ** -0.5, (2 + 6 * u + v) / (1 + u) ** 1.5


def widths(envelope):
    """The -6 dB widths of a point's image, as the reference defines them."""
    data = envelope.data
    line, frame = data.shape[1] // 2, data.shape[2] // 2
    profiles = data[:, line, frame], data[:, :, frame].max(axis=0), data[:, line, :].max(axis=0)
    found = {}
    for name, x, y in zip(("axial", "lateral", "elevation"), places(envelope), profiles, strict=True):
        first, last = np.flatnonzero(y >= y.max() / 2)[[0, -1]]
        low, high = (np.interp(y.max() / 2, y[pair], x[pair]) for pair in ([first - 1, first], [last + 1, last]))
        found[name] = high - low
    return found


def homodyned(shape, coherence, size, rng):
    """Independent amplitudes of the homodyned-K distribution."""
    diffuse = np.sqrt(rng.gamma(shape, size=size) / 2) * (rng.normal(size=size) + 1j * rng.normal(size=size))
    return abs(coherence * np.sqrt(shape / 2) + diffuse)
