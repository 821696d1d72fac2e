import json

import numpy as np
import PIL.Image
import pytest
from scipy import ndimage

from texinfer.afbf import AfbfModel, fit_afbf, model_variogram, simulate_afbf
from texinfer.afbf.background import background_mask
from texinfer.afbf.variogram import LAGS, fit_variogram
from texinfer.errors import Caveat, Guess, InputError

pytestmark = pytest.mark.filterwarnings("ignore::texinfer.errors.Caveat")


@pytest.fixture(scope="module")
def field():
    return simulate_afbf(AfbfModel([0.3, 0.4, 0.7, 0.5], [1, 2, 1, 0.5], 200), (160, 200), seed=1).data


@pytest.fixture(scope="module")
def fit(field):
    return fit_afbf(field)


@pytest.fixture(scope="module")
def cases(reference):
    truth = json.loads((reference / "afbf" / "truth.json").read_text())["fields"]
    return [(np.load(reference / "afbf" / case["file"]), case) for case in truth]


@pytest.mark.parametrize(("sampling", "most_error"), [("sensor", 0.048), ("point", 0.035)])
def test_whittle_recovers_the_peer_s_fields(cases, sampling, most_error):
    pairs = [(fit_afbf(field, sampling=sampling), case) for field, case in cases]
    assert not any(fit.doubtful for fit, _ in pairs)
    assert np.mean([abs(fit.hurst - case["hurst"]) for fit, case in pairs]) <= most_error
    assert (
        np.mean([(fit.hurst_lower <= case["hurst"]) & (case["hurst"] <= fit.hurst_upper) for fit, case in pairs])
        >= 0.85
    )
    assert np.median([fit.topothesy / case["topothesy"] for fit, case in pairs]) == pytest.approx(1, abs=0.3)


def test_the_variogram_method_recovers_the_peer_s_fields(cases):
    fits = [fit_afbf(field, method="variogram", pieces=case["pieces_given_to_variogram_fits"]) for field, case in cases]
    assert np.mean([abs(fit.hurst - case["hurst"]) for fit, (_, case) in zip(fits, cases, strict=True)]) <= 0.15


def test_an_exact_variogram_gives_back_its_model():
    model = AfbfModel([0.4, 0.7, 0.5], [1, 3, 2], 100, noise_variance=0.01)
    found = fit_variogram(model_variogram(model, LAGS), pieces=3, length=100)
    assert found.hurst == pytest.approx(model.hurst, abs=0.01)
    assert [*found.topothesy, found.noise_variance] == pytest.approx([1, 3, 2, 0.01], rel=0.05)


def test_mammograms_are_copied_and_gravel_warns(reference):
    paths = sorted((reference / "afbf").glob("mammo_*.png"))
    assert len(paths) == 4
    for path in paths:
        assert fit_afbf(np.array(PIL.Image.open(path)), method="variogram").variogram_error < 0.02
    for method in ("whittle", "variogram"):
        with pytest.warns(Caveat, match="no AFBF"):
            assert fit_afbf(np.array(PIL.Image.open(reference / "afbf" / "gravel.png")), method=method).doubtful


@pytest.mark.parametrize(
    ("change", "turn", "gain"),
    [
        (np.rot90, lambda values: np.roll(values, 90), 1),
        (np.fliplr, np.flip, 1),
        (lambda picture: 7 - 300 * picture, np.copy, 300**2),
        (lambda picture: picture + np.tensordot([0.5, -2], np.indices(picture.shape), 1), np.copy, 1),
    ],
)
def test_the_estimate_changes_only_as_it_should(field, fit, change, turn, gain):
    changed = fit_afbf(change(field))
    assert not changed.doubtful
    assert changed.hurst == pytest.approx(turn(fit.hurst), abs=1e-4)
    assert changed.topothesy == pytest.approx(gain * turn(fit.topothesy), rel=1e-3)


def test_the_length_is_only_a_unit(field, fit):
    other = fit_afbf(field, length=10)
    assert other.hurst == pytest.approx(fit.hurst)
    assert other.variogram_fit == pytest.approx(fit.variogram_fit)
    assert other.piece_topothesy == pytest.approx(fit.piece_topothesy * (10 / 200) ** (2 * fit.piece_hurst))


def test_blur_is_found_and_allowed_for(field, fit):
    blurred = fit_afbf(ndimage.gaussian_filter(field, 1.0))
    assert blurred.blur_variance == pytest.approx(1, abs=0.3)
    assert abs(blurred.hurst - fit.hurst).mean() < 0.06


@pytest.mark.parametrize(("columns", "noise"), [(48, 0), (48, 0.04), (5, 0)])
def test_background_is_found(field, columns, noise):
    picture = field.copy()
    picture[:, :columns] = field.min() - 1 + noise * np.random.default_rng(0).normal(size=(160, columns))
    assert not background_mask(field).any()
    assert (background_mask(picture) == (np.arange(200) < columns)).all()


def test_tiles_map_each_region_and_leave_out_background():
    rough, smooth = (simulate_afbf(AfbfModel.normalised(hurst, 16), (96, 96), seed=3).data for hurst in (0.2, 0.7))
    with pytest.warns(Guess, match="left out 1 of 3"):
        fit = fit_afbf(np.hstack([rough, smooth, np.zeros((96, 96))]), tile=96, step=96, sampling="point")
    assert fit.maps["hurst_mean"].data[0] == pytest.approx([0.2, 0.7, np.nan], abs=0.1, nan_ok=True)
    assert fit.maps["hurst_mean"].affine @ [0, 1, 0, 1] == pytest.approx([47.5, 143.5, 0, 1])


@pytest.mark.parametrize(
    ("picture", "cause"),
    [
        (np.ones((64, 64)), "constant"),
        (np.eye(20), "too small"),
        (np.ones((40, 40, 40)), "3D"),
        (np.where(np.eye(64), np.nan, 1), "64 NaN"),
        (np.add.outer(np.arange(64) / 7, np.arange(64) / 3), "a plane"),
    ],
)
def test_unusable_images_are_refused(picture, cause):
    with pytest.raises(InputError, match=cause):
        fit_afbf(picture)


@pytest.mark.parametrize("method", ["whittle", "variogram"])
@pytest.mark.parametrize("picture", [np.eye(32), np.indices((40, 33)).sum(axis=0) % 2, np.indices((64, 64))[0] % 5])
def test_patterns_that_are_no_field_warn(picture, method):
    with pytest.warns(Caveat):
        assert fit_afbf(picture, method=method).doubtful
