import csv
import re

import numpy as np
import pytest

from texinfer.qib.texture import texture_features

FIRST_ORDER = {
    "Q4LE": "mean",
    "84IY": "maximum",
    "ECT3": "variance",
    "7TET": "coefficient_of_variation",
    "KE2A": "skewness",
    "IPH6": "excess_kurtosis",
    "BJ5W": "uniformity",
    "TLU2": "entropy",
}


def test_all_fifty_equal_the_ibsi_phantoms(reference, cli, tmp_path):
    folder = reference / "qib/ibsi_phantom"
    (tmp_path / "one.csv").write_text(f"id,image,mask\nphantom,{folder}/image.nii.gz,{folder}/mask.nii.gz\n")
    cli("qib-extract one.csv --method texture --bins 6 -o features.csv")
    (ours,) = csv.DictReader((tmp_path / "features.csv").read_text().splitlines())
    published = {
        FIRST_ORDER.get(row["ibsi_id"], re.sub(r"\W", "_", f"{row['family']} {row['feature']}".lower())): row["value"]
        for row in csv.DictReader((folder / "values.csv").read_text().splitlines())
        if row["aggregation"] != "3D averaged"
    }
    assert ours.pop("id") == "phantom"
    assert len(ours) == 50
    assert {name: float(f"{float(x):.3g}") for name, x in ours.items()} == {x: float(published[x]) for x in ours}


def test_a_picture_counted_by_hand():
    found = texture_features(np.array([[1, 1, 2], [np.nan, 2, 2]]), bins=2)
    # Of 8 touching pairs, 4 are mixed. The 4 directions hold 3 + 4 + 5 + 4 runs.
    assert found["glcm_contrast"] == pytest.approx(4 / 8)
    assert found["glrlm_run_percentage"] == pytest.approx(16 / 20)
    assert found["ngldm_high_dependence_emphasis"] == pytest.approx((2 * 4 + 3 * 9) / 5)


def test_turning_and_mirroring_change_nothing():
    rng = np.random.default_rng(0)
    tumour = np.where(rng.random((6, 5, 7)) < 0.7, rng.random((6, 5, 7)), np.nan)
    assert texture_features(tumour.transpose(2, 0, 1)[::-1], bins=8) == pytest.approx(texture_features(tumour, bins=8))


@pytest.mark.parametrize("tumour", [np.full((3, 3), 0.1), np.array([[2.0]])])
def test_what_is_undefined_is_nan(tumour):
    found = texture_features(tumour, bins=16)
    assert (len(found), found["variance"], found["uniformity"]) == (50, 0, 1)
    assert np.isnan(found["glcm_correlation"])
