"""The result of fiber-k."""

from texinfer.io.record import columns
from texinfer.io.record.declaration import Result

RESULTS = (
    Result(
        "fiber_k",
        "texinfer.fibers:FiberK",
        "run fiber-k first",
        sources=("fibers", "surfaces"),
        units={"t": "{L}", "sigma": "{L}", "intensity": "per {L}^{d}"},
        table=columns.surface(
            ("t", "s"), "K", "ripley_K", "pairs", "null_mean", "lower", "upper", constants=["p_value"]
        ),
    ),
)
