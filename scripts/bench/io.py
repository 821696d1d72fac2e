"""Reading a large table, beside numpy.loadtxt, and writing large outputs."""

import sys
import tempfile
from pathlib import Path

from scripts import harness
from scripts.harness import command_cost, figure

import numpy as np

from texinfer import io
from texinfer.data import Image

MILLION = 1_000_000
WINDOW = "0,100,0,100,0,100"


def tables(folder: Path) -> None:
    rows = np.random.default_rng(0).uniform(0, 100, (MILLION, 3)).tolist()
    plain = "".join(f"{x},{y},{z}\n" for x, y, z in rows)
    path = folder / "points.csv"

    def cost(header: str, body: str, copies: int = 1, output: str = "points.h5") -> tuple[float, float]:
        with path.open("w") as stream:
            stream.writelines([header, *[body] * copies])
        command = [*harness.TEXINFER, "convert", path, "--window", WINDOW, "-o", folder / output]
        return command_cost(*command, repeats=3 if copies == 1 else 1)

    seconds, megabytes = cost("x,y,z\n", plain)
    figure("a million points of 17 digits, CSV to record, whole command", seconds, "s", at_most=3)
    figure("  peak memory", megabytes, "MB")
    peer = f"import numpy; numpy.loadtxt({str(path)!r}, delimiter=',', skiprows=1)"
    figure("  numpy.loadtxt, whole command", command_cost(sys.executable, "-c", peer, repeats=3)[0], "s")
    back = command_cost(*harness.TEXINFER, "convert", folder / "points.h5", folder / "back.csv")
    figure("  record to CSV", back[0], "s")
    figure("  with decimal commas", cost("x;y;z\n", plain.replace(",", ";").replace(".", ","))[0], "s", at_most=3)
    numbered = "".join(f'"{i}",{row}' for i, row in enumerate(plain.splitlines(keepends=True), 1))
    figure("  with R's quoted row numbers", cost('"","x","y","z"\n', numbered)[0], "s", at_most=3)
    more_seconds, more_megabytes = cost("x,y,z\n", plain, copies=10)
    figure("ten million points: time over that of one million", more_seconds / seconds, "x")
    figure("ten million points: memory over that of one million", more_megabytes / megabytes, "x")


def phantom(folder: Path) -> None:
    blocks = np.random.default_rng(0).integers(0, 2, (40, 40, 24), np.uint8)
    labels = blocks.repeat(25, 0).repeat(25, 1).repeat(25, 2)
    record = io.Record().adding("image", Image.from_spacing(labels, 0.1))
    path = folder / "phantom.nii.gz"
    figure("1000 x 1000 x 600 labels to .nii.gz", harness.best_time(lambda: io.write(record, path), 1), "s")
    figure("  and back", harness.best_time(lambda: io.read(path, "mask"), 1), "s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        tables(Path(scratch))
        phantom(Path(scratch))
