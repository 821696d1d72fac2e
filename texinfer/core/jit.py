"""Kernels that compile on first use, into a cache that is safe to share between processes.

Numba's own cache misses edits to a callee in another file, can be damaged by two processes compiling at once, and
fails in a read-only install. So each kernel gets its own folder, keyed on all the source that it can reach and on the
CPU, filled under a lock and sealed with a checksum.
"""

import functools
import hashlib
import os
import re
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import numba
from llvmlite import binding as llvm

F = TypeVar("F", bound=Callable[..., Any])

_CORE = Path(__file__).parent
_SEAL = "checksum"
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
    def build(folder: Path | None) -> Any:
        before = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder or before)
        try:
            return numba.njit(signature, nogil=True, error_model="numpy", cache=folder is not None, **flags)(function)
        finally:
            numba.config.CACHE_DIR = before

    source = Path(function.__code__.co_filename)
    for root in _cache_roots():
        try:
            return _through_cache(root / f"{source.stem}-{_key(source)}" / function.__name__, build)
        except OSError:  # read-only, full, or a file system without locks
            continue
    return build(None)


def _through_cache(folder: Path, build: Callable[[Path], Any]) -> Any:
    folder.parent.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=folder.parent).close()  # where it cannot write, Numba would pick a folder of its own
    if _is_sealed(folder):
        return build(folder)
    from filelock import FileLock

    with FileLock(folder.with_suffix(".lock")):
        if _is_sealed(folder):
            return build(folder)
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        compiled = build(folder)
        (folder / _SEAL).write_bytes(_checksum(folder))
        return compiled


def _is_sealed(folder: Path) -> bool:
    try:
        return (folder / _SEAL).read_bytes() == _checksum(folder)
    except OSError:
        return False


def _checksum(folder: Path) -> bytes:
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(folder.rglob("*.nb?")))).digest()


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("TEXINFER_CACHE_DIR"):
        yield Path(chosen)
    elif shared := os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME"):
        yield Path(shared) / "texinfer"
    elif (home := Path(os.path.expanduser("~"))).is_absolute():  # noqa: PTH111 (Path.home raises without a home)
        yield home / ".cache" / "texinfer"
    # The cache is pickled code, so a folder in the shared temporary space must be ours alone.
    try:
        private = Path(tempfile.gettempdir()) / f"texinfer-{os.getuid()}"
        private.mkdir(mode=0o700, exist_ok=True)
        status = private.lstat()
    except OSError:
        return
    if status.st_uid == os.getuid() and not status.st_mode & 0o077:
        yield private


@functools.cache
def _key(source: Path) -> str:
    machine = (sys.version, numba.__version__, llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten())
    settings = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_"))
    # Numba also checks the path and the time of the file, and would otherwise rewrite a sealed folder.
    digest = hashlib.sha256(repr((machine, settings, str(source), source.stat().st_mtime)).encode())
    for path in sorted(_reachable(source, set())):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _reachable(source: Path, found: set[Path]) -> set[Path]:
    """`source` and every file of core/ that it imports, directly or not."""
    if source not in found and source.is_file():
        found.add(source)
        for statement in re.findall(r"texinfer\.core(\.\w+| import \([^)]*| import .*)", source.read_text("utf-8")):
            for name in re.findall(r"\w+", statement):
                _reachable(_CORE / f"{name}.py", found)
    return found
