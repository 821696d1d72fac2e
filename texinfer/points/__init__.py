"""Point patterns: summary functions, tests, fits and simulation."""

from typing import TYPE_CHECKING

from texinfer.core.exports import on_first_use

if TYPE_CHECKING:
    from texinfer.points.cluster import ClusterModel, matern_model, poisson_model
    from texinfer.points.curves import CurveOptions, PairCorrelation, pair_correlation
    from texinfer.points.envelopes import Envelope, envelope
    from texinfer.points.gaussian_models import JitteredLattice, NeymanScott
    from texinfer.points.gibbs import Gibbs
    from texinfer.points.laws import Law
    from texinfer.points.marks import MarkFit, fit_marks
    from texinfer.points.matern_fit import FitOptions, MaternFit, fit_matern
    from texinfer.points.renewal import GammaRenewal
    from texinfer.points.simulate import simulate_points

__all__ = [
    "ClusterModel",
    "CurveOptions",
    "Envelope",
    "FitOptions",
    "GammaRenewal",
    "Gibbs",
    "JitteredLattice",
    "Law",
    "MarkFit",
    "MaternFit",
    "NeymanScott",
    "PairCorrelation",
    "envelope",
    "fit_marks",
    "fit_matern",
    "matern_model",
    "pair_correlation",
    "poisson_model",
    "simulate_points",
]

__getattr__ = on_first_use(
    __name__, __all__, ("cluster", "laws", "simulate", "curves", "matern_fit", "envelopes", "marks")
)
