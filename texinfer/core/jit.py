"""Kernels that compile on first use, and then come from `kernel_cache`."""

import functools
import importlib
import pkgutil
import threading
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numba

from texinfer.core.kernel_cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])

_compiling = threading.Lock()
_loaders: dict[Callable[..., Any], Callable[[], object]] = {}


def kernel(signature: str, **flags: Any) -> Callable[[F], F]:
    """Mark a serial, GIL-free function that Python calls. Other kernels cannot call it: they call a `helper`."""

    def decorate(function: F) -> Any:
        compiled = None

        def load() -> Any:
            nonlocal compiled
            with _compiling:
                compiled = compiled or _load(function, signature, flags)
            return compiled

        @functools.wraps(function)
        def call(*arguments: Any) -> Any:
            return (compiled or load())(*arguments)

        _loaders[function] = load
        return call

    return decorate


def all_kernels() -> list[Callable[[], object]]:
    """For each kernel below core/, a function that compiles it or loads it from the cache."""
    core = importlib.import_module("texinfer.core")
    for module in pkgutil.walk_packages(core.__path__, "texinfer.core."):
        importlib.import_module(module.name)
    return list(_loaders.values())


def load_cached_kernels() -> Iterator[None]:
    """Load the kernels imported so far, one for each item. None is compiled, since it may never be called."""
    for function, load in list(_loaders.items()):
        if KernelCache(function).is_filled():
            load()
        yield


def helper(function: F) -> F:
    """Mark a function that kernels call. It is compiled, and cached, as part of them."""
    return numba.njit(nogil=True, error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)(function)


def inline(function: F) -> F:
    """A `helper` for inner loops: LLVM pastes it into its callers."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    return numba.njit(nogil=True, error_model="numpy", **options)(function)


def _load(function: Callable[..., Any], signature: str, flags: dict[str, Any]) -> Any:
    dispatcher = numba.njit(nogil=True, error_model="numpy", **flags)(function)
    with KernelCache(function) as dispatcher._cache:
        dispatcher.compile(signature)
    dispatcher.disable_compile()
    return dispatcher
