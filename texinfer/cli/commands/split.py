from pathlib import Path

import click

from texinfer.cli import messages
from texinfer.cli.step import Step, command
from texinfer.cli.values import PATH
from texinfer.errors import InputError


@command(source="TABLE", output=None, writes_record=False)
@click.option("--by", required=True, metavar="COLUMN", help="The column that says which image a row is of.")
@click.option("--out-dir", required=True, type=PATH, metavar="DIR", help="The folder for the tables and manifest.csv.")
def split(step: Step, by: str, out_dir: Path) -> None:
    """Split a table of many images into a table for each.

    DIR/manifest.csv, which batch and compare-groups read, has each image's id and input, and every column that is
    constant within the images.

    \b
    Example:
      texinfer split sample_data/cells.csv --by Image --out-dir images
    """
    from texinfer.cli.overwriting import is_among
    from texinfer.io.atomic import replacing
    from texinfer.io.points.split import MANIFEST, split_table
    from texinfer.io.points.table import HEADER_NAMES
    from texinfer.io.tables.table import read_table

    assert step.source
    parts, manifest = split_table(read_table(step.source, [by, *HEADER_NAMES]), by)
    files = {out_dir / part.file: part.text for part in parts} | {out_dir / MANIFEST: manifest}
    if any(is_among(path, [step.source]) for path in files):
        raise InputError("an output would replace this table; choose another --out-dir")
    if out_dir.exists() and not out_dir.is_dir():
        raise InputError(f"{out_dir} is a file; give --out-dir a folder")
    out_dir.mkdir(parents=True, exist_ok=True)
    for path, text in files.items():
        with replacing(path) as stream:
            stream.write(text.encode())
    if not step.quiet:
        rows = [part.rows for part in parts]
        messages.headed("split", [f"{sum(rows):,} rows into {len(rows):,} tables of {min(rows):,} to {max(rows):,}."])
    step.wrote(out_dir / MANIFEST)
