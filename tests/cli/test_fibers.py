from pathlib import Path

import numpy as np
import pytest

from tests.io.fibers.test_fibers import gifti, obj
from texinfer import fibers, io
from texinfer.data import Image

CUBE = "--window 0,100,0,100,0,100"
SMALL = "simulate fibers --preset x4 --count 60 --steps 4 --seed 1"


def test_the_record_holds_the_contract(cli):
    cli(f"{SMALL} | fiber-k --t 0.1:0.3:0.1,50,20 --s 70,10 --nsim 39 -o k.h5")
    tree = io.read("k.h5").tree("fiber_k")
    assert (tree["t"].tolist(), tree["s"].tolist(), tree["K"].shape) == ([0.1, 0.2, 0.3, 20, 50], [10, 70], (5, 2))
    assert (tree["p_value"], tree["sigma"]) == (0.025, pytest.approx(100 / 3))
    np.testing.assert_allclose(tree["ripley_K"] * 60e-6, tree["K"])
    cli("convert k.h5 k.csv")
    assert Path("k.csv").read_text().startswith("t,s,K,ripley_K,pairs,")
    cli("report k.h5 -o k.html")
    assert "more alike" in Path("k.html").read_text()


def test_defaults_are_stated(cli, samples):
    said = cli(f"fiber-k {samples}/bundles.tck -o k.h5").err
    assert all(words in said for words in ("sigma is 33.33", "t is ", "s is ", "no window was given"))
    assert "no window" not in cli(f"fiber-k k.h5 {CUBE} -o again.h5").err


@pytest.mark.parametrize("size", ["100", "100,100"])
def test_every_written_format_gives_the_same_counts(cli, size):
    cli(f"{SMALL} --size {size} | fiber-k -o a.h5")
    window = CUBE if size == "100" else "--window 0,100,0,100"
    for step in ("a.h5 a.csv --part fibers", "a.csv a.trk", "a.trk a.tck"):
        cli(f"convert {step}")
    for name in ("a.csv", "a.trk", "a.tck"):
        cli(f"fiber-k {name} {window} -o b.h5")
        np.testing.assert_array_equal(*(io.read(each).tree("fiber_k")["pairs"] for each in ("a.h5", "b.h5")))


def test_centres_flow_into_pcf(cli):
    cli(f"{SMALL} | fiber-k --t 10:50:10 --s 70 | convert --centres | pcf --rmax 50 --steps 6 -o a.h5")
    record = io.read("a.h5")
    np.testing.assert_allclose(record.tree("pcf")["K"][1:], record.tree("fiber_k")["ripley_K"][:, 0], rtol=1e-6)


@pytest.mark.parametrize("save", [obj, gifti])
def test_surfaces(cli, save):
    save(Path("mesh"))
    assert "3 surfaces of 12 triangles" in cli(f"fiber-k mesh {CUBE} -o k.h5").err
    cli("report k.h5 -o k.png")
    cli("convert mesh centres.csv --centres")
    assert Path("centres.csv").read_text().startswith("x,y,z,area\n")
    cli.refuses("fiber-k mesh --split 3", "surfaces")
    cli.refuses("fiber-k mesh --centre midpoint", "mass")
    cli.refuses("fiber-k mesh --null brownian --nsim 19", "permutation")
    cli.refuses("convert mesh a.csv", "cannot be written")


def test_a_pipe_and_threads_change_no_byte(shell, samples):
    line = f"texinfer fiber-k {CUBE} --nsim 19"
    shell(
        f"{line} {samples}/bundles.tck --threads 1 -o a.h5; cat {samples}/bundles.tck | {line} --threads 3 | cmp a.h5"
    )


def test_refusals(cli, samples):
    Path("empty.csv").write_text("id,x,y,z\n")
    Path("nan.csv").write_text("id,x,y,z\n1,0,0,0\n1,1,nan,1\n")
    Path("flat.csv").write_text("id,x,y\n1,0,0\n1,0,1\n2,1,0\n2,1,1\n")
    cli.refuses("fiber-k empty.csv", "empty.csv", "no rows")
    cli.refuses("fiber-k nan.csv", "line 3")
    cli.refuses("fiber-k flat.csv", "give --window")
    cli.refuses(f"fiber-k {samples}/clusters.csv", "--id-column")
    cli.refuses(f"fiber-k {samples}/voi.nii.gz", "file of fibres")
    source = f"fiber-k {samples}/bundles.tck"
    cli.refuses(f"{source} --window 200,300,0,1,0,1", "holds no centre")
    cli.refuses(f"{source} --window 0,1,0,1", "6 numbers")
    cli.refuses(f"{source} --spacing 2", "already have a unit")
    for wrong in ("--exponent 3", "--t 5:1:1", "--t 1:5:0", "--s 1:5", "--null brownian", "--exclude-siblings"):
        cli.refuses(f"{source} {wrong}", wrong.split()[0], code=2)
    cli.refuses("simulate fibers", "--preset", code=2)
    cli.refuses("simulate fibers --preset x1 --turns 3", "--turns", code=2)
    cli.refuses("simulate fibers --preset x1 --size 1e9", "memory")
    cli.refuses("simulate fibers --preset x1 --size 1", "--count")
    assert "looks like degrees" in cli("simulate fibers --preset x4 --jitter 10 -o a.h5").err


def test_the_findings_give_their_right_results(cli, reference):
    folder, cube = reference.parent / "findings" / "fibres", "--window 0,200,0,200,0,200 --nsim 39"
    for line in ("independent_long_fibres.csv --split 40", "independent_axons.swc --exclude-siblings"):
        found = cli.scalars(f"fiber-k {folder}/{line} {cube}")["fiber_k"]
        assert (found["null"], found["families"]) == ("families", 60) and found["p_value"] > 0.05
    cli(f"fiber-k {folder}/uniform_in_brain_hull.tck --t 5,10 --s 100 --window hull -o k.h5")
    np.testing.assert_allclose(io.read("k.h5").tree("fiber_k")["ripley_K"][:, 0], [524, 4189], rtol=0.02)


def test_a_tractogram_meets_its_mask_in_the_patient_and_a_table_in_the_grid(cli, samples):
    """The mask holds x from 0 to 50 in the patient, on axes that are flipped and swapped."""
    affine = np.array([[0, -2, 0, 119], [-2, 0, 0, 99], [0, 0, 2, 1], [0, 0, 0, 1.0]])
    half = np.broadcast_to(119 - 2 * np.arange(60)[:, None] < 50, (50, 60, 50))
    io.write(io.Record().adding("image", Image(half.astype(np.uint8), affine)), "mask.nii")
    grid = "--t 10,30 --s 10,40"
    cli(f"fiber-k {samples}/bundles.tck {grid} --window 0,50,0,100,0,100 -o box.h5")
    cli(f"convert {samples}/bundles.tck | fiber-k {grid} --mask mask.nii -o mask.h5")
    box, mask = (io.read(f"{name}.h5").tree("fiber_k") for name in ("box", "mask"))
    np.testing.assert_array_equal(mask["pairs"], box["pairs"])
    np.testing.assert_allclose(mask["ripley_K"], box["ripley_K"], rtol=1e-5)
    cli("report mask.h5 -o mask.png")
    cli(f"convert {samples}/bundles.tck table.csv")
    x = fibers.centre_pattern(io.read("table.csv", "fibers", io.ReadOptions(window=(0, 100) * 3)).fibers).coordinates
    assert cli.scalars(f"fiber-k table.csv {grid} --mask mask.nii")["fiber_k"]["count"] == np.sum(x[:, 1] > 70)


def test_several_neurons_are_one_set_and_each_is_a_family(cli):
    rng = np.random.default_rng(0)
    for name in "abcde":
        places = rng.uniform(0, 50, 3) + rng.normal(0, 5, (7, 3))
        nodes = zip([1, 3, 3, 3, 3, 3, 3], places, [-1, 1, 2, 3, 3, 1, 6], strict=True)
        lines = [f"{n} {kind} {x} {y} {z} 1 {parent}\n" for n, (kind, (x, y, z), parent) in enumerate(nodes, 1)]
        Path(f"{name}.swc").write_text("".join(lines))
    assert "one family alone" in cli("fiber-k a.swc --nsim 19 -o one.h5").err
    cli("fiber-k a.swc b.swc c.swc d.swc e.swc --nsim 19 --window hull -o all.h5")
    record = io.read("all.h5")
    assert record.fibers.families.tolist() == np.repeat(range(5), 4).tolist()
    assert record.tree("fiber_k")["null"] == "families"
    np.testing.assert_array_equal(record.fibers.vertices[8:16], io.read("b.swc").fibers.vertices)
    assert "side by side" in cli("report one.h5 all.h5").out
    cli.refuses("fiber-k a.swc b.swc ./a.swc", "twice")
    cli("convert a.swc a.tck")
    cli.refuses("fiber-k b.swc a.tck", "b.swc", "a.tck", "unit")
