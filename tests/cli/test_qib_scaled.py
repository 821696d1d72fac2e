"""qib-extract --method scaled, and what every method now says of its masks."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from texinfer import io, qib
from texinfer.data import Image

pytestmark = pytest.mark.filterwarnings("ignore::texinfer.errors.Caveat")
SCALED = qib.FitOptions(method="scaled")


@pytest.fixture
def found(reference):
    return reference.parent / "findings/biomarkers"


def table(path):
    return np.loadtxt(path, str, delimiter=",", skiprows=1)[:, 1:].astype(float)


def test_the_sarcomas_give_the_prototypes_features(cli, reference, found):
    cohort = reference / "qib/sts_pet"
    assert "score_1 reproduces" in cli(f"qib-extract {cohort} --method scaled -o m.h5").err
    cli(f"qib-extract {cohort} --model m.h5 -o f.csv")
    np.testing.assert_allclose(table("f.csv"), table(found / "prototype_features.csv"), rtol=1e-5, atol=1e-5)


def test_smooth_noise_has_no_component(cli, found):
    assert cli.scalars(f"qib-extract {found}/smooth_noise --method scaled")["qib"]["n_components"] == 0


def test_the_mean_is_the_masks_own(cli, found):
    assert "A (9 of 925)" in cli(f"qib-extract {found}/one_thick_slice --basis 8 --components 1 -o f.csv").err
    assert table("f.csv")[:4, 0] == pytest.approx([3.748, 3.821, 3.821, 3.850], abs=1e-3)


def test_pieces_are_named_and_the_largest_can_be_kept(cli, found):
    line = f"qib-extract {found}/two_lesions --method scaled --components 2"
    assert "P00_plus_node (2 pieces, 21 %)" in cli(line).err
    cli(f"{line} --largest -o m.h5")
    cli(f"qib-extract {found}/two_lesions/new.csv --model m.h5 -o f.csv")
    np.testing.assert_allclose(*table("f.csv"), atol=1e-9)


@pytest.mark.parametrize("shape", [(12, 10, 8), (30, 24)])
def test_mirrors_and_units_change_no_pattern_feature(shape):
    image = Image.from_spacing(np.random.default_rng(0).standard_normal(shape), 2)
    others = [replace(image, data=image.data[::-1]), Image.from_spacing(5 + 7 * image.data, 3)]
    features = qib.extract(qib.Cohort(tuple("abc"), {"image": [image, *others]}), SCALED).features
    np.testing.assert_allclose(features[1:, 3:], features[[0, 0], 3:], atol=1e-9)


def test_in_2d_a_pattern_is_found_and_the_fitted_image_lies_on_the_patient():
    rng, images = np.random.default_rng(0), []
    for weight in (weights := rng.uniform(-1, 1, 24)):
        x, y = (np.indices((41, 41)) - 20) / rng.uniform(12, 19, (2, 1, 1))
        values = 9 + weight * x + rng.normal(0, 0.5, x.shape)
        images.append(Image.from_spacing(np.where(x * x + y * y < 1, values, np.nan), 1))
    fit = qib.extract(qib.Cohort(tuple(map(str, range(24))), {"image": images}), SCALED)
    assert fit.n_components == 1 and abs(np.corrcoef(fit.scores[:, 0], weights)[0, 1]) > 0.98
    fitted = fit.fitted_image(str(weights.argmax()))
    assert (fitted.affine @ [13, 13, 0, 1])[:2] == pytest.approx([20.5, 20.5])
    assert fitted.data[[3, 23], 13, 0] == pytest.approx(9 + weights.max() * np.array([-10, 10]) / 13, abs=0.2)


def test_tracers_fitted_images_and_simulations(cli):
    cli("simulate cohort --patients 12 --size 20 --seed 1 -o c")
    rows = [f"{row},{row.split(',')[1]}" for row in Path("c/cohort.csv").read_text().splitlines()[1:]]
    Path("c/two.csv").write_text("\n".join(["id,fdg,mask,flt", *rows]))
    cli("qib-extract c/two.csv --method scaled --components 2 -o m.h5")
    pairs = io.read("m.h5").tree("qib/component_correlations")
    assert pairs["correlation"] == pytest.approx([0, 1, 0, 0, 1, 0], abs=1e-9)
    cli("convert m.h5 --part qib/component_correlations -o pairs.csv")
    cli.refuses("convert m.h5 --fitted P002 -o p.nii.gz", "--tracer")
    assert "warning" not in cli("convert m.h5 --fitted P002 --tracer flt -o p.nii.gz").err
    cli("convert m.h5 --fitted P002 --tracer flt --like c/images/P002_image.nii.gz -o p.nii.gz")
    fitted, scan = (io.read(name).image.data for name in ("p.nii.gz", "c/images/P002_image.nii.gz"))
    both = (fitted != 0) & (scan != 0)
    assert both.sum() > 0.85 * np.count_nonzero(scan) and np.corrcoef(fitted[both], scan[both])[0, 1] > 0.5
    cli("qib-extract c --method scaled --components 1 -o one.h5")
    cli("simulate cohort one.h5 --seed 1 -o like.h5")
    cli("qib-extract like.h5 --model one.h5 -o new.h5")
    scores = [io.read(f"{x}.h5").tree(group)["scores"][:, 0] for x, group in (("like", "simulate"), ("new", "qib"))]
    assert np.corrcoef(scores)[0, 1] > 0.95


def test_a_bin_width_and_resampling_are_kept_by_the_model(cli):
    cli("simulate cohort --patients 3 --size 20 --seed 1 -o c")
    cli("qib-extract c --method texture --bin-width 0.5 --resample 3 -o m.h5")
    cli("qib-extract c --model m.h5 -o f.csv")
    np.testing.assert_array_equal(table("f.csv"), io.read("m.h5").tree("qib")["features"])
    ramp = qib.Cohort(("a",), {"image": [Image.from_spacing(np.array([0.9, 1.1, 1.9, 3.0]), 1)]})
    features = qib.extract_texture(ramp, bin_width=1)  # levels 1, 2, 2, 4
    assert features.features[0, features.feature_names == "glcm_contrast"] == pytest.approx(5 / 3)
