"""Rows run in worker processes that outlive them: start-up is paid once, and a crash costs one row."""

import contextlib
import io
import multiprocessing
import re
import signal
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess

import click

from texinfer.cli.batch.rows import Row
from texinfer.core.memory import share_memory

UNFINISHED = "it was cancelled, or did not finish"


@dataclass(frozen=True)
class Outcome:
    row: Row
    error: str | None = None
    warned: bool = False
    is_usage: bool = False  # the error is in the options


def run_rows(rows: Sequence[Row], jobs: int, shared_flags: list[str]) -> Iterator[Outcome]:
    """Yield each row's outcome as it ends. `shared_flags` go before each of its commands."""
    waiting = list(reversed(rows))
    workers: dict[Connection, BaseProcess] = {}
    busy: dict[Connection, Row] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < jobs:
                link = next((link for link in workers if link not in busy), None) or _start(workers, shared_flags, jobs)
                busy[link] = waiting.pop()
                with contextlib.suppress(ConnectionError):  # a dead worker shows below
                    link.send(busy[link])
            ready = wait(list(busy))
            for link in [link for link in busy if link in ready]:
                row = busy.pop(link)
                try:
                    yield link.recv()
                except (EOFError, ConnectionError):
                    worker = workers.pop(link)
                    worker.join()
                    yield failed(row, f"error: its process died (exit code {worker.exitcode}), perhaps out of memory\n")
    finally:
        for link, worker in workers.items():
            link.close()
            if link in busy:
                worker.terminate()
        for worker in workers.values():
            worker.join()


def _start(workers: dict[Connection, BaseProcess], shared_flags: list[str], jobs: int) -> Connection:
    context = multiprocessing.get_context("spawn")  # a fork would copy the progress bar's thread
    ours, theirs = context.Pipe()
    workers[ours] = context.Process(target=_serve, args=(theirs, shared_flags, jobs))
    workers[ours].start()
    theirs.close()
    return ours


def _serve(link: Connection, shared_flags: list[str], jobs: int) -> None:
    from texinfer.cli.main import prepare_process

    prepare_process()
    share_memory(jobs)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears Ctrl-C, and stops us
    with contextlib.suppress(EOFError, ConnectionError):
        while True:
            link.send(_run_row(link.recv(), shared_flags))


def _run_row(row: Row, shared_flags: list[str]) -> Outcome:
    from texinfer.cli.main import run
    from texinfer.cli.step import Channel
    from texinfer.io.writing import RECORD_SUFFIXES

    try:
        row.stamp.unlink(missing_ok=True)
        fingerprint = row.fingerprint()  # first, so that an input edited meanwhile counts as changed
        log, channel = io.StringIO(), Channel()
        with contextlib.redirect_stderr(log), contextlib.redirect_stdout(log):
            for step in row.steps:
                output = ["-o", str(row.output)] if step is row.steps[-1] else []
                if code := run([*shared_flags, *map(str, step), *output], channel):
                    return failed(row, log.getvalue(), is_usage=code == click.UsageError.exit_code)
        warned = "warning:" in log.getvalue()
        drew_seed = re.search(r"^seed +\d+$", log.getvalue(), re.MULTILINE)
        if warned or (drew_seed and row.output.suffix.lower() not in RECORD_SUFFIXES):  # only a record keeps its seed
            row.log.write_text(log.getvalue(), "utf-8", "replace")
        else:
            row.log.unlink(missing_ok=True)
        row.earlier.unlink(missing_ok=True)
        row.stamp.write_text(fingerprint)
    except OSError as error:
        return failed(row, f"error: {error.filename}: {error.strerror}\n")
    return Outcome(row, warned=warned)


def failed(row: Row, log: str, is_usage: bool = False) -> Outcome:
    with contextlib.suppress(OSError):
        if row.earlier.exists():
            log += f"The earlier output is now {row.earlier.name}.\n"
        row.log.write_text(log, "utf-8", "replace")
    return Outcome(row, error=last_error(log), is_usage=is_usage)


def last_error(log: str) -> str:
    errors = [line.removeprefix("error: ") for line in log.splitlines() if line.startswith("error: ")]
    return errors[-1] if errors else UNFINISHED
