"""New point patterns from a model."""

from collections.abc import Mapping

import numpy as np

from texinfer.data import MM, Array, PointPattern, Window
from texinfer.points.models.laws import Law
from texinfer.points.models.model import PointModel

_HALF_LENGTHS = ("La", "Lb", "Lc")


def simulate_points(
    model: PointModel, window: Window, *, marks: Mapping[str, Law] | None = None, unit: str = MM, seed: int = 0
) -> PointPattern:
    """One realisation in a box or a mask, with independent marks drawn from their laws."""
    rng = np.random.default_rng(seed)
    coordinates = model.sample(window, rng)
    values = {name: _draw(name, law, len(coordinates), rng) for name, law in (marks or {}).items()}
    return PointPattern(coordinates, window, values, unit)


def _draw(name: str, law: Law, count: int, rng: np.random.Generator) -> Array:
    """An ellipsoid's half-lengths are drawn again until they are positive."""
    values = law.sample(count, rng)
    positive = name in _HALF_LENGTHS and (law.mean or law.high or 0) > 0
    while positive and (wrong := values <= 0).any():
        values[wrong] = law.sample(int(wrong.sum()), rng)
    return values
