"""Fibres and surfaces: where they lie and how alike they are (Hansen et al., Currents and K-functions for Fiber Point
Processes)."""

from typing import TYPE_CHECKING

from texinfer.core.exports import on_first_use

if TYPE_CHECKING:
    from texinfer.fibers.currents import currents_distance
    from texinfer.fibers.geometry import centre_pattern, split_fibers
    from texinfer.fibers.k_function import fiber_k
    from texinfer.fibers.result import FiberK
    from texinfer.fibers.simulate import PRESETS, FiberModel, simulate_fibers

__all__ = [
    "PRESETS",
    "FiberK",
    "FiberModel",
    "centre_pattern",
    "currents_distance",
    "fiber_k",
    "simulate_fibers",
    "split_fibers",
]

__getattr__ = on_first_use(__name__, __all__, ("result", "geometry", "simulate", "currents", "k_function"))
