import numpy as np
import pytest

from tests.breast import naive
from texinfer import breast
from texinfer.breast.imaging.tomosynthesis import _filtered
from texinfer.data import Image
from texinfer.errors import InputError

SHAPE, SPACING = (150, 130, 220), np.array([0.16, 0.2, 0.1])


def ball(centre, radius, outside):
    inside = np.linalg.norm(naive.voxel_centres(SHAPE, SPACING) - centre, axis=-1) <= radius
    return Image.from_spacing(np.where(inside, 1, outside).astype(np.uint8), SPACING)


@pytest.mark.parametrize("source_distance", [None, 70.0])
def test_a_ball_projects_to_its_chords(source_distance):
    centre, radius, size = np.array([11.0, 14, 11]), 10, SPACING * SHAPE
    scanner = breast.Scanner(source_distance=source_distance, gap=8, views=3, arc=0.8, mu_glandular=1)
    image = breast.project(ball(centre, radius, 255), scanner).image
    rows, columns = (image.affine[axis, 3] + SPACING[axis] * np.arange(image.data.shape[axis]) for axis in (0, 1))
    pixels = np.stack(np.broadcast_arrays(rows[:, None], columns, -8), axis=-1)
    for view, angle in enumerate([-0.4, 0, 0.4]):
        rays = np.array([0, np.sin(angle), np.cos(angle)])
        if source_distance:
            rays = size / 2 + (source_distance - 8 - size[2] / 2) * rays - pixels
        miss = np.linalg.norm(np.cross(centre - pixels, rays), axis=-1) / np.linalg.norm(rays, axis=-1)
        central = miss < 0.7 * radius
        np.testing.assert_allclose(image.data[central, view], 2 * np.sqrt(radius**2 - miss[central] ** 2), rtol=0.01)
        assert not image.data[miss > radius + 0.3, view].any()


@pytest.mark.parametrize("source_distance", [None, 300.0])
@pytest.mark.parametrize("height", [4.5, 16.5])
def test_a_bead_comes_to_focus_in_its_slice(source_distance, height):
    scanner = breast.Scanner(source_distance=source_distance, gap=15, views=9, arc=0.436, mu_adipose=0)
    slices = breast.back_project(breast.project(ball([7, 17, height], 0.4, 0), scanner))
    peak = (np.array(np.unravel_index(slices.data.argmax(), slices.data.shape)) + 0.5) * slices.spacing
    assert peak == pytest.approx([7, 17, height], abs=0.21)


@pytest.mark.parametrize("axis", [0, 1, 2])
def test_a_parallel_beam_sums_the_attenuation(axis):
    labels = np.random.default_rng(0).choice(np.uint8([0, 1, 255]), (7, 8, 9))
    image = breast.project(Image.from_spacing(labels, SPACING), breast.Scanner(axis=axis)).image
    expected = (0.0456 * (labels == 0) + 0.0802 * (labels == 1)).sum(axis) * SPACING[axis]
    np.testing.assert_allclose(image.data, expected, rtol=1e-6)
    np.testing.assert_allclose(image.spacing, np.delete(SPACING, axis))


def test_a_wide_pixel_averages_the_transmission():
    tissue = Image.from_spacing(np.random.default_rng(0).integers(2, size=(8, 12, 5), dtype=np.uint8), 10)
    fine, wide = (breast.project(tissue, breast.Scanner(pixel=pixel)).image.data for pixel in (10, 40))
    np.testing.assert_allclose(np.exp(-wide), np.exp(-fine).reshape(2, 4, 3, 4).mean(axis=(1, 3)), rtol=1e-5)


def test_quantum_noise_is_poisson():
    tissue = Image.from_spacing(np.zeros((200, 200, 4), np.uint8), 5)
    counts = 1e4 * np.exp(-breast.project(tissue, breast.Scanner(photons=1e4)).image.data.astype(float))
    expected = 1e4 * np.exp(-0.0456 * 20)
    assert counts.mean() == pytest.approx(expected, abs=4 * expected**0.5 / 200)
    assert counts.var() == pytest.approx(expected, rel=4 * 2**0.5 / 200)


def test_the_ramp_filter_has_the_gain_of_the_frequency_under_a_hann_window():
    for frequency in (0.3, 1.2):  # cycles per mm, on pixels of 0.2 mm
        wave = np.cos(2 * np.pi * frequency * 0.2 * np.arange(1000))[None]
        gain = frequency * np.cos(np.pi * frequency * 0.2) ** 2
        np.testing.assert_allclose(_filtered(wave, 0.2)[:, 400:600], gain * wave[:, 400:600], atol=1e-3)


def test_slices_are_filtered_so_a_bead_has_dark_sides():
    scanner = breast.Scanner(views=9, arc=0.436, mu_adipose=0)
    row = breast.back_project(breast.project(ball([7, 17, 10.5], 1, 0), scanner)).data[43, :, 10]
    assert row.min() < -0.2 * row.max()


def test_each_victre_label_has_its_attenuation_and_a_mass_outshines_gland():
    table = {0: 0, 1: 0.0513, 2: 0.0841, 29: 0.0767, 33: 0.0841, 40: 0.0865, 50: 0.0466, 88: 0.0876, 95: 0.0865}
    table |= {125: 0.0865, 150: 0.0846, 200: 0.0786, 225: 0.0846, 250: 0.819}
    labels = np.random.default_rng(0).choice(np.uint8(list(table)), (7, 8, 30))
    labels[:2] = 29
    labels[0, :, 10:20] = 200
    image = breast.project(Image.from_spacing(labels, SPACING), roles=breast.LABEL_SETS["victre"]).image
    np.testing.assert_allclose(image.data, np.vectorize(table.get, [float])(labels).sum(2) * SPACING[2], rtol=1e-6)
    assert (image.data[0] > image.data[1]).all()


def test_a_negative_attenuation_is_refused():
    with pytest.raises(InputError, match="mu_adipose is -1"):
        breast.Scanner(mu_adipose=-1)
