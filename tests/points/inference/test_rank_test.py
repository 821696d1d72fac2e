import math

import numpy as np
import pytest
from scipy.stats import rankdata

from texinfer.points.inference.rank_test import area_measures, rank_test


def naive_areas(curves):
    count = len(curves)
    folded = np.zeros(curves.shape)
    for place, values in enumerate(curves.T):
        t = np.sort(values)
        for row, rank in enumerate(rankdata(values)):
            j = int(rank) - 1
            if np.count_nonzero(values == values[row]) > 1:
                c = rank - 0.5
            elif j == 0:
                c = math.exp(-(t[1] - t[0]) / (t[-1] - t[1]))
            elif j == count - 1:
                c = count - math.exp(-(t[-1] - t[-2]) / (t[-2] - t[0]))
            else:
                c = j + (t[j] - t[j - 1]) / (t[j + 1] - t[j - 1])
            folded[row, place] = min(c, count - c)
    extreme = np.ceil(folded.min(axis=1))
    return extreme - np.maximum(extreme[:, None] - folded, 0).mean(axis=1)


@pytest.mark.parametrize("digits", [1, 12])
def test_area_measures_equal_a_naive_twin(digits):
    curves = np.random.default_rng(0).standard_normal((40, 9)).round(digits)
    np.testing.assert_allclose(area_measures(curves), naive_areas(curves), atol=1e-12)


def test_a_large_departure_over_a_short_range_is_found():
    noise = np.random.default_rng(0).standard_normal((200, 540))
    curves = np.lib.stride_tricks.sliding_window_view(noise, 16, axis=1).sum(axis=2) / 4
    curves[0, :8] = -10
    assert rank_test(curves[0], curves[1:]).p_value <= 0.01


def test_equal_curves_are_never_rejected():
    assert rank_test(np.ones(5), np.ones((19, 5))).p_value == 1


def test_a_surface_leaves_the_global_band_just_when_it_is_rejected():
    rng = np.random.default_rng(0)
    for _ in range(100):
        surfaces = rng.standard_normal((200, 3, 4))
        observed = 1.5 * surfaces[0]
        test = rank_test(observed, surfaces[1:])
        assert ((observed < test.lower) | (observed > test.upper)).any() == (test.p_value <= 0.05)
        assert np.array_equal([test.pointwise_lower, test.pointwise_upper], np.sort(surfaces[1:], axis=0)[[4, -5]])
