import textwrap
from pathlib import Path

import click
import pytest

from texinfer.cli.main import texinfer

COMMANDS = texinfer.all_commands(click.Context(texinfer))


def example_of(command):
    """The lines of shell under "Example:" in a command's help."""
    return textwrap.dedent(command.help.partition("Example:\n")[2].partition("\n\n")[0])


@pytest.mark.parametrize("name", ["", *COMMANDS])
def test_help_fits_80_columns_and_describes_every_option(name, cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    assert [line for line in cli(f"{name} --help").out.splitlines() if len(line) > 80] == []
    command = COMMANDS.get(name, texinfer)
    assert f"texinfer {name}" in example_of(command)
    options = [param for param in command.params if isinstance(param, click.Option) and not param.hidden]
    assert [option.name for option in options if len((option.help or "").partition("[")[0].split()) < 3] == []


def test_every_command_is_listed_whole_under_a_method(cli):
    text = " ".join(cli("--help").out.split())
    assert "Commands:" not in text
    for name, command in COMMANDS.items():
        assert f"{name} {' '.join(command.help.partition(chr(10) * 2)[0].split())}" in text


@pytest.mark.parametrize(
    ("typed", "meant"), [("reconstrut", "reconstruct"), ("breast", "simulate breast"), ("fit_matern", "fit-matern")]
)
def test_the_command_that_was_meant_is_suggested(cli, typed, meant):
    cli.refuses(typed, f"did you mean '{meant}'", code=2)


def test_sections_name_real_options():
    for command in COMMANDS.values():
        assert {name for names in command.sections.values() for name in names} <= {p.name for p in command.params}


def test_examples_are_copied_and_replace_nothing(cli, samples):
    for _ in range(2):
        cli("examples here")
    assert Path("here/cohort/cohort.csv").read_bytes() == (samples / "cohort/cohort.csv").read_bytes()
    Path("here/clusters.csv").write_text("mine")
    cli.refuses("examples here", "clusters.csv", "another folder")
    assert Path("here/clusters.csv").read_text() == "mine"
