"""Phantoms: point patterns with a scattering strength for each point."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from texinfer.core.memory import require_memory
from texinfer.data import Array, Image, PointPattern, Window
from texinfer.errors import InputError, require_positive
from texinfer.points.models.model import PointModel
from texinfer.ultrasound.probe import strengths_of

_LISTED = 8


@dataclass(frozen=True)
class Tissue:
    """Where scatterers lie, and how strongly they scatter.

    Parameters
    ----------
    model : PointModel
        Such as `texinfer.points.GammaRenewal`.
    strength : float
        Multiplies a lognormal strength.
    log_mean, log_variance : float
        The mean and variance of that lognormal's log.
    """

    model: PointModel
    strength: float = 1.0
    log_mean: float = 0.1
    log_variance: float = 0.3

    def __post_init__(self) -> None:
        require_positive(strength=self.strength)
        if not (abs(self.log_mean) <= 20 and 0 <= self.log_variance <= 20):  # echoes are single precision
            raise InputError("the strengths' log needs a mean from -20 to 20, and a variance from 0 to 20")

    def strengths(self, count: int, rng: np.random.Generator) -> Array:
        return rng.lognormal(self.log_mean + math.log(self.strength), math.sqrt(self.log_variance), count)


def simulate_scatterers(tissue: Tissue, window: Window, *, seed: int = 0) -> PointPattern:
    """Simulate the scatterers of one tissue.

    Parameters
    ----------
    tissue : Tissue
    window : Window
        A box or a mask, in mm.
    seed : int

    Returns
    -------
    PointPattern
        Marked `strength`.

    Examples
    --------
    >>> from texinfer.points import GammaRenewal
    >>> list(simulate_scatterers(Tissue(GammaRenewal(4, 0.1)), Window.from_size([5, 5, 5])).marks)
    ['strength']
    """
    rng = np.random.default_rng(seed)
    coordinates = tissue.model.sample(window, rng)
    return PointPattern(coordinates, window, {"strength": tissue.strengths(len(coordinates), rng)})


def simulate_tissues(labels: Image, tissues: Mapping[int, Tissue | None], *, seed: int = 0) -> PointPattern:
    """Simulate the scatterers of several tissues.

    Parameters
    ----------
    labels : Image
        Of whole numbers.
    tissues : mapping
        A tissue for each label, or None to leave it empty.
    seed : int

    Returns
    -------
    PointPattern
        In the image's grid frame, marked `strength` and `label`.

    Examples
    --------
    >>> from texinfer.points import GammaRenewal
    >>> labels = Image.from_spacing(np.arange(8).reshape(2, 2, 2) // 4, 2.0)
    >>> set(simulate_tissues(labels, {0: None, 1: Tissue(GammaRenewal(4))}).marks["label"].tolist())
    {1}
    """
    values = np.unique(labels.data)
    if not (np.isfinite(values).all() and (values == np.rint(values)).all()):
        raise InputError("the labels are not all whole numbers; give a segmentation, not a grey-level image")
    if missing := [str(int(value)) for value in values if int(value) not in tissues]:
        named = ", ".join(missing[:_LISTED]) + " ..." * (len(missing) > _LISTED)
        raise InputError(f"there are no parameters for label {named}; add a row, with strength 0 to leave it empty")
    used = {int(value): tissue for value in values if (tissue := tissues[int(value)])}
    if not used:
        raise InputError("every label in the image has strength 0, so there is nothing to simulate")
    window = Window.from_size(labels.size)
    regions = {label: _voxel_ranges(labels.data == label) for label in used}
    voxel = labels.spacing.prod()
    expected = sum(used[label].model.intensity * voxel * np.count_nonzero(labels.data == label) for label in used)
    require_memory(96 * expected, f"a phantom of {expected:.3g} scatterers", "lower the densities, or crop the labels")
    coordinates, strengths = [], []
    for label, tissue in used.items():
        rng = np.random.default_rng([seed, label % 2**64])  # so that changing one tissue leaves the others alone
        mask = labels.data[tuple(slice(*ends) for ends in regions[label])] == label
        coordinates.append(tissue.model.sample(Window(regions[label] * labels.spacing[:, None], mask), rng))
        strengths.append(tissue.strengths(len(coordinates[-1]), rng))
    marks = {"strength": np.concatenate(strengths), "label": np.repeat(list(used), list(map(len, strengths)))}
    return PointPattern(np.concatenate(coordinates), window, marks)


def voxel_map(pattern: PointPattern, spacing: float | Sequence[float]) -> Image:
    """Sum the scatterers' strengths in each voxel.

    Parameters
    ----------
    pattern : PointPattern
        In 2D or 3D.
    spacing : float or sequence of float
        The voxel size, in mm.

    Returns
    -------
    Image
        On a grid from the window's low corner.

    Examples
    --------
    >>> pattern = PointPattern(np.array([[0.2, 0.5], [0.7, 0.5]]), Window.from_size([2, 1]), {"strength": np.ones(2)})
    >>> voxel_map(pattern, 1).data.tolist()
    [[2.0], [0.0]]
    """
    window = pattern.window
    if window.dimension == 1 or np.size(spacing) not in (1, window.dimension):
        raise InputError("a voxel map needs a 2D or 3D phantom, and one --spacing or one for each axis")
    steps = np.broadcast_to(np.asarray(spacing, dtype=float), window.dimension)
    require_positive(spacing=steps.min())
    counts = np.maximum(np.ceil(window.sides / steps - 1e-9), 1)
    require_memory(12 * math.prod(counts.tolist()), "the voxel map", "choose a larger --spacing")
    shape = counts.astype(int)
    voxels = ((pattern.coordinates - window.low) / steps).astype(np.intp)
    flat = np.ravel_multi_index(tuple(voxels.T), tuple(shape), mode="clip")
    sums = np.bincount(flat, strengths_of(pattern), shape.prod())
    image = Image.from_spacing(sums.astype(np.float32).reshape(shape), steps)
    image.affine[: window.dimension, 3] += window.low
    return image


def _voxel_ranges(mask: Array) -> Array:
    """The (d, 2) starts and stops of the mask's bounding box."""
    axes = set(range(mask.ndim))
    return np.array([np.flatnonzero(mask.any(axis=tuple(axes - {axis})))[[0, -1]] + (0, 1) for axis in sorted(axes)])
