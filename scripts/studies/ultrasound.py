"""Errors of 1/a and of the effective density. Usage: studies/ultrasound.py [SCANS]"""

import sys
import warnings

from scripts.harness import figure

import numpy as np

from tests.ultrasound import naive
from texinfer.data import Image, Window
from texinfer.points import GammaRenewal
from texinfer.ultrasound import (
    Probe,
    Sweep,
    Tissue,
    scan,
    simulate_scatterers,
    speckle_statistics,
    with_effective_density,
)

CASES = (1, 0), (1, 0.5), (4, 0), (4, 0.5), (4, 1), (10, 0), (10, 0.5)
SMALL_PARTS = Probe(7.5, 0.7, 1.5, 64, 0.2, 0.18, 5, 18)


def inverse_shape(runs: int = 150) -> None:
    rng, errors = np.random.default_rng(0), []
    for shape, coherence in CASES:
        frames = (Image.from_spacing(naive.homodyned(shape, coherence, (100, 100, 1), rng), 0.1) for _ in range(runs))
        found = [speckle_statistics(each, depths=[5], window_size=(10, 10)).hk_inverse_shape[0] for each in frames]
        errors.append(np.mean((np.array(found) - 1 / shape) ** 2))
        figure(f"a {shape}, k {coherence}: rms error of 1/a from 10,000 samples", np.sqrt(errors[-1]))
    figure("all of these", np.sqrt(np.mean(errors)), at_most=0.07)


def density(name: str, probe: Probe, depth: float, scale: float, scans: int) -> None:
    """`scale` shrinks the phantom and the frames with the probe's resolution, and the densities rise to match."""
    rng, box = np.random.default_rng(1), np.array([[-25, 25], [-14, 14], [-8, 8]]) * scale + [[0], [0], [depth]]
    sweep = Sweep(128, 40 * scale, depth + 5 * scale, 12 / scale, 12, scale)
    rows: dict[int, list] = {12: [], 2: []}
    false_trends = 0
    for seed in range(scans):
        count, alpha = np.exp(rng.uniform(np.log([0.5, 0.01]), np.log([32, 100]))) / [scale**3, 1]
        pattern = simulate_scatterers(Tissue(GammaRenewal(count, alpha)), Window(box), seed=1000 + seed)
        envelope = scan(pattern, probe, sweep, position=(0, 0, 0)).envelope
        for frames, found in rows.items():
            some = Image(envelope.data[:, :, :frames], envelope.affine)
            speckle = speckle_statistics(some, depths=[depth], window_size=(4.375 * scale, 7.546 * scale))
            each, truth = with_effective_density(speckle, probe).effective_density, count * alpha / (1 + alpha)
            found.append((np.log(each.estimate / truth), each.low <= truth <= each.high, *speckle.independent_samples))
            false_trends += speckle.has_trend
    for found in rows.values():
        errors, covered, samples = np.array(found).T
        what = f"{name}, {np.median(samples):,.0f} samples"
        figure(f"{what}: rms error factor", np.exp(np.sqrt(np.mean(errors**2))), at_most=1.25)
        figure("  mean factor", np.exp(errors.mean()))
        figure(f"  95 % intervals that hold the truth, of {scans}", 100 * covered.mean(), "%")
    figure(f"  false warnings of a trend, of {2 * scans}", false_trends)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    number = int(sys.argv[1]) if sys.argv[1:] else 100
    density("3.5 MHz at the focus", Probe(), 30, 1, number)
    density("3.5 MHz at 45 mm", Probe(), 45, 1, number // 2)
    density("7.5 MHz at the focus", SMALL_PARTS, 18, 0.5, number // 2)
    inverse_shape()
