from pathlib import Path

import click

from texinfer.cli import options
from texinfer.cli.options import points as point_options
from texinfer.cli.step import Step, command
from texinfer.cli.values import COUNT, PATH
from texinfer.errors import InputError, errors_name_file


@command(source=None)
@click.argument("sources", nargs=-1, required=True, type=PATH, metavar="RECORD...")
@click.option("--groups", required=True, type=PATH, metavar="TABLE", help="A table with each record's id and group.")
@click.option("--column", default="group", metavar="NAME", help="The column of that table that holds the groups.")
@click.option(
    "--pair", metavar="A,B", callback=point_options.as_pair, help="Compare the K from type A to type B, of pcf --type."
)
@click.option(
    "--min-points", type=COUNT, metavar="N", default=20, help="Leave out records with fewer points or fibres than this."
)
@click.option("--nsim", type=COUNT, metavar="N", default=999, help="Number of permutations of the records.")
@options.seed
def compare_groups(
    step: Step,
    sources: tuple[Path, ...],
    groups: Path,
    column: str,
    pair: tuple[str, str] | None,
    min_points: int,
    nsim: int,
    seed: int,
) -> None:
    """Test whether groups of images differ in their K.

    Each record holds the result of pcf or of fiber-k for one image, and its id is its file's name without the
    extension. Hahn's test permutes whole images among the groups, so give one image for each subject.

    \b
    Example:
      texinfer split sample_data/cells.csv --by Image --out-dir images
      texinfer batch images/manifest.csv --out-dir k \\
        'pcf {input} --where Class=CD8 --window hull --rmax 0.1'
      texinfer compare-groups k/*.h5 --groups images/manifest.csv \\
        --column Response -o groups.h5
    """
    import numpy as np

    from texinfer.cli.many_records import ManyRecords
    from texinfer.io import Record
    from texinfer.io.studies import curves
    from texinfer.io.studies.groups import read_groups
    from texinfer.points.inference import groups as group_test

    ids = curves.ids_of(list(map(str, sources)))
    group_of = dict(zip(ids.values(), read_groups(groups, column, list(ids.values())), strict=True))
    records, found = ManyRecords(step, list(ids)), {}
    for source, record in records:
        with errors_name_file(source):
            found[ids[source]] = curves.k_of(record, pair)
    if records.unread:  # a test of the others would answer another question
        raise InputError(
            f"{len(records.unread):,} of the records could not be read; make them again, or leave them out"
        )
    records.warn_of_differences()
    kept = curves.large_enough(found, group_of, min_points)
    values, axes = curves.on_one_grid(kept)
    result = group_test.compare_groups(
        values, [group_of[name] for name in kept], axes[0], s=axes[1] if axes[1:] else None, nsim=nsim, seed=seed
    )
    about = {"column": column, "ids": np.array(list(kept)), "left_out": len(found) - len(kept)}
    step.write(Record().adding("groups", vars(result) | next(iter(kept.values())).settings | about))
