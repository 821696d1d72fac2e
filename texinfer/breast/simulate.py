"""New tissue from a model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from texinfer.breast.ellipsoids import rasterise
from texinfer.breast.model import PAPER_SIZE, BreastModel
from texinfer.core.memory import require_memory
from texinfer.data import Array, Image
from texinfer.errors import InputError

Lengths = float | Sequence[float] | Array


@dataclass(frozen=True)
class BreastPhantom:
    image: Image  # 0 adipose, 1 glandular
    ellipsoids: Array  # (n, 9)
    glandular_fraction: float


def simulate_breast(
    model: BreastModel, *, size: Lengths = PAPER_SIZE, spacing: Lengths | None = None, seed: int = 0
) -> BreastPhantom:
    """Fill a box of `size` mm, rounded to whole voxels of `spacing` mm (by default the model's scale)."""
    steps = _three(model.scale if spacing is None else spacing, "--spacing")
    shape = _grid_shape(_three(size, "--size"), steps)
    ellipsoids = model.sample(steps * shape, np.random.default_rng(seed))
    volume = rasterise(ellipsoids, shape, steps)
    return BreastPhantom(Image.from_spacing(volume, steps), ellipsoids, np.count_nonzero(volume) / volume.size)


def _three(lengths: Lengths, option: str) -> Array:
    values = np.asarray(lengths, dtype=float)
    if values.size not in (1, 3) or not (values > 0).all():
        raise InputError(f"a volume needs one or three positive lengths for {option}")
    return np.broadcast_to(values, 3).copy()


def _grid_shape(size: Array, spacing: Array) -> tuple[int, ...]:
    counts = [side / step for side, step in zip(size.tolist(), spacing.tolist(), strict=True)]
    what = f"a volume of {' x '.join(f'{count:.6g}' for count in counts)} voxels"
    require_memory(2 * math.prod(counts), what, "choose a smaller --size or a larger --spacing")
    if min(counts) < 0.5:
        raise InputError(f"{what} is empty; choose a larger --size or a smaller --spacing")
    return tuple(max(round(count), 1) for count in counts)
