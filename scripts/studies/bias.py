"""How far reconstruction biases the inference: a row for each table that `show --csv` made of known models' fits.

Usage: studies/bias.py TABLE...   (make/breast.mk makes the tables)
"""

import sys
from pathlib import Path

from scripts import harness

import numpy as np

from texinfer.io.tables import read_table


def summary(path: Path) -> dict[str, object]:
    """Ratios are medians of the estimate over the true value."""
    table = read_table(path, expected=("file",))

    def ratio(estimate: str, truth: str) -> float | str:
        if estimate not in table.names or truth not in table.names:
            return ""
        return float(np.nanmedian(table.numbers(estimate, optional=True) / table.numbers(truth)))

    return {
        "case": path.stem,
        "cubes": len(table),
        "dice": float(np.median(table.numbers("reconstruct.dice"))),
        "poisson_rejected": int((table.numbers("envelope.p_value") <= 0.05).sum()),
        "fitted_matern": table.text("matern.kind").count("matern"),
        "intensity": ratio("matern.intensity", "simulate.intensity"),
        "La": ratio("marks.La.mean", "simulate.marks.La.mean"),
        "radius": ratio("matern.radius", "simulate.radius"),
        "calibrated_intensity": ratio("calibrate.intensity", "simulate.intensity"),
        "calibrated_La": ratio("calibrate.marks.La.mean", "simulate.marks.La.mean"),
        "effective_La": ratio("calibrate.shapes.La", "simulate.marks.La.mean"),
        "effective_Lc": ratio("calibrate.shapes.Lc", "simulate.marks.Lc.mean"),
        "calibrated_radius": ratio("calibrate.radius", "simulate.radius"),
        "calibrated_correlation_rms": float(np.median(table.numbers("calibrate.after.correlation_rms"))),
    }


if __name__ == "__main__":
    harness.print_table(summary(Path(path)) for path in sys.argv[1:])
