"""Compiled kernels on disk, safe to share between processes, hosts and versions.

Numba's own cache misses edits to a callee in another file, can be damaged by two processes compiling at once, and is
lost when a file's path or time changes. Here each kernel is one file, named after all the source that it can reach and
after the CPU. The file starts with its checksum and appears by a rename, so a reader needs neither a lock nor write
access. The lock only saves processes that start together from compiling the same kernel.
"""

import ast
import fcntl
import functools
import hashlib
import logging
import os
import pickle
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, Self

import numba
from llvmlite import binding as llvm
from numba.core import compiler, serialize
from numba.core.runtime import rtsys

_PACKAGE_PARENT = Path(__file__).parents[2]
_CHECKSUM_BYTES = 32
_LONGEST_WAIT = 60.0  # seconds for another process to compile; it may have died on a host that keeps its lock
_UNUSED_SECONDS = 30 * 86400  # after which another version of a kernel is deleted

# The settings of Numba that change the machine code.
_SETTINGS = (
    *("BOUNDSCHECK", "CPU_FEATURES", "CPU_NAME", "DEBUGINFO_DEFAULT", "DISABLE_INTEL_SVML", "ENABLE_AVX"),
    *("LOOP_VECTORIZE", "OPT", "SLP_VECTORIZE"),
)


class KernelCache:
    """What a Numba dispatcher asks of its cache, for one kernel. Compile inside `with`, which releases the lock."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._kernel = f"{function.__module__.removeprefix('texinfer.core.')}.{function.__name__}"
        self._name = f"{self._kernel}-{_key(Path(function.__code__.co_filename))}.kernel"
        self._held = ExitStack()
        self.cache_path: Path | None = None  # the folder to write in

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._held.close()

    def is_filled(self) -> bool:
        return self._read() is not None

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled kernel, or None if this process must compile it."""
        if (content := self._read()) is None:
            self._lock()
            content = self._read()
        if content is None:
            logging.getLogger("texinfer.compiling").info(self._kernel)
            return None
        # Numba's own cache prepares the whole compiler here, which takes a third of a second. A compiled kernel needs
        # only the runtime that allocates its arrays.
        rtsys.initialize(context)
        return compiler.CompileResult._rebuild(context, *pickle.loads(content))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if self.cache_path is None or compiled.library.has_dynamic_globals:
            return
        content = serialize.dumps(compiled._reduce())
        draft = self.cache_path / f".{os.urandom(8).hex()}.draft"
        with suppress(OSError):  # a full disk costs only a later compilation
            try:
                draft.write_bytes(hashlib.sha256(content).digest() + content)
                draft.replace(self.cache_path / self._name)
            finally:
                draft.unlink(missing_ok=True)
            for other in self.cache_path.glob(f"{self._kernel}-*"):
                status = other.stat()
                if time.time() - max(status.st_atime, status.st_mtime) > _UNUSED_SECONDS:
                    other.unlink()

    def _read(self) -> bytes | None:
        for root in _cache_roots():
            with suppress(OSError):
                stored = (root / self._name).read_bytes()
                if hashlib.sha256(content := stored[_CHECKSUM_BYTES:]).digest() == stored[:_CHECKSUM_BYTES]:
                    return content
        return None

    def _lock(self) -> None:
        """Wait a while for any other process that is compiling this kernel."""
        self.cache_path, deadline = writable_folder(), time.monotonic() + _LONGEST_WAIT
        if self.cache_path is None:
            return
        with suppress(OSError):  # a file system without locks
            lock = self._held.enter_context((self.cache_path / f"{self._kernel}.lock").open("ab"))
            while time.monotonic() < deadline:
                with suppress(BlockingIOError):
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    return
                time.sleep(0.05)


def writable_folder() -> Path | None:
    """Where new kernels go."""
    for root in _cache_roots():
        with suppress(OSError):
            root.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root).close()
            return root
    return None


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
    settings = [repr(getattr(numba.config, name, None)) for name in _SETTINGS]
    digest = hashlib.sha256(repr((machine, settings)).encode())
    for path in sorted(reachable(source, set())):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def reachable(source: Path, found: set[Path]) -> set[Path]:
    """`source` and every file below core/ that it imports, directly or not."""
    if source not in found and source.is_file():
        found.add(source)
        for module in _imports(source):
            if module.startswith("texinfer.core."):
                path = _PACKAGE_PARENT.joinpath(*module.split("."))
                reachable(path / "__init__.py" if path.is_dir() else path.with_suffix(".py"), found)
    return found


@functools.cache
def _imports(source: Path) -> list[str]:
    """The names that may be modules. A kernel sees only its module's globals, so imports in functions do not count."""
    names = []
    for node in ast.parse(source.read_bytes()).body:
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names += [str(node.module), *(f"{node.module}.{alias.name}" for alias in node.names)]
    return names
