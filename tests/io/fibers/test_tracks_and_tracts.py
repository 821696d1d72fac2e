"""Tracks in time, neurons without their soma, TRX and VTK."""

import zipfile
from pathlib import Path

import nibabel
import numpy as np
import pytest

from tests.io import clinic
from tests.io.clinic import LINES
from texinfer import io

pytestmark = pytest.mark.filterwarnings("ignore::texinfer.errors.Caveat")


def lines_in(path, **options):
    fibers = io.read(path, "fibers", io.ReadOptions(**options)).shapes
    return np.split(fibers.vertices, fibers.offsets[1:-1])


def assert_same(found, right):
    assert list(map(len, found)) == list(map(len, right))
    np.testing.assert_allclose(np.vstack(found), np.vstack(right), atol=1e-5)


@pytest.mark.parametrize(
    "kind, name, lengths", [(14, "trackmate_spots.csv", [0.4, 0.4]), (15, "three_point_soma.swc", [10, 20])]
)
def test_lengths_of_tracks_and_neurites(cli, found, kind, name, lengths):
    cli(f"convert {found(kind) / name} --centres -o centres.h5")
    np.testing.assert_allclose(io.read("centres.h5").points.marks["length"], lengths)


def test_shuffled_spots_follow_their_frames(tmp_path):
    rows = [f"{n},{10 * frame},{x},{y},{z}" for n, line in enumerate(LINES) for frame, (x, y, z) in enumerate(line)]
    rows = [*np.random.default_rng(0).permutation(rows), "None,3,0,0,0"]
    (tmp_path / "t.csv").write_text("\n".join(["TRACK_ID,FRAME,x,y,z", *rows]))
    assert_same(sorted(lines_in(tmp_path / "t.csv"), key=len), sorted(LINES, key=len))


def test_an_swc_offset_is_added(tmp_path):
    (tmp_path / "a.swc").write_text("# OFFSET 10 20 30\n1 1 0 0 0 5 -1\n2 3 5 0 0 1 1\n3 3 9 1 2 1 2\n")
    assert_same(lines_in(tmp_path / "a.swc"), [[[15, 20, 30], [19, 21, 32]]])


def test_trx_and_its_groups(tmp_path, found):
    assert_same(lines_in(path := clinic.trx(tmp_path / "a.trx")), LINES)
    assert_same(lines_in(path, variable="odd"), LINES[1::2])
    assert list(map(len, lines_in(found(10) / "tracts.trx"))) == [5, 5, 5]


@pytest.mark.parametrize("version", ["3.0", "5.1"])
@pytest.mark.parametrize("binary", [False, True])
def test_vtk_lines(tmp_path, binary, version):
    assert_same(lines_in(clinic.vtk_lines(tmp_path / "a.vtk", binary, version)), LINES)


def test_real_tractograms(reference):
    folder = Path(reference / "tracts")
    assert_same(
        lines_in(folder / "stroke.trk.gz"), list(nibabel.streamlines.load(folder / "stroke.trk.gz").streamlines)
    )
    arcs = [lines_in(folder / "afq.trx", variable=group) for group in ("ARC_L", "ARC_R")]
    assert sum(map(len, arcs)) == len(lines_in(folder / "afq.trx")) == 508
    assert np.vstack(arcs[0])[:, 0].mean() < 0 < np.vstack(arcs[1])[:, 0].mean()  # left and right, in RAS
    assert sum(map(len, lines_in(folder / "tract.FAT_R.vtk"))) == 60
    with zipfile.ZipFile(folder / "dpsv.trx") as archive:  # it has a value for each streamline and each vertex
        counts = [archive.getinfo(name).file_size // 4 for name in ("dps/DataSetID.float32", "dpv/z.float32")]
    lines = lines_in(folder / "dpsv.trx")
    assert [len(lines), sum(map(len, lines))] == counts
