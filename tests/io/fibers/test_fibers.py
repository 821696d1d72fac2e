import gzip
import json
import struct

import nibabel as nib
import numpy as np
import pytest
from nibabel.gifti import GiftiDataArray, GiftiImage

from tests.fibers import naive
from tests.fibers.shapes import fiber_set, tetrahedra
from tests.io.test_damage import CASES, damaged
from texinfer import fibers, io
from texinfer.errors import Caveat, InputError

pytestmark = pytest.mark.filterwarnings("ignore::texinfer.errors.Caveat")

LINES = [np.random.default_rng(size).uniform(-40, 60, (size, 3)).astype("f4") for size in (2, 5, 3, 9)]
MESHES = tetrahedra(3)
TREE = "#no space\n5 3 9 9 1 1 3\n0 3 0 0 0 1 -1\n# between\n2 3 2 0 0 1 1\n1 3 1 0 0 1 0\n3 3 3 1 0 1 2\n"
TREE += "4\t3\t3 -1 0 1 2\n9 3 7 7 7 1 -1\n8 3 8 8 8 1 9\n20 3 5 5 5 1 -1\n"


def lines_in(path, **options):
    return naive.polylines(io.read(path, "fibers", io.ReadOptions(**options)).fibers)


def assert_lines(found, expected=LINES, atol=0):
    for line, other in zip(found, expected, strict=True):
        np.testing.assert_allclose(line, other, rtol=0, atol=atol)


def ours(path):
    io.write(io.Record().adding("fibers", fiber_set(LINES)), path)


def tck(path, lines, datatype="Float32LE", dtype="<f4"):
    header = f"mrtrix tracks    \ndatatype: {datatype}\ncount: {len(lines)}\nfile: . 99\nEND\n".encode().ljust(
        99, b"\0"
    )
    rows = np.vstack([row for line in lines for row in (line, [[np.nan] * 3])] + [[[np.inf] * 3]])
    path.write_bytes(header + rows.astype(dtype).tobytes())


def obj(path, heading="o part {}\n"):
    text = "# made by a test\n"
    for number, (vertices, faces) in enumerate(MESHES):
        text += heading.format(number) + "".join(f"v {x} {y} {z}\n" for x, y, z in vertices)
        text += "".join(f"f {a}//1 {b}//1 {c}//1\n" for a, b, c in (faces - 4 if number else faces + 1))
    path.write_text(text)


def gifti(path, meshes=MESHES):
    arrays = [(vertices.astype("f4"), faces.astype("i4")) for vertices, faces in meshes]
    intents = ("pointset", "triangle")
    darrays = [GiftiDataArray(data, intent) for pair in arrays for data, intent in zip(pair, intents, strict=True)]
    path.write_bytes(GiftiImage(darrays=darrays).to_bytes())


def test_reference_tracts(reference):
    for name, expected in json.loads((reference / "fibers" / "tracts.json").read_text()).items():
        shapes = io.read(reference / "fibers" / name).fibers
        vertices, centres = shapes.vertices, fibers.centre_pattern(shapes)
        found = {"streamlines": len(shapes), "points": len(vertices), "min": vertices.min(0), "max": vertices.max(0)}
        found |= {"first_point": vertices[0], "last_point": vertices[-1], "first_centre": centres.coordinates[0]}
        for key, value in (found | {"mean_length": centres.marks["length"].mean()}).items():
            np.testing.assert_allclose(value, expected[key], rtol=0, atol=1e-4, err_msg=f"{name} {key}")


def test_the_voxel_order_does_not_change_k(reference):
    ras, lps = (io.read(reference / "fibers" / f"standard{order}.trk").fibers for order in ("", ".LPS"))
    np.testing.assert_array_equal(ras.vertices, lps.vertices)
    first, second = (fibers.fiber_k(each, t=[2, 3, 5]).K for each in (ras, lps))
    assert first.any()
    np.testing.assert_array_equal(first, second)


@pytest.mark.parametrize("suffix", [".tck", ".trk"])
def test_nibabel_reads_what_we_write(tmp_path, suffix):
    ours(path := tmp_path / f"a{suffix}")
    assert_lines(nib.streamlines.load(path).streamlines, atol=1e-5)
    if suffix == ".trk":
        header = nib.streamlines.load(path).header
        voxels = nib.affines.apply_affine(np.linalg.inv(header["voxel_to_rasmm"]), np.vstack(LINES))
        assert ((voxels >= -0.5) & (voxels <= header["dimensions"] - 0.5)).all()


@pytest.mark.parametrize("order", [b"RAS", b"LPS", b"ASL"])
@pytest.mark.parametrize("swapped", [False, True])
def test_an_oblique_trk_with_scalars_in_either_byte_order(tmp_path, order, swapped):
    extras = {"data_per_point": {"fa": [line[:, :2] for line in LINES]}, "data_per_streamline": {"n": np.ones((4, 1))}}
    affine = np.array([[2, 0.3, 0, -9], [-0.2, 3, 0, 4], [0, 0, 1.5, 7], [0, 0, 0, 1]])
    header = {"voxel_to_rasmm": affine, "voxel_sizes": (2, 3, 1.5), "dimensions": (9, 8, 7), "voxel_order": order}
    tractogram = nib.streamlines.Tractogram(LINES, affine_to_rasmm=np.eye(4), **extras)
    nib.streamlines.save(tractogram, str(path := tmp_path / "a.trk"), header=header)
    if swapped:
        content = path.read_bytes()
        head = np.frombuffer(content[:1000], nib.streamlines.trk.header_2_dtype).byteswap()
        path.write_bytes(head.tobytes() + np.frombuffer(content[1000:], "i4").byteswap().tobytes())
    assert_lines(lines_in(path), atol=1e-4)


@pytest.mark.parametrize(("datatype", "dtype"), [("Float32BE", ">f4"), ("Float64LE", "<f8")])
def test_streamlines_without_length_are_dropped_with_a_count(tmp_path, datatype, dtype):
    tck(tmp_path / "a.tck", [np.empty((0, 3)), *LINES, np.ones((1, 3)), np.ones((3, 3))], datatype, dtype)
    with pytest.warns(Caveat, match="3 of 7 fibres"):
        assert_lines(lines_in(tmp_path / "a.tck"))


def test_an_empty_trk_streamline_is_counted(tmp_path):
    ours(path := tmp_path / "a.trk")
    content = path.read_bytes()
    path.write_bytes(content[:988] + struct.pack("<i", 5) + content[992:] + bytes(4))
    with pytest.warns(Caveat, match="1 of 5 fibres"):
        assert_lines(lines_in(path), atol=1e-5)


@pytest.mark.parametrize("vertex", [[np.nan] * 3, [1, np.nan, 1], [np.inf] * 3])
def test_a_nan_vertex_never_splits_a_streamline(tmp_path, vertex):
    tck(tmp_path / "a.tck", [LINES[0], np.insert(LINES[1], 2, vertex, axis=0)])
    with pytest.raises(InputError, match="NaN"):
        io.read(tmp_path / "a.tck")


@pytest.mark.parametrize("name", ["a.swc", "unnamed"])
def test_swc_is_split_into_unbranched_runs(tmp_path, name):
    (tmp_path / name).write_text(TREE)
    runs = [[[0, 0, 0], [1, 0, 0], [2, 0, 0]], [[2, 0, 0], [3, 1, 0], [9, 9, 1]], [[2, 0, 0], [3, -1, 0]]]
    assert_lines(lines_in(tmp_path / name), [*runs, [[7, 7, 7], [8, 8, 8]]])


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("30 3 1 1 1 1 31\n31 3 2 2 2 1 30", "loop"),
        ("30 3 1 1 1 1 77", "parent 77"),
        ("4 3 1 1 1 1 2", "line 12 repeats"),
        ("30 3 1 nan 1 1 2", "NaN"),
        ("30 3 1 1", "line 12"),
    ],
)
def test_bad_swc(tmp_path, more, words):
    (tmp_path / "a.swc").write_text(TREE + more)
    with pytest.raises(InputError, match=words):
        io.read(tmp_path / "a.swc")


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ("id,x,y,z", "{id},{x},{y},{z}", {}),
        ("", "{id} {x} {y} {z}", {}),
        ("Z;ID;Fibre ID;Y;X", "{z};{row};f{id};{y};{x}", {}),
        ("a,b,c,axon", "{x},{y},{z},{id}", {"columns": "a,b,c", "id_column": "axon"}),
    ],
)
def test_a_table_gives_a_fibre_an_id_in_row_order(tmp_path, header, row, options):
    ids = ["7", "007", "7.0", "3"]
    rows = [
        (step, ids[index], *line[step].tolist())
        for step in range(9)
        for index, line in enumerate(LINES)
        if step < len(line)
    ]
    text = [row.format(row=number, id=id_, x=x, y=y, z=z) for number, (_, id_, x, y, z) in enumerate(rows)]
    (tmp_path / "a.csv").write_text("\n".join([header, *text]))
    assert_lines(lines_in(tmp_path / "a.csv", **options))


def test_units_and_a_constant_z(tmp_path):
    (path := tmp_path / "a.csv").write_text("id,x (µm),y (µm),z (µm)\n1,0,0,5\n1,1000,500,5\n")
    assert_lines(lines_in(path, window=(0, 9, 0, 9, 0, 9)), [[[0, 0], [1, 0.5]]])
    path.write_text("id,x,y\n1,0,0\n1,2,2\n")
    assert_lines(lines_in(path, spacing=(2, 3)), [[[0, 0], [4, 6]]])


@pytest.mark.parametrize("form", ["objects", "groups", "parts", "arrays", "soup"])
def test_surfaces_are_told_apart(tmp_path, form):
    path = tmp_path / "unnamed"
    corners = np.vstack([vertices[faces] for vertices, faces in MESHES])
    if form in ("arrays", "soup"):
        gifti(path, MESHES if form == "arrays" else [(corners.reshape(-1, 3), np.arange(36).reshape(-1, 3))])
    else:
        obj(path, {"objects": "o part {}\n", "groups": "g part {}\n", "parts": ""}[form])
    shapes = io.read(path, "fibers").shapes
    assert shapes.triangle_offsets.tolist() == [0, 4, 8, 12]
    np.testing.assert_allclose(shapes.vertices[shapes.triangles], corners, rtol=1e-6)


def test_surfaces_that_touch_stay_apart(tmp_path):
    vertices, faces = MESHES[0]
    gifti(tmp_path / "a.gii", [(np.vstack([vertices, vertices]), np.vstack([faces, faces + 4]))])
    assert len(io.read(tmp_path / "a.gii").shapes) == 2


def test_polygons_and_flipped_faces(tmp_path):
    square = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\n"
    (path := tmp_path / "a.obj").write_text(square + "f 1/1 2/1 3/1 4/1\n")
    assert io.read(path).shapes.triangles.tolist() == [[0, 1, 2], [0, 2, 3]]
    path.write_text(square + "f 1 2 3\nf 1 4 3\n")
    with pytest.warns(Caveat, match="opposite ways"):
        io.read(path)
    path.write_text(square + "f 0 1 2\n")
    with pytest.raises(InputError, match="not among"):
        io.read(path)


FORMATS = {"a.trk": ours, "a.tck": ours, "a.csv": ours, "a.obj": obj, "a.gii": gifti}
FORMATS["a.swc"] = lambda path: path.write_text(TREE)


@pytest.mark.parametrize("name", FORMATS)
def test_a_gzipped_file_without_its_name(tmp_path, name):
    FORMATS[name](tmp_path / name)
    (tmp_path / "spool").write_bytes(gzip.compress((tmp_path / name).read_bytes()))
    named, spooled = (io.read(tmp_path / each, "fibers").shapes for each in (name, "spool"))
    np.testing.assert_array_equal(named.vertices, spooled.vertices)


@pytest.mark.parametrize("name", FORMATS)
def test_damage(tmp_path, name):
    FORMATS[name](path := tmp_path / name)
    refused = 0
    for content in damaged(path.read_bytes()):
        path.write_bytes(content)
        try:
            io.write(io.read(path, "fibers"), tmp_path / "out.h5")
        except InputError as error:
            assert error.file == str(path) and len(error.args[0]) < 400 and error.args[0].isprintable()
            refused += 1
    assert refused > CASES / 5


@pytest.mark.parametrize("name", ["a.trk", "a.tck"])
def test_a_cut_or_doubled_file_is_refused(tmp_path, name):
    ours(path := tmp_path / name)
    content = path.read_bytes()
    for changed in [content * 2, *(content[:length] for length in range(len(content) - 1, 0, -1)[:280])]:
        path.write_bytes(changed)
        with pytest.raises(InputError):
            io.read(path)
