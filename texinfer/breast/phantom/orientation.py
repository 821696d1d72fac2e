"""A model turned by quarter turns, so that it lies in another breast as it lay in its own."""

from dataclasses import replace

import numpy as np

from texinfer.breast.anatomy.outline import Outline
from texinfer.breast.ellipsoids import rotations
from texinfer.breast.gaussian_field import FieldModel
from texinfer.breast.model import BreastModel
from texinfer.breast.rough import RoughModel, rough_model
from texinfer.data import Array

_COMPRESSED = 0.75  # the most that a compressed breast's thickness is of its width


def axis_order(model: BreastModel | FieldModel, forward: int | None, outline: Outline) -> list[int]:
    """For each axis of a phantom, the model's axis that belongs there.

    `forward`, or else the model's longest axis, runs to the nipple. Its shortest lies across a compressed breast.
    """
    lengths = _lengths(model)
    forward = int(np.argmax(lengths)) if forward is None else forward
    order = [0, 1, 2]
    order[forward], order[outline.axis] = outline.axis, forward
    thin, wide = sorted((axis for axis in range(3) if axis != outline.axis), key=lambda axis: outline.extent[axis])
    if outline.extent[thin] < _COMPRESSED * outline.extent[wide] and lengths[order[wide]] < 0.9 * lengths[order[thin]]:
        order[thin], order[wide] = order[wide], order[thin]
    return order


def with_axes(model: BreastModel | FieldModel, order: list[int]) -> BreastModel | FieldModel:
    """The model, without its map, for a volume transposed to `order`."""
    if isinstance(model, FieldModel):
        parts = {name: replace(part, axes=part.axes[order]) for name, part in model.components.items()}
        return FieldModel(parts, model.mean, model.glandular_fraction, model.scale)
    if isinstance(model, RoughModel):
        shapes = replace(model.shapes, axes=model.shapes.axes[order], grain=model.shapes.grain[order])
        turned = rough_model(model.centres, shapes, model.scale)
        typed = {name: model.marks[name] for name in model.overridden}
        return replace(turned, marks=turned.marks | typed, overridden=model.overridden)
    if order == [0, 1, 2]:
        return model
    return replace(model, frame=(np.eye(3) if model.frame is None else model.frame)[order])


def _lengths(model: BreastModel | FieldModel) -> Array:
    """How far the tissue is alike along each axis, on any one scale."""
    if isinstance(model, FieldModel):
        return np.sum([weight / np.sqrt(np.diag(np.linalg.inv(matrix))) for weight, matrix in model.bells()], axis=0)
    marks = model.sample_marks(1000, np.random.default_rng(0))
    return np.asarray(np.linalg.norm(rotations(marks[:, 3:]) * marks[:, None, :3], axis=2).mean(axis=0))
