"""Kernels that compile on first use, and then come from `kernel_cache`."""

import functools
import threading
from collections.abc import Callable
from typing import Any, TypeVar

import numba

from texinfer.core.kernel_cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])

_compiling = threading.Lock()


def kernel(signature: str, **flags: Any) -> Callable[[F], F]:
    """Mark a serial, GIL-free function that Python calls. Other kernels cannot call it: they call a `helper`."""

    def decorate(function: F) -> Any:
        compiled = None

        @functools.wraps(function)
        def call(*arguments: Any) -> Any:
            nonlocal compiled
            if compiled is None:
                with _compiling:
                    compiled = compiled or _load(function, signature, flags)
            return compiled(*arguments)

        return call

    return decorate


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
