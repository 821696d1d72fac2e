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
    """Draw one realisation of a point process.

    Parameters
    ----------
    model : ClusterModel, NeymanScott, GammaRenewal, JitteredLattice or Gibbs
        The process.
    window : Window
        The box, mask or outline to fill.
    marks : mapping of Law, optional
        The law of each mark, by its name. Marks are drawn independently.
    unit : str
        Of the window and the model.
    seed : int
        Of the random numbers.

    Returns
    -------
    PointPattern

    Examples
    --------
    >>> from texinfer.points import JitteredLattice
    >>> len(simulate_points(JitteredLattice(100), Window.from_size([1, 1])))
    100
    """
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
