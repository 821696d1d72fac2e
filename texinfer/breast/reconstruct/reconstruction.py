"""A binary volume as a union of ellipsoids."""

from dataclasses import dataclass

import numpy as np

from texinfer.breast.ellipsoids import as_pattern, rasterise
from texinfer.breast.reconstruct.coverage_grid import CoverageGrid, unlike_neighbours
from texinfer.breast.reconstruct.greedy import cover_greedily
from texinfer.breast.reconstruct.mbds import MbdsSettings, cover_by_mbds
from texinfer.breast.tissue import require_volume
from texinfer.core.memory import require_memory
from texinfer.data import Array, Image, PointPattern, Window
from texinfer.errors import InputError, note, warn

_SPECKLED = 5e-4  # share of isolated voxels; smooth borders give under a tenth of this
_POOR_DICE = 0.8
_USUAL_COST = 10.0
ROUGH = 0.11  # smooth volumes have a roughness under 0.08, and real scans one over 0.2
_BYTES_A_VOXEL = 40


@dataclass(frozen=True)
class Reconstruction:
    """The ellipsoids that cover a volume's fat.

    Attributes
    ----------
    method : str
        "greedy" or "mbds".
    count : int
        The number of ellipsoids.
    dice, dice_glandular : float
        The overlap of `volume` with the input, for the adipose and the glandular phase.
    glandular_fraction : float
        Of the input.
    despeckled : bool
        Whether isolated voxels were flipped first.
    ellipsoids : (count, 9) array
        Centre and half-lengths (mm) and angles (radians). Some are centred outside the box.
    energy : array
        What the search lowers, after each round.
    volume : Image
        The ellipsoids on the input's grid.
    roughness : float or None
        The voxels that the default reconstruction gets wrong, for each voxel face of the border.
    rough : bool or None
        Whether the roughness is over 0.11. The ellipsoids are then fillers, whose sizes follow the cost.
    """

    method: str
    count: int
    dice: float
    dice_glandular: float
    glandular_fraction: float
    despeckled: bool
    ellipsoids: Array
    energy: Array
    volume: Image
    roughness: float | None = None
    rough: bool | None = None

    def centres(self) -> PointPattern:
        """The marked centres that lie in the box."""
        return as_pattern(self.ellipsoids, Window.from_size(self.volume.size))


def reconstruct(
    image: Image,
    *,
    cost: float = _USUAL_COST,
    mbds: MbdsSettings | None = None,
    despeckle: bool | None = None,
    seed: int = 0,
) -> Reconstruction:
    """Cover the adipose voxels (0) of a volume with ellipsoids that avoid the glandular ones (1).

    Parameters
    ----------
    image : Image
        A volume of 0 and 1, with its voxel size.
    cost : float
        An ellipsoid is kept if it gains more than this many surface voxels.
    mbds : MbdsSettings, optional
        Run the method of Li et al. instead of the default search.
    despeckle : bool, optional
        Flip isolated voxels first. By default, if there are many. The scores always compare with the input as given.
    seed : int

    Returns
    -------
    Reconstruction

    Examples
    --------
    >>> from texinfer import breast
    >>> scan = breast.simulate_breast(breast.PRESETS["voi11"], size=14).image
    >>> bool(breast.reconstruct(scan).dice > 0.98)
    True
    """
    glandular, spacing = two_phases(image), image.spacing
    require_memory(_BYTES_A_VOXEL * glandular.size, "reconstructing this volume", "cut out a part with --region")
    if glandular.size > 2**30:  # the search indexes voxels in 32 bits
        raise InputError(f"{glandular.size:,} voxels are too many to reconstruct; cut out a part with --region")
    isolated = float(np.mean(unlike_neighbours(glandular) == 6))
    if despeckle is None and (despeckle := isolated > _SPECKLED):
        note(f"{isolated:.2%} of the voxels are isolated, so speckle was removed first; --no-despeckle keeps it")
    labels = without_speckle(glandular) if despeckle else glandular
    grid = CoverageGrid(labels, spacing)
    if grid.glandular.all() or not grid.glandular.any():
        raise InputError("one phase is nothing but speckle; check the segmentation")

    rng = np.random.default_rng(seed)
    found, energy = cover_by_mbds(grid, mbds, rng) if mbds else cover_greedily(grid, cost, rng)
    if not len(found):
        raise InputError("no ellipsoid fits the adipose phase (the lower value); check --invert, or lower --cost")

    ellipsoids = grid.to_ellipsoids(found)
    volume = rasterise(ellipsoids, glandular.shape, spacing)
    scores = dice(~glandular, volume == 0), dice(glandular, volume == 1)
    if min(scores) < _POOR_DICE:
        warn(f"ellipsoids describe this volume poorly (Dice {scores[0]:.2f} and {scores[1]:.2f}); check --invert")
    usual = volume
    if mbds or cost != _USUAL_COST:  # roughness is the scan's, so the options must not change it
        grid = CoverageGrid(labels, spacing)
        found = cover_greedily(grid, _USUAL_COST, np.random.default_rng(seed))[0]
        usual = rasterise(grid.to_ellipsoids(found), labels.shape, spacing) if len(found) else np.ones_like(volume)
    roughness = border_roughness(labels, usual)
    return Reconstruction(
        "mbds" if mbds else "greedy",
        len(ellipsoids),
        *scores,
        glandular_fraction=float(glandular.mean()),
        despeckled=bool(despeckle),
        ellipsoids=ellipsoids,
        energy=energy,
        volume=Image(volume, image.affine),
        roughness=roughness,
        rough=roughness > ROUGH,
    )


def border_roughness(glandular: Array, reconstructed: Array) -> float:
    """The voxels that differ, for each pair of unlike neighbours in the scan."""
    return float(np.count_nonzero(glandular != reconstructed) / (unlike_neighbours(glandular).sum(dtype=float) / 2))


def dice(first: Array, second: Array) -> float:
    return 2 * np.count_nonzero(first & second) / (np.count_nonzero(first) + np.count_nonzero(second))


def two_phases(image: Image) -> Array:
    """The glandular voxels of a volume that holds both 0 and 1, and nothing else."""
    require_volume(image)
    glandular = image.data == 1
    if not (glandular | (image.data == 0)).all():
        raise InputError(
            "the volume is not binary: it holds more than adipose (0) and glandular (1) tissue; "
            "cut a cube from a whole breast with voi"
        )
    if glandular.all() or not glandular.any():
        raise InputError("the volume holds one phase only; check the segmentation, --label or --threshold")
    return glandular


def without_speckle(labels: Array) -> Array:
    for unlike in (5, 6):  # a majority filter would also erase the thin walls between compartments
        labels = labels ^ (unlike_neighbours(labels) >= unlike)
    return labels
