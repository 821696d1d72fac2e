"""Breast tissue as adipose ellipsoids or as a Gaussian field: fits, their check, simulation and X-ray images."""

from texinfer.breast.anatomy.cube import Voi, cut_voi
from texinfer.breast.calibrate.calibration import Calibration, calibrate
from texinfer.breast.check.rank_check import Check, check_model
from texinfer.breast.compare.comparison import Comparison, compare
from texinfer.breast.field.fit import FieldFit, fit_field
from texinfer.breast.gaussian_field import FieldModel
from texinfer.breast.imaging.tomosynthesis import back_project
from texinfer.breast.imaging.xray import Radiograph, Scanner, project
from texinfer.breast.model import PRESETS, BreastModel
from texinfer.breast.phantom.density import expected_fraction, with_fraction
from texinfer.breast.phantom.refill import fill_breast
from texinfer.breast.phantom.simulate import BreastPhantom, simulate_breast
from texinfer.breast.reconstruct.mbds import MbdsSettings
from texinfer.breast.reconstruct.reconstruction import Reconstruction, reconstruct
from texinfer.breast.roles import LABEL_SETS, Roles, in_victre_labels

__all__ = [
    "LABEL_SETS",
    "PRESETS",
    "BreastModel",
    "BreastPhantom",
    "Calibration",
    "Check",
    "Comparison",
    "FieldFit",
    "FieldModel",
    "MbdsSettings",
    "Radiograph",
    "Reconstruction",
    "Roles",
    "Scanner",
    "Voi",
    "back_project",
    "calibrate",
    "check_model",
    "compare",
    "cut_voi",
    "expected_fraction",
    "fill_breast",
    "fit_field",
    "in_victre_labels",
    "project",
    "reconstruct",
    "simulate_breast",
    "with_fraction",
]
