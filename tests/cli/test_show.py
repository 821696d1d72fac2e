import csv
import shlex
from pathlib import Path

import numpy as np

from texinfer import io
from texinfer.io.record import history

POINTS = "simulate points --intensity 1 --size 4"


def test_a_table_keeps_the_good_records_and_fails_for_a_bad_one(cli):
    cli(f"{POINTS} | pcf -o a.h5")
    cli(f"{POINTS} | pcf -o c.h5")
    Path("b.h5").write_bytes(Path("a.h5").read_bytes()[:-100])
    outcome = cli.attempt("show --csv a.h5 b.h5 c.h5")
    assert [row["file"] for row in csv.DictReader(outcome.out.splitlines())] == ["a.h5", "c.h5"]
    assert (outcome.code, "b.h5" in outcome.err, "histories" in outcome.err) == (1, True, False)


def test_a_table_warns_of_records_that_were_made_differently(cli):
    cli(f"{POINTS} | pcf -o a.h5")
    cli(f"{POINTS} | pcf --rmax 1 -o b.h5")
    cli(f"{POINTS} -o c.h5")
    assert "pcf's rmax (as in b.h5)" in cli("show --csv a.h5 b.h5").err
    assert "the steps (as in c.h5)" in cli("show --csv a.h5 c.h5").err


def test_warnings_are_shown_and_notes_only_with_all(cli):
    Path("a.csv").write_text("1,2\n3,5\n4,4\n")
    cli("convert a.csv a.h5")
    brief, full = cli("show a.h5").out, cli("show --all a.h5").out
    assert ("Ripley" in brief, "no unit" in brief, "no unit" in full) == (True, False, True)


def test_the_history_is_a_command_that_makes_the_record_again(cli, shell):
    name = "it's; $(touch ran) <b>"
    rows = np.random.default_rng(0).uniform(0, 4, (40, 3))
    np.savetxt("in put.csv", rows, delimiter=",", header=f"x,y,{name}", comments="")
    law = shlex.quote(f"{name}=uniform")
    fits = f"fit-marks --law {law} --nsim 0 | fit-matern --bootstrap 0"
    cli(f"convert 'in put.csv' --window -1,4.0,0,3 --crop | {fits} | simulate points -o a.h5")
    shell("\n".join(history.command_lines(io.read("a.h5"))), INPUT="in put.csv")
    assert Path("again.h5").read_bytes() == Path("a.h5").read_bytes()
    assert not Path("ran").exists()


def test_spelling_and_typed_defaults_change_no_byte(cli):
    cli(f"{POINTS} --seed 1 | envelope --rmax 1 --nsim 19 -o a.h5")
    cli(f"{POINTS} --seed 1 | envelope --nsim=19 --seed 0 --rmax 1.0 --rmin 0 -o b.h5")
    assert Path("a.h5").read_bytes() == Path("b.h5").read_bytes()


def test_the_history_keeps_a_typed_default_that_decides_what_is_done(cli):
    np.savetxt("a.csv", [[i % 7, i // 7, i % 2] for i in range(49)], delimiter=",", header="x,y,t", comments="")
    cli("envelope a.csv --type t --nsim 19 --max-points 20000 -o a.h5")
    assert "--max-points 20000" in history.command_lines(io.read("a.h5"))[-1]


def test_a_step_towards_a_later_result_is_brief(cli):
    cli(f"{POINTS} --seed 1 | pcf -o curve.h5")
    cli("envelope curve.h5 --nsim 19 -o test.h5")
    assert "g ranges from" in cli("show curve.h5").out
    assert "g ranges from" not in cli("show test.h5").out


def test_an_xray_image_states_the_attenuation_that_made_it(cli):
    cli("simulate breast --preset voi1 --size 7 --seed 1 | project --mu 1=0.5 -o a.h5")
    assert "0.5 for gland" in " ".join(cli("show a.h5").out.split())
