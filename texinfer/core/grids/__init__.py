"""Kernels that map to and from regular grids: turning bands, spreading, filtering and the Hilbert curve."""
