"""The result of fiber-k."""

import math

from texinfer.io.record import columns
from texinfer.io.record.declaration import Result, Values, number

_TABLES = ("K", "ripley_K", "pairs", "null_mean", "lower", "upper", "tested")


def _headline(k: Values) -> list[str]:

    t, dimension, unit = k["t"][-1], len(k["window"]), k.units["t"]
    poisson = k["intensity"] * math.pi * t**dimension * (4 / 3 if dimension == 3 else 1)
    families = "" if k.get("families") is None else f" in {k['families']:,} famil{'y' if k['families'] == 1 else 'ies'}"
    lines = [
        f"{k['count']:,} shapes{families}, {k.text('intensity')}, compared at sigma {k.text('sigma')}.",
        f"A centre has {number(k['K_centres'][-1])} neighbours within {number(t)} {unit}, where uniform ones would "
        f"have {number(poisson)}.",
    ]
    return [*lines, k.get("verdict") or "--nsim 199 tests whether neighbours are alike in shape."]


RESULTS = (
    Result(
        "fiber_k",
        "texinfer.fibers:FiberK",
        "run fiber-k first",
        sources=("fibers", "surfaces"),
        units=dict.fromkeys(["t", "sigma", "split"], "{L}") | {"intensity": "per {L}^{d}", "ripley_K": "{L}^{d}"},
        title="K-function of shapes",
        headline=_headline,
        table=columns.surface(("t", "s"), *_TABLES, constants=["p_value", "intensity"]),
        curves=(("t", "K_centres"),),
    ),
)
