"""Plot studies/qib.py's table of components as the paper's Figure 4. Usage: figures/qib.py TABLE.csv FIGURE.png"""

import sys

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure

from texinfer.report.panel import STYLE, WIDTH


def main(source: str, target: str) -> None:
    table = np.genfromtxt(source, delimiter=",", names=True, dtype=None, encoding="utf-8")
    cases = list(dict.fromkeys(table[["method", "patients", "tau"]].tolist()))
    columns = min(len(cases), 4)
    rows = -(-len(cases) // columns)
    matplotlib.style.use(STYLE)
    figure = Figure((WIDTH, 1.2 + 2.2 * rows), layout="constrained")
    for index, (method, patients, tau) in enumerate(cases):
        axes = figure.add_subplot(rows, columns, index + 1)
        case = table[(table["method"] == method) & (table["patients"] == patients) & (table["tau"] == tau)]
        for side in np.unique(case["side"]):
            line = case[case["side"] == side]
            axes.plot(line["patterns"], line["median_h"], "o-", markersize=4, label=f"{side} × {side}")
        axes.set(title=f"{method}, N = {patients}, τ = {tau}", xlabel="complexity, p", ylabel="median H")
        axes.set(ylim=(-0.2, table["median_h"].max() + 0.5), yticks=range(int(table["median_h"].max()) + 1))
    title = f"pixels; {table['replicates'][0]} cohorts a point"
    figure.legend(*axes.get_legend_handles_labels(), title=title, loc="outside lower center", ncols=5)
    figure.savefig(target, dpi=130)


if __name__ == "__main__":
    main(*sys.argv[1:])
