"""Li et al.'s reconstruction by multiple births, deaths and shifts, repaired so that it converges."""

from dataclasses import dataclass, field

import numpy as np

from texinfer.breast.canvas import Canvas
from texinfer.breast.ellipsoids import HALF_LENGTHS
from texinfer.breast.model import PAPER_SPACING, BreastModel
from texinfer.core.mbds import COST, DRAWS, VOXELS_A_UNIT, kill_and_shift
from texinfer.core.memory import require_memory
from texinfer.core.parallel import progress
from texinfer.data import Array, Window
from texinfer.errors import InputError
from texinfer.points.cluster import poisson_model, sample_cluster
from texinfer.points.laws import ELLIPSOID_PROPOSAL, Law, normal

_BIRTH_INTENSITY = 0.005  # per mm^3, at the paper's voxel size
_STEADY_ITERATIONS = 10


@dataclass(frozen=True)
class MbdsSettings:
    """The paper's Table I. What is left out is scaled from the paper's voxel size to the volume's."""

    temperature: float = 10.0  # T0; the paper's 100 belongs to its own energy
    birth_intensity: float | None = None  # lambda0, per mm^3
    cooling: float = 0.99  # alpha
    tolerance: float = 0.001  # epsilon
    iterations: int = 1000  # by when births have ceased
    proposals: dict[str, Law] = field(default_factory=dict)


def cover_by_mbds(canvas: Canvas, settings: MbdsSettings, rng: np.random.Generator) -> tuple[Array, Array]:
    """The bodies, and the energy after each iteration."""
    if not (0 < settings.cooling < 1 and settings.temperature > 0):
        raise InputError("the cooling factor must lie between 0 and 1, and the temperature above 0")
    zoom = canvas.voxel / PAPER_SPACING
    laws = ELLIPSOID_PROPOSAL | {
        name: normal(*zoom * np.array(ELLIPSOID_PROPOSAL[name].parameters)) for name in HALF_LENGTHS
    }
    intensity = settings.birth_intensity or _BIRTH_INTENSITY / zoom**3
    newborn = BreastModel(poisson_model(intensity), laws | settings.proposals, canvas.voxel)
    box = Window.from_size(canvas.sides[np.argsort(canvas.order)] * canvas.voxel)
    require_memory(intensity * box.volume * 1e3, "one round of births", "lower --birth-intensity")

    canvas.weigh(np.where(canvas.glandular, -1, 1))
    bodies, energies = np.empty((0, 5, 3)), []
    with progress("Births, deaths and shifts", settings.iterations) as advance:
        for iteration in range(settings.iterations):
            cooled = max(settings.cooling**iteration, 1e-100)
            centres = sample_cluster(poisson_model(intensity * cooled), box, rng)
            births = canvas.to_bodies(np.column_stack([centres, newborn.sample_marks(len(centres), rng)]))
            for body in births:
                canvas.add(body)
            bodies = np.concatenate([bodies, births])
            arrays = (canvas.steps, canvas.counts, canvas.weights, canvas.prefix)
            schedule = (settings.temperature * cooled, intensity * zoom**3 * cooled)
            bodies = bodies[kill_and_shift(bodies, *arrays, *schedule, rng.random((len(bodies), DRAWS)))]
            energies.append((canvas.misfit() + COST * len(bodies)) / VOXELS_A_UNIT)
            advance()
            recent = energies[-_STEADY_ITERATIONS:]
            if len(bodies) and len(recent) == _STEADY_ITERATIONS and np.ptp(recent) <= settings.tolerance:
                break
    return bodies, np.array(energies)
