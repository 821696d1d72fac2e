import json
from dataclasses import replace

import numpy as np
import pytest

from texinfer import io, qib
from texinfer.core import parallel
from texinfer.data import Image
from texinfer.errors import Caveat, InputError
from texinfer.io.studies.cohort_files import cohort_in
from texinfer.io.studies.cohorts import read_cohort
from texinfer.qib.alignment import lattice_spacing, on_lattice

pytestmark = pytest.mark.filterwarnings("ignore::texinfer.errors.Caveat")


@pytest.fixture(scope="module")
def fitted():
    cohort, truth = qib.simulate_tumours(size=(36, 36, 36), seed=5)
    return cohort, truth, qib.extract(cohort, qib.FitOptions(max_basis=100))


def changed(cohort, change):
    return qib.Cohort(cohort.ids, {"image": [change(image) for image in cohort.tumours["image"]]})


def test_recovers_rank_noise_and_scores_of_old_and_new_patients(fitted):
    cohort, truth, fit = fitted
    assert fit.n_components in (3, 4)
    assert fit.sigma2 == pytest.approx(1, rel=0.05)
    mapping = np.linalg.lstsq(fit.scores, truth.scores)[0]
    assert ((truth.scores - fit.scores @ mapping).var(axis=0) < 0.02 * truth.scores.var(axis=0)).all()
    later, later_truth = qib.simulate_tumours(patients=15, size=(36, 36, 36), seed=6)
    errors = qib.score_new(later, fit).scores @ mapping - later_truth.scores
    assert (np.abs(errors) < 0.3 * truth.scores.std(axis=0)).all()
    one = qib.score_new(qib.Cohort(("x",), {"pet": cohort.tumours["image"][7:8]}), fit)
    np.testing.assert_array_equal(one.features[0], fit.features[7])


def test_components_are_orthonormal_on_the_union(fitted):
    model = fitted[2].models["image"]
    functions = model.components.data[model.coverage > 0]
    np.testing.assert_allclose(functions.T @ functions / model.n_union, np.eye(model.n_components), atol=1e-10)
    np.testing.assert_allclose(functions.max(axis=0), np.abs(functions).max(axis=0))


@pytest.mark.parametrize("method", ["default", "paper"])
@pytest.mark.parametrize("dimension", [2, 3])
def test_units_storage_order_and_threads_change_nothing(method, dimension):
    if dimension == 3:
        cohort, _ = qib.simulate_tumours(patients=12, size=(20, 24, 30), spacing=(2, 2, 3), seed=1)
    else:
        cohort, _ = qib.simulate_paper_cohort(patients=12, shape=(20, 16), noise=0.3, seed=1)
    options = qib.FitOptions(method=method, max_basis=15)

    def in_other_units_and_order(image):
        affine = image.affine[:, [1, 0, 2, 3]] * [-25.4, 25.4, 25.4, 1]
        return Image(1000 * image.data.swapaxes(0, 1)[::-1], affine)

    with parallel.using(1):
        fit = qib.extract(cohort, options)
    other = qib.extract(changed(cohort, in_other_units_and_order), options)
    assert fit.n_components > 0
    np.testing.assert_allclose(other.features / 1000, fit.features, rtol=0, atol=1e-4)
    with parallel.using(3):
        np.testing.assert_array_equal(qib.extract(cohort, options).features, fit.features)


def test_curves_of_unequal_length():
    rng = np.random.default_rng(0)
    weights, curves = rng.normal(0, 2, 25), []
    for weight in weights:
        x = np.arange(-(half := rng.integers(40, 60)), half + 1)
        curves.append(Image.from_spacing((weight * np.sin(x / 15) + rng.standard_normal(len(x)))[:, None], 1))
    fit = qib.extract(qib.Cohort(tuple(map(str, range(25))), {"image": curves}))
    assert abs(np.corrcoef(fit.scores[:, 0], weights)[0, 1]) > 0.99


def test_pure_noise_has_no_components():
    cohort, _ = qib.simulate_paper_cohort(shape=(16, 16), patterns=0, seed=1)
    with pytest.warns(Caveat, match="mean is the only feature"):
        fit = qib.extract(cohort, qib.FitOptions(max_basis=10))
    assert fit.scores.shape == (30, 0)
    assert fit.sigma2 == pytest.approx(1, abs=4 * np.sqrt(2 / fit.n_voxels.sum()))


def test_warns_of_caps_and_of_a_dominant_patient(fitted):
    images = list(fitted[0].tumours["image"])
    images[4] = replace(images[4], data=30 * images[4].data)
    with pytest.warns(Caveat) as caught:
        qib.extract(qib.Cohort(fitted[0].ids, {"image": images}), qib.FitOptions(max_basis=12, max_components=2))
    text = " ".join(str(each.message) for each in caught)
    assert all(words in text for words in ["K reached its cap of 12", "H reached its cap of 2", "score_1 (P005)"])


@pytest.mark.parametrize(("method", "fate"), [("default", "ignore"), ("paper", "extrapolated")])
def test_a_larger_new_tumour(method, fate):
    def ramp(side, slope):
        return Image.from_spacing(slope * np.indices((side, side))[0] + rng.normal(0, 0.1, (side, side)), 1)

    rng = np.random.default_rng(0)
    cohort = qib.Cohort(tuple("abcdef"), {"image": [ramp(9, slope) for slope in (1, -2, 3, 0.5, -1, 2)]})
    fit = qib.extract(cohort, qib.FitOptions(method=method, basis=4, components=1))
    with pytest.warns(Caveat, match=f"64% of the tumour of big.*{fate}"):
        new = qib.score_new(qib.Cohort(("big",), {"image": [ramp(15, 3)]}), fit)
    assert new.scores[0, 0] == pytest.approx(fit.scores[2, 0], rel=0.01)


def test_an_oblique_image_is_read_in_world_directions():
    turn = np.array([[np.cos(0.5), -np.sin(0.5), 0], [np.sin(0.5), np.cos(0.5), 0], [0, 0, 1]])
    positions = (np.moveaxis(np.indices((21, 21, 21)), 0, -1) - 10) @ turn.T
    affine = np.eye(4)
    affine[:3, :3] = turn
    image = Image(np.where(np.linalg.norm(positions, axis=-1) < 9, positions[..., 0], np.nan), affine)
    sample = on_lattice(image, lattice_spacing([image]))
    assert np.abs(sample.values - sample.indices[:, 0]).max() <= np.sqrt(0.5)
    assert len(sample.values) == pytest.approx(np.isfinite(image.data).sum(), rel=0.03)


def test_a_cohort_drawn_from_a_fit_gives_its_scores_back(fitted):
    cohort, truth = qib.simulate_like(fitted[2], seed=1)
    found = qib.score_new(cohort, fitted[2]).scores
    assert all(np.corrcoef(found[:, h], truth.scores[:, h])[0, 1] > 0.98 for h in range(3))


def test_refusals(fitted):
    cohort = fitted[0]
    with pytest.raises(InputError, match="of one value"):
        qib.extract(changed(cohort, lambda image: replace(image, data=image.data * 0 + 0.1)))
    with pytest.raises(InputError, match="need at least 6"):
        qib.extract(cohort, qib.FitOptions(basis=5, components=5))
    with pytest.raises(InputError, match="repeated: a"):
        qib.Cohort(("a", "a"), {"image": cohort.tumours["image"][:2]})


def test_the_sarcoma_cohort_equals_the_reference_fit(reference):
    folder = reference / "qib/sts_pet"
    expected = json.loads((folder / "fit_K128_H3.json").read_text())
    cohort = cohort_in(read_cohort(folder / "cohort.csv", io.ReadOptions()))
    fit = qib.extract(cohort, qib.FitOptions(basis=128, components=3))
    assert fit.models["image"].n_union == expected["n_union"]
    assert fit.n_voxels.tolist() == expected["n_voxels"]
    on_its_lattice = [on_lattice(x, fit.models["image"].spacing).values.mean() for x in cohort.tumours["image"]]
    np.testing.assert_allclose(on_its_lattice, expected["roi_mean"], rtol=1e-12)
    np.testing.assert_allclose(fit.means, [np.nanmean(x.data) for x in cohort.tumours["image"]], rtol=1e-12)
    assert fit.models["image"].minus2loglik == pytest.approx(expected["minus2loglik"], abs=1)
    assert (np.abs(np.diag(np.corrcoef(fit.scores.T, np.transpose(expected["scores"])), 3)) > 0.999).all()


def test_scores_the_fitted_image_and_aic_follow_their_formulas():
    cohort, _ = qib.simulate_tumours(patients=12, size=(16, 16, 16), noise=6, seed=2)
    fit = qib.extract(cohort, qib.FitOptions(basis=10, components=2, damping=0))
    model, image = fit.models["image"], cohort.tumours["image"][3]
    sample = on_lattice(image, model.spacing)
    g = model.components.data[tuple((sample.indices - model.corner).T)]
    g, mean = g - g.mean(axis=0), sample.values.mean()
    covariance = g * model.eigenvalues @ g.T + model.sigma2 * np.eye(len(g))
    weights = model.eigenvalues * (g.T @ np.linalg.solve(covariance, sample.values - mean))
    np.testing.assert_allclose(fit.scores[3], weights, rtol=1e-8)
    assert model.aic - model.minus2loglik == pytest.approx(2 * ((model.n_basis - 1) * 2 - 1 + 1))
    fitted, voxels = fit.fitted_image("P004"), np.argwhere(np.isfinite(image.data))
    places = np.column_stack([voxels, np.ones(len(voxels))]) @ np.linalg.solve(fitted.affine, image.affine)[:3].T
    np.testing.assert_allclose(places, np.round(places), atol=1e-9)
    np.testing.assert_allclose(fitted.data[tuple(np.round(places).astype(int).T)], mean + g @ weights)
