import errno
import os
import shutil
from pathlib import Path

import pytest

from texinfer.core import jit, kernel_cache

CARVE = "python -W error -c 'import numpy as np; from texinfer.core.voxels.raster import carve; v = np.ones((9, 9, 9), np.uint8); carve(v, np.array([[4.0, 4, 4, 1, 0, 1, 0, 0, 1]]), 0, 9); print((v == 0).sum())'"  # noqa: E501


def test_sixteen_processes_share_a_cold_cache_and_damage_heals(shell, tmp_path):
    together = (
        f"for n in $(seq 16); do {CARVE} > $n.txt & pids+=($!); done; for pid in ${{pids[@]}}; do wait $pid; done"
    )
    assert shell(f"{together}; cat *.txt", TEXINFER_CACHE_DIR="cache").out.split() == ["7"] * 16
    [code] = tmp_path.rglob("*.kernel")
    stamp = code.stat().st_mtime_ns
    shell(CARVE, TEXINFER_CACHE_DIR="cache")
    assert code.stat().st_mtime_ns == stamp
    code.write_bytes(code.read_bytes()[:1000] + bytes(2000) + code.read_bytes()[3000:])
    assert shell(CARVE, TEXINFER_CACHE_DIR="cache").out == "7\n"
    assert code.stat().st_mtime_ns != stamp


def test_a_read_only_install_and_home_use_a_private_folder(shell, tmp_path):
    if shell("unshare --map-root-user --mount true", check=False).code:
        pytest.skip("this system cannot make a private read-only mount")
    shutil.copytree(Path(jit.__file__).parent.parent, tmp_path / "fixed/texinfer", ignore=lambda *_: ["__pycache__"])
    (tmp_path / "scratch").mkdir()
    script = "mount --bind -o ro fixed fixed; ! touch fixed/x; texinfer simulate breast --preset voi1 --size 9 -o a.h5"
    settings = {"HOME": tmp_path / "fixed", "PYTHONPATH": tmp_path / "fixed", "TMPDIR": tmp_path / "scratch"}
    unset = "unset TEXINFER_CACHE_DIR NUMBA_CACHE_DIR XDG_CACHE_HOME"
    shell(f"{unset}; unshare --map-root-user --mount bash -ec '{script}'", **settings)
    [private] = (tmp_path / "scratch").iterdir()
    assert private.stat().st_mode & 0o777 == 0o700
    assert list(private.rglob("*.kernel"))
    assert (tmp_path / "a.h5").exists()


@pytest.fixture
def installed(tmp_path):
    """A copy of the package, and the settings that run it on a cache of its own."""
    shutil.copytree(Path(jit.__file__).parent.parent, tmp_path / "copy/texinfer", ignore=lambda *_: ["__pycache__"])
    return {"PYTHONPATH": tmp_path / "copy", "TEXINFER_CACHE_DIR": tmp_path / "cache"}


def test_an_edit_to_a_callee_in_another_folder_is_compiled(shell, tmp_path, installed):
    core = tmp_path / "copy/texinfer/core"
    (core / "inner").mkdir()
    callee = "from texinfer.core.jit import helper\n@helper\ndef value():\n    return {}\n"
    (core / "outer.py").write_text(
        "from texinfer.core.inner import callee\nfrom texinfer.core.jit import kernel\n"
        "@kernel('i8()')\ndef answer():\n    return callee.value()\n"
    )
    for value in (1, 22):
        (core / "inner/callee.py").write_text(callee.format(value))
        assert shell("python -c 'from texinfer.core.outer import *; print(answer())'", **installed).out == f"{value}\n"


def test_another_path_time_or_idle_setting_compiles_nothing(shell, tmp_path, installed):
    shell(CARVE, TEXINFER_CACHE_DIR="cache")
    [code] = tmp_path.rglob("*.kernel")
    stamp = code.stat().st_mtime_ns
    shell(f"find copy -name '*.py' -exec touch {{}} +; {CARVE}", NUMBA_NUM_THREADS=1, **installed)
    assert [path.stat().st_mtime_ns for path in tmp_path.rglob("*.kernel")] == [stamp]


def test_a_warm_cache_is_used_where_it_cannot_be_written(shell, tmp_path):
    if shell("unshare --map-root-user --mount true", check=False).code:
        pytest.skip("this system cannot make a private read-only mount")
    (tmp_path / "scratch").mkdir()
    (tmp_path / "carve.sh").write_text(f"mount --bind -o ro cache cache; {CARVE}")
    script = f"{CARVE}; unshare --map-root-user --mount bash -e carve.sh"
    assert shell(script, TEXINFER_CACHE_DIR="cache", TMPDIR=tmp_path / "scratch").out == "7\n7\n"
    assert not list((tmp_path / "scratch").rglob("*.kernel"))


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EWOULDBLOCK])
def test_a_lock_that_fails_or_is_never_released_still_fills_the_cache(code, monkeypatch, tmp_path):
    def flock(*arguments):
        raise OSError(code, os.strerror(code))

    def double(x):
        return 2 * x

    monkeypatch.setenv("TEXINFER_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(kernel_cache.fcntl, "flock", flock)
    monkeypatch.setattr(kernel_cache, "_LONGEST_WAIT", 0.2)
    unused, recent = (tmp_path / f"{__name__}.double-{key}.kernel" for key in "ab")
    unused.touch()
    recent.touch()
    os.utime(unused, (0, 0))
    assert jit.kernel("i8(i8)")(double)(4) == 8
    assert (unused.exists(), recent.exists(), len(list(tmp_path.glob("*.kernel")))) == (False, True, 2)


def test_only_a_cold_start_says_that_it_compiles_and_no_byte_shows_it(shell, tmp_path):
    line = "texinfer simulate points --model gamma --intensity 1 --size 3 --seed 1 -o"
    assert "compiling" in shell(f"{line} cold.h5", TEXINFER_CACHE_DIR="cache").err
    assert "compiling" not in shell(f"{line} warm.h5", TEXINFER_CACHE_DIR="cache").err
    assert (tmp_path / "cold.h5").read_bytes() == (tmp_path / "warm.h5").read_bytes()


def test_precompile_reaches_every_kernel(shell):
    sources = Path(jit.__file__).parents[1].rglob("*.py")
    count = sum(path.read_text().count("\n@kernel(") for path in sources)
    assert f"all {count} are compiled" in shell("texinfer precompile").err
    # From the cache, these kernels load without Numba's compiler, whose import takes longer than most steps.
    # One that calls a function from that part of Numba still has to import it.
    load = "import texinfer.core.voxels.search; from texinfer.core import jit; assert list(jit.load_cached_kernels())"
    shell(f"python -c '{load}; import sys; assert \"numba.np.arraymath\" not in sys.modules'")


def test_a_step_that_waits_on_its_pipe_loads_modules_and_cached_kernels_but_compiles_none(shell, tmp_path):
    (tmp_path / "wait.py").write_text(
        "import sys\n"
        "from texinfer.cli.pipes import load_while_waiting\n"
        "from texinfer.core import jit\n"
        "loaded, load = [], jit._load\n"
        "jit._load = lambda function, *more: loaded.append(function.__name__) or load(function, *more)\n"
        "load_while_waiting(['texinfer.core.voxels.raster'])\n"
        "print('texinfer.core.voxels.raster' in sys.modules, *loaded)\n"
    )
    script = f"{CARVE}; mkfifo idle; python wait.py <> idle; python wait.py < wait.py"
    assert shell(script, TEXINFER_CACHE_DIR="cache").out.splitlines() == ["7", "True carve", "False"]
