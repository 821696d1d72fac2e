"""What fiber-k stores."""

from dataclasses import dataclass

from texinfer.data import Array, Window


@dataclass(frozen=True, eq=False)
class FiberK:
    """K(t, s) and its test. Tables have a row for each t and a column for each s.

    Attributes
    ----------
    t, s : array
        Distances between centres, and between centred shapes: lengths for fibres, areas for surfaces.
    K, ripley_K : array
        The expected number of neighbours within t and s, and that over the intensity.
    pairs : array
        The ordered pairs that were counted, before any weight.
    K_centres : array
        K at each t, whatever the shapes.
    window : Window
    count, intensity
        Of the centres in the window.
    sigma, exponent, oriented, centre, correction, split, exclude_siblings
        The settings of `fiber_k`.
    route : str
        "direct" or "features".
    null, nsim, p_value, verdict
        The test. These and the tables below are None without simulations.
    tested : array
        The K that was tested. It leaves out pairs within a family, and rests on a sample of pairs if there are many.
    null_mean, lower, upper : array
        The mean of that K under the null, and its global 95 % band.
    families : int or None
        The number of families in the window, if any has several members.
    pairs_tested : int or None
        About how many pairs the test took, if they were a sample.

    Examples
    --------
    >>> from texinfer import fibers
    >>> fibers.fiber_k(fibers.simulate_fibers(fibers.PRESETS["x1"]), t=[10, 20, 30], s=[5, 70]).K.shape
    (3, 2)
    """

    t: Array
    s: Array
    K: Array
    ripley_K: Array
    pairs: Array
    K_centres: Array
    window: Window
    count: int
    intensity: float
    sigma: float
    exponent: float
    oriented: bool
    centre: str
    correction: str
    route: str
    split: float | None = None
    exclude_siblings: bool | None = None
    null: str | None = None
    nsim: int | None = None
    p_value: float | None = None
    verdict: str | None = None
    null_mean: Array | None = None
    lower: Array | None = None
    upper: Array | None = None
    tested: Array | None = None
    families: int | None = None
    pairs_tested: int | None = None
