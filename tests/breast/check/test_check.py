from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from tests.breast import models, naive
from texinfer import breast
from texinfer.breast.check.statistics import statistics, trend
from texinfer.breast.density_map import DensityMap
from texinfer.data import Image
from texinfer.errors import Caveat, InputError

pytestmark = pytest.mark.filterwarnings("ignore::texinfer.errors.Guess")


def drawn(model, seed=0, **grid):
    return breast.simulate_breast(model, **{"size": 36, "spacing": 1} | grid, seed=seed).image


@pytest.mark.parametrize("fraction", [0.05, 0.5, 0.9])
def test_the_statistics_equal_their_definitions(fraction):
    scan = drawn(models.field(fraction), size=(30, 21, 26), spacing=(0.5, 0.7, 1.3))
    expected = naive.tissue_statistics(scan.data, scan.spacing)
    np.testing.assert_allclose(statistics(scan.data, scan.spacing)[:6], expected, rtol=1e-5)


def test_fine_voxels_lose_their_speckle_before_islands_are_counted():
    scan = drawn(models.field(0.15), size=(16, 17, 18), spacing=0.4)
    coarse = ndimage.median_filter(scan.data, 5)[::2, ::2, ::2]
    counts = [ndimage.label(coarse == phase, np.ones((3, 3, 3)))[1] + 1 for phase in (0, 1)]
    np.testing.assert_allclose(statistics(scan.data, scan.spacing)[4:6] * scan.size.prod() / 1000, counts)


def test_the_trend_is_the_rise_from_face_to_face():
    ramp = np.random.default_rng(0).random((40, 50, 60)) < np.linspace(0.8, 0.2, 50)[:, None]
    assert trend(ramp.astype(np.uint8)) == pytest.approx([0, -0.6, 0], abs=0.03)


def test_the_error_factor_and_its_floor():
    scan = drawn(models.field())
    check = breast.check_model(scan, models.field(), nsim=39)
    simulated = check.simulated[:, :6]
    logs = np.log(simulated.mean(axis=0) / naive.tissue_statistics(scan.data, scan.spacing))
    assert check.error == pytest.approx(np.exp(abs(logs).mean()), rel=1e-5)
    each = [np.exp(abs(np.log(np.delete(simulated, n, 0).mean(axis=0) / simulated[n])).mean()) for n in range(39)]
    assert check.floor == pytest.approx(np.median(each))


def test_a_right_model_passes():
    """At a level of 5 % or less, three rejections in ten have a chance of about 1 %."""
    model = models.field()
    with pytest.warns(Caveat):  # the last, wrong one
        checks = [breast.check_model(drawn(model, seed, size=24), model, nsim=19, seed=seed) for seed in range(10)]
        wrong = breast.check_model(drawn(model, size=24), models.field(lengths=(0.7, 0.7, 0.7)), nsim=19)
    assert sum(check.passed for check in checks) >= 8
    assert wrong.p_value == 0.05


def test_a_failure_names_a_direction():
    lengths = (9, 1.3, 1.3)
    scan = drawn(models.field(0.5, np.eye(3), lengths))
    with pytest.warns(Caveat, match="elongation along [xz].*a direction that the model lacks.*try calibrate"):
        assert not breast.check_model(scan, models.field(0.5, np.eye(3)[::-1], lengths), nsim=39).passed


def test_a_failure_names_a_trend():
    model = models.field(0.5, lengths=(1.5, 1.5, 1.5))
    ramp = DensityMap(np.linspace(-2.5, 2.5, 36).reshape(1, 36, 1), np.array([36.0, 1, 36]))
    with pytest.warns(Caveat, match="a trend in density .* along y.*fit-field --map"):
        breast.check_model(drawn(replace(model, mean_map=ramp)), model, nsim=39)


def test_a_failure_names_thin_walls():
    walls = (np.indices((36, 36, 36)) % 6 == 0).any(axis=0).astype(np.uint8)
    with pytest.warns(Caveat, match="thin walls"):
        breast.check_model(Image.from_spacing(walls, 1), models.field(walls.mean(), lengths=(4, 4, 4)), nsim=39)


def test_too_few_simulations_are_refused():
    with pytest.raises(InputError, match="can never fail"):
        breast.check_model(drawn(models.field()), models.field(), nsim=18)
