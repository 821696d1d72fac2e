import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.slurm.conftest import MAX_ARRAY_SIZE, output, wait_until

PIPELINE = "envelope {input} --window 0,4,0,4,0,4 --nsim 19 --seed {seed} | fit-matern --bootstrap 0"
SUBMIT = f"batch manifest.csv --out-dir 'on slurm' '{PIPELINE}' --slurm --partition main --time 5 --mem 1G --throttle 2"
IDS = ["a", "b", "c", "d", "e"]


@pytest.fixture
def cohort(cli, slurm):
    Path("manifest.csv").write_text("id,input\n" + "".join(f"{name},{name}.csv\n" for name in IDS))
    for seed, name in enumerate(IDS):
        cli(f"simulate points --intensity 1 --size 4 --seed {seed} -o {name}.csv")
    cli(f"batch manifest.csv --out-dir local '{PIPELINE}'")
    Path("b.csv").rename("kept.csv")


def results(folder):
    return {path.name: path.read_bytes() for path in Path(folder).glob("*.h5")}


def tasks(job):
    return sorted(output(f"squeue --noheader --array --states=all --jobs={job} --format=%K").split())


def test_a_failed_row_is_resubmitted_alone(cli, cohort):
    first = cli.attempt(f"{SUBMIT} --wait")
    assert (first.code, "1 of 5 rows failed" in first.err, "b: " in first.err) == (1, True, True)
    assert len(tasks(first.out.strip())) == MAX_ARRAY_SIZE
    assert "no such file" in Path("on slurm/b.log").read_text()

    Path("kept.csv").rename("b.csv")
    second = cli(f"{SUBMIT} --wait")
    assert "1 done, 4 up to date" in second.err
    assert tasks(second.out.strip()) == ["1"]
    assert results("on slurm") == results("local")
    assert len(results("local")) == len(IDS)


def test_a_cancelled_task_fails_the_run_and_is_made_up_for(cli, cohort):
    os.mkfifo("b.csv")  # holds row b's task until it is cancelled
    command = f"{sys.executable} -m texinfer {SUBMIT} --wait"
    with subprocess.Popen(command, shell=True, stderr=subprocess.PIPE, text=True) as waiting:
        wait_until(lambda: len(results("on slurm")) == 3)
        with Path("b.csv").open("w"):
            job = output("squeue --noheader --format=%F").split()[0]
            subprocess.run(["scancel", f"{job}_1"], check=True)
            said = waiting.stderr.read()
    assert waiting.returncode == 1
    assert "b: it was cancelled" in said
    assert "e: it was cancelled" in said

    Path("kept.csv").replace("b.csv")
    cli(f"{SUBMIT} --wait")
    assert results("on slurm") == results("local")


def test_a_refused_job_says_why(cli, cohort):
    cli.refuses(SUBMIT.replace("main", "absent"), "Slurm refused", "partition")
