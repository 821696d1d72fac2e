import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.slurm.conftest import MAX_ARRAY_SIZE, output, wait_until
from texinfer.cli.batch import slurm as arrays
from texinfer.cli.batch.rows import Row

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
    assert "cancelled" in Path("on slurm/e.log").read_text()

    Path("kept.csv").replace("b.csv")
    cli(f"{SUBMIT} --wait")
    assert results("on slurm") == results("local")


def test_a_refused_job_says_why_and_changes_nothing(cli, cohort):
    Path("kept.csv").rename("b.csv")
    refused = SUBMIT.replace("main", "absent").replace("'on slurm'", "local")
    cli.refuses(f"{refused} --force", "Slurm refused", "partition")
    assert "5 up to date" in cli(f"batch manifest.csv --out-dir local '{PIPELINE}'").err


def test_the_job_gets_what_was_typed_and_runs_the_rows_that_were_submitted(cli, cohort):
    Path("kept.csv").rename("b.csv")
    command = f"{sys.executable} -m texinfer {SUBMIT} --wait --sbatch=--hold '--sbatch=--comment=two words'"
    environment = os.environ | {"SBATCH_TIMELIMIT": "1", "SBATCH_MEM_PER_NODE": "100M"}
    with subprocess.Popen(command, shell=True, stdout=subprocess.PIPE, text=True, env=environment) as waiting:
        job = waiting.stdout.readline().strip()  # the array is held, so the id comes before its end
        assert output(f"squeue --noheader --jobs={job} --format=%l|%m|%k") == "5:00|1G|two words"
        Path("manifest.csv").write_text("id,input\ne,e.csv\n")
        subprocess.run(["scontrol", "release", job], check=True)
    assert waiting.returncode == 0
    assert results("on slurm") == results("local")


def test_a_scattered_quarter_of_5000_rows_and_the_printed_script_are_accepted(slurm, tmp_path):
    rows = [Row(str(n), [["pcf"]], tmp_path / f"{n}.h5") for n in range(5000)]
    requests = ["--hold", '--comment=say "two" #words']
    array = arrays.JobArray(rows, rows[::4], per_task=1, jobs=1, throttle=None, requests=requests)
    job = subprocess.check_output(["sbatch", "--parsable"], input=array.script(), text=True).strip()
    assert output(f"squeue --noheader --jobs={job} --format=%k") == 'say "two" #words'
    output(f"scancel {job}")
