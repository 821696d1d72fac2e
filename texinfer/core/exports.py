"""A package's public names, imported on first use: its light modules then load without Numba."""

import importlib
from collections.abc import Callable, Collection, Sequence
from typing import Any


def on_first_use(package: str, names: Collection[str], modules: Sequence[str]) -> Callable[[str], Any]:
    """A module-level __getattr__ that looks for `names` in `modules`, lightest first."""

    def find(name: str) -> Any:
        for module in modules if name in names else ():
            if hasattr(found := importlib.import_module(f"{package}.{module}"), name):
                return getattr(found, name)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find
