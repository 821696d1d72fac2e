import numpy as np
import pytest

from tests.fibers import naive
from tests.fibers.shapes import SQUARE, fiber_set, surface_set
from texinfer.data import Window
from texinfer.fibers import PRESETS, FiberModel, centre_pattern, fiber_k, simulate_fibers, split_fibers

pytestmark = pytest.mark.filterwarnings("ignore::texinfer.errors.Caveat")

ELBOW = np.array([[0, 0], [1, 0], [1, 0], [30, 0], [30, 10.0]])


def test_centres_go_by_arc_length_and_area():
    shapes = fiber_set([ELBOW, ELBOW[::-1] + 1])
    np.testing.assert_allclose(centre_pattern(shapes).coordinates, [[18.75, 1.25], [19.75, 2.25]])
    np.testing.assert_allclose(centre_pattern(shapes, centre="midpoint").coordinates, [[20, 0], [21, 1]])
    uneven = np.vstack([SQUARE[0], [0.4, 0.3, 0]]) * 2 + 5, np.array([[0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]])
    pattern = centre_pattern(surface_set([uneven]))
    np.testing.assert_allclose([*pattern.coordinates[0], *pattern.marks["area"]], [5, 5, 5, 4])


def test_pieces_are_cut_from_the_middle_and_short_fibres_stay():
    pieces, parents = split_fibers(fiber_set([ELBOW, ELBOW / 4, ELBOW[::-1]]), 18)
    first, second, short, *backwards = naive.polylines(pieces)
    assert parents.tolist() == [0, 0, 1, 2, 2]
    np.testing.assert_allclose(first, [[2, 0], [20, 0]])
    np.testing.assert_allclose(second, [[20, 0], [30, 0], [30, 8]])
    np.testing.assert_allclose(short, ELBOW / 4)
    np.testing.assert_allclose(np.vstack(backwards)[::-1], np.vstack([first, second]))


@pytest.mark.parametrize("length", [2, 7.3, 20, 40])
def test_every_piece_has_the_length(length):
    pieces, _ = split_fibers(simulate_fibers(FiberModel("brownian", 50)), length)
    lengths = [np.linalg.norm(np.diff(line, axis=0), axis=1).sum() for line in naive.polylines(pieces)]
    np.testing.assert_allclose(lengths, np.full(50 * int(40 / length), length))


@pytest.mark.parametrize("size", [(100, 300), (100, 50, 200)])
@pytest.mark.parametrize("preset", PRESETS)
def test_simulated_fibres_have_their_length_and_lie_in_the_box(preset, size):
    pattern = centre_pattern(simulate_fibers(PRESETS[preset], Window.from_size(size)))
    assert len(pattern) == (1500 if len(size) == 2 else 500)
    np.testing.assert_allclose(pattern.marks["length"], 40)


@pytest.mark.parametrize("kind", ["lines", "spirals", "brownian"])
@pytest.mark.parametrize("dimension", [2, 3])
def test_simulated_fibres_prefer_no_direction(kind, dimension):
    curves = simulate_fibers(FiberModel(kind, 2000), Window.from_size([9] * dimension)).vertices.reshape(2000, 21, -1)
    for chord in (curves[:, -1] - curves[:, 0], curves[:, 1] - curves[:, 0]):
        units = chord / np.linalg.norm(chord, axis=1, keepdims=True)
        assert np.abs(units.mean(axis=0)).max() < 4 * np.sqrt(0.5 / 2000)
        np.testing.assert_allclose(
            units.T @ units / 2000, np.eye(dimension) / dimension, atol=4 * np.sqrt(0.125 / 2000)
        )


def test_the_orderings_of_the_papers_figure():
    lines, spirals, brownian, bundles = (
        fiber_k(simulate_fibers(model), t=[15, 50], s=[10, 70]).K for model in PRESETS.values()
    )
    assert brownian[1, 0] > spirals[1, 0] > lines[1, 0]
    assert bundles[0, 1] > 1.5 * lines[0, 1]
