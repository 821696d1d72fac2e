"""X-ray images of a tissue volume by the Beer-Lambert law: a mammogram, or the views of a tomosynthesis sweep."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from texinfer.breast.imaging import attenuation
from texinfer.breast.roles import OWN, Roles, mapped, values_in
from texinfer.core.memory import require_memory
from texinfer.core.parallel import chunks, thread_each, thread_map
from texinfer.core.voxels.rays import sum_rays
from texinfer.data import Array, Image
from texinfer.errors import InputError, require_positive, warn

_ROWS_A_TASK = 16
_WIDEST_ARC = 2 * math.pi / 3


@dataclass(frozen=True)
class Scanner:
    """The beam runs along an array axis, from its high end to a flat detector beyond its low end.

    The first remaining axis gives the detector's rows and the second its columns. The source sweeps along the columns,
    on a circle about the volume's centre.

    Attributes
    ----------
    axis : int
        The array axis that the beam follows, from 0.
    source_distance : float, optional
        From the source to the detector, in mm. Without it the beam is parallel.
    gap : float
        Between the volume and the detector, in mm.
    pixel : float, optional
        The detector's pitch in mm. By default the voxel's sides.
    views : int
    arc : float
        From the first view to the last, in radians.
    mu_adipose, mu_glandular : float
        The attenuation per mm. The defaults are at 20 keV [1]_.
    photons : float, optional
        In one pixel and view with nothing in the beam. Without it there is no noise.

    References
    ----------
    .. [1] Johns and Yaffe (1987), Phys. Med. Biol. 32, 675-695.

    Examples
    --------
    >>> from texinfer import breast
    >>> breast.Scanner(views=3, arc=0.4).angles.tolist()
    [-0.2, 0.0, 0.2]
    """

    axis: int = 2
    source_distance: float | None = None
    gap: float = 0.0
    pixel: float | None = None
    views: int = 1
    arc: float = 0.0
    mu_adipose: float = attenuation.FAT
    mu_glandular: float = attenuation.GLAND
    photons: float | None = None

    def __post_init__(self) -> None:
        require_positive(source_distance=self.source_distance, pixel=self.pixel, photons=self.photons, views=self.views)
        attenuation.require_attenuation("mu_adipose", self.mu_adipose)
        attenuation.require_attenuation("mu_glandular", self.mu_glandular)
        if self.axis not in (0, 1, 2) or not 0 <= self.gap < math.inf:
            raise InputError("a scanner's axis must be 0, 1 or 2, and its gap 0 mm or more")

    @property
    def angles(self) -> Array:
        return np.linspace(-self.arc / 2, self.arc / 2, self.views) if self.views > 1 else np.zeros(1)


@dataclass(frozen=True)
class Geometry:
    """A scanner about one volume. Positions are (row, column) in mm from the volume's corner; heights from its base."""

    scanner: Scanner
    size: Array  # of the volume, the beam's axis last
    pixel: Array  # (2)
    ranges: Array | None = None  # (2, 2): the detector's first row and its end, and likewise its columns, in pixels

    @property
    def centres(self) -> list[Array]:
        """Of the detector's rows, and of its columns."""
        assert self.ranges is not None
        return [(np.arange(*ends) + 0.5) * pitch for ends, pitch in zip(self.ranges, self.pixel, strict=True)]

    def source(self, angle: float) -> Array:
        assert self.scanner.source_distance is not None
        arm = self.scanner.source_distance - self.scanner.gap - self.size[2] / 2
        return self.size / 2 + arm * np.array([0, math.sin(angle), math.cos(angle)])

    def shadow(self, angle: float, axis: int, position: Array, height: float) -> Array:
        """Where on the detector's `axis` a point falls."""
        drop = height + self.scanner.gap
        if self.scanner.source_distance is None:
            return position - drop * math.tan(angle) * axis
        source = self.source(angle)
        return position + (position - source[axis]) * drop / (source[2] - height)

    def slopes(self, angle: float, axis: int, position: Array) -> Array:
        """How far sideways the rays from these detector positions move for each mm of height."""
        if self.scanner.source_distance is None:
            return np.full(len(position), math.tan(angle) * axis)
        source = self.source(angle)
        return (source[axis] - position) / (source[2] + self.scanner.gap)


@dataclass(frozen=True)
class Radiograph:
    """An X-ray image, or the views of a sweep.

    Attributes
    ----------
    geometry : Geometry
        The scanner, and where its detector lay.
    image : Image
        Line integrals -ln(I / I0), as (rows, columns) or (rows, columns, views).
    labels, mu : arrays
        Each value of the volume, and its attenuation per mm.
    """

    geometry: Geometry
    image: Image
    labels: Array | None = None
    mu: Array | None = None


def project(
    tissue: Image,
    scanner: Scanner | None = None,
    *,
    roles: Roles | None = OWN,
    mu: Mapping[float, float] | None = None,
    seed: int = 0,
) -> Radiograph:
    """X-ray a label map. The detector holds its whole shadow.

    Parameters
    ----------
    tissue : Image
        A volume of labels, with its voxel size. A label without an attenuation is refused.
    scanner : Scanner, optional
        By default a parallel beam along z. It gives the attenuation of fat and gland. For VICTRE's label set, any that
        it leaves at our default is VICTRE's instead.
    roles : Roles or None
        Of the values. By default 0 is fat, 1 gland and 255 air. Skin has 0.0841 per mm.
    mu : dict, optional
        The attenuation per mm of any label, over that of its role.
    seed : int
        Of the quantum noise.

    Returns
    -------
    Radiograph

    Examples
    --------
    >>> import numpy as np
    >>> from texinfer import breast, data
    >>> volume = data.Image.from_spacing(np.array([[[0, 1, 7]]]), 10)
    >>> round(float(breast.project(volume, mu={7: 0.1}).image.data[0, 0]), 3)
    2.258
    """
    scanner = scanner or Scanner()
    if tissue.data.ndim != 3:
        raise InputError("X-rays need a volume of tissue labels, and this image is not 3D")
    fat, gland = attenuation.defaults_for(roles)
    fat = fat if scanner.mu_adipose == attenuation.FAT else scanner.mu_adipose
    gland = gland if scanner.mu_glandular == attenuation.GLAND else scanner.mu_glandular
    table = attenuation.attenuations(values_in(tissue.data), roles, fat, gland, mu or {})
    values, labels = np.zeros(256, np.float32), tissue.data
    if labels.dtype == np.uint8:
        values[np.array(list(table), int)] = list(table.values())
    else:
        values[: len(table)] = list(table.values())
        labels = mapped(labels, {value: index for index, value in enumerate(table)}, 0)
    order = [*(axis for axis in range(3) if axis != scanner.axis), scanner.axis]
    labels, spacing = np.require(labels, np.uint8, "W").transpose(order), tissue.spacing[order]
    scanner = replace(scanner, mu_adipose=fat, mu_glandular=gland)
    geometry = _lay_out(scanner, spacing, labels.shape)
    views = np.stack(
        list(
            thread_map(lambda a: _view(labels, values, spacing, geometry, a), scanner.angles.tolist(), _label(scanner))
        ),
        2,
    )
    if scanner.photons is not None:
        views = _with_noise(views, scanner.photons, np.random.default_rng(seed))
    image = Image.from_spacing(
        views[:, :, 0] if scanner.views == 1 else views, [*geometry.pixel, 1.0][: 2 + (scanner.views > 1)]
    )
    image.affine[:2, 3] = [centres[0] for centres in geometry.centres]
    return Radiograph(geometry, image, np.array(list(table)), np.array(list(table.values())))


def _label(scanner: Scanner) -> str | None:
    return "Projecting views" if scanner.views > 1 else None


def _lay_out(scanner: Scanner, spacing: Array, shape: tuple[int, ...]) -> Geometry:
    if scanner.views > 1 and not 0 < scanner.arc <= _WIDEST_ARC:
        raise InputError(f"--arc is {scanner.arc:g}; give radians, up to {_WIDEST_ARC:.3g} (25 degrees are 0.436)")
    size = spacing * shape
    geometry = Geometry(scanner, size, spacing[:2] if scanner.pixel is None else np.full(2, scanner.pixel))
    if scanner.source_distance is not None and geometry.source(scanner.angles[0])[2] <= size[2]:
        least = scanner.gap + size[2] / 2 * (1 + 1 / math.cos(scanner.angles[0]))
        raise InputError(
            f"the source would lie inside the volume or beside it; give a --source-distance above {least:g}"
        )
    ranges = []
    for axis, pitch in enumerate(geometry.pixel.tolist()):
        edges = np.array([0, size[axis]])
        corners = np.array([geometry.shadow(a, axis, edges, height) for a in scanner.angles for height in (0, size[2])])
        ranges.append((math.floor(corners.min() / pitch + 1e-6), math.ceil(corners.max() / pitch - 1e-6)))
    pixels = math.prod(float(high - low) for low, high in ranges)
    require_memory(
        pixels * (32 * scanner.views + 32), f"a detector of {pixels:.3g} pixels", "raise --pixel or --source-distance"
    )
    return replace(geometry, ranges=np.array(ranges))


def _view(labels: Array, values: Array, spacing: Array, geometry: Geometry, angle: float) -> Array:
    """A pixel wider than a voxel averages the transmission of several rays."""
    scanner = geometry.scanner
    rays = np.maximum(np.rint(geometry.pixel / spacing[:2]), 1).astype(int)
    slopes, across = [], []
    for axis, centres in enumerate(geometry.centres):
        feet = (centres[:, None] + ((np.arange(rays[axis]) + 0.5) / rays[axis] - 0.5) * geometry.pixel[axis]).ravel()
        slopes.append(geometry.slopes(angle, axis, feet))
        entry = feet + slopes[axis] * scanner.gap
        across.append(np.column_stack([entry / spacing[axis] - 0.5, slopes[axis] * spacing[2] / spacing[axis]]))
    samples = max(1, math.ceil(max(abs(lines[:, 1]).max() for lines in across)))  # so that no voxel is stepped over
    sums = np.empty((len(across[0]), len(across[1])), np.float32)
    thread_each(
        lambda rows: sum_rays(labels, values, across[0][slice(*rows)], across[1], samples, sums[slice(*rows)]),
        chunks(len(sums), _ROWS_A_TASK),
        "Projecting",
    )
    integrals = sums * spacing[2] * np.sqrt(1 + slopes[0][:, None] ** 2 + slopes[1] ** 2)
    if rays.prod() > 1:
        blocks = integrals.reshape(-1, rays[0], len(geometry.centres[1]), rays[1])
        least = blocks.min(axis=(1, 3), keepdims=True)  # taken out, so that nothing underflows
        integrals = least[:, 0, :, 0] - np.log(np.exp(least - blocks).mean(axis=(1, 3)))
    return integrals.astype(np.float32)


def _with_noise(integrals: Array, photons: float, rng: np.random.Generator) -> Array:
    counts = rng.poisson(photons * np.exp(-integrals.astype(float)))
    if starved := np.count_nonzero(counts == 0):
        warn(f"{starved:,} pixels caught no photon and are given half of one; raise --photons")
    return np.log(photons / np.maximum(counts, 0.5)).astype(np.float32)
