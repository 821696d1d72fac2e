"""Random fibres: the four sets of the paper's section 4.1, at any size."""

import math
from dataclasses import dataclass, replace

import numpy as np

from texinfer.core.memory import require_memory
from texinfer.data import Array, FiberSet, Window
from texinfer.errors import InputError, warn
from texinfer.fibers.geometry import lengths_of

KINDS = ("lines", "spirals", "brownian", "bundles")
STEPS = 20
PAPER_COUNT, PAPER_SIDE = 500, 100.0

_BUNDLE_SIZE = 20
_RISE = 0.5  # of a helix, along its axis, as a share of its length


@dataclass(frozen=True)
class FiberModel:
    """Fibres of one length on uniform centres, turned at random; or bundles, of nearly parallel lines.

    Parameters
    ----------
    kind : {"lines", "spirals", "brownian", "bundles"}
    count : int, optional
        By default, 500 in each square or cube of side 100 mm.
    length : float
        Of each fibre, in mm.
    steps : int
        The segments of a fibre.
    turns : float
        Of a spiral.
    bundles : int, optional
        By default, one for 20 fibres.
    spread : float
        The standard deviation of a bundle's centres on each axis, in mm.
    jitter : float
        That of its directions, about each axis across it, in radians.

    Examples
    --------
    >>> FiberModel("bundles").filling(Window.from_size([100] * 3)).bundles
    25
    """

    kind: str
    count: int | None = None
    length: float = 40.0
    steps: int = STEPS
    turns: float = 2.0
    bundles: int | None = None
    spread: float = 6.0
    jitter: float = 0.1

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise InputError(f"the kind of fibre is {self.kind!r}; choose {', '.join(KINDS)}")
        for name in ("count", "length", "steps", "turns", "bundles", "spread", "jitter"):
            value = getattr(self, name)
            if value is not None and not (0 < value < math.inf or (value == 0 and name in ("spread", "jitter"))):
                raise InputError(f"{name} is {value}; give a positive number")
        if self.kind == "spirals" and self.steps < 4 * self.turns:
            raise InputError(f"{self.steps} steps cannot follow {self.turns:g} turns; give --steps 4 a turn or more")

    def filling(self, window: Window) -> "FiberModel":
        """The model with its numbers of fibres and bundles settled."""
        expected = self.count or PAPER_COUNT * math.prod((window.sides / PAPER_SIDE).tolist())
        size = 130.0 * expected * (self.steps + 1)
        require_memory(size, f"a set of {expected:.3g} fibres", "lower --count, --steps or --size")
        if not (count := round(expected)):
            raise InputError("at the paper's intensity this box holds no fibre; give --count")
        if (self.bundles or 0) > count:
            raise InputError(f"{count:,} fibres cannot make {self.bundles:,} bundles; lower --bundles")
        return replace(self, count=count, bundles=self.bundles or math.ceil(count / _BUNDLE_SIZE))


PRESETS = {f"x{number}": FiberModel(kind) for number, kind in enumerate(KINDS, 1)}


def simulate_fibers(model: FiberModel, window: Window | None = None, *, seed: int = 0) -> FiberSet:
    """Draw fibres with their centres of mass in a box.

    Parameters
    ----------
    model : FiberModel
        `PRESETS` holds the four sets of Hansen et al. (2021).
    window : Window, optional
        A 2D or 3D box, in mm. By default their cube of side 100.
    seed : int
        Of the random numbers.

    Returns
    -------
    FiberSet

    Examples
    --------
    >>> len(simulate_fibers(FiberModel("spirals", count=30), seed=1))
    30
    """
    window = window or Window.from_size([PAPER_SIDE] * 3)
    if window.kind != "box" or window.dimension not in (2, 3):
        raise InputError("fibres are simulated in a 2D or 3D box; give such a window")
    model = model.filling(window)
    assert model.count and model.bundles
    count, dimension, rng = model.count, window.dimension, np.random.default_rng(seed)
    if model.kind == "bundles":
        if model.jitter > math.pi / 2:
            warn(
                f"--jitter is in radians, and {model.jitter:g} looks like degrees; "
                f"{model.jitter:g} degrees are {math.radians(model.jitter):.3g}"
            )
        bundle = np.arange(count) * model.bundles // count
        middles = rng.uniform(0, window.sides, (model.bundles, dimension))[bundle]
        # Wrapped round the box, which keeps the count and leaves no trend in intensity.
        centres = window.low + (middles + rng.normal(0, model.spread, middles.shape)) % window.sides
        directions = _directions(model.bundles, dimension, rng)[bundle] + rng.normal(0, model.jitter, middles.shape)
        curves = _lines(directions, model.steps)
    else:
        centres = rng.uniform(window.low, window.high, (count, dimension))
        if model.kind == "lines":
            curves = _lines(_directions(count, dimension, rng), model.steps)
        elif model.kind == "spirals":
            curves = _spiral(model, dimension) @ _rotations(count, dimension, rng)
        else:
            curves = brownian_curves(count, model.steps, dimension, rng)
    return scaled_and_centred(curves, np.full(count, model.length), centres, window)


def brownian_curves(count: int, steps: int, dimension: int, rng: np.random.Generator) -> Array:
    return rng.standard_normal((count, steps + 1, dimension)).cumsum(axis=1)


def scaled_and_centred(curves: Array, lengths: Array, centres: Array, window: Window) -> FiberSet:
    """(n, vertices, d) curves, scaled to these lengths and moved to these centres of mass."""
    count, points, dimension = curves.shape
    steps = lengths_of(np.diff(curves, axis=1))
    total = steps.sum(axis=1)
    middles = np.einsum("ns,nsd->nd", steps, curves[:, 1:] + curves[:, :-1]) / (2 * total[:, None])
    vertices = (curves - middles[:, None]) * (lengths / total)[:, None, None] + centres[:, None]
    return FiberSet(vertices.reshape(-1, dimension), np.arange(count + 1) * points, window)


def _directions(count: int, dimension: int, rng: np.random.Generator) -> Array:
    vectors = rng.standard_normal((count, dimension))
    return vectors / lengths_of(vectors)[:, None]


def _lines(directions: Array, steps: int) -> Array:
    return np.linspace(-1, 1, steps + 1)[:, None] * directions[:, None]


def _spiral(model: FiberModel, dimension: int) -> Array:
    """A right-handed helix, or in 2D Archimedes' spiral."""
    angles = np.linspace(0, 2 * math.pi * model.turns, model.steps + 1)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    if dimension == 2:
        return circle * angles[:, None]
    return np.column_stack([circle, angles * _RISE / math.sqrt(1 - _RISE**2)])


def _rotations(count: int, dimension: int, rng: np.random.Generator) -> Array:
    """Uniform rotations, as rows of axes."""
    first = _directions(count, dimension, rng)
    if dimension == 2:
        return np.stack([first, first[:, ::-1] * [-1, 1]], axis=1)
    second = np.cross(first, _directions(count, dimension, rng))
    second /= lengths_of(second)[:, None]
    return np.stack([first, second, np.cross(first, second)], axis=1)
