"""Records that a release wrote must open, whole, in every later one. Never rewrite tests/records/: add to it."""

import gzip
from pathlib import Path

import h5py
import pytest

from texinfer import io
from texinfer.io.record.tree import arrays, walk

RECORDS = Path(__file__).parent / "records"


@pytest.mark.parametrize(
    ("name", "use"),
    [
        ("v1-breast", "envelope old.h5 --null matern --nsim 19 | simulate breast -o new.h5"),
        ("v1-compare", "show --csv old.h5"),
        ("v1-afbf", "simulate afbf old.h5 -o new.h5"),
        ("v1-fibers", "convert old.h5 --centres -o new.csv"),
        ("v1-qib", "simulate cohort old.h5 | qib-extract --model old.h5 -o new.csv"),
        ("v1-ultrasound", "convert old.h5 --part speckle -o new.csv"),
    ],
)
def test_a_released_record_opens_and_serves(cli, name, use):
    Path("old.h5").write_bytes(gzip.decompress((RECORDS / f"{name}.h5.gz").read_bytes()))
    read = {f"{path}/{key}" for path, tree in walk(io.read("old.h5").groups) for key in arrays(tree)}
    with h5py.File("old.h5") as file:
        paths = []
        file.visit(paths.append)
        assert read == {path for path in paths if isinstance(file[path], h5py.Dataset)}
    cli("report old.h5 -o old.html")
    cli(use)
