from .currents import currents_distance
from .geometry import centre_pattern, split_fibers
from .k_function import fiber_k
from .result import FiberK
from .simulate import PRESETS, FiberModel, simulate_fibers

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
