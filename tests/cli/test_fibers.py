from pathlib import Path

import numpy as np
import pytest

from tests.io.fibers.test_fibers import gifti, obj
from texinfer import io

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
