"""The anisotropic fractional Brownian field: the roughness of an image, direction by direction."""

from texinfer.afbf.fit import fit_afbf
from texinfer.afbf.model import AfbfModel
from texinfer.afbf.noise import simulate_noise
from texinfer.afbf.result import AfbfFit
from texinfer.afbf.sensor import model_variogram
from texinfer.afbf.simulate import simulate_afbf

__all__ = ["AfbfFit", "AfbfModel", "fit_afbf", "model_variogram", "simulate_afbf", "simulate_noise"]
