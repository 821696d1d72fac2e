import os
import signal
import subprocess
import sys

import pytest

from texinfer.io import atomic

KILLED_WHILE_WRITING = """
import os, pathlib, sys
from texinfer.cli.main import prepare_process
from texinfer.io.atomic import replacing
prepare_process()
with replacing(pathlib.Path("out.h5")) as stream:
    stream.write(b"half")
    stream.flush()
    os.kill(os.getpid(), int(sys.argv[1]))
    stream.write(b"the rest")
"""


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_a_kill_leaves_the_old_file(tmp_path, number):
    (tmp_path / "out.h5").write_text("old")
    assert subprocess.run([sys.executable, "-c", KILLED_WHILE_WRITING, str(int(number))], cwd=tmp_path).returncode
    assert (tmp_path / "out.h5").read_text() == "old"
    if number == signal.SIGTERM or atomic._nameless_file(tmp_path):
        assert os.listdir(tmp_path) == ["out.h5"]  # noqa: PTH208


@pytest.mark.parametrize("nameless", [True, False])
def test_a_link_and_permissions_survive_and_no_draft_does(tmp_path, monkeypatch, nameless):
    if not nameless:
        monkeypatch.setattr(atomic, "_nameless_file", lambda folder: None)
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    with atomic.replacing(link) as stream:
        stream.write(b"new")
    with pytest.raises(ZeroDivisionError), atomic.replacing(link) as stream:
        stream.write(bytes(1 // 0))
    assert link.is_symlink()
    assert (target.read_text(), target.stat().st_mode & 0o777) == ("new", 0o600)
    assert sorted(tmp_path.iterdir()) == [link, target]


def test_a_full_disk_gives_a_short_error_and_keeps_the_old_file(shell, tmp_path):
    line = "texinfer simulate points --intensity 1 --size 30 -o out.h5"
    shell(line)
    before = (tmp_path / "out.h5").read_bytes()
    failed = shell(f"ulimit -f 8; {line}", check=False)
    assert (failed.code, failed.err.count("\n")) == (1, 1)
    assert "out.h5: cannot write" in failed.err
    assert (tmp_path / "out.h5").read_bytes() == before
