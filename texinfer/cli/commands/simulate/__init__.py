import click

from texinfer.cli.group import PackageGroup


@click.group(cls=PackageGroup, package=__name__, subcommand_metavar="KIND [RECORD] [OPTIONS]")
def simulate() -> None:
    """Simulate new tissue from a fitted record, a preset or options.

    Standard input is read only when none of the three is given; name it with - to combine it with options.
    The seed is fresh unless you give one, and the record keeps it.
    """
