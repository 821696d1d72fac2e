from dataclasses import replace
from pathlib import Path

import click

from texinfer.cli import options
from texinfer.cli.step import Step, command
from texinfer.cli.values import COUNT, PATH, POSITIVE

_SEARCH = ("features", "max_features", "adjust", "folds", "repeats", "nsim", "seed")


@command(
    source="[RECORD]",
    sections={
        "Reading the outcomes": ("outcomes", "time", "start", "event", "response", "event_value"),
        "Gaps": ("skip_missing", "complete_cases"),
        "Choosing and testing a model": _SEARCH,
        "Validating a saved model": ("model", "horizon"),
    },
    preloads=("texinfer.cli.assess_inputs", "texinfer.core.algebra.cox_pairs", "scipy.stats"),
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
@click.option("--response", metavar="NAME", help="The column of a binary outcome, to predict in place of survival.")
@click.option("--event-value", metavar="VALUE[,VALUE]", help="The values that are an event, or a response.")
@click.option("--skip-missing", is_flag=True, help="Leave out patients without an outcome rather than refuse.")
@click.option(
    "--complete-cases", is_flag=True, help="Leave out patients with a gap in a feature or covariate, not the feature."
)
@click.option("--features", metavar="NAME[,NAME...]", help="The features to choose from.  [default: all]")
@click.option("--max-features", type=click.IntRange(1, 2), metavar="N", default=2, help="Most features in a model.")
@click.option(
    "--adjust",
    metavar="NAME[,NAME...]",
    help="Covariates that every model holds: columns of the outcomes, with text as a factor; or volume, log_volume "
    "or a feature of the record.",
)
@click.option(
    "--folds",
    metavar="N|NAME",
    help="Number of folds of the cross-validation, 0 for none, or the column that gives them.  [default: 5]",
)
@click.option("--repeats", type=COUNT, metavar="N", default=10, help="Number of random splits into those folds.")
@click.option(
    "--nsim", type=click.IntRange(min=0), metavar="N", default=999, help="Permutations for the p-value; 0 for none."
)
@options.seed
@click.option("--model", type=PATH, metavar="RECORD", help="Apply this saved model to the cohort, and fit nothing.")
@click.option(
    "--horizon", type=POSITIVE, metavar="TIME", help="Predict survival to this time, in the unit of the follow-up."
)
def qib_assess(
    step: Step,
    outcomes: Path,
    skip_missing: bool,
    complete_cases: bool,
    features: str | None,
    max_features: int,
    adjust: str | None,
    folds: str | None,
    repeats: int,
    nsim: int,
    seed: int,
    model: Path | None,
    horizon: float | None,
    **outcome_columns: str | None,
) -> None:
    """Find the one or two features that best predict an outcome, and test that choice.

    RECORD is from qib-extract, or is any table of an id and features. Every Cox model of one or two features is
    fitted, or with --response every logistic model, and the likeliest wins. That search flatters its winner, so judge
    by the cross-validated concordance and by p_value, which both repeat it. Write .csv for the ranking of the models,
    whose first row holds those figures; with --model, for each patient's risk.

    \b
    Example:
      texinfer qib-extract sample_data/cohort/cohort.csv --method scaled |
        texinfer qib-assess --outcomes sample_data/cohort/outcomes.csv \\
          --adjust log_volume -o assessed.h5
    """
    from texinfer import qib
    from texinfer.cli import assess_inputs
    from texinfer.errors import note
    from texinfer.io.studies.outcomes import read_features

    reading = {name: value for name, value in outcome_columns.items() if value}
    fold_count = int(folds) if folds and folds.removeprefix("-").isdecimal() else None
    fold_columns = [folds] if folds and fold_count is None else []
    _refuse_idle_options(step, model, "response" in reading, bool(fold_columns) or fold_count == 0)
    named, covariates, frozen = _names(features), _names(adjust), None
    if model:
        frozen, trained_on = assess_inputs.read_model(model)
        named, covariates = frozen.features, [] if frozen.covariates is None else frozen.covariates.tolist()
        if not reading and (reading := frozen.outcome_columns or {}):
            typed = " ".join(f"--{name.replace('_', '-')} {value}" for name, value in reading.items())
            note(f"the outcomes are read as in training, with {typed}")

    reserved = [x for name, value in reading.items() if name != "event_value" for x in (value, *value.split(","))]
    record = step.read(reader=lambda source: read_features(source, [*reserved, *fold_columns], [*named]))
    table = record.tree("qib")
    names = named or [name for name in table["feature_names"].tolist() if name not in covariates]
    patients = assess_inputs.joined(
        table,
        names,
        outcomes,
        reading,
        [*covariates, *fold_columns],
        skip_missing=skip_missing,
        complete_cases=complete_cases,
    )
    data, values = (patients.features, names, patients.outcomes), {x: patients.columns[x] for x in covariates}
    if frozen:
        assess_inputs.require_same_features(record, trained_on, [*names, *covariates])
        validation = qib.validate(frozen, *data, ids=patients.ids, covariates=values, horizon=horizon)
        step.write(record.adding("assess", validation))
        return
    if not named and step.source and Path(step.source).resolve() == outcomes.resolve():
        note("the table also holds the outcomes, and its other numbers are all taken as features; --features chooses")
    result = qib.assess(
        *data,
        ids=patients.ids,
        covariates=values,
        pairs=max_features == 2,
        folds=patients.columns[fold_columns[0]] if fold_columns else fold_count,
        repeats=repeats,
        nsim=nsim,
        seed=seed,
    )
    step.write(record.adding("assess", replace(result, outcome_columns=reading or None)))


def _names(text: str | None) -> list[str]:
    return list(dict.fromkeys(name.strip() for name in (text or "").split(",") if name.strip()))


def _refuse_idle_options(step: Step, model: Path | None, binary: bool, fixed_folds: bool) -> None:
    if model:
        step.refuse("cannot change a saved --model", *_SEARCH)
    else:
        step.refuse("predicts for new patients, and needs --model", "horizon")
    if binary:
        step.refuse("is for survival, and --response is a binary outcome", "time", "start", "event", "horizon")
    if fixed_folds:
        step.refuse("is for random folds; give --folds a number from 2", "repeats")
