from pathlib import Path

import click

from texinfer.cli import messages
from texinfer.cli.step import Step, command
from texinfer.cli.values import PATH
from texinfer.errors import InputError, errors_name_file


@command(source=None, output=None)
@click.argument("folder", type=PATH, metavar="DIR")
def examples(step: Step, folder: Path) -> None:
    """Copy the sample data into a folder, to try the examples on.

    The manual and the help call that folder sample_data. All the data are simulated. A file that is already there
    with other content is never replaced.

    \b
    Example:
      texinfer examples sample_data
    """
    from texinfer.io.atomic import replacing

    package = Path(__file__).parents[2]
    installed = package / "sample_data"
    source = installed if installed.is_dir() else package.parent / "sample_data"  # in a checkout, beside the package
    files = {folder / path.relative_to(source): path for path in sorted(source.rglob("*")) if path.is_file()}
    if not files:
        raise InputError("this install holds no sample data; install texinfer again")
    for target, path in files.items():
        if target.exists() and not (target.is_file() and target.read_bytes() == path.read_bytes()):
            with errors_name_file(target):
                raise InputError("it exists, and is not the sample of that name; choose another folder")
    for target, path in files.items():
        if not target.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            with replacing(target) as stream:
                stream.write(path.read_bytes())
    if not step.quiet:
        messages.headed("wrote", [f"{len(files)} files in {click.format_filename(folder)}"])
