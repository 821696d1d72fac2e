"""An accent may be stored as one character or as two, and a table that was pasted together can hold both."""

import unicodedata

from texinfer.io.points.split import split_table
from texinfer.io.studies.covariates import column_for
from texinfer.io.studies.groups import read_groups
from texinfer.io.studies.status import events_in
from texinfer.io.tables.table import read_table

COMPOSED, DECOMPOSED = (unicodedata.normalize(form, "décédé") for form in ("NFC", "NFD"))
IDS = list("abcde")


def table_of(folder, values):
    path = folder / "table.csv"
    rows = (f"{name},{value}\n" for name, value in zip(IDS, values, strict=True))
    path.write_text("id,value\n" + "".join(rows), encoding="utf-8")
    return path


def test_both_spellings_are_one_group_level_status_and_image(tmp_path):
    path = table_of(tmp_path, [DECOMPOSED, COMPOSED, "vivant", DECOMPOSED, COMPOSED])
    table, right = read_table(path), [COMPOSED, COMPOSED, "vivant", COMPOSED, COMPOSED]
    assert read_groups(path, "value", IDS) == right
    assert column_for(table, IDS, "value").tolist() == right
    assert events_in(table, 1, [COMPOSED]).tolist() == [1, 1, 0, 1, 1]
    assert [part.rows for part in split_table(table, "value")[0]] == [4, 1]


def test_one_spelling_stays_as_written(tmp_path):
    assert read_table(table_of(tmp_path, [DECOMPOSED] * 5)).text("value") == [DECOMPOSED] * 5


def test_paths_and_arguments_keep_each_spelling(tmp_path):
    names = [DECOMPOSED, COMPOSED, "x", "y", "z"]
    table = read_table(table_of(tmp_path, names))
    assert [path.name for path in table.paths("value")] == table.arguments("value") == names
