"""Breast tissue as a union of adipose ellipsoids: reconstruction, calibration, simulation and X-ray images."""

from texinfer.breast.calibration import Calibration, calibrate
from texinfer.breast.comparison import Comparison, compare
from texinfer.breast.density import expected_fraction, with_fraction
from texinfer.breast.mbds import MbdsSettings
from texinfer.breast.model import PRESETS, BreastModel
from texinfer.breast.reconstruction import Reconstruction, reconstruct
from texinfer.breast.simulate import BreastPhantom, simulate_breast
from texinfer.breast.tomosynthesis import back_project
from texinfer.breast.xray import Radiograph, Scanner, project

__all__ = [
    "PRESETS",
    "BreastModel",
    "BreastPhantom",
    "Calibration",
    "Comparison",
    "MbdsSettings",
    "Radiograph",
    "Reconstruction",
    "Scanner",
    "back_project",
    "calibrate",
    "compare",
    "expected_fraction",
    "project",
    "reconstruct",
    "simulate_breast",
    "with_fraction",
]
