"""Plot the table of studies/afbf.py. Usage: figures/afbf.py TABLE.csv FIGURE.png"""

import sys

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure

from texinfer.report.panel import STYLE, WIDTH


def main(source: str, target: str) -> None:
    table = np.genfromtxt(source, delimiter=",", names=True, dtype=None, encoding="utf-8")
    matplotlib.style.use(STYLE)
    figure = Figure((WIDTH, 3.8), layout="constrained")
    by_pieces, by_size = figure.subplots(1, 2, sharey=True)
    for axes, study, column in ((by_pieces, "pieces", "pieces"), (by_size, "size", "side")):
        for estimator in dict.fromkeys(table["estimator"]):
            rows = table[(table["study"] == study) & (table["estimator"] == estimator)]
            axes.errorbar(rows[column], rows["error"], rows["error_se"], marker="o", capsize=2, label=estimator)
        axes.set_xscale("log", base=2)
        axes.set_xticks(rows[column], map(str, rows[column]))
    by_pieces.set(xlabel="pieces", ylabel="mean L1 Hurst error (%)", title=f"{table['side'][0]} pixels a side")
    by_size.set(xlabel="side (pixels)", title=f"{table['pieces'][-1]} pieces", ylim=(0, None))
    by_size.legend(title=f"{table['fields'][0]} fields a point, ± 1 standard error")
    figure.savefig(target, dpi=130)


if __name__ == "__main__":
    main(*sys.argv[1:])
