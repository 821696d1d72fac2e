import json
import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests.fibers import naive
from tests.fibers.shapes import SQUARE, TETRAHEDRON, surface_set
from texinfer.errors import InputError
from texinfer.fibers import currents_distance
from texinfer.fibers.currents import Metric, as_currents
from texinfer.fibers.geometry import Mesh


def segment_norm(length, sigma):
    """<a, a> for a straight segment, in closed form."""
    x = length / sigma
    return sigma**2 * (math.sqrt(2 * math.pi) * x * math.erf(x / math.sqrt(2)) + 2 * math.expm1(-x * x / 2))


def surface_distance(a, b, sigma, oriented=False):
    mesh = Mesh.of(surface_set([a, b]))
    return as_currents(mesh, mesh.centres(), Metric(sigma, oriented=oriented)).distances([[0, 1]])[0]


@pytest.mark.parametrize("pieces", [1, 7, 20, 200])
def test_reference_distances(reference, pieces):
    cases = json.loads((reference / "fibers" / "segments.json").read_text())
    checks = [(case, case, True) for case in cases["straight"]]
    checks += [(case, case[form], form == "centred") for case in cases["polylines"] for form in ("as_given", "centred")]
    for case, expected, centred in checks:
        a, b = (
            np.vstack([*np.linspace(line[:-1], line[1:], pieces, endpoint=False, axis=1), line[-1]])
            for line in (np.array(case["a"]), np.array(case["b"]))
        )
        for name, other, oriented in (("oriented", b, True), ("reversed", b[::-1], True), ("minimal", b, False)):
            found = currents_distance(a, other, sigma=case["sigma"], oriented=oriented, centred=centred)
            assert found == pytest.approx(expected[name], rel=1e-7, abs=0 if expected[name] else 1e-5)


@pytest.mark.parametrize("length", np.geomspace(1e-3, 300, 23))
def test_crossed_segments_of_any_length(length):
    found = currents_distance([[0, 0], [length, 0]], [[5, 5], [5, 5 + length]], sigma=1)
    assert found == pytest.approx(math.sqrt(2 * segment_norm(length, 1)), rel=1e-7)


@pytest.mark.parametrize("length", [0.05, 0.3, 1.2, 8])
def test_the_exponent_one_against_its_closed_form(length):
    norm = 4 * length + 8 * math.expm1(-length / 2)
    found = currents_distance([[0, 0], [length, 0]], [[0, 0], [0, length]], sigma=1, exponent=1)
    assert found == pytest.approx(math.sqrt(2 * norm), rel=1e-3)


def test_another_exponent_against_a_fine_sum():
    a, b = np.random.default_rng(0).normal(size=(2, 4, 3))
    x, y = naive.current(a, 200), naive.current(b, 200)
    square = naive.inner(x, x, 2, 1.5) + naive.inner(y, y, 2, 1.5) - 2 * naive.inner(x, y, 2, 1.5)
    assert currents_distance(a, b, sigma=2, exponent=1.5, oriented=True) == pytest.approx(math.sqrt(square), rel=1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_the_distance_ignores_place_turn_direction_and_repeats(seed):
    rng = np.random.default_rng(seed)
    a, b = rng.normal(size=(2, 6, 3))
    turn = Rotation.from_rotvec(rng.normal(size=3))
    moved = currents_distance(3 * turn.apply(np.repeat(a, 2, axis=0)) + 50, 3 * turn.apply(b)[::-1], sigma=3)
    assert moved == pytest.approx(3 * currents_distance(a, b, sigma=1), rel=1e-7)


@pytest.mark.parametrize("side", [0.1, 1, 3, 10])
def test_squares_against_their_closed_form(side):
    """The kernel factors, so a square's norm is a segment's, squared. Squares at right angles are orthogonal."""
    flat, upright = (side * SQUARE[0] + 7, SQUARE[1]), (side * SQUARE[0][:, ::-1], SQUARE[1])
    assert surface_distance(flat, upright, 1) == pytest.approx(math.sqrt(2) * segment_norm(side, 1), rel=1e-5)
    inverted = flat[0], flat[1][:, ::-1]
    assert surface_distance(flat, inverted, 1, oriented=True) == pytest.approx(2 * segment_norm(side, 1), rel=1e-5)
    assert surface_distance(flat, inverted, 1) < 1e-4 * side**2


def test_closed_surfaces_under_a_wide_kernel_differ_by_their_volumes():
    """By the divergence theorem, a small closed surface has the norm sqrt(3) volume / sigma."""
    small, large = TETRAHEDRON, (2 * TETRAHEDRON[0], TETRAHEDRON[1])
    assert surface_distance(small, large, 40) == pytest.approx(math.sqrt(3) * (8 - 1) / 6 / 40, rel=2e-3)


@pytest.mark.parametrize(
    ("line", "settings", "words"),
    [
        ([[0, 0], [1, 1]], {"exponent": 2.5}, "at most 2"),
        ([[0, 0], [1, 1]], {"sigma": 0}, "positive"),
        ([[0, 0], [1, 1]], {"sigma": 1e-6}, "raise --sigma"),
        ([[0, 0], [1, np.nan]], {}, "NaN"),
        ([[1, 1], [1, 1]], {}, "no extent"),
        ([[0, 0, 0], [1, 1, 1]], {}, "shapes"),
    ],
)
def test_refusals(line, settings, words):
    with pytest.raises(InputError, match=words):
        currents_distance([[0, 0], [1, 0]], line, **{"sigma": 1} | settings)
