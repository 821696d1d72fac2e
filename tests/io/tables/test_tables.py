"""The table reader, and points from tables."""

import gzip
import json

import numpy as np
import pytest

from tests.io.files import nifti, points
from texinfer import io
from texinfer.errors import Caveat, InputError
from texinfer.io.prepare.apply import apply_read_options
from texinfer.io.tables import read_table, rows

pytestmark = pytest.mark.filterwarnings("ignore::texinfer.errors.Guess")

XYZ = np.array([[1.5, 2.25, 3.0], [4.0, 0.5, 6.125], [7.75, 8.0, 0.25], [2.5, 5.5, 9.0]])
BOX = (0, 10) * 3


def table(header, row="{x},{y},{z}", values=XYZ):
    return header + "".join(row.format(i=i + 1, x=x, y=y, z=z) + "\n" for i, (x, y, z) in enumerate(values))


CLEAN = table("x,y,z\n")


@pytest.fixture
def saved(tmp_path):
    def save(content, name="a.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


EVERYDAY = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "code page": table("x,y,z,café\n", "{x},{y},{z},é").encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas, no header": table("", "{x};{y};{z}").replace(".", ","),
    "quoted decimal commas": table("x,y,z\n", '"{x}","{y}","{z}"').replace(".", ","),
    "separator hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": table("  x   y z\n", "  {x}   {y} {z} "),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "case and padding": table(" X , Y , Z \n", " {x} , {y} , {z} "),
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n,,\n"),
    "empty columns": CLEAN.replace("\n", ",,\n"),
    "no last newline": CLEAN.strip(),
    "title": "Cells of sample 3\n\n" + CLEAN,
    "title with commas": "Cells, sample 3, left\n" + CLEAN,
    "padded title": "Cells,,\n" + CLEAN,
    "title, no header": "Cells\n" + table(""),
    "no header": table(""),
    "R write.csv": table('"","x","y","z"\n', '"{i}",{x},{y},{z}'),
    "R matrix": table('"","V1","V2","V3"\n', '"{i}",{x},{y},{z}'),
    "R write.table": table('"x" "y" "z"\n', '"{i}" {x} {y} {z}'),
    "R write.table with commas": table('"x","y","z"\n', '"{i}",{x},{y},{z}'),
    "pandas": table("0,1,2\n"),
    "pandas with index": table(",0,1,2\n", "{i},{x},{y},{z}"),
    "any order": table("id,z,note,x,y\n", '00{i},{z},"a, ""b""\nc",{x},{y}'),
    "numpy": table("# z y x\n", "{z:.18e} {y:.18e} {x:.18e}"),
    "numpy with commas": table("# made by a script\n# y,x,z\n", "{y},{x},{z}") + "# end\n",
    "remark, no header": table("# some cell centres\n", "{x} {y} {z}"),
    "napari": table("index,axis-0,axis-1,axis-2\n", "{i},{x},{y},{z}"),
}


@pytest.mark.parametrize("form", EVERYDAY)
def test_everyday_forms(saved, form):
    found = points(saved(EVERYDAY[form]), window=BOX)
    np.testing.assert_array_equal(found.coordinates, XYZ)
    assert (found.marks, found.unit) == ({}, "unknown")


TRACKMATE = """LABEL,ID,TRACK_ID,POSITION_X,POSITION_Y,POSITION_Z,FRAME
Label,Spot ID,Track ID,X,Y,Z,Frame
Label,Spot ID,Track ID,X,Y,Z,Frame
,,,(micron),(micron),(micron),
"""
IMARIS = " \nPosition\n ==================== \nPosition X,Position Y,Position Z,Unit,Category,Collection,Time,ID,\n"
QUPATH = "Image\tName\tCentroid X µm\tCentroid Y µm\tCentroid Z µm\n"


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize(
    ("header", "row"),
    [
        (TRACKMATE, "ID{i},{i},,{x},{y},{z},0"),
        (IMARIS, "{x},{y},{z},µm,Spot,Position,1,{i},"),
        (QUPATH, "a, b.svs\t\t{x}\t{y}\t{z}"),
        ("x [um],y (um),z_um\n", "{x},{y},{z}"),
    ],
)
def test_stated_units_become_mm(saved, header, row, encoding):
    found = points(saved(table(header, row, XYZ * 1000).encode(encoding)), window=BOX)
    np.testing.assert_array_equal(found.coordinates, XYZ)
    assert found.unit == "mm"


def test_spacing_scales_pixels_and_nothing_else(saved):
    found = points(saved(EVERYDAY["napari"]), spacing=(1, 0.5, 0.25), window=BOX)
    np.testing.assert_array_equal(found.coordinates, XYZ * [1, 0.5, 0.25])
    with pytest.raises(InputError, match="already have a unit"):
        points(saved(table("x_mm,y_mm,z_mm\n")), spacing=(2,))


@pytest.mark.parametrize(("system", "signs"), [("RAS", 1), ("0", 1), ("LPS", [-1, -1, 1]), ("1", [-1, -1, 1])])
def test_slicer_markups(saved, system, signs):
    header = (
        f"# Markups fiducial file version = 4.11\n# CoordinateSystem = {system}\n"
        "# columns = id,x,y,z,ow,ox,oy,oz,vis,sel,lock,label,desc,associatedNodeID\n"
    )
    control = [{"position": position} for position in (XYZ * signs).tolist()] + [{"positionStatus": "undefined"}]
    for path in (
        saved(table(header, "{i},{x},{y},{z},0,0,0,1,1,1,0,F-{i},,", XYZ * signs), "a.fcsv"),
        saved(table(header, "{i},{x},{y},{z},0,0,0,1,1,1,0,F-{i},,,2,0", XYZ * signs), "slicer5.fcsv"),
        saved(json.dumps({"markups": [{"coordinateSystem": system, "controlPoints": control}]}), "a.mrk.json"),
    ):
        found = points(path, window=BOX)
        np.testing.assert_array_equal(found.coordinates, XYZ)
        assert (found.marks, found.unit) == ({}, "mm")


def test_numeric_extras_are_marks_but_ids_are_not(saved):
    found = points(saved(table("n,x,y,z,LA,cell_id,code,kind,grid\n", "{i},{x},{y},{z},{y},7,00{i},a,{z}")), window=BOX)
    assert {name: x.tolist() for name, x in found.marks.items()} == {"La": list(XYZ[:, 1]), "grid": list(XYZ[:, 2])}


def test_columns_settles_unknown_names(saved):
    path = saved(table("c,b,a\n", "{z},{y},{x}"))
    with pytest.raises(InputError, match="has c, b, a; give --columns"):
        points(path)
    for columns in ("A,b,c", "3,2,1"):
        np.testing.assert_array_equal(points(path, columns=columns, window=BOX).coordinates, XYZ)


@pytest.mark.parametrize("header", ["x,y,z\n", "\n"])
@pytest.mark.parametrize("line", [2, 4])
@pytest.mark.parametrize(
    "row", ["1,,3", "1,abc,3", "1,NaN,3", "1,inf,3", "1,1_0,3", "1,2", "1,2,3,4", '1,"2,3', "NA,NA,NA"]
)
def test_a_bad_row_is_refused_with_its_line(saved, header, line, row):
    lines = table(header).splitlines()
    lines.insert(line - 1, row)
    with pytest.raises(InputError, match=rf"line {line}\b"):
        points(saved("\n".join(lines)), window=BOX)


def test_summary_rows_are_no_points(saved):
    content = table(" ,Label,X,Y,Z\n", "{i},,{x},{y},{z}") + "5,Mean,4,4,4\n6,SD,1,1,1\n"
    with pytest.warns(Caveat, match="line 6 on"):
        np.testing.assert_array_equal(points(saved(content), window=BOX).coordinates, XYZ)


@pytest.mark.parametrize("form", EVERYDAY)
def test_the_size_of_a_block_does_not_matter(saved, monkeypatch, form):
    monkeypatch.setattr(rows, "_BLOCK_CHARACTERS", 1)
    np.testing.assert_array_equal(points(saved(EVERYDAY[form]), window=BOX).coordinates, XYZ)


def test_blocks_join_up(saved, monkeypatch):
    monkeypatch.setattr(rows, "_BLOCK_CHARACTERS", 20)
    found = read_table(
        saved("id,v\n" + "a,1\n" * 9 + '\n"b\n\n\n\n\n\n\n\n\nb\n\n\n\n\n\n\n\n\n\n\nb",2\n' + "c,3\n" * 9)
    )
    assert found.numbers("v").tolist() == [1] * 9 + [2] + [3] * 9
    assert found.lines.tolist() == [*range(2, 11), 12, *range(33, 42)]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [(["1.234,5", "2,5"], [1234.5, 2.5]), (["1,234.5", "2.5"], [1234.5, 2.5]), (["−1,5", "1 234,5"], [-1.5, 1234.5])],
)
def test_grouped_digits(saved, cells, expected):
    assert read_table(saved("id;v\n" + "".join(f"a;{cell}\n" for cell in cells))).numbers("v").tolist() == expected


def test_cohort_ids_and_paths(saved, tmp_path):
    found = read_table(saved('Our cohort\nID,Image,Age\n007,"a ""b"", é.nii",61\n1E5,sub\\c.nii,NA\n#3,/d.nii\n'))
    assert found.text("id") == ["007", "1E5", "#3"]
    assert found.paths("image") == [tmp_path / 'a "b", é.nii', tmp_path / "sub/c.nii", tmp_path / "/d.nii"]
    np.testing.assert_array_equal(found.numbers("age", optional=True), [61, np.nan, np.nan])
    with pytest.raises(InputError, match=r"a\.csv: line 4: Age is 'NA'"):
        found.numbers("age")
    with pytest.raises(InputError, match="no column mask; it has ID, Image, Age"):
        found.paths("mask")


def test_the_guessed_window_is_unbiased(saved):
    with pytest.warns(Caveat, match="Ripley and Rasson"):
        window = points(saved(CLEAN)).window
    np.testing.assert_allclose(window.sides, np.ptp(XYZ, axis=0) * 5 / 3)
    np.testing.assert_allclose(window.low + window.high, XYZ.min(axis=0) + XYZ.max(axis=0))


def test_points_outside_the_window(saved):
    path, window = saved(table("x,y,z,size\n", "{x},{y},{z},{z}")), (0, 3, 0, 10, 0, 10)
    with pytest.raises(InputError, match=r"2 of 4 points lie outside.*--crop"):
        points(path, window=window)
    record = io.read(path, "points", io.ReadOptions(window=BOX))
    assert apply_read_options(record, "points", io.ReadOptions(window=BOX, crop=True)) is record
    later = apply_read_options(record, "points", io.ReadOptions(window=window, crop=True)).points
    for found in (points(path, window=window, crop=True), later):
        np.testing.assert_array_equal(found.coordinates, XYZ[[0, 3]])
        np.testing.assert_array_equal(found.marks["size"], XYZ[[0, 3], 2])


def test_a_mask_is_a_window_in_its_grid_frame(saved, tmp_path):
    mask = np.zeros((5, 10, 20), np.uint8)
    mask[:2] = 255
    path = nifti(tmp_path / "m.nii", mask, np.diag([-2, 1, 0.5, 1]))
    found = points(saved(CLEAN), mask=path, crop=True)
    np.testing.assert_array_equal(found.coordinates, XYZ[[0, 3]])
    assert found.window.volume == 400


@pytest.mark.parametrize("window", [BOX, BOX[:4], (*BOX[:4], 2, 2)])
def test_a_constant_z_is_2d(saved, window):
    found = points(saved(table("x,y,z\n", "{x},{y},2")), window=window)
    np.testing.assert_array_equal(found.coordinates, XYZ[:, :2])


@pytest.mark.parametrize(("content", "message"), [("x,y\n", "no rows"), ("x,y\n1,2\n", "at least 2"), ("\n", "empty")])
def test_too_few_points(saved, content, message):
    with pytest.raises(InputError, match=message):
        points(saved(content))


def test_a_window_in_the_wrong_unit_is_doubted(saved):
    with pytest.warns(Caveat, match="one unit"):
        points(saved(table("x_um,y_um,z_um\n")), window=BOX)


def test_points_from_an_array(tmp_path):
    np.save(tmp_path / "a.npy", XYZ)
    np.testing.assert_array_equal(points(tmp_path / "a.npy", window=BOX).coordinates, XYZ)
