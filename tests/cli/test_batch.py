import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from texinfer import io
from texinfer.cli.batch import slurm
from texinfer.cli.batch.plan import rows_of_task
from texinfer.cli.batch.rows import Row

RUN = "batch data/manifest.csv --out-dir out 'pcf {input} --window 0,4,0,4,0,4 --rmax {reach} | fit-marks --nsim 0'"
AWKWARD = "-o x; $(touch ran) 'é' {id}.csv"


def write_points(name, count):
    rows = "".join(f"{n % 4},{n * 0.1:.1f},{n * 0.07:.2f},{n}\n" for n in range(count))
    Path("data", name).write_text(f"x,y,z,weight\n{rows}")


@pytest.fixture
def cohort(cli):
    Path("data").mkdir()
    write_points("a.csv", 20)
    write_points(AWKWARD, 30)
    Path("data/manifest.csv").write_text(f"id,input,reach\n007,a.csv,1\nlate,late.csv,1\nb c,{AWKWARD},2\n")


def times():
    return {path.name: path.stat().st_mtime_ns for path in Path("out").glob("*.h5")}


def test_a_failure_stops_no_other_row_and_a_second_run_does_what_is_left(cli, cohort):
    cli.refuses(f"{RUN} --jobs 2", "1 of 3 rows failed", "late: ", "no such file")
    assert "no such file" in Path("out/late.log").read_text()
    assert len(io.read("out/b c.h5").points) == 30
    assert not list(Path().rglob("ran"))
    first = times()

    write_points("late.csv", 25)
    write_points("a.csv", 21)
    assert "2 done, 1 up to date" in cli(RUN).err
    assert [name for name in first if times()[name] != first[name]] == ["007.h5"]
    assert not Path("out/late.log").exists()
    cli("pcf data/a.csv --window 0,4,0,4,0,4 --rmax 1 | fit-marks --nsim 0 -o alone.h5")
    assert Path("alone.h5").read_bytes() == Path("out/007.h5").read_bytes()

    assert "0 done, 3 up to date" in cli(RUN).err
    assert len(cli(f"{RUN} --dry-run --force").out.splitlines()) == 3
    assert len(cli(RUN.replace("--nsim 0", "--nsim 9") + " --dry-run").out.splitlines()) == 3
    Path("data/a.csv").write_text("broken")
    cli.refuses(RUN, "007")
    assert sorted(times()) == ["b c.h5", "late.h5"]
    assert Path("out/007.h5.old").read_bytes() == Path("alone.h5").read_bytes()


def test_replicates_have_stable_distinct_seeds_however_they_are_shared_out(cli):
    line = "batch --suffix .csv 'simulate points --intensity 1 --size 3 --seed {seed}'"
    cli(f"{line} --replicates 3 --out-dir few")
    cli(f"{line} --replicates 5 --out-dir many --task 2/2")
    assert sorted(path.name for path in Path("many").glob("*.csv")) == ["0002.csv", "0004.csv"]
    assert Path("few/0002.csv").read_text() == Path("many/0002.csv").read_text() != Path("few/0001.csv").read_text()


@pytest.mark.parametrize("ids", [["a", "a"], ["a", "A"], ["../a"], ["/tmp/a"], [".."], ["a\\b"]])
def test_ids_that_clash_or_leave_the_folder_are_refused(cli, ids):
    Path("manifest.csv").write_text("id,input\n" + "".join(f"{name},x\n" for name in ids))
    cli.refuses("batch manifest.csv --out-dir out 'pcf {input}'", "manifest.csv", "line ")
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("pipeline", "words", "code"),
    [
        ("rm {input}", "not a command", 2),
        ("{input}", "not a command", 2),
        ("pcf {input} |", "not a command", 2),
        ("pcf {input} --typo", "no option --typo", 2),
        ("pcf {input} -o x.h5", "leave -o out", 2),
        ("pcf {input} > x.h5", "shell", 2),
        ("pcf {image}", "no column image", 1),
    ],
)
def test_a_faulty_pipeline_is_refused_before_any_row(cli, cohort, pipeline, words, code):
    cli.refuses(f"batch data/manifest.csv --out-dir out '{pipeline}'", words, code=code)


def test_a_manifest_without_rows_is_no_success(cli):
    Path("manifest.csv").write_text("id,input\n")
    cli.refuses("batch manifest.csv --out-dir out 'pcf {input}'", "no rows")


def test_an_output_never_replaces_an_input(cli, cohort):
    cli.refuses("batch data/manifest.csv --out-dir data --suffix .csv 'pcf {input}'", "would replace an input")


def test_a_worker_that_dies_costs_one_row(cli):
    os.mkfifo("stuck.csv")
    Path("fine.csv").write_text("x,y\n1,2\n3,5\n")
    Path("manifest.csv").write_text("id,input\nstuck,stuck.csv\nfine,fine.csv\n")
    command = [sys.executable, "-m", "texinfer", "batch", "manifest.csv", "--out-dir", "out", "convert {input}"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as batch, Path("stuck.csv").open("w"):
        workers = subprocess.check_output(["pgrep", "-P", str(batch.pid), "-f", "spawn_main"], text=True)
        os.kill(int(workers), signal.SIGKILL)
        assert "stuck: its process died" in batch.stderr.read()
    assert Path("out/fine.h5").exists()


def test_the_slurm_script_packs_rows_and_runs_as_printed(cli, shell):
    line = "batch --replicates 2500 --out-dir \"it's 5%\" 'simulate points --intensity 1 --size 3 --seed {seed}'"
    script = cli(f"{line} --slurm --dry-run --throttle 4 --mem 1G --time 5 --sbatch=--account=lab").out
    for request in ("--array=0-1000%4", "--cpus-per-task=1", "--mem=1G", "--time=5", "--account=lab", "5%%/slurm"):
        assert request in script
    Path("job.sh").write_text(script)
    shell("sh job.sh", SLURM_ARRAY_TASK_ID=4)
    assert sorted(path.stem for path in Path("it's 5%").glob("*.h5")) == ["0005", "1006", "2007"]
    assert "--array=0-3,5-1000\n" in cli(f"{line} --slurm --dry-run").out


SIMULATE = "simulate points --intensity 1 --size 3"


def outputs(folder):
    return {path.name: path.read_text() for path in sorted(Path(folder).glob("*.csv"))}


def test_replicates_differ_when_the_manifest_has_seeds(cli):
    Path("seeds.csv").write_text("id,seed\na,1\nb,2\n")
    cli(f"batch seeds.csv --replicates 3 --suffix .csv --out-dir out '{SIMULATE} --seed {{seed}}'")
    assert len(set(outputs("out").values())) == 6
    cli(f"{SIMULATE} --seed 2 -o alone.csv")
    assert outputs("out")["b-0001.csv"] == Path("alone.csv").read_text()
    cli.refuses(f"batch seeds.csv --replicates 3 --out-dir same '{SIMULATE} --seed 1'", "same", "{seed}")


def test_the_batch_s_seed_decides_a_simulation_without_one_and_fresh_seeds_are_kept(cli):
    for folder, seed in [("a", "--seed 5"), ("b", "--seed 5"), ("c", "--seed 6"), ("fresh", "")]:
        cli(f"batch --replicates 2 --suffix .csv --out-dir {folder} {seed} '{SIMULATE}'")
    assert outputs("a") == outputs("b")
    assert len({text for folder in ("a", "c", "fresh") for text in outputs(folder).values()}) == 6
    [seed] = re.findall(r"^seed +(\d+)", Path("fresh/0002.log").read_text(), re.MULTILINE)
    cli(f"{SIMULATE} --seed {seed} -o again.csv")
    assert Path("again.csv").read_text() == outputs("fresh")["0002.csv"]


def test_a_stopped_run_leaves_no_old_output_among_the_new(cli):
    Path("manifest.csv").write_text("id,input\na,a.csv\nb,b.csv\nc,a.csv\n")
    for name in "ab":
        Path(f"{name}.csv").write_text("x,y\n1,2\n3,5\n")
    cli("batch manifest.csv --out-dir out 'convert {input}'")
    Path("b.csv").unlink()
    os.mkfifo("b.csv")  # holds the second row
    command = [
        sys.executable,
        "-m",
        "texinfer",
        "batch",
        "manifest.csv",
        "--out-dir",
        "out",
        "convert {input} --spacing 2",
    ]
    with subprocess.Popen(command) as batch, Path("b.csv").open("w"):
        batch.terminate()
        batch.wait()
    assert sorted(path.name for path in Path("out").glob("*.h5*")) == ["a.h5", "b.h5.old", "c.h5.old"]


def test_outputs_of_removed_rows_are_named(cli):
    line = f"batch --out-dir out '{SIMULATE} --seed {{seed}}'"
    assert "gone" not in cli(f"{line} --replicates 3").err
    assert "gone" not in cli(f"{line} --replicates 3 --task 1/2").err
    assert "gone: 0003.h5" in cli(f"{line} --replicates 2").err


@pytest.mark.parametrize("mistake", ["--intensity=-1", "--dimension 2 --window 0,1,0,1"])
def test_an_option_that_is_wrong_in_every_row_is_one_error_and_costs_no_output(cli, mistake):
    line = "batch --replicates 3 --out-dir out '" + SIMULATE + " --seed {{seed}} {}'"
    cli(line.format(""))
    assert cli.refuses(line.format(mistake), "pipeline", code=2).count("error") == 1
    assert not list(Path("out").glob("*.log"))
    assert "3 up to date" in cli(line.format("")).err


def test_scattered_tasks_are_numbered_again_to_fit_the_array_list(monkeypatch):
    monkeypatch.setattr(slurm, "_most_tasks", lambda: 10_000)
    rows = [Row(str(n), [["pcf", Path("a b")]], Path(f"/out/{n}.h5")) for n in range(5000)]
    script = slurm.JobArray(rows, rows[::4], per_task=1, jobs=1, throttle=None, requests=[]).script()
    assert "--array=0-1249\n" in script
    assert rows_of_task(script.partition("<<'END'\n")[2].splitlines()[:-1], 7) == [rows[28]]


@pytest.mark.parametrize(
    ("text", "arguments"),
    [
        ("--comment=two words", ["--comment=two words"]),
        ('--comment="two words" -A lab', ["--comment=two words", "-A", "lab"]),
        ("--comment=it's", ["--comment=it's"]),
    ],
)
def test_options_for_sbatch_keep_their_spaces(text, arguments):
    assert slurm.sbatch_arguments(text) == arguments
