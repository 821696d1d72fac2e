import json

import numpy as np
import pytest

from texinfer import io

pytestmark = pytest.mark.filterwarnings("ignore::texinfer.errors.Caveat")

XY = np.random.default_rng(0).integers(10, 290, (30, 2)) + 0.5


def rows(form):
    return "".join(form.format(i=i, x=x, y=y, x0=x - 2, x1=x + 2, y0=y - 3, y1=y + 3) for i, (x, y) in enumerate(XY, 1))


RAPIDSTORM = "".join(f'<field identifier="Position-{axis}-0" unit="nanometer" />' for axis in (0, 1))
DIALECTS = {
    "inForm": (
        "Sample Name\tCell ID\tCell X Position\tCell Y Position\n" + rows("a b.im3\t{i}\t{x}\t{y}\n"),
        1,
    ),
    "HALO": ("Object Id,XMin,XMax,YMin,YMax\n" + rows("{i},{x0},{x1},{y0},{y1}\n"), 1),
    "Single Cell Portal": ("NAME,X,Y\nTYPE,numeric,numeric\n" + rows("c{i},{x},{y}\n"), 1),
    "Zeiss Elyra": (
        "Index\tFirst Frame\tPosition X [nm]\tPosition Y [nm]\r\n"
        + rows("{i}\t1\t{x}\t{y}\r\n")
        + "\0\r\nVoxelSizeX : 0.1\r\r\n",
        1e-6,
    ),
    "ThunderSTORM saved again": ('"id,""x [nm]"",""y [nm]"""\n' + rows("{i},{x},{y}\n"), 1e-6),
    "rapidSTORM": (f"# <localizations>{RAPIDSTORM}</localizations>\n" + rows("{x} {y}\n"), 1e-6),
}


@pytest.mark.parametrize("name", DIALECTS)
def test_each_dialect_gives_the_same_points(name, tmp_path):
    text, scale = DIALECTS[name]
    (path := tmp_path / "cells.txt").write_bytes(text.encode())
    np.testing.assert_allclose(io.read(path, "points").points.coordinates, XY * scale)


def test_a_nul_in_another_table_does_not_end_it_in_silence(cli, tmp_path):
    (tmp_path / "cells.txt").write_text("x,y\n" + rows("{x},{y}\n") + "\0\n" + rows("{x},{y}\n"))
    cli.refuses("pcf cells.txt", "corrupt")


def square(low, high):
    return [[low, low], [high, low], [high, high], [low, high], [low, low]]


def test_an_outline_has_its_parts_less_its_holes_in_the_tables_unit(cli, tmp_path):
    shape = {"type": "MultiPolygon", "coordinates": [[square(0, 300), square(1, 9)], [square(400, 500)]]}
    cell = {"geometry": {"type": "Polygon", "coordinates": [square(600, 610)]}, "properties": {"objectType": "cell"}}
    (tmp_path / "o.geojson").write_text(json.dumps({"features": [{"geometry": shape}, cell]}))
    (tmp_path / "cells.csv").write_text("Centroid X µm,Centroid Y µm\n" + rows("{x},{y}\n"), "utf-8")
    intensity = cli.scalars("pcf cells.csv --mask o.geojson")["pcf"]["intensity"]
    assert intensity == pytest.approx(30 / (0.3**2 - 0.008**2 + 0.1**2))


@pytest.mark.parametrize(
    ("ring", "words"),
    [([[0, 0], [300, 300], [300, 0], [0, 300], [0, 0]], "crosses itself"), (square(400, 500), "holds no point")],
)
def test_a_bad_outline_is_named(cli, tmp_path, ring, words):
    (tmp_path / "o.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    (tmp_path / "cells.csv").write_text("x,y\n" + rows("{x},{y}\n"))
    cli.refuses("pcf cells.csv --mask o.geojson --crop", words)


@pytest.mark.parametrize("column", ["Image", "Sample Name", "imageID", "slice"])
def test_several_images_are_named_until_one_is_chosen(cli, tmp_path, column):
    (tmp_path / "cells.csv").write_text(f"{column},x,y\n" + rows("1,{x},{y}\n") + rows("2,{y},{x}\n"))
    assert f"differ in their {column}" in cli("pcf cells.csv -o o.h5").err
    assert "differ" not in cli(f"pcf cells.csv --where '{column}=2' -o o.h5").err
    assert np.array_equal(io.read("o.h5").points.coordinates, XY[:, ::-1])


def test_columns_choose_the_axes_of_arrays_and_markups(cli, tmp_path):
    np.save("xyz.npy", np.column_stack([XY, XY.sum(axis=1)]))
    (tmp_path / "p.fcsv").write_text("# CoordinateSystem = RAS\n# columns = id,x,y,z\n" + rows("{i},{x},{y},{i}\n"))
    for source in ("xyz.npy --columns 2,1", "p.fcsv --columns y,x"):
        cli(f"pcf {source} -o o.h5")
        assert np.array_equal(io.read("o.h5").points.coordinates, XY[:, ::-1])
