"""Kernels for many small matrix problems and regressions."""
