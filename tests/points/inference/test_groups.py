import json

import numpy as np
import pytest

from texinfer.errors import InputError
from texinfer.points import compare_groups

R = np.linspace(0, 1, 5)


def test_the_pyramidal_neurons_have_spatstats_statistic(cli, reference):
    folder = reference / "cells"
    facts = json.loads((folder / "pyramidal.json").read_text())
    cli(f"split {folder / 'pyramidal.csv'} --by image --out-dir images")
    for image in range(1, 32):
        cli(f"pcf images/{image}.csv --window 0,1,0,1 --rmax {facts['rmax']} --steps 129 -o {image}.h5")
    records = " ".join(f"{image}.h5" for image in range(1, 32))
    test = cli.scalars(f"compare-groups {records} --groups images/manifest.csv")["groups"]
    assert test["statistic"] == pytest.approx(facts["T"], rel=1e-8)
    assert test["p_value"] == pytest.approx(0.022, abs=3 * np.sqrt(0.022 / 999))
    assert test["left_out"] == 5


@pytest.mark.parametrize("s", [None, [1, 2, 4]])
def test_p_values_are_uniform(s):
    rng, shape = np.random.default_rng(0), (12, 5, 3)[: 3 if s else 2]
    tests = [compare_groups(rng.random(shape), list("aabbcc" * 2), R, s=s, nsim=19, seed=seed) for seed in range(200)]
    assert np.mean([test.p_value for test in tests]) == pytest.approx(0.525, abs=3.5 / np.sqrt(12 * 200))


def test_a_surface_is_integrated_over_both_axes():
    curves, groups = np.random.default_rng(0).random((8, 5)), list("aaaabbbb")
    surfaces = np.repeat(curves[..., None], 3, axis=2)
    expected = 3 * compare_groups(curves, groups, R).statistic
    assert compare_groups(surfaces, groups, R, s=[1, 2, 4]).statistic == pytest.approx(expected)


def test_too_few_images():
    curves = np.array([1, 1.1, 5, 5.2])[:, None] * R
    test = compare_groups(curves, list("aabb"), R)
    assert test.p_value == pytest.approx(1 / 3, abs=0.05) and "cannot be much below 0.33" in test.verdict
    with pytest.raises(InputError, match="group b has one image"):
        compare_groups(curves, list("aaab"), R)
