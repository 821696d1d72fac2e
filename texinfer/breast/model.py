"""The medium-scale model of Li et al.: a point process of centres, marked with independent shapes."""

import math
from dataclasses import dataclass

import numpy as np

from texinfer.breast.ellipsoids import HALF_LENGTHS, MARKS
from texinfer.core.memory import require_memory
from texinfer.data import Array, Window
from texinfer.errors import InputError
from texinfer.points.models.cluster import ClusterModel, matern_model
from texinfer.points.models.laws import Law, normal, uniform

PAPER_SIZE = 35.0  # mm
PAPER_SPACING = 0.35  # mm

_SHORTEST_IN_VOXELS = 0.2 / PAPER_SPACING
_BYTES_AN_ELLIPSOID = 500


@dataclass(frozen=True)
class BreastModel:
    centres: ClusterModel
    marks: dict[str, Law]  # La, Lb, Lc, phi_x, phi_y, phi_z
    scale: float = PAPER_SPACING  # mm: the voxel size of the scan that it describes, whatever it is simulated on

    def __post_init__(self) -> None:
        if missing := [name for name in MARKS if name not in self.marks]:
            raise InputError(
                f"the model has no law for {', '.join(missing)}; run fit-marks on reconstructed ellipsoids"
            )
        for name in HALF_LENGTHS:
            law = self.marks[name]
            if (law.parameters[0] if law.law == "normal" else sum(law.parameters) / 2) < self.shortest:
                raise InputError(f"the mean of {name} is below {self.shortest:.3g} mm; give a finer --spacing")

    @property
    def shortest(self) -> float:
        """Half-lengths below this are drawn again."""
        return _SHORTEST_IN_VOXELS * self.scale

    @property
    def reach(self) -> float:
        """How far outside a box an ellipsoid can be centred and still touch it."""
        laws = [self.marks[name] for name in HALF_LENGTHS]
        return max(
            law.parameters[0] + 4 * law.parameters[1] if law.law == "normal" else law.parameters[1] for law in laws
        )

    def sample_marks(self, count: int, rng: np.random.Generator) -> Array:
        columns = []
        for name in MARKS:
            values = self.marks[name].sample(count, rng)
            while name in HALF_LENGTHS and (short := values < self.shortest).any():
                values[short] = self.marks[name].sample(int(short.sum()), rng)
            columns.append(values)
        return np.column_stack(columns)

    def sample(self, size: Array, rng: np.random.Generator) -> Array:
        """The ellipsoids that may touch the box from 0 to `size`."""
        box = Window.from_size(size).grown(self.reach)
        expected = self.centres.intensity * math.prod(box.sides.tolist())
        require_memory(expected * _BYTES_AN_ELLIPSOID, f"a box of {expected:.3g} ellipsoids", "choose a smaller --size")
        centres = self.centres.sample(box, rng)
        return np.column_stack([centres, self.sample_marks(len(centres), rng)])


def _table_iv(centres: tuple[float, float, float], *normals: tuple[float, float]) -> BreastModel:
    laws = [normal(*parameters) for parameters in normals]
    laws.insert(3, uniform(-math.pi / 2, math.pi / 2))
    return BreastModel(matern_model(*centres), dict(zip(MARKS, laws, strict=True)))


# (kappa, lambda0, R), then the mean and sd of La, Lb, Lc, phi_y and phi_z.
PRESETS = {
    "voi1": _table_iv(
        (4.237e-4, 2.812e-2, 4.221), (5.48, 1.34), (2.72, 0.55), (1.90, 0.48), (-0.05, 0.35), (-0.04, 0.53)
    ),
    "voi3": _table_iv(
        (3.245e-3, 5.985e-3, 5.988), (6.21, 1.41), (2.77, 0.58), (2.10, 0.57), (-0.09, 0.40), (0.0, 0.26)
    ),
    "voi7": _table_iv(
        (2.876e-4, 3.092e-2, 5.827), (5.88, 1.44), (2.75, 0.56), (2.03, 0.52), (-0.15, 0.38), (0.01, 0.50)
    ),
    "voi11": _table_iv(
        (3.405e-3, 1.923e-2, 3.853), (6.06, 1.39), (2.79, 0.56), (2.10, 0.54), (-0.28, 0.47), (-0.01, 0.43)
    ),
}
