"""What fiber-k stores."""

from dataclasses import dataclass

from texinfer.data import Array, Window


@dataclass(frozen=True, eq=False)
class FiberK:
    """Tables have a row for each t and a column for each s. The test's fields are None without simulations."""

    t: Array  # distances between centres
    s: Array  # distances between centred shapes: lengths for fibres, areas for surfaces
    K: Array  # the expected number of neighbours within t and s
    ripley_K: Array  # K over the intensity
    pairs: Array  # the ordered pairs that were counted, before any weight
    K_centres: Array  # K at each t, whatever the shapes
    window: Window
    count: int  # of centres in the window
    intensity: float
    sigma: float
    exponent: float
    oriented: bool
    centre: str
    correction: str
    route: str  # "direct" or "features"
    split: float | None = None
    exclude_siblings: bool | None = None
    null: str | None = None
    nsim: int | None = None
    p_value: float | None = None
    verdict: str | None = None
    null_mean: Array | None = None
    lower: Array | None = None  # the global 95 % band of the null
    upper: Array | None = None
