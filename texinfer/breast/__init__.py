"""Breast tissue as a union of adipose ellipsoids: reconstruction, calibration, simulation and X-ray images."""

from texinfer.breast.calibrate.calibration import Calibration, calibrate
from texinfer.breast.compare.comparison import Comparison, compare
from texinfer.breast.imaging.tomosynthesis import back_project
from texinfer.breast.imaging.xray import Radiograph, Scanner, project
from texinfer.breast.model import PRESETS, BreastModel
from texinfer.breast.phantom.density import expected_fraction, with_fraction
from texinfer.breast.phantom.simulate import BreastPhantom, simulate_breast
from texinfer.breast.reconstruct.mbds import MbdsSettings
from texinfer.breast.reconstruct.reconstruction import Reconstruction, reconstruct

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
