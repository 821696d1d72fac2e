"""No input or existing file is lost, and a failure names its true cause."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import click
import h5py
import pytest

from texinfer import io
from texinfer.cli.main import texinfer
from texinfer.cli.values import Number

POINTS = "simulate points --intensity 1 --size 4 --seed 1"
WINDOW = "--window 0,4,0,4,0,4"


@pytest.fixture
def inputs(cli):
    cli(f"{POINTS} -o a.csv")
    cli(f"{POINTS} | fit-matern --bootstrap 0 -o a.h5")
    cli("simulate breast --preset voi7 --size 8 --seed 1 -o a.nii.gz")
    cli("convert a.nii.gz v.h5")
    Path("link.csv").symlink_to("a.csv")
    return contents()


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize(
    "line",
    [
        f"pcf a.csv {WINDOW} -o a.csv",
        f"pcf a.csv {WINDOW} -o link.csv",
        f"convert a.csv {WINDOW} | pcf -o a.csv",
        "reconstruct a.nii.gz -o a.nii.gz",
        "convert a.nii.gz a.nii.gz --invert",
        "convert v.h5 v.h5 --region 0:5,0:5,0:5",
        "simulate points a.h5 -o a.h5",
        "pcf a.h5 --window 1,3,1,3,1,3 --crop -o a.h5",
        "convert a.h5 --part matern -o a.h5",
        "compare a.nii.gz v.h5 -o v.h5",
        "show --csv a.h5 -o a.h5",
    ],
)
def test_an_output_that_would_lose_an_input_is_refused(cli, inputs, line):
    cli.refuses(line, "would replace this input")
    assert contents() == inputs


def test_a_redirected_input_is_protected_too(shell, inputs):
    assert "would replace" in shell(f"texinfer pcf {WINDOW} -o a.csv < a.csv", check=False).err
    assert contents() == inputs


def test_a_record_may_grow_in_place_unless_it_is_read_only(cli, inputs):
    cli("pcf a.h5 -o a.h5")
    cli("pcf a.h5 --rmax 1 -o a.h5")
    assert {"points", "matern", "pcf"} <= io.read("a.h5").groups.keys()
    Path("a.h5").chmod(0o444)
    cli.refuses("pcf a.h5 -o a.h5", "read-only")


def test_a_copy_may_be_made_again(cli, inputs):
    for _ in range(2):
        cli("convert a.nii.gz | convert - b.nii.gz")
    assert Path("b.nii.gz").read_bytes() == inputs["a.nii.gz"]


def test_standard_output_by_name_is_appended_to(shell, inputs):
    shell("echo first > log; texinfer show --csv a.h5 -o /dev/stdout >> log")
    assert [line[:5] for line in Path("log").read_text().splitlines()] == ["first", "file,", "a.h5,"]


def test_a_record_that_is_open_elsewhere_is_read(inputs):
    with h5py.File("a.h5"):
        assert "matern" in io.read("a.h5")


def test_a_record_that_is_being_edited_is_read_or_called_so(cli, inputs):
    with h5py.File("a.h5", "r+") as file:
        file.flush()
        outcome = cli.attempt("show a.h5")
    assert outcome.code == 0 or "open for writing" in outcome.err


def test_a_full_temporary_folder_is_named(shell, inputs):
    if shell("unshare --map-root-user --mount true", check=False).code:
        pytest.skip("this system cannot make a private mount")
    script = "mount -t tmpfs -o size=4k none small; cat a.h5 | TMPDIR=$PWD/small texinfer show"
    message = shell(f"mkdir small; unshare --map-root-user --mount bash -c '{script}'", check=False).err
    assert "/small: No space left" in message
    assert "TMPDIR" in message


def test_no_option_takes_a_number_that_would_overflow():
    commands = texinfer.all_commands(click.Context(texinfer)).values()
    kinds = [getattr(param.type, "each", param.type) for command in commands for param in command.params]
    assert not any(isinstance(kind, click.types.FloatParamType) for kind in kinds)
    for kind in (kind for kind in kinds if isinstance(kind, Number)):
        for text in ("1e308", "1e-308"):
            with pytest.raises(click.BadParameter):
                kind.convert(text, None, None)


def test_too_many_threads_for_the_address_space_is_no_bug(shell, inputs):
    outcome = shell("ulimit -v 1000000; ulimit -s 131072; texinfer envelope a.h5 --threads 16 -o e.h5", check=False)
    assert outcome.code == 1
    assert "--threads" in outcome.err
    assert "bug" not in outcome.err


def test_an_interrupt_ends_the_process_by_its_signal(tmp_path):
    os.mkfifo(pipe := tmp_path / "points.csv")
    restore = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731 (a background job inherits "ignore")
    command = [sys.executable, "-m", "texinfer", "convert", pipe]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, preexec_fn=restore) as waiting, pipe.open("w"):
        waiting.send_signal(signal.SIGINT)
        assert waiting.wait() == -signal.SIGINT


def test_later_steps_do_not_bury_a_failure(shell):
    said = shell("texinfer pcf absent.csv | texinfer convert | texinfer convert | texinfer show", check=False)
    assert said.code == 1
    assert [("no such file" in line, "step before" in line) for line in said.err.splitlines()] == [(1, 0), (0, 1)]


def test_the_version_tells_builds_apart(shell, tmp_path):
    shutil.copytree(Path(io.__file__).parents[1], tmp_path / "texinfer", ignore=lambda *_: ["__pycache__"])
    script = "texinfer --version; python -m texinfer --version; echo >> texinfer/data.py; python -m texinfer --version"
    installed, copied, edited = shell(script).out.splitlines()
    assert installed == copied != edited
