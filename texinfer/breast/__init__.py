"""Breast tissue as a union of adipose ellipsoids: reconstruction, calibration, simulation and X-ray images."""

from texinfer.breast.mbds import MbdsSettings
from texinfer.breast.model import PRESETS, BreastModel
from texinfer.breast.reconstruction import Reconstruction, reconstruct
from texinfer.breast.simulate import BreastPhantom, simulate_breast

__all__ = [
    "PRESETS",
    "BreastModel",
    "BreastPhantom",
    "MbdsSettings",
    "Reconstruction",
    "reconstruct",
    "simulate_breast",
]
