"""The pipeline and the reconstruction, beside the release."""

import shlex
import subprocess
import sys
import tempfile
from functools import partial

from scripts.harness import ROOT, TEXINFER, best_in_turns, command_cost, ratio, released_python

_RECONSTRUCT = """
import sys, time, warnings
from texinfer import breast
from texinfer.core.parallel import using
warnings.simplefilter("ignore")
size, threads = map(int, sys.argv[1:])
small, scan = (breast.simulate_breast(breast.PRESETS["voi7"], size=side, seed=1).image for side in (12, size))
breast.reconstruct(small)
with using(threads):
    start = time.perf_counter()
    breast.reconstruct(scan)
print(time.perf_counter() - start)
"""


def pipeline_seconds(texinfer: list[str], folder: str) -> float:
    scan = shlex.quote(str(ROOT / "sample_data/voi.nii.gz"))
    steps = [f"reconstruct {scan}", "pcf", "envelope", "fit-matern", f"fit-marks -o {shlex.quote(folder)}/model.h5"]
    line = " | ".join(f"{shlex.join(texinfer)} {step} --threads 2" for step in steps)
    return command_cost("bash", "-o", "pipefail", "-c", line)[0]


def reconstruction_seconds(python: list[str], size: int, threads: int) -> float:
    return float(subprocess.check_output([*python, "-c", _RECONSTRUCT, str(size), str(threads)]))


def pipeline() -> None:
    with tempfile.TemporaryDirectory() as folder:
        runs = [
            partial(pipeline_seconds, words, folder) for words in (TEXINFER, [*released_python(), "-m", "texinfer"])
        ]
        ours, theirs = best_in_turns(*runs, repeats=5)
    ratio("reconstruct to fit-marks on the sample, two cores", ours, "the release", theirs, 1.8)


def start() -> None:
    runs = [
        lambda words=words: command_cost(*words, "--help")[0]
        for words in (["env", *TEXINFER], [*released_python(), "-m", "texinfer"])
    ]
    ours, theirs = best_in_turns(*runs, repeats=30)
    ratio("texinfer --help", ours, "the release", theirs)


def reconstruction() -> None:
    for voxels, size, repeats in ((100, 35, 4), (200, 70, 2)):
        cases = [([sys.executable], 1), ([sys.executable], 2), (released_python(), 1)]
        runs = [partial(reconstruction_seconds, python, size, threads) for python, threads in cases]
        one, two, released = best_in_turns(*runs, repeats=repeats)
        ratio(f"reconstruct {voxels}^3, one thread", one, "the release", released, 1)
        ratio(f"reconstruct {voxels}^3, two threads", two, "one thread", one, 1.6)


if __name__ == "__main__":
    for name in sys.argv[1:] or ["start", "pipeline", "reconstruction"]:
        {"start": start, "pipeline": pipeline, "reconstruction": reconstruction}[name]()
