"""New point patterns from a model."""

from collections.abc import Mapping

import numpy as np

from texinfer.data import MM, PointPattern, Window
from texinfer.points.cluster import ClusterModel, sample_cluster
from texinfer.points.laws import Law


def simulate_points(
    model: ClusterModel, window: Window, *, marks: Mapping[str, Law] | None = None, unit: str = MM, seed: int = 0
) -> PointPattern:
    """One realisation in a box or a mask, with independent marks drawn from their laws."""
    rng = np.random.default_rng(seed)
    coordinates = sample_cluster(model, window, rng)
    values = {name: law.sample(len(coordinates), rng) for name, law in (marks or {}).items()}
    return PointPattern(coordinates, window, values, unit)
