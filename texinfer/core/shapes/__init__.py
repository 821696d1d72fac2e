"""Kernels on fibres and surfaces as currents."""
