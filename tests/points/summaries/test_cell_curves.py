"""Outlines, types, trends and G, against spatstat in 2D and against direct sums in 3D."""

import csv
import json

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.special import ndtr

from tests.points import naive
from texinfer import io
from texinfer.data import PointPattern, Window
from texinfer.errors import Caveat
from texinfer.points import CurveOptions, label_test, pair_correlation
from texinfer.points.summaries.estimator import CurveEstimator
from texinfer.points.summaries.intensity import KernelIntensity, default_sigma
from texinfer.points.windows import region_of

pytestmark = pytest.mark.filterwarnings("ignore::texinfer.errors.Caveat")


def columns(path):
    with path.open() as stream:
        names, *rows = csv.reader(stream)
    return dict(zip(names, np.array([[x.replace("NA", "nan") for x in row] for row in rows], float).T, strict=True))


class Case:
    def __init__(self, folder, name):
        self.table = lambda kind: columns(folder / f"{name}.{kind}.csv")
        self.facts = json.loads((folder / f"{name}.json").read_text())
        self.is_box = (box := folder / f"{name}.box.json").exists()
        window = {"window": tuple(np.ravel(json.loads(box.read_text())))} if self.is_box else {}
        options = io.ReadOptions(**window or {"mask": folder / f"{name}.geojson"})
        self.pattern = io.read(folder / f"{name}.csv", "points", options).points
        self.spatstat = self.table("curves")
        self.exact = self.spatstat | self.table("exact")
        self.has_all_pairs = (folder / f"{name}.allpairs.csv").exists()
        names = sorted(set(self.pattern.marks["type"]))
        self.pair = names.index(self.facts["from"]), names.index(self.facts["to"])

    def options(self, correction="translation"):
        return CurveOptions(correction, self.facts["rmax"], 129)


@pytest.fixture(scope="module", params=["amacrine", "mucosa", "urkiola", "tma_hole", "lung_mif"])
def case(reference, request):
    return Case(reference / "cells", request.param)


def close(ours, theirs, rtol):
    np.testing.assert_allclose(ours[1:], theirs[1:], rtol=rtol, atol=1e-9 * np.abs(theirs[1:]).max())


@pytest.mark.parametrize(("correction", "short"), [("translation", "trans"), ("isotropic", "iso")])
def test_curves_between_types_are_spatstats(case, correction, short):
    ours = pair_correlation(case.pattern, case.options(correction), types="type")
    rtol = 1e-8 if case.is_box or short == "iso" else 1e-3
    assert case.pattern.window.volume == pytest.approx(case.facts["area"], rel=1e-12)
    for name in "Kg":
        close(getattr(ours, name), case.exact[f"{name}_{short}"], rtol)
        close(getattr(ours, f"cross_{name}")[case.pair], case.exact[f"{name}cross_{short}"], rtol)
    np.testing.assert_allclose(ours.G, case.spatstat["G_km"], atol=2e-3)
    np.testing.assert_allclose(ours.cross_G[case.pair], case.spatstat["Gcross_km"], atol=2e-3)
    if case.has_all_pairs and short == "trans":
        for name, theirs in list(case.table("allpairs").items())[1:]:
            close(
                ours.cross_K[tuple(map(list(ours.types).index, name.split("|")))], theirs, 1e-8 if case.is_box else 1e-2
            )


@pytest.mark.parametrize(("correction", "short"), [("translation", "trans"), ("isotropic", "iso")])
def test_inhomogeneous_curves_are_spatstats(case, correction, short):
    points, region, given = case.pattern.coordinates, region_of(case.pattern.window), case.table("lambda")
    if case.is_box:
        ours = vars(
            pair_correlation(
                case.pattern, case.options(correction), types="type", inhomogeneous=True, sigma=case.facts["sigma"]
            )
        )
        cross = ours["cross_K"]
    else:  # spatstat's intensity is up to 5 % off in a polygon, and its curves rest on that
        estimate = KernelIntensity(region, points, case.facts["sigma"]).at_points(points, exact=True)
        np.testing.assert_allclose(estimate, case.table("lambda_exact")["lambda"], rtol=5e-3)
        estimator = CurveEstimator(region, len(points), case.options(correction), np.inf)
        ours = estimator.inhomogeneous(points, given["lambda"])[0]
        types = np.unique(case.pattern.marks["type"], return_inverse=True)[1]
        cross = estimator.between_types(points, types, given["lambda_type"])["K"]
    rtol = 1e-8 if case.is_box or short == "iso" else 1e-3
    close(ours["K"], case.exact[f"Kinhom_{short}"], rtol)
    close(ours["g"], case.exact[f"ginhom_{short}"], rtol)
    close(cross[case.pair], case.exact[f"Kcrossinhom_{short}"], rtol)
    assert default_sigma(points) == pytest.approx(0.75 * case.facts["bw_scott_iso"])


def test_relabelling_has_the_references_null(case):
    pair, rtol = (case.facts["from"], case.facts["to"]), 1e-8 if case.is_box else 1e-3
    test = label_test(case.pattern, "type", case.options(), pair=pair, statistic="K", nsim=999)
    assert test.p_value == 0.001
    close(test.observed, case.exact["Kcross_trans"], rtol)
    mean, sd = case.exact["relabel_mean"][20:], case.exact["relabel_sd"][20:]
    assert np.all(abs(test.mean[20:] - mean) <= 4 * sd / np.sqrt(999) + rtol * mean)
    np.testing.assert_allclose((test.pointwise_upper - test.pointwise_lower)[20:] / (2 * 1.96), sd, rtol=0.15)
    g = label_test(case.pattern, "type", case.options(), pair=pair, nsim=19)
    steady = g.r >= g.bandwidth
    np.testing.assert_allclose(g.observed[steady], case.exact["gcross_trans"][steady], rtol=1e-2, atol=1e-2)


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_types_trends_and_g_are_the_direct_sums(dimension):
    rng, sides, sigma = np.random.default_rng(dimension), np.array([8.0, 5.0, 6.0][:dimension]), 1.3
    points, types = rng.uniform(0, sides, (150, dimension)), rng.integers(3, size=150)
    pattern, volume = PointPattern(points, Window.from_size(sides), {"type": types}), sides.prod()
    options = CurveOptions(rmax=2, steps=21)
    ours = pair_correlation(pattern, options, types="type")
    apart = cdist(points, points) + np.diag(np.full(150, np.inf))
    weights = volume / (sides - abs(points[:, None] - points)).prod(axis=2)
    within, borders = apart[..., None] <= ours.r, np.minimum(points, sides - points).min(axis=1)
    for a, b in np.ndindex(3, 3):
        rows, targets = np.ix_(types == a, types == b)
        sums = (weights[..., None] * within)[rows, targets].sum(axis=(0, 1))
        np.testing.assert_allclose(ours.cross_K[a, b], volume * sums / (rows.size * (targets.size - (a == b))))
        nearest = apart[rows, targets].min(axis=1)
        np.testing.assert_allclose(ours.cross_G[a, b], naive.kaplan_meier(nearest, borders[types == a], ours.r))
    np.testing.assert_allclose(ours.G, naive.kaplan_meier(apart.min(axis=1), borders, ours.r))
    for statistic in "KG":
        test = label_test(pattern, "type", options, statistic=statistic, nsim=19)
        expected = getattr(ours, f"cross_{statistic}")[test.from_types.astype(int), test.to_types.astype(int)]
        np.testing.assert_allclose(test.observed, expected)
    kernel = np.exp(-(apart**2) / (2 * sigma**2)) / (2 * np.pi * sigma**2) ** (dimension / 2)
    intensity = kernel.sum(axis=1) / (ndtr((sides - points) / sigma) - ndtr(-points / sigma)).prod(axis=1)
    sums = ((weights / np.outer(intensity, intensity))[..., None] * within).sum(axis=(0, 1))
    inhomogeneous = pair_correlation(pattern, options, inhomogeneous=True, sigma=sigma)
    np.testing.assert_allclose(inhomogeneous.K, sums / (1 / intensity).sum(), rtol=1e-8)
    quick = KernelIntensity(region_of(pattern.window), points, sigma).at_points(points, exact=False)
    np.testing.assert_allclose(quick, intensity, rtol=0.01)


@pytest.mark.parametrize("sides", [[100, 100, 10], [6, 100, 100], [100, 12, 12], [200, 8]])
@pytest.mark.parametrize("kind", ["box", "mask", "hull"])
def test_g_of_poisson_points_stays_1_beyond_the_thickness(sides, kind):
    points = np.random.default_rng(0).uniform(0, sides, (2500, len(sides)))
    mask = np.ones([2] * len(sides)) if kind == "mask" else None
    window = Window.hull(points) if kind == "hull" else Window.from_size(sides, mask)
    pattern = PointPattern(points, window, {"type": np.arange(2500) % 2})
    ours = pair_correlation(pattern, CurveOptions(rmax=50, steps=11, bandwidth=3), types="type")
    # Over seeds, g has an sd of up to 0.015. Without the correction it falls to 0.1 or less.
    np.testing.assert_allclose(ours.g[3:], 1, atol=0.06)
    np.testing.assert_allclose(ours.L[3:], ours.r[3:], rtol=0.02)
    np.testing.assert_allclose(ours.cross_g[0, 1, 3:], 1, atol=0.06)


def test_a_stray_point_that_rules_the_inhomogeneous_curves_is_named():
    points = np.append(np.random.default_rng(0).random((300, 2)) / 2, [[0.95, 0.95]], axis=0)
    with pytest.warns(Caveat, match="hardly a neighbour"):
        pair_correlation(PointPattern(points, Window.from_size([1, 1])), inhomogeneous=True)
