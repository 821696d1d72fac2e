"""Fit stochastic models to tissue, check the fit and simulate new tissue."""

__version__ = "0.2.0"
