"""The entry point, and the one place where a failure becomes a message and an exit code."""

import gc
import os
import signal
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from texinfer.cli import messages, options, pipes
from texinfer.cli.group import PackageGroup
from texinfer.core import process
from texinfer.errors import InputError

if TYPE_CHECKING:
    from texinfer.cli.step import Channel

_SECTIONS = {
    "Breast tissue": ("voi", "reconstruct", "calibrate", "fit-field", "simulate breast", "compare", "project"),
    "Points and cells": ("pcf", "envelope", "fit-matern", "fit-marks", "simulate points", "split", "compare-groups"),
    "Mammogram texture": ("fit-afbf", "simulate afbf", "simulate noise"),
    "Fibres": ("fiber-k", "simulate fibers"),
    "Tumour cohorts": ("qib-extract", "qib-assess", "simulate cohort"),
    "Ultrasound": ("simulate scatterers", "scan", "speckle"),
    "Files, reports and batches": ("examples", "convert", "show", "report", "batch", "precompile"),
}
_LARGEST_LIBRARY = 200 << 20  # bytes, for LLVM
_BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def _print_version(ctx: click.Context, param: click.Parameter, asked: bool) -> None:
    if asked and not ctx.resilient_parsing:
        from texinfer.core.version import build_version

        click.echo(f"texinfer {build_version()}")
        ctx.exit()


@click.group(
    cls=PackageGroup,
    package="texinfer.cli.commands",
    sections=_SECTIONS,
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True, "max_content_width": 100},
)
@click.option(
    "--version", is_flag=True, is_eager=True, expose_value=False, callback=_print_version, help="Show the version."
)
@options.common
def texinfer() -> None:
    """Fit stochastic models to tissue, check the fit and simulate new tissue.

    Each command reads a file or the step before it, adds its result to one HDF5 record and passes that on.
    Lengths are in mm and angles in radians.

    \b
    Example:
      texinfer examples sample_data
      texinfer fit-field sample_data/voi.nii.gz -o model.h5
      texinfer simulate breast model.h5 --seed 1 -o new.nii.gz
    """


def main(root: click.Command = texinfer) -> None:
    prepare_process()
    code = run(sys.argv[1:], root=root)
    if code == 128 + signal.SIGINT:  # a shell ends its loop only if the command died of the signal
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        os.kill(os.getpid(), signal.SIGINT)
    gc.freeze()  # or Python would search Numba's many objects for cycles on its way out
    sys.exit(code)


def prepare_process() -> None:
    """Call this before numpy is imported."""
    # Threaded BLAS rounds differently for each thread count. Our own threads share out the work instead.
    os.environ.update(dict.fromkeys(_BLAS_THREADS, "1"))
    gc.set_threshold(50_000)  # importing Numba and SciPy makes many objects, and little garbage
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # unwind, so that drafts are removed


def run(arguments: Sequence[str], channel: "Channel | None" = None, root: click.Command = texinfer) -> int:
    """Run one command and return its exit code. A `channel` stands in for the pipe between steps of one process."""
    process.is_command = True
    try:
        return root.main(list(arguments), "texinfer", standalone_mode=False, obj=channel) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return error.exit_code
    except click.UsageError as error:
        messages.error(error.format_message())
        click.echo(f"See '{error.ctx.command_path if error.ctx else 'texinfer'} --help'.", err=True)
        return error.exit_code
    except click.Abort:
        return 128 + signal.SIGINT
    except Exception as error:
        if "--debug" in arguments:
            import traceback

            traceback.print_exc()
        if not pipes.is_passed_on(error):
            messages.error(_explain(error))
        return 1


def _explain(error: Exception) -> str:
    if isinstance(error, InputError | click.ClickException):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory; choose a smaller size or region, or a larger machine"
    if isinstance(error, OSError | ImportError | SystemError | RuntimeError) and _lacks_address_space():
        return "out of address space; raise ulimit -v, or lower --threads"
    if isinstance(error, UnicodeEncodeError):
        return f"this system's locale cannot spell {error.object[:80]!a}; set LC_ALL=C.UTF-8"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    cause = str(error).partition("\n")[0]
    return f"unexpected {type(error).__name__}: {cause}; this is a bug, and --debug shows where"


def _lacks_address_space() -> bool:
    """Libraries fail in many ways when ulimit -v leaves no room to load them, so try to map as much as they need."""
    import mmap

    try:
        mmap.mmap(-1, _LARGEST_LIBRARY, prot=0).close()
    except (OSError, MemoryError):
        return True
    return False
