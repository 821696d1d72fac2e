"""The medium-scale model of Li et al.: a point process of centres, marked with independent shapes."""

import math
from dataclasses import dataclass

import numpy as np

from texinfer.breast.ellipsoids import HALF_LENGTHS, MARKS, aimed_at, turned
from texinfer.core.memory import require_memory
from texinfer.data import Array, Window
from texinfer.errors import InputError
from texinfer.points.models.cluster import ClusterModel, matern_model
from texinfer.points.models.laws import Law, normal, uniform

PAPER_SIZE = 35.0  # mm
PAPER_SPACING = 0.35  # mm

_SHORTEST_IN_VOXELS = 0.2 / PAPER_SPACING
_BYTES_AN_ELLIPSOID = 500
_BREAST_VOXELS = (0.04, 2.5)  # mm


def mean_voxel(spacing: Array) -> float:
    """The side of a cube with the voxel's volume: the unit in which the fits' constants are set."""
    return float(spacing[0] if np.ptp(spacing) == 0 else np.prod(spacing) ** (1 / len(spacing)))


def zoom_of(voxel: float) -> float:
    """The factor on constants that are a breast's lengths in mm. It is 1 unless the voxels rule out a breast."""
    return 1.0 if _BREAST_VOXELS[0] <= voxel <= _BREAST_VOXELS[1] else voxel / PAPER_SPACING


@dataclass(frozen=True)
class BreastModel:
    """Fat as a union of ellipsoids, whose centres are a point process and whose shapes are independent.

    Attributes
    ----------
    centres : ClusterModel
        A Poisson or Matern process, in mm.
    marks : dict of Law
        The distributions of the half-lengths La, Lb, Lc (mm) and of the angles phi_x, phi_y, phi_z (radians).
    scale : float
        The voxel size, in mm, of the scan that it describes, whatever it is simulated on.
    frame : (3, 3) array, optional
        The axes, as columns, from which the angles are measured. Without it they are the volume's.

    References
    ----------
    .. [1] Li, Carton, Muller and Desolneux, Statistical Parameter Inference of a 3D Solid Breast Texture Model from
       Clinical Breast Computerized Tomography Data.

    Examples
    --------
    >>> from texinfer import breast, points
    >>> breast.BreastModel(points.poisson_model(0.008), breast.PRESETS["voi7"].marks).scale
    0.35
    """

    centres: ClusterModel
    marks: dict[str, Law]
    scale: float = PAPER_SPACING
    frame: Array | None = None

    def __post_init__(self) -> None:
        if missing := [name for name in MARKS if name not in self.marks]:
            raise InputError(
                f"the model has no law for {', '.join(missing)}; run fit-marks on reconstructed ellipsoids"
            )
        for name in HALF_LENGTHS:
            if mean_of(self.marks[name]) < self.shortest:
                raise InputError(f"the mean of {name} is below {self.shortest:.3g} mm; give a larger mean")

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
        """(count, 6) half-lengths and angles, the angles on the volume's axes."""
        marks = self._from_laws(count, rng)
        return marks if self.frame is None else turned(self.frame, marks)

    def _from_laws(self, count: int, rng: np.random.Generator) -> Array:
        columns = []
        for name in MARKS:
            values = self.marks[name].sample(count, rng)
            while name in HALF_LENGTHS and (short := values < self.shortest).any():
                values[short] = self.marks[name].sample(int(short.sum()), rng)
            columns.append(values)
        return np.column_stack(columns)

    def sample(self, size: Array, rng: np.random.Generator) -> Array:
        """The ellipsoids that may touch the box from 0 to `size`."""
        centres = self._centres_near(size, self.centres, rng)
        return np.column_stack([centres, self.sample_marks(len(centres), rng)])

    def aimed(self, ellipsoids: Array, nipple: Array, size: Array) -> Array:
        """Ellipsoids of this model in a box of `size`, turned so that their mean long axis points at the nipple."""
        if self.frame is None:
            return aimed_at(nipple, ellipsoids)
        axis = self.frame[:, 0]
        return aimed_at(nipple, ellipsoids, axis if axis @ (nipple - size / 2) >= 0 else -axis)

    def _centres_near(self, size: Array, centres: ClusterModel, rng: np.random.Generator) -> Array:
        box = Window.from_size(size).grown(self.reach)
        expected = centres.intensity * math.prod(box.sides.tolist())
        require_memory(expected * _BYTES_AN_ELLIPSOID, f"a box of {expected:.3g} ellipsoids", "choose a smaller --size")
        return centres.sample(box, rng)


def mean_of(law: Law) -> float:
    return law.parameters[0] if law.law == "normal" else sum(law.parameters) / 2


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
