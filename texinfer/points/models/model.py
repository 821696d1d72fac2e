"""The interface between a point process and what simulates, tests or draws it."""

import dataclasses
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from texinfer.data import Array, Window


class PointModel(ABC):
    """A stationary point process. A new one is a frozen dataclass that implements `sample_box`, in its own file."""

    kind: str
    intensity: float  # points per mm^d

    @abstractmethod
    def sample_box(self, box: Window, rng: np.random.Generator) -> Array:
        """The (n, d) coordinates of one realisation in a box."""

    def sample(self, window: Window, rng: np.random.Generator) -> Array:
        """The (n, d) coordinates of one realisation in any window."""
        points = self.sample_box(Window(window.bounds), rng)
        return points if window.kind == "box" else points[window.contains(points)]

    def with_intensity(self, intensity: float) -> "PointModel":
        """The model with more or fewer points, and its other parameters as they are."""
        fields: Any = self
        return dataclasses.replace(fields, intensity=intensity)

    def theoretical_curve(self, statistic: str, r: Array, dimension: int) -> Array | None:
        """The theoretical "g", "K" or "L" at the distances `r`, or None if the model has no closed form."""
        return None
