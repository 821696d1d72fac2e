"""Kernels over close pairs of points, all on one cell list."""
