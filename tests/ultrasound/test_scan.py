import json

import numpy as np
import pytest

from tests.ultrasound import naive
from texinfer.data import PointPattern, Window
from texinfer.ultrasound import Probe, Sweep, scan
from texinfer.ultrasound.frames import envelope_of

SPACE = Window(np.array([[-30, 30], [-30, 30], [0, 70]]))
SMALL_PROBE = Probe(7.5, 0.8, 1, 32, 0.2, 0.18, 4, 12, 16, "none", 1480)


def scanned(positions, sweep, probe=None, strengths=None, **settings):
    marks = {"strength": np.ones(len(positions)) if strengths is None else strengths}
    return scan(PointPattern(np.array(positions), SPACE, marks), probe, sweep, position=(0, 0, 0), **settings)


@pytest.mark.parametrize("index", [0, 1, 2])
def test_the_point_response_has_the_widths_of_pymust(reference, index):
    theirs = json.loads((reference / "ultrasound" / "psf.json").read_text())["depths"][index]
    envelope = scanned([[0, 0, theirs["depth"]]], Sweep(lines=61, width=6.1, frames=61, depth=48)).envelope
    assert naive.widths(envelope) == pytest.approx(theirs["width_6db"], rel=0.07)


@pytest.mark.parametrize(
    ("probe", "sweep", "depth"),
    [
        *((Probe(), Sweep(4, 1.25, depth + 3, 20, 2, 0.1), depth) for depth in (6, 15, 30, 57)),
        (Probe(), Sweep(1, 1, 33, 20, 3, 0.9), 30),
        (SMALL_PROBE, Sweep(3, 0.1, 17, 40, 1), 14),
    ],
)
def test_rf_is_the_direct_sum(probe, sweep, depth):
    rng = np.random.default_rng(0)
    positions, strengths = rng.uniform([-3, -2, depth - 3], [3, 2, depth + 3], (40, 3)), rng.normal(size=40)
    rf = scanned(positions, sweep, probe, strengths, signals=["rf"], gain=False).rf
    assert np.corrcoef(rf.data.ravel(), naive.direct_rf(probe, positions, strengths, rf).ravel())[0, 1] > 0.99


def test_the_three_signals_agree_and_show_a_point_where_it_is():
    result = scanned([[7.3, -0.4, 30]], Sweep(frames=13), signals=["rf", "envelope", "bmode"], dynamic_range=40)
    for image in (result.envelope, result.bmode):
        brightest = np.argwhere(image.data == image.data.max()).mean(axis=0)
        assert image.affine @ [*brightest, 1] == pytest.approx([30, 7.3, -0.4, 1], abs=0.16)
    envelope = result.envelope.data
    from_rf = envelope_of(scanned([[7.3, -0.4, 30]], Sweep(frames=13), signals=["rf"])).data
    assert abs(from_rf - envelope).max() < 0.005 * envelope.max()
    line = envelope[::7, 87, 2] / envelope.max()
    column = np.abs(naive.places(result.bmode)[1] - naive.places(result.envelope)[1][87]).argmin()
    assert result.bmode.data[:, column, 2] == pytest.approx(255 + 255 / 2 * np.log10(np.maximum(line, 0.01)), abs=3)


def test_without_gain_the_brightness_is_right_at_the_focus_alone():
    positions = np.random.default_rng(0).uniform([-25, -12, 0], [25, 12, 62], (150_000, 3))
    sweep, density = Sweep(sampling=5, frames=8, frame_step=1), 150_000 / (50 * 24 * 62)
    even, raw = (scanned(positions, sweep, gain=gain).envelope.data ** 2 / density for gain in (True, False))
    focus, deep = np.s_[182:208], np.s_[330:370]  # 28 to 32 mm, and 51 to 57
    assert [even[focus].mean(), even[deep].mean(), raw[focus].mean()] == pytest.approx([1, 1, 1], abs=0.13)
    assert raw[deep].mean() < 0.4
