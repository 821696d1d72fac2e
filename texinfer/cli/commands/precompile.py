from texinfer.cli import messages
from texinfer.cli.step import Step, command
from texinfer.errors import InputError


@command(source=None, output=None)
def precompile(step: Step) -> None:
    """Compile every kernel now, so that no later command waits for it.

    Run this when you build a container, or once on each kind of node of a cluster: the machine code is made for this
    CPU. To make code for any CPU, which is slower, set NUMBA_CPU_NAME=generic both now and later. The kernels go to
    $TEXINFER_CACHE_DIR, or to ~/.cache/texinfer.

    \b
    Example:
      texinfer precompile
    """
    from texinfer.core import jit, kernel_cache, parallel

    if (folder := kernel_cache.writable_folder()) is None:
        raise InputError("no folder for the kernels can be written; set TEXINFER_CACHE_DIR")
    kernels = jit.all_kernels()
    with parallel.progress("Compiling", len(kernels)) as advance:
        for load in kernels:
            load()
            advance()
    if not step.quiet:
        messages.headed("kernels", [f"all {len(kernels)} are compiled, in {folder}"])
