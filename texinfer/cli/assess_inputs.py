"""What qib-assess joins by id: features, outcomes, covariates and folds, and a saved model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from texinfer.data import Array
from texinfer.errors import InputError, errors_name_file, listed, note, warn
from texinfer.io import Record
from texinfer.io.record.tree import Tree, digest
from texinfer.io.studies.cohorts import record_or_table
from texinfer.io.studies.covariates import column_for, responses_in
from texinfer.io.studies.outcomes import outcome_table, read_outcomes
from texinfer.qib import Assessment, Outcomes, Responses

_NO_MODEL = "--model is a table; give the .h5 record that qib-assess wrote"


@dataclass(frozen=True, eq=False)
class Patients:
    ids: list[str]
    features: Array
    outcomes: Outcomes | Responses
    columns: dict[str, Array]  # covariates and folds


def read_model(path: Path) -> tuple[Assessment, Tree]:
    """A saved assessment, and the features that it was made from."""
    with errors_name_file(path):
        record = record_or_table(path, (), lambda table: table.refuse(_NO_MODEL))
        if "calibration_slope" in record.tree("assess"):
            raise InputError("it is a validation itself; give --model the record of the training patients")
        return record.get("assess", Assessment), record.groups.get("qib", {})


def require_same_features(record: Record, trained: Tree, names: Sequence[str]) -> None:
    """Scores of separate fits share their names and nothing else. A table cannot say where its scores are from."""
    new, remedy = record.tree("qib"), "score the new patients with qib-extract --model"
    has_scores = any(name.rpartition(".")[2].startswith("score_") for name in names)
    if "table" in (new["method"], trained.get("method", "table")):
        if has_scores:
            note("scores compare only through one fit; they are taken to come from qib-extract --model")
        return
    if any(new.get(name) != trained.get(name) for name in ("method", "bins", "bin_width")):
        raise InputError(f"the features were extracted in another way than the model's; {remedy}")
    for name in ("resample", "largest"):
        ours, theirs = (np.unique(tree.get(name, 0)) for tree in (new, trained))
        if not np.array_equal(ours, theirs):
            warn(f"the features were extracted with another --{name} than the model's, which changes them; {remedy}")
    fits = [_fits(tree) for tree in (new, trained)]
    if has_scores and fits[0] != fits[1]:
        raise InputError(f"the scores are from another fit than the model's, and do not compare; {remedy}")


def _fits(features: Tree) -> list[str]:
    models = features.get("models", {}) | features.get("scaled", {})
    return [digest({"components": model.get("components", {})}) for model in models.values()]


def joined(
    features: Tree,
    names: Sequence[str],
    source: Path,
    reading: Mapping[str, str],
    columns: Sequence[str],
    *,
    skip_missing: bool,
    complete_cases: bool,
) -> Patients:
    """The patients who have an outcome and the `columns`. `reading` holds the options that name the outcome."""
    ids, all_names = features["ids"].tolist(), features["feature_names"].tolist()
    if unknown := [name for name in names if name not in all_names]:
        raise InputError(f"there is no feature {listed(unknown)}; the features are {listed(all_names)}")
    headings = [
        *reading.get("time", "time").split(","),
        reading.get("event", "event"),
        reading.get("response", "event"),
    ]
    table = outcome_table(source, headings)
    event_values = reading["event_value"].split(",") if "event_value" in reading else []
    if "response" in reading:
        times = None
        events, known = responses_in(
            table, ids, reading["response"], skip_missing=skip_missing, event_values=event_values
        )
    else:
        time, event, start = (reading.get(name) for name in ("time", "event", "start"))
        survival, known = read_outcomes(
            table, ids, time=time, event=event, start=start, skip_missing=skip_missing, event_values=event_values
        )
        times, events = survival.times, survival.events
    patients, values = features["ids"][known], {}
    for name in columns:
        own = None if name in table else _from_features(features, name)
        values[name] = column_for(table, patients.tolist(), name) if own is None else own[known]
    matrix = features["features"][known][:, [all_names.index(name) for name in names]]
    gaps = {name: x == "" if x.dtype.kind == "U" else np.isnan(x) for name, x in values.items()}
    if complete_cases:  # a feature that nobody has is left out instead
        gaps |= {name: np.isnan(x) for name, x in zip(names, matrix.T, strict=True) if not np.isnan(x).all()}
    kept = ~np.any([np.zeros(len(patients), bool), *gaps.values()], axis=0)
    with errors_name_file(source):
        if not kept.all():
            lacking, who = listed([name for name, gap in gaps.items() if gap.any()]), listed(patients[~kept])
            if not kept.any():
                raise InputError(f"every patient has a gap in {lacking}; leave some of these out")
            if not (skip_missing or complete_cases):
                raise InputError(f"{lacking} is missing for {who}; fill it in, or give --complete-cases")
            warn(f"{(~kept).sum()} of {len(kept)} patients are left out for a gap in {lacking}: {who}")
        outcomes = Responses(events[kept]) if times is None else Outcomes(times[kept], events[kept])
    return Patients(patients[kept].tolist(), matrix[kept], outcomes, {name: x[kept] for name, x in values.items()})


def _from_features(features: Tree, name: str) -> Array | None:
    """A covariate that the outcomes lack: a feature, the tumour's volume, or the natural logarithm of that."""
    columns = dict(zip(features["feature_names"].tolist(), features["features"].T, strict=True))
    if name in columns:
        return np.asarray(columns[name])
    if name not in ("volume", "log_volume") or (volumes := features.get("volumes", columns.get("volume"))) is None:
        return None
    if volumes.ndim > 1:
        if np.ptp(volumes, axis=1).any():
            note(f"{name} is that of the first tracer's mask")
        volumes = volumes[:, 0]
    return np.asarray(volumes if name == "volume" else np.log(np.where(volumes > 0, volumes, np.nan)))
