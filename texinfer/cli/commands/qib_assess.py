from pathlib import Path

import click

from texinfer.cli import options
from texinfer.cli.step import Step, command
from texinfer.cli.values import PATH


@command(source="[RECORD]")
@click.option("--outcomes", type=PATH, metavar="TABLE", required=True, help="A table of id, time and event (1 or 0).")
@click.option("--time", metavar="NAME", help="The column of follow-up times.  [default: time]")
@click.option("--event", metavar="NAME", help="The column that is 1 for an event.  [default: event or status]")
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
    event: str | None,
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

    record = step.read(reader=lambda source: read_features(source, [name for name in (time, event) if name]))
    table = record.tree("qib")
    names = table["feature_names"].tolist()
    chosen = list(dict.fromkeys(name.strip() for name in features.split(","))) if features else names
    if unknown := [name for name in chosen if name not in names]:
        raise InputError(f"there is no feature {listed(unknown)}; the features are {listed(names)}")
    survival, known = read_outcomes(outcomes, table["ids"].tolist(), time=time, event=event, skip_missing=skip_missing)
    values = table["features"][known][:, [names.index(name) for name in chosen]]
    result = qib.assess(
        values, chosen, survival, ids=table["ids"][known], pairs=max_features == 2, nsim=nsim, seed=seed
    )
    step.write(record.adding("assess", result))
