"""Li et al.'s reconstruction by multiple births, deaths and shifts, repaired so that it converges."""

from dataclasses import dataclass, field

import numpy as np

from texinfer.breast.ellipsoids import HALF_LENGTHS
from texinfer.breast.model import PAPER_SPACING, BreastModel
from texinfer.breast.reconstruct.coverage_grid import CoverageGrid
from texinfer.core.memory import require_memory
from texinfer.core.parallel import progress
from texinfer.core.voxels.mbds import COST, DRAWS, VOXELS_A_UNIT, kill_and_shift
from texinfer.data import Array, Window
from texinfer.errors import InputError
from texinfer.points.models.cluster import poisson_model
from texinfer.points.models.laws import ELLIPSOID_PROPOSAL, Law, normal

_BIRTH_INTENSITY = 0.005  # per mm^3, at the paper's voxel size
_STEADY_ITERATIONS = 10


@dataclass(frozen=True)
class MbdsSettings:
    """The paper's Table I. What is left out is scaled from the paper's voxel size to the volume's.

    Attributes
    ----------
    temperature : float
        The first temperature, T0. The paper's 100 belongs to its own energy.
    birth_intensity : float, optional
        The first births per mm^3, lambda0.
    cooling : float
        The factor alpha on both, at each iteration.
    tolerance : float
        The search stops when ten energies lie within this, epsilon.
    iterations : int
        The most iterations. Births have ceased by the default.
    proposals : dict of Law
        The distributions of the new ellipsoids' marks, by name.
    """

    temperature: float = 10.0
    birth_intensity: float | None = None
    cooling: float = 0.99
    tolerance: float = 0.001
    iterations: int = 1000
    proposals: dict[str, Law] = field(default_factory=dict)


def cover_by_mbds(grid: CoverageGrid, settings: MbdsSettings, rng: np.random.Generator) -> tuple[Array, Array]:
    """The ellipsoids, and the energy after each iteration."""
    if not (0 < settings.cooling < 1 and settings.temperature > 0):
        raise InputError("the cooling factor must lie between 0 and 1, and the temperature above 0")
    zoom = grid.voxel / PAPER_SPACING
    laws = ELLIPSOID_PROPOSAL | {
        name: normal(*zoom * np.array(ELLIPSOID_PROPOSAL[name].parameters)) for name in HALF_LENGTHS
    }
    intensity = settings.birth_intensity or _BIRTH_INTENSITY / zoom**3
    newborn = BreastModel(poisson_model(intensity), laws | settings.proposals, grid.voxel)
    box = Window.from_size(grid.sides[np.argsort(grid.order)] * grid.voxel)
    require_memory(intensity * box.volume * 1e3, "one round of births", "lower --birth-intensity")

    grid.weigh(np.where(grid.glandular, -1, 1))
    ellipsoids, energies = np.empty((0, 5, 3)), []
    with progress("Births, deaths and shifts", settings.iterations) as advance:
        for iteration in range(settings.iterations):
            cooled = max(settings.cooling**iteration, 1e-100)
            centres = poisson_model(intensity * cooled).sample(box, rng)
            births = grid.from_ellipsoids(np.column_stack([centres, newborn.sample_marks(len(centres), rng)]))
            grid.add(births)
            ellipsoids = np.concatenate([ellipsoids, births])
            arrays = (grid.steps, grid.counts, grid.weights, grid.prefix)
            schedule = (settings.temperature * cooled, intensity * zoom**3 * cooled)
            ellipsoids = ellipsoids[
                kill_and_shift(ellipsoids, *arrays, *schedule, rng.random((len(ellipsoids), DRAWS)))
            ]
            energies.append((grid.misfit() + COST * len(ellipsoids)) / VOXELS_A_UNIT)
            advance()
            recent = energies[-_STEADY_ITERATIONS:]
            if len(ellipsoids) and len(recent) == _STEADY_ITERATIONS and np.ptp(recent) <= settings.tolerance:
                break
    return ellipsoids, np.array(energies)
