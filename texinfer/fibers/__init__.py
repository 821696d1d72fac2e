"""Fibres and surfaces: where they lie and how alike they are (Hansen et al., Currents and K-functions for Fiber Point
Processes)."""

import importlib
from typing import TYPE_CHECKING, Any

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


def __getattr__(name: str) -> Any:
    """Import on first use, so that reading and simulating need no Numba."""
    if name in __all__:
        for module in ("result", "geometry", "simulate", "currents", "k_function"):
            if found := getattr(importlib.import_module(f"{__name__}.{module}"), name, None):
                return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
