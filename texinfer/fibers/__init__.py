"""Fibres and surfaces: where they lie and how alike they are (Hansen et al., Currents and K-functions for Fiber Point
Processes)."""

import lazy_loader

# The public names are in __init__.pyi. Each is imported on first use, so that light modules load without Numba.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
