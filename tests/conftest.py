import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as the command line sets it, before numpy loads
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each process that a test starts would compile the package again
if "PYTEST_XDIST_WORKER" in os.environ:  # the workers fill the cores, so a test that needs threads asks for them
    os.environ["NCPUS"] = "1"

import gc
import importlib
import itertools
import json
import shlex
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent

gc.set_threshold(50_000)  # as the command line sets it: Numba's compiler makes many objects, and little garbage


@dataclass
class Outcome:
    code: int
    out: str
    err: str


@pytest.fixture(scope="session")
def reference():
    """The folder of values from independent peers, which is not part of the repository."""
    folder = Path(os.environ.get("TEXINFER_REFERENCE", ROOT.parent / "shared" / "reference"))
    if not folder.is_dir():
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop(f"no reference data in {folder}; set TEXINFER_REFERENCE")
    return folder


@pytest.fixture(scope="session", autouse=True)
def hidden_slurm(tmp_path_factory):
    """Without a configuration, Slurm's commands look for a controller on the network, even for --dry-run.

    So tests find these stand-ins first. Only tests/slurm, in its own namespace, takes them away.
    """
    folder = tmp_path_factory.mktemp("no-slurm")
    for name in ("sbatch", "scontrol"):
        (folder / name).write_text("#!/bin/sh\nexit 1\n")
        (folder / name).chmod(0o755)
    os.environ["PATH"] = f"{folder}{os.pathsep}{os.environ['PATH']}"
    return folder


@pytest.fixture(scope="session")
def samples():
    return ROOT / "sample_data"


class CommandLine:
    """Runs commands in this process, which is quick. Steps may be joined by " | "."""

    def __init__(self, capture):
        self.capture = capture

    def attempt(self, line):
        from texinfer.cli.main import run
        from texinfer.cli.step import Channel

        channel = Channel()
        self.capture.readouterr()
        for is_pipe, step in itertools.groupby(shlex.split(line), lambda word: word == "|"):
            if not is_pipe and (code := run(list(step), channel)):
                break
        return Outcome(code, *self.capture.readouterr())

    def __call__(self, line):
        outcome = self.attempt(line)
        assert outcome.code == 0, outcome.err
        return outcome

    def scalars(self, line):
        """What `show --json` gives for a pipeline's result."""
        return json.loads(self(f"{line} | show --json").out)

    def refuses(self, line, *words, code=1):
        """Assert a short error, not a crash, that holds all the words."""
        outcome = self.attempt(line)
        assert outcome.code == code, outcome.err
        message = outcome.err[outcome.err.index("error:") :]
        assert "unexpected" not in message, message
        assert all(word in message for word in words), message
        return message


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """The command line, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return CommandLine(capsys)


@pytest.fixture
def shell(tmp_path):
    """Runs a bash script, with real processes and pipes, in an empty folder."""

    def run(script, check=True, **variables):
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        done = subprocess.run(
            ["bash", "-e", "-o", "pipefail", "-c", script],
            cwd=tmp_path,
            env=os.environ | {"PATH": path} | {name: str(value) for name, value in variables.items()},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=600,
        )
        assert done.returncode == 0 or not check, done.stderr
        return Outcome(done.returncode, done.stdout, done.stderr)

    return run


@pytest.fixture
def short_search(monkeypatch):
    """A direct fit of ellipsoids on fewer boxes, for tests that do not judge its precision."""
    direct = importlib.import_module("texinfer.breast.calibrate.direct")
    for name, value in {"_SMALL_BOX": 0, "_STEPS": 8, "_SLOPE_BOXES": 8, "_RESIDUAL_BOXES": 48}.items():
        monkeypatch.setattr(direct, name, value)
