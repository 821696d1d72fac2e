import numpy as np
import pytest

from tests.breast import models
from texinfer import breast
from texinfer.breast.anatomy.outline import fraction_by_depth
from texinfer.breast.compare import texture
from texinfer.breast.ellipsoids import rotations
from texinfer.breast.roles import phases
from texinfer.data import Image

pytestmark = pytest.mark.filterwarnings("ignore::texinfer.errors.Guess")


@pytest.fixture(scope="module")
def scan(samples):
    image = models.small_breast(samples)
    image.data[30:34, 50:54, 20:24] = 9  # a mass
    return image


@pytest.fixture(scope="module")
def own_field(scan):
    return breast.fit_field(scan, models.ROLES, nsim=0).model


def by_depth(image):
    return fraction_by_depth(image, models.ROLES, phases(image.data, models.ROLES))


def anatomy(data):
    return np.where(data == 2, 1, data)


@pytest.mark.parametrize("kind", ["own", "field", "rough", "smooth"])
def test_a_refill_follows_the_depth_and_keeps_the_other_labels(scan, own_field, kind):
    model = {"own": own_field, "field": models.field(), "rough": models.rough(), "smooth": breast.PRESETS["voi3"]}[kind]
    new = breast.fill_breast(model, scan, models.ROLES, own_map=kind == "own", seed=1)
    assert np.array_equal(anatomy(new.image.data), anatomy(scan.data))
    assert by_depth(new.image) == pytest.approx(by_depth(scan), abs=0.05)
    assert new.glandular_fraction == pytest.approx(np.mean(new.image.data[anatomy(scan.data) == 1] == 2))
    assert np.mean(new.image.data[scan.data == 2] == 2) < 0.7  # it is new tissue


def test_density_and_spacing(scan, own_field):
    new = breast.fill_breast(own_field, scan, models.ROLES, own_map=True, density=0.45, spacing=(0.6, 1.2, 1.2))
    assert new.glandular_fraction == pytest.approx(0.45, abs=0.03)
    assert np.array_equal(anatomy(new.image.data), anatomy(scan.data).repeat(2, axis=0))
    np.testing.assert_allclose(new.image.affine @ [0.5, 0, 0, 1], scan.affine[:, 3])
    assert (np.diff(by_depth(new.image)[:3]) > 0.1).all()


def test_strands_run_to_the_phantoms_nipple(scan):
    turned = Image.from_spacing(scan.data.transpose(1, 2, 0), 1.2)
    rows = breast.fill_breast(models.rough(), turned, models.ROLES).ellipsoids
    towards = [66, 30, 86] - rows[:, :3]
    cosines = abs((rotations(rows[:, 6:])[:, :, 0] * towards).sum(axis=1)) / np.linalg.norm(towards, axis=1)
    assert np.median(cosines) > 0.97  # the tilts of 0.15 rad alone give 0.985
    new = breast.fill_breast(models.field(axes=np.eye(3)), turned, models.ROLES).image
    chords = texture.chords(phases(new.data, models.ROLES), new.spacing).mean[1]
    assert chords[2] > chords[0] > chords[1]  # longest to the nipple, shortest across the paddles
