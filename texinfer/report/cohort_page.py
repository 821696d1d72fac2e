"""The report of many records."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from texinfer.io.record.declaration import number
from texinfer.report import cohort_panels, rendering
from texinfer.report.cohort import OUTLIER_LIMIT, Cohort
from texinfer.report.cohort_panels import Pairs


def render(
    cohort: Cohort,
    form: str,
    *,
    title: str,
    names: Sequence[str] = (),
    groups: Mapping[str, str] | None = None,
    pairs: Pairs | None = None,
    warnings: Sequence[str] = (),
) -> bytes:
    """`warnings` are about the cohort as a whole; those of its records are added."""
    panels = rendering.chosen(list(cohort_panels.panels(cohort, groups, pairs)), names)
    if form != "html":
        return rendering.sheet(panels, form)
    outliers = _outliers(cohort)
    by_id = [f"{_who(ids, cohort)}: {text}" for text, ids in cohort.warnings.items()]
    return rendering.html(
        "cohort.html",
        title=title,
        opening=_opening(cohort, groups, pairs, len(outliers)),
        warnings=[*warnings, *by_id],
        outliers=outliers,
        outlier_limit=OUTLIER_LIMIT,
        figures=rendering.with_pictures(panels),
        spreads=[_spread(cohort, name) for name in cohort.scalars],
        history=cohort.command,
    )


def _opening(cohort: Cohort, groups: Mapping[str, str] | None, pairs: Pairs | None, outliers: int) -> list[str]:
    sentences = [f"{len(cohort.ids):,} records" + (f", made by {', '.join(cohort.steps)}." if cohort.steps else ".")]
    if groups:
        sizes = sorted(Counter(groups.values()).items())
        sentences.append(f"The groups are {', '.join(f'{name} ({count:,})' for name, count in sizes)}.")
    if pairs:
        sentences.append(f"There are {len(pairs.ids):,} pairs of {' and '.join(pairs.sides)}.")
    warned = len({each for ids in cohort.warnings.values() for each in ids})
    return [*sentences, f"{_have(warned).capitalize()} a warning, and {_have(outliers)} an outlying value."]


def _have(count: int) -> str:
    return {0: "no record has", 1: "one record has"}.get(count, f"{count:,} records have")


def _who(ids: list[str], cohort: Cohort) -> str:
    return "every record" if len(ids) == len(cohort.ids) else ", ".join(ids)


def _outliers(cohort: Cohort) -> list[str]:
    found: dict[str, list[str]] = {}
    for name in cohort.varying():
        values = cohort.scalars[name]
        median = number(float(np.median(list(values.values()))))
        for each in cohort.outliers(name):
            found.setdefault(each, []).append(f"{cohort.label(name)} is {number(values[each])}, against {median}")
    return [f"{each}: {'; '.join(texts)}" for each, texts in found.items()]


def _spread(cohort: Cohort, name: str) -> list[str]:
    values = list(cohort.scalars[name].values())
    low, first, median, third, high = map(number, np.quantile(values, [0, 0.25, 0.5, 0.75, 1]).tolist())
    return [cohort.label(name), f"{len(values):,}", median, f"{first} to {third}", f"{low} to {high}"]
