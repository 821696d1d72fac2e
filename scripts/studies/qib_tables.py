"""The biomarker paper's Tables 1 and 2, from records of qib-extract on one cohort.

Usage: studies/qib_tables.py SCORES.h5 TEXTURE.h5 [TEXTURE_WITH_FEWER_BINS.h5 ...]

The paper's rows of pseudo-R^2 and AIC need outcomes, which the public sarcoma cohort lacks; qib-assess gives them.
"""

import sys

import numpy as np

from texinfer import io
from texinfer.qib import Features
from texinfer.qib.correlations import correlation_matrix, correlation_table, percentages, tracers_of

STABILITY_BOUNDS = (0, 0.5, 0.9, 0.95, 0.99, 1)


def print_table(title: str, columns: dict[str, dict[str, float]]) -> None:
    print(f"{title}\n\n| absolute correlation | {' | '.join(columns)} |\n|{'---|' * (len(columns) + 1)}")
    for row in next(iter(columns.values())):
        label = row.removeprefix("percent_").replace("_", " ")
        print(f"| {label} | {' | '.join(f'{column[row]:.1f} %' for column in columns.values())} |")
    print()


def stability(first: Features, second: Features) -> dict[str, float]:
    """Of each feature's correlation with itself at another number of bins."""
    matrix = correlation_matrix(np.hstack([first.features, second.features]))
    return percentages(np.diag(matrix, len(first.feature_names)), STABILITY_BOUNDS)


def main(*paths: str) -> None:
    scores, texture, *coarser = (io.read(path).get("qib", Features) for path in paths)
    redundancy = {
        f"{len(each.feature_names)} {name}, {where} tracers": column
        for name, each in (("mean and scores", scores), ("texture features", texture))
        for where, column in correlation_table(
            correlation_matrix(each.features), tracers_of(each.feature_names)
        ).items()
    }
    print_table(f"Table 1: pairs of features, over {scores.n_patients} patients", redundancy)
    if coarser:
        title = f"Table 2: each texture feature against itself at {texture.bins} bins"
        print_table(title, {f"{each.bins} bins": stability(texture, each) for each in coarser})


if __name__ == "__main__":
    main(*sys.argv[1:])
