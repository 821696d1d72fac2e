"""Whether the scaled method's features reproduce, and whether qib-assess keeps its promises on noise.

Usage: studies/qib_real.py sarcomas|simulated|ranks|level quick|full

sarcomas: refits on parts of the PET cohort, and features under changed masks and noise.
simulated: the default simulated cohorts. ranks: known patterns in smooth noise, on the sarcomas' masks.
level: the adjusted test when only volume drives survival, and the cross-validated concordance of pure noise.
"""

import sys
import warnings
from dataclasses import replace

from scripts.harness import REFERENCE, figure

import numpy as np
from scipy import ndimage, stats

from texinfer import io, qib
from texinfer.core import parallel
from texinfer.data import Array, Image
from texinfer.errors import Caveat
from texinfer.qib.ball import ball_of
from texinfer.qib.scaled import REPRODUCES, Projected, principal_components, split_half_agreement

SCALED = qib.FitOptions(method="scaled")
FOLDER = REFERENCE / "qib" / "sts_pet"


def scans() -> list[tuple[Image, Array]]:
    paths = sorted(FOLDER.glob("*_image.nii.gz"))
    return [(io.read(x).image, io.read(str(x).replace("_image.", "_mask.")).image.data > 0) for x in paths]


def cohort_of(pairs: list[tuple[Image, Array]]) -> qib.Cohort:
    return qib.Cohort(tuple(f"{j:03}" for j in range(len(pairs))), {"image": [qib.tumour(*pair) for pair in pairs]})


def smooth_noise(image: Image, rng: np.random.Generator) -> Array:
    """Of 7 mm FWHM, and sd 1."""
    noise = ndimage.gaussian_filter(rng.standard_normal(image.data.shape), 7 / 2.355 / image.spacing, mode="wrap")
    return np.asarray(noise / noise.std())


def rho(first: Array, second: Array) -> float:
    return float(abs(stats.spearmanr(first, second)[0]))


def r2(target: Array, columns: Array) -> float:
    x = np.column_stack([np.ones(len(target)), columns])
    return float(1 - (target - x @ np.linalg.lstsq(x, target)[0]).var() / target.var())


def icc(first: Array, second: Array) -> float:
    """Shrout and Fleiss's ICC(2,1), for two readings."""
    between, error = (first + second).var(ddof=1) / 2, (first - second).var(ddof=1) / 2
    return float((between - error) / (between + error + (first - second).mean() ** 2 - 2 * error / len(first)))


def sarcomas(full: bool) -> None:
    rng, pairs = np.random.default_rng(0), scans()
    fit = qib.extract(cohort := cohort_of(pairs), SCALED)
    score, ball = fit.scores[:, 0], ball_of(np.ones(3, bool))
    coefficients = Projected(fit.ids, cohort.tumours["image"], ball, 0.1, "").coefficients

    def refitted(rows: Array) -> Array:
        return np.asarray(coefficients @ principal_components(coefficients[rows])[1][:, 0])

    agreements = [split_half_agreement(rng.permutation(coefficients), 10).together for _ in range(6)]
    figure(
        "of 6 sets of splits, those with H = 1",
        sum((x >= REPRODUCES).tolist() == [True] + [False] * 9 for x in agreements),
    )
    fewer = [rho(score, refitted(rng.permutation(len(score))[5:])) for _ in range(100)]
    figure("score_1 with 5 patients left out: median rho", float(np.median(fewer)), at_least=0.97)
    figure("  least", min(fewer), at_least=0.93)
    halves = [rho(*map(refitted, np.array_split(rng.permutation(len(score)), 2))) for _ in range(100)]
    figure("score_1 from two halves: median rho", float(np.median(halves)), at_least=0.7)
    for size in (20, 64):
        other = qib.extract(cohort, replace(SCALED, basis=size, components=1))
        figure(f"score_1 at K = {size}", rho(score, other.scores[:, 0]), at_least=0.98)
    figure("one patient's largest share of score_1", (score**2).max() / (score**2).sum(), at_most=0.2)
    ranks = stats.rankdata(fit.features, axis=0)
    figure("largest rank R2 on volume and mean", max(r2(x, ranks[:, :2]) for x in ranks.T[3:]), at_most=0.3)
    changes = {
        "eroded": lambda x, mask: (x, ndimage.binary_erosion(mask)),
        "dilated": lambda x, mask: (x, ndimage.binary_dilation(mask)),
        "shifted": lambda x, mask: (x, np.roll(mask, rng.choice([-1, 1]), rng.integers(3))),
        "10 % noise": lambda x, mask: (replace(x, data=x.data * (1 + 0.1 * smooth_noise(x, rng))), mask),
    }
    for name, change in changes.items():
        again = qib.score_new(cohort_of([change(*pair) for pair in pairs]), fit).features
        figure(f"least ICC, {name}", min(map(icc, fit.features.T[3:], again.T[3:])), at_least=0.8)
    mirrored = qib.score_new(cohort_of([(replace(x, data=x.data[::-1]), mask[::-1]) for x, mask in pairs]), fit)
    figure("largest change in a mirror", np.abs(mirrored.features - fit.features)[:, 3:6].max(), at_most=1e-9)


def simulated(full: bool) -> None:
    for seed in range(1, 6):
        cohort, truth = qib.simulate_tumours(seed=seed)
        fit = qib.extract(cohort, SCALED)
        least = min(r2(true, fit.scores * fit.features[:, 2:3]) for true in truth.scores.T)
        figure(f"seed {seed}: H = {fit.n_components}, least R2 of a true score", least, at_least=0.88)


def ranks(full: bool) -> None:
    rng, pairs, cohorts, patterns = np.random.default_rng(0), scans(), 20 if full else 3, []
    for image, mask in pairs:
        positions = np.argwhere(mask) * image.spacing
        variances, directions = np.linalg.eigh(5 * np.cov(positions.T))
        x, y, z = ((positions - positions.mean(axis=0)) @ (directions / np.sqrt(variances)) @ directions.T).T
        patterns.append(stats.zscore(np.column_stack([np.exp(-(x * x + y * y + z * z) / 0.3), x + z, x * y])))
    for rank in (0, 1, 3):
        right = 0
        for _ in range(cohorts):
            drawn = []
            for (image, mask), functions in zip(pairs, patterns, strict=True):
                values = smooth_noise(image, rng)
                values[mask] += functions[:, :rank] @ rng.standard_normal(rank) / np.sqrt(max(rank, 1))
                drawn.append((replace(image, data=values), mask))
            right += qib.extract(cohort_of(drawn), SCALED).n_components == rank
        figure(f"rank {rank}: of {cohorts} cohorts, those with the right H", right, at_least=0.85 * cohorts)


def level(full: bool) -> None:
    rng, runs, found = np.random.default_rng(0), 400 if full else 40, []
    for seed in range(runs):
        volume, x = rng.standard_normal(51), rng.standard_normal((51, 7))
        times, ends = rng.exponential(np.exp(-0.8 * volume)), rng.uniform(0.5, 3, 51)
        outcomes, names = qib.Outcomes(np.minimum(times, ends), times <= ends), list("abcdefg")
        noise = qib.assess(x, names, outcomes, nsim=0, seed=seed, folds=None if seed < runs // 4 else 0)
        x[:, 0] = 0.8 * volume + 0.6 * x[:, 0]
        test = qib.assess(x, names, outcomes, covariates={"volume": volume}, folds=0, nsim=39, seed=seed)
        found.append([test.p_value, noise.concordance, noise.concordance_cv, noise.concordance_cv_se])
    p, own, held_out, error = np.array(found, float).T
    figure(f"adjusted test, rejections in {runs} runs", 100 * np.mean(p <= 0.05), "%", at_least=2.5, at_most=8)
    figure("pure noise: the winner's own concordance", own.mean())
    figure(f"  cross-validated, in {runs // 4} runs", np.nanmean(held_out), at_least=0.47, at_most=0.53)
    figure("  its sd between cohorts", np.nanstd(held_out, ddof=1))
    figure("  its mean standard error", np.nanmean(error))


if __name__ == "__main__":
    warnings.simplefilter("ignore", Caveat)
    if sys.argv[1] in ("sarcomas", "ranks") and not FOLDER.is_dir():
        print(f"skipped: there is no {FOLDER}")
        sys.exit()
    with parallel.using(1):
        {x.__name__: x for x in (sarcomas, simulated, ranks, level)}[sys.argv[1]](sys.argv[2] == "full")
