"""The laws of marks."""

import math
from dataclasses import dataclass

import numpy as np

from texinfer.data import Array
from texinfer.errors import InputError


@dataclass(frozen=True)
class Law:
    """The distribution of a mark.

    Attributes
    ----------
    law : {"normal", "uniform"}
    mean, sd : float or None
        Of a normal law, in the mark's unit.
    low, high : float or None
        The ends of a uniform law.
    """

    law: str
    mean: float | None = None
    sd: float | None = None
    low: float | None = None
    high: float | None = None

    def __post_init__(self) -> None:
        if self.law not in ("normal", "uniform"):
            raise InputError(f"the law is {self.law!r}; it must be normal or uniform")
        first, second = self.parameters
        if not (math.isfinite(first + second) and second >= (0 if self.law == "normal" else first)):
            raise InputError(f"{first:g} and {second:g} are not the parameters of a {self.law} law")

    @property
    def parameters(self) -> tuple[float, float]:
        """(mean, sd) or (low, high)."""
        first, second = (self.mean, self.sd) if self.law == "normal" else (self.low, self.high)
        return math.nan if first is None else first, math.nan if second is None else second

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        return (rng.normal if self.law == "normal" else rng.uniform)(*self.parameters, count)


def normal(mean: float, sd: float) -> Law:
    return Law("normal", mean=float(mean), sd=float(sd))


def uniform(low: float, high: float) -> Law:
    return Law("uniform", low=float(low), high=float(high))


# The names that mark a point as an ellipsoid, and the laws from which Li et al. propose new ones (their Table I).
ELLIPSOID_PROPOSAL = {
    "La": normal(6.4, 1.5),
    "Lb": normal(2.5, 0.7),
    "Lc": normal(2.5, 0.7),
    "phi_x": uniform(-math.pi / 2, math.pi / 2),
    "phi_y": normal(0, math.pi / 12),
    "phi_z": normal(0, math.pi / 12),
}
