"""The results of the point-pattern commands."""

from texinfer.io.record import columns
from texinfer.io.record.declaration import Result, Values


def _matern_headline(fit: Values) -> list[str]:
    names = ("intensity", "kappa", "lambda0", "radius")
    estimates = [
        f"{name} {fit.text(name, fit.get(f'interval/{name}_low'), fit.get(f'interval/{name}_high'))}"
        for name in names
        if fit.get(name) is not None
    ]
    return [", ".join(estimates), fit["verdict"]]


RESULTS = (
    Result(
        "pcf",
        "texinfer.points:PairCorrelation",
        "run pcf first",
        sources=("points",),
        units={"r": "{L}", "K": "{L}^{d}", "L": "{L}", "rmax": "{L}", "bandwidth": "{L}", "intensity": "per {L}^{d}"},
        table=columns.curves("r", "g", "K", "L"),
    ),
    Result(
        "envelope",
        "texinfer.points:Envelope",
        "run envelope first",
        sources=("points",),
        units={"r": "{L}", "bandwidth": "{L}"},
        table=columns.curves(
            *("r", "observed", "lower", "upper", "pointwise_lower", "pointwise_upper", "mean", "outside"),
            constants=["p_value"],
        ),
    ),
    Result(
        "matern",
        "texinfer.points:MaternFit",
        "run fit-matern first",
        sources=("points",),
        units={"radius": "{L}"} | dict.fromkeys(["intensity", "kappa", "lambda0"], "per {L}^{d}"),
        headline=_matern_headline,
        table=columns.one_row,
    ),
    Result(
        "marks",
        "texinfer.points:MarkFit",  # one for each mark
        "run fit-marks first",
        sources=("points",),
        table=columns.row_for_each_subgroup,
    ),
)
