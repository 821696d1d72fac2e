import dataclasses
import io as streams

import h5py
import numpy as np
import pytest

from texinfer import io
from texinfer.data import Image, PointPattern, Window
from texinfer.errors import Guess, InputError
from texinfer.io.record.hdf5 import write_record
from texinfer.io.record.spilling import SpillingFile
from texinfer.io.record.tree import digest


@dataclasses.dataclass(frozen=True)
class Inner:
    flag: bool


@dataclasses.dataclass(frozen=True)
class Result:
    curve: np.ndarray
    count: int
    text: str
    absent: float | None
    names: tuple[str, ...]
    empty: np.ndarray
    parts: dict[str, Inner]


RESULT = Result(
    np.arange(5.0), 3, "größe", None, ("007", "é", ""), np.empty((0, 3)), {"a/b": Inner(True), ".": Inner(False)}
)


def saved(record, path):
    io.write(record, path)
    return path


@pytest.fixture
def record():
    window = Window([[0, 2], [1, 3]], np.eye(2))
    pattern = PointPattern(np.array([[0.5, 1.5]]), window, {"size": np.ones(1)})
    return io.Record().adding("points", pattern).adding("pcf", RESULT)


def test_any_dataclass_comes_back(record, tmp_path):
    back = io.read(saved(record, tmp_path / "a.h5"))
    np.testing.assert_equal(dataclasses.asdict(back.get("pcf", Result)), dataclasses.asdict(RESULT))
    assert back.points.window.volume == 2
    assert digest(back.groups) == digest(record.groups)
    assert saved(back, tmp_path / "b.h5").read_bytes() == (tmp_path / "a.h5").read_bytes()


def test_other_tools_see_the_documented_layout(record, tmp_path):
    with h5py.File(saved(record, tmp_path / "a.h5")) as file:
        assert dict(file.attrs) == {"format": "texinfer", "format_version": 1}
        assert file["points/window"].shape == (2, 2)
        assert file["points/marks/size"].fletcher32
        assert file["pcf"].attrs["text"] == "größe"


def test_a_record_edited_by_another_tool_opens_and_keeps_the_edit(record, tmp_path):
    with h5py.File(saved(record, tmp_path / "a.h5"), "r+") as file:
        file.create_group("mine")["values"] = [1, 2]
    assert io.read(tmp_path / "a.h5").tree("mine")["values"].tolist() == [1, 2]


def test_a_newer_version_is_refused_by_name(record, tmp_path):
    with h5py.File(saved(record, tmp_path / "a.h5"), "r+") as file:
        file.attrs["format_version"] = 7
    with pytest.raises(InputError, match="version 7"):
        io.read(tmp_path / "a.h5")


def test_no_flipped_bit_cut_or_concatenation_reads_in_silence(record, tmp_path):
    whole = saved(record, tmp_path / "a.h5").read_bytes()
    rng = np.random.default_rng(0)
    damaged = [whole + whole, whole + b"\n", whole[:-1], whole[:-13], whole[:30], whole[: len(whole) // 2]]
    for place in [*rng.integers(8, len(whole), 200), whole.index("größe".encode())]:
        damaged.append(whole[:place] + bytes([whole[place] ^ 1 << rng.integers(8)]) + whole[place + 1 :])
    for content in damaged:
        (tmp_path / "b.h5").write_bytes(content)
        with pytest.raises(InputError, match=r"b\.h5"):
            io.read(tmp_path / "b.h5")


def test_replacing_data_drops_what_was_computed_from_it(record):
    record = record.adding("image", Image.from_spacing(np.ones((2, 2)), 1)).adding("matern", {}).adding("calibrate", {})
    with pytest.warns(Guess, match="dropped pcf, matern, calibrate"):
        assert list(record.adding("points", record.points).groups) == ["image", "points"]


def test_a_missing_step_is_named(record):
    with pytest.raises(InputError, match="run fit-matern first"):
        record.tree("matern")


def test_a_stream_gets_the_bytes_of_a_file(record, tmp_path):
    stream = streams.BytesIO()
    write_record(record, stream)
    assert stream.getvalue() == saved(record, tmp_path / "a.h5").read_bytes()


def test_a_file_that_cannot_grow_keeps_its_bytes_in_memory_and_its_error(tmp_path):
    (tmp_path / "full").write_bytes(b"abc")
    with (tmp_path / "full").open("rb") as stream:
        file, back = SpillingFile(stream.fileno()), bytearray(5)
        file.seek(2)
        file.write(b"xyz")
        file.seek(0)
        file.readinto(back)
    assert back == b"abxyz" and isinstance(file.error, OSError)
