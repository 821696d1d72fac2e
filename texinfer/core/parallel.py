"""Threads and progress. Work is cut into fixed pieces and joined in order, so the thread count changes no result."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import Any, TypeVar

from texinfer.core.grants import granted_cpus
from texinfer.errors import InputError

T = TypeVar("T")
R = TypeVar("R")
Advance = Callable[[], None]
Display = Callable[[str, int], AbstractContextManager[Advance]]
Each = Callable[[Callable[[Any], object], Sequence[Any]], None]

_threads: ContextVar[int | None] = ContextVar("threads", default=None)
_display: ContextVar[Display | None] = ContextVar("display", default=None)
_worker = threading.local()


def thread_count() -> int:
    """The chosen count, else the CPUs granted. Inside a worker it is 1."""
    if getattr(_worker, "busy", False):
        return 1
    return _threads.get() or granted_cpus()


@contextmanager
def using(threads: int | None = None, display: Display | None = None) -> Iterator[None]:
    """Choose the threads and the progress display of the methods that run inside a `with` block.

    Parameters
    ----------
    threads : int, optional
        How many threads to use. By default, the CPUs granted. The number changes no result.
    display : callable, optional
        Called with a task's label and its number of steps. It returns a context manager, which yields a function to
        call after each step.

    Returns
    -------
    context manager

    Examples
    --------
    >>> with using(threads=1):
    ...     thread_count()
    1
    """
    threads_before, display_before = _threads.set(threads), _display.set(display)
    try:
        yield
    finally:
        _threads.reset(threads_before)
        _display.reset(display_before)


def progress(label: str | None, total: int) -> AbstractContextManager[Advance]:
    """A progress bar where the caller has asked for one. Call what it yields after each of the `total` steps."""
    display = _display.get()
    return display(label, total) if display and label else nullcontext(lambda: None)


def thread_map(function: Callable[[T], R], items: Sequence[T], label: str | None = None) -> Iterator[R]:
    """Yield `function(item)` for each item, in order, holding only a few results at a time."""
    with progress(label, len(items)) as advance:
        threads = min(thread_count(), len(items))
        for result in _pooled(function, items, threads) if threads > 1 else map(function, items):
            advance()
            yield result


def thread_each(function: Callable[[T], object], items: Sequence[T], label: str | None = None) -> None:
    """`thread_map` for a function that fills its own part of a shared array."""
    deque(thread_map(function, items, label), maxlen=0)


@contextmanager
def standing_threads() -> Iterator[Each]:
    """A `thread_each` for hundreds of short calls: its threads last for the whole block, and the caller works too."""
    helpers = thread_count() - 1

    def each(function: Callable[[T], object], items: Sequence[T]) -> None:
        left = deque(items)

        def work() -> None:
            try:
                while left:
                    try:
                        item = left.popleft()
                    except IndexError:  # another thread took the last one
                        return
                    function(item)
            finally:
                left.clear()

        started = [_submit(pool, helpers + 1, work) for _ in range(min(helpers, len(items) - 1))]
        work()
        for future in started:
            if not future.cancel():
                future.result()

    with _pool(max(helpers, 1)) as pool:
        yield each


def chunks(count: int, size: int) -> list[tuple[int, int]]:
    """The (start, stop) ranges that cut `count` items into pieces of `size`."""
    return [(start, min(start + size, count)) for start in range(0, count, size)]


def _pooled(function: Callable[[T], R], items: Iterable[T], threads: int) -> Iterator[R]:
    pool = _pool(threads)
    pending: deque[Future[R]] = deque()
    try:
        for item in items:
            pending.append(_submit(pool, threads, function, item))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, initializer=lambda: setattr(_worker, "busy", True))


def _submit(pool: ThreadPoolExecutor, threads: int, function: Callable[..., R], *arguments: Any) -> Future[R]:
    try:
        return pool.submit(function, *arguments)
    except RuntimeError as error:  # each thread's stack counts against ulimit -v
        raise InputError(f"the system's limits do not allow {threads} threads; lower --threads") from error
