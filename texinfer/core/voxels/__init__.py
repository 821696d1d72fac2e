"""Kernels on voxel grids: ellipsoids, Voronoi cells, two-phase counts and rays."""
