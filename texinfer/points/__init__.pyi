from .inference.envelopes import envelope
from .inference.groups import GroupTest, compare_groups
from .inference.labels import label_test
from .inference.marks import MarkFit, fit_marks
from .inference.matern_fit import FitOptions, MaternFit, fit_matern
from .inference.verdicts import Envelope
from .models.cluster import ClusterModel, matern_model, poisson_model
from .models.gaussian import JitteredLattice, NeymanScott
from .models.gibbs import Gibbs
from .models.laws import Law
from .models.renewal import GammaRenewal
from .models.simulate import simulate_points
from .summaries.curves import PairCorrelation, pair_correlation
from .summaries.estimator import CurveOptions

__all__ = [
    "ClusterModel",
    "CurveOptions",
    "Envelope",
    "FitOptions",
    "GammaRenewal",
    "Gibbs",
    "GroupTest",
    "JitteredLattice",
    "Law",
    "MarkFit",
    "MaternFit",
    "NeymanScott",
    "PairCorrelation",
    "compare_groups",
    "envelope",
    "fit_marks",
    "fit_matern",
    "label_test",
    "matern_model",
    "pair_correlation",
    "poisson_model",
    "simulate_points",
]
