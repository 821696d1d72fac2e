"""A binary volume as a union of ellipsoids."""

from dataclasses import dataclass

import numpy as np

from texinfer.breast.ellipsoids import as_pattern, rasterise
from texinfer.breast.reconstruct.coverage_grid import CoverageGrid, unlike_neighbours
from texinfer.breast.reconstruct.mbds import MbdsSettings, cover_by_mbds
from texinfer.core.memory import require_memory
from texinfer.data import Array, Image, PointPattern, Window
from texinfer.errors import InputError, note, warn

_SPECKLED = 5e-4  # share of isolated voxels; smooth borders give under a tenth of this
_POOR_DICE = 0.8
_THINNEST = 4  # voxels
_BYTES_A_VOXEL = 70  # the distance transform needs most of it


@dataclass(frozen=True)
class Reconstruction:
    method: str
    count: int
    dice: float  # of the adipose phase
    dice_glandular: float
    glandular_fraction: float  # of the input
    despeckled: bool
    ellipsoids: Array  # (count, 9), some of them centred outside the box
    energy: Array
    volume: Image  # the ellipsoids on the input's grid

    def centres(self) -> PointPattern:
        """The marked centres that lie in the box."""
        return as_pattern(self.ellipsoids, Window.from_size(self.volume.size))


def reconstruct(
    image: Image, *, cost: float = 10.0, mbds: MbdsSettings | None = None, despeckle: bool | None = None, seed: int = 0
) -> Reconstruction:
    """Cover the adipose voxels (0) of a volume with ellipsoids that avoid the glandular ones (1).

    An ellipsoid is kept if it gains more than `cost` surface voxels; 25 suits rough borders. With `mbds`, the method
    of Li et al. runs instead. Isolated voxels are flipped first if `despeckle`, which by default follows their number;
    the scores always compare with the input as given.
    """
    glandular, spacing = two_phases(image), image.spacing
    require_memory(_BYTES_A_VOXEL * glandular.size, "reconstructing this volume", "cut out a part with --region")
    if glandular.size > 2**30:  # the search indexes voxels in 32 bits
        raise InputError(f"{glandular.size:,} voxels are too many to reconstruct; cut out a part with --region")
    isolated = float(np.mean(unlike_neighbours(glandular) == 6))
    if despeckle is None and (despeckle := isolated > _SPECKLED):
        note(f"{isolated:.2%} of the voxels are isolated, so speckle was removed first; --no-despeckle keeps it")
    grid = CoverageGrid(without_speckle(glandular) if despeckle else glandular, spacing)
    if grid.glandular.all() or not grid.glandular.any():
        raise InputError("one phase is nothing but speckle; check the segmentation")

    rng = np.random.default_rng(seed)
    if mbds:
        found, energy = cover_by_mbds(grid, mbds, rng)
    else:
        from texinfer.breast.reconstruct.greedy import cover_greedily  # late: it needs scipy

        found, energy = cover_greedily(grid, cost, rng)
    if not len(found):
        raise InputError("no ellipsoid fits the adipose phase (the lower value); check --invert, or lower --cost")

    ellipsoids = grid.to_ellipsoids(found)
    volume = rasterise(ellipsoids, glandular.shape, spacing)
    scores = dice(~glandular, volume == 0), dice(glandular, volume == 1)
    if min(scores) < _POOR_DICE:
        warn(f"ellipsoids describe this volume poorly (Dice {scores[0]:.2f} and {scores[1]:.2f}); check --invert")
    return Reconstruction(
        "mbds" if mbds else "greedy",
        len(ellipsoids),
        *scores,
        glandular_fraction=float(glandular.mean()),
        despeckled=bool(despeckle),
        ellipsoids=ellipsoids,
        energy=energy,
        volume=Image(volume, image.affine),
    )


def dice(first: Array, second: Array) -> float:
    return 2 * np.count_nonzero(first & second) / (np.count_nonzero(first) + np.count_nonzero(second))


def two_phases(image: Image) -> Array:
    """The glandular voxels of a volume that holds both 0 and 1, and nothing else."""
    if image.data.ndim != 3 or min(image.data.shape) < _THINNEST:
        shape = " x ".join(map(str, image.data.shape))
        raise InputError(f"the image is {shape}; give a volume with at least {_THINNEST} voxels on each of 3 axes")
    glandular = image.data == 1
    if not (glandular | (image.data == 0)).all():
        raise InputError("the volume is not binary; make adipose 0 and glandular 1")
    if glandular.all() or not glandular.any():
        raise InputError("the volume holds one phase only; check the segmentation, --label or --threshold")
    return glandular


def without_speckle(labels: Array) -> Array:
    for unlike in (5, 6):  # a majority filter would also erase the thin walls between compartments
        labels = labels ^ (unlike_neighbours(labels) >= unlike)
    return labels
