"""What a fit's components give besides scores: each patient's fitted image, and their likeness between tracers."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from texinfer.data import Array, Image
from texinfer.qib.ball import cells_of
from texinfer.qib.correlations import correlation_matrix
from texinfer.qib.model import Model, Placement
from texinfer.qib.scaled import ScaledModel


@dataclass(frozen=True, eq=False)
class ComponentCorrelations:
    """Pearson's, between each two component functions, over the points that both cover: the paper's Figure 5."""

    first: Array  # as TRACER.score_1
    second: Array
    correlation: Array


def support_of(model: Model | ScaledModel) -> Array:
    """(x, y, z): where the components are defined."""
    return cells_of(tuple(model.used.tolist()))[0] if isinstance(model, ScaledModel) else model.coverage > 0


def patient_image(model: Model | ScaledModel, placement: Placement, patient: int, scores: Array) -> Image:
    """The paper's equation 11, in the patient's own space. It is 0 where the components are not defined."""
    support = support_of(model)
    pattern = model.components.data @ scores if model.components else np.zeros(support.shape)
    if isinstance(model, ScaledModel):
        pattern = pattern + model.average
    values = placement.offsets[patient] + placement.scales[patient] * pattern
    return Image(np.where(support, values, 0), placement.affines[patient])


def component_correlations(models: Mapping[str, Model | ScaledModel]) -> ComponentCorrelations | None:
    """Where two tracers have different lattices, each point of the first takes the nearest of the second."""
    rows = []
    fitted = [(name, model.components, support_of(model)) for name, model in models.items() if model.components]
    for (name, ours, support), (other, theirs, covered) in itertools.combinations_with_replacement(fitted, 2):
        to_theirs = np.linalg.solve(theirs.affine, ours.affine)
        places = np.floor(np.argwhere(support) @ to_theirs[:3, :3].T + to_theirs[:3, 3] + 0.5).astype(int)
        shared = np.asarray(((places >= 0) & (places < covered.shape)).all(axis=1))
        shared[shared] = covered[tuple(places[shared].T)]
        count = ours.data.shape[3]
        both = np.hstack([ours.data[support][shared], theirs.data[tuple(places[shared].T)]])
        matrix = correlation_matrix(both) if len(both) > 2 else np.full((both.shape[1],) * 2, np.nan)
        for (h, k), value in np.ndenumerate(matrix[:count, count:]):
            if name != other or h < k:
                rows.append((f"{name}.score_{h + 1}", f"{other}.score_{k + 1}", value))
    return ComponentCorrelations(*map(np.array, zip(*rows, strict=True))) if len(fitted) > 1 else None
