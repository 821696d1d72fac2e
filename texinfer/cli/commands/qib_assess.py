from pathlib import Path

import click

from texinfer.cli import options
from texinfer.cli.step import Step, command
from texinfer.cli.values import PATH


@command(
    source="[RECORD]",
    sections={"Reading the outcomes": ("outcomes", "time", "start", "event", "event_value", "skip_missing")},
)
@click.option(
    "--outcomes", type=PATH, metavar="TABLE", required=True, help="A table of id, time and event, as text or .xlsx."
)
@click.option(
    "--time",
    metavar="NAME",
    help="The column of follow-up times. With --start, the date on which follow-up ended; of NAME,NAME the first "
    "that is filled.  [default: time]",
)
@click.option("--start", metavar="NAME", help="The column of dates from which follow-up is counted, in days.")
@click.option(
    "--event",
    metavar="NAME",
    help="The column of events, as 1 and 0, 2 and 1, or words such as Deceased and Living.  [default: event or status]",
)
@click.option("--event-value", metavar="VALUE[,VALUE]", help="The values that are an event; all others are censored.")
@click.option("--skip-missing", is_flag=True, help="Leave out patients without an outcome rather than refuse.")
@click.option("--features", metavar="NAME[,NAME...]", help="The features to choose from.  [default: all]")
@click.option("--max-features", type=click.IntRange(1, 2), metavar="N", default=2, help="Most features in a model.")
@click.option(
    "--nsim", type=click.IntRange(min=0), metavar="N", default=999, help="Permutations of the outcomes; 0 for none."
)
@options.seed
def qib_assess(
    step: Step,
    outcomes: Path,
    time: str | None,
    start: str | None,
    event: str | None,
    event_value: str | None,
    skip_missing: bool,
    features: str | None,
    max_features: int,
    nsim: int,
    seed: int,
) -> None:
    """Find the one or two features that best predict survival, and test that choice.

    RECORD is from qib-extract, or is any table of an id and features. Every Cox model of one or two features is
    fitted, and the best pseudo-R^2 wins. That search inflates r2, the hazard ratios and their p_wald, so judge by
    p_value, which repeats it on shuffled outcomes. Write .csv for the ranking of the models.

    \b
    Example:
      texinfer qib-extract sample_data/cohort/cohort.csv |
        texinfer qib-assess --outcomes sample_data/cohort/outcomes.csv -o assessed.h5
    """
    from texinfer import qib
    from texinfer.errors import InputError
    from texinfer.io.studies.outcomes import read_features, read_outcomes
    from texinfer.qib.cohort import listed

    reserved = [name for given in (time, start, event) if given for name in (given, *given.split(","))]
    record = step.read(reader=lambda source: read_features(source, reserved))
    table = record.tree("qib")
    names = table["feature_names"].tolist()
    chosen = list(dict.fromkeys(name.strip() for name in features.split(","))) if features else names
    if unknown := [name for name in chosen if name not in names]:
        raise InputError(f"there is no feature {listed(unknown)}; the features are {listed(names)}")
    survival, known = read_outcomes(
        outcomes,
        table["ids"].tolist(),
        time=time,
        event=event,
        skip_missing=skip_missing,
        event_values=event_value.split(",") if event_value else (),
        start=start,
    )
    values = table["features"][known][:, [names.index(name) for name in chosen]]
    result = qib.assess(
        values, chosen, survival, ids=table["ids"][known], pairs=max_features == 2, nsim=nsim, seed=seed
    )
    step.write(record.adding("assess", result))
