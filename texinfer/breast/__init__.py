"""Breast tissue as a union of adipose ellipsoids: reconstruction, calibration, simulation and X-ray images."""
