import shutil
from pathlib import Path

import pytest

from texinfer.core import jit

CARVE = "python -W error -c 'import numpy as np; from texinfer.core.raster import carve; v = np.ones((9, 9, 9), np.uint8); carve(v, np.array([[4.0, 4, 4, 1, 0, 1, 0, 0, 1]]), 0, 9); print((v == 0).sum())'"  # noqa: E501


def test_sixteen_processes_share_a_cold_cache_and_damage_heals(shell, tmp_path):
    together = (
        f"for n in $(seq 16); do {CARVE} > $n.txt & pids+=($!); done; for pid in ${{pids[@]}}; do wait $pid; done"
    )
    assert shell(f"{together}; cat *.txt", TEXINFER_CACHE_DIR="cache").out.split() == ["7"] * 16
    [code] = tmp_path.rglob("*.nbc")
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
    assert list(private.rglob("*.nbc"))
    assert (tmp_path / "a.h5").exists()


def test_the_key_covers_callees_in_other_files():
    names = {path.stem for path in jit._reachable(Path(jit.__file__).with_name("search.py"), set())}
    assert names == {"search", "coverage", "raster", "jit"}
