import re
from pathlib import Path

import click

from texinfer.cli import messages, options
from texinfer.cli.step import Step, command
from texinfer.cli.values import COUNT, PATH, WHOLE
from texinfer.errors import listed

_ROWS_CHECKED = 1000  # options that are wrong in all of the first rows are refused at once
_SLURM_ONLY = ("partition", "time", "mem", "cpus", "throttle", "rows_per_task", "sbatch", "wait")


def _task(ctx: click.Context, param: click.Parameter, text: str | None) -> tuple[int, int]:
    match = re.fullmatch(r"(\d+)/(\d+)", text or "1/1")
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise click.BadParameter("write K/N, with K from 1 to N")
    return int(match[1]), int(match[2])


def _suffix(ctx: click.Context, param: click.Parameter, text: str) -> str:
    if not re.fullmatch(r"\.?\w+(\.\w+)*", text) or text.endswith("log"):
        raise click.BadParameter("write an extension, such as .nii.gz")
    return "." + text.lstrip(".")


@command(source=None, output=None, sections={"On a Slurm cluster": ("slurm", *_SLURM_ONLY)})
@click.argument("words", nargs=-1, required=True, metavar="[MANIFEST] PIPELINE")
@click.option(
    "--out-dir", type=PATH, required=True, metavar="FOLDER", help="Where ID.h5 goes, and a failed row's ID.log."
)
@click.option("--suffix", default=".h5", callback=_suffix, help="The outputs' extension, which picks their format.")
@click.option(
    "--replicates",
    type=click.IntRange(1, 10**6),
    metavar="N",
    help="Run each row N times, or run N rows with no manifest.",
)
@click.option("-j", "--jobs", type=COUNT, default=1, metavar="N", help="Rows to run side by side, sharing the threads.")
@click.option("--force", is_flag=True, help="Also run the rows that are up to date.")
@click.option("--task", callback=_task, metavar="K/N", help="Run only rows K, K + N, ..., for any scheduler.")
@click.option("--dry-run", is_flag=True, help="Print the commands, or the Slurm script, and run nothing.")
@click.option("--slurm", is_flag=True, help="Submit the rows as a job array, and print its id.")
@click.option("--partition", metavar="NAME", help="The partition to submit to.")
@click.option("--time", metavar="LIMIT", help="The time limit for one task, such as 1:30:00.")
@click.option("--mem", "--memory", metavar="SIZE", help="The memory for one task, such as 4G.")
@click.option("--cpus", "--cpus-per-task", type=COUNT, default=1, metavar="N", help="The number of CPUs for one task.")
@click.option("--throttle", type=COUNT, metavar="N", help="The most tasks that run at once.")
@click.option(
    "--rows-per-task",
    type=COUNT,
    default=1,
    metavar="N",
    help="The rows in each task; more if MaxArraySize demands it.",
)
@click.option(
    "--sbatch", multiple=True, metavar="OPTION", help="Any other option of sbatch, as in --sbatch=--account=lab."
)
@click.option("--wait", is_flag=True, help="Wait for the array, and fail if a row did.")
@click.option(
    "--seed", type=WHOLE, metavar="N", default=0, help="Decides {seed}, and the seed of a simulation that has none."
)
def batch(
    step: Step,
    words: tuple[str, ...],
    out_dir: Path,
    suffix: str,
    replicates: int | None,
    jobs: int,
    force: bool,
    task: tuple[int, int],
    dry_run: bool,
    slurm: bool,
    cpus: int,
    throttle: int | None,
    rows_per_task: int,
    sbatch: tuple[str, ...],
    wait: bool,
    seed: int,
    **resources: str | None,
) -> None:
    """Run a pipeline for each row of a manifest, here or on Slurm.

    The manifest is a table with an id column. In the pipeline, {column} becomes one argument, and a path in the
    manifest counts from its folder; {seed} is stable for each id. A failed row does not stop the others, and a second
    run does only the rows that are missing, failed or changed.

    \b
    Example:
      texinfer batch sample_data/cohort/cohort.csv --out-dir tiff \\
        --suffix .tif 'convert {image}'
      texinfer batch --replicates 5 --out-dir new --suffix .nii.gz \\
        'simulate breast --preset voi7 --size 20 --seed {seed}'
    """
    import shlex

    from texinfer.cli.batch import running
    from texinfer.cli.batch.pipeline import check_values, parse_pipeline
    from texinfer.cli.batch.rows import abandoned_outputs, plan_rows
    from texinfer.cli.batch.slurm import JobArray, sbatch_arguments

    if len(words) > 2 or not (len(words) == 2 or replicates):
        raise click.UsageError("give a manifest (or --replicates), and the whole pipeline in quotes")
    if slurm:
        step.refuse("cannot be combined with --slurm, which numbers the tasks itself", "task")
    else:
        step.refuse("needs --slurm", *_SLURM_ONLY)
    manifest = Path(words[0]) if len(words) == 2 else None

    ctx = click.get_current_context()
    pipeline = parse_pipeline(words[-1], ctx.find_root())
    rows = plan_rows(pipeline, manifest, replicates, seed if step.given("seed") else None, out_dir, suffix)
    check_values([row.steps for row in rows[:_ROWS_CHECKED]], ctx.find_root())
    if abandoned := abandoned_outputs(rows, suffix):
        messages.warning(f"an earlier batch left outputs whose rows are gone: {listed(abandoned)}; remove them")
    rows = rows[task[0] - 1 :: task[1]]
    due = [row for row in rows if force or not row.is_done()]
    if slurm and due:
        requests = [f"--{name}={value}" for name, value in (resources | {"cpus-per-task": str(cpus)}).items() if value]
        requests += [argument for text in sbatch for argument in sbatch_arguments(text)]
        array = JobArray(rows, due, per_task=rows_per_task, jobs=jobs, throttle=throttle, requests=requests)
        if dry_run:
            click.echo(array.script(), nl=False)
        else:
            running.run_on_slurm(rows, due, array, wait, step.quiet)
    elif dry_run:
        for row in due:
            commands = " | ".join(shlex.join(["texinfer", *map(str, words)]) for words in row.steps)
            click.echo(f"{commands} -o {shlex.quote(str(row.output))}")
    else:
        running.run_here(rows, due, jobs, "debug" in ctx.meta.get(options.RUNNING, {}), step.quiet)
