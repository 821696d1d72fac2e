from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from texinfer.cli import options
from texinfer.cli.options import probes
from texinfer.cli.step import Step, command
from texinfer.cli.values import COUNT, NON_NEGATIVE, PATH, POSITIVE, Numbers

if TYPE_CHECKING:
    from texinfer.data import Array, Image
    from texinfer.io import Record

_SIDES = Numbers(2, each=POSITIVE)
_OWN = ("signal", "axes", "first_depth")


@command(
    source="[FRAMES]",
    sections={
        "Your own frames": _OWN,
        "What to measure": (
            *("mask", "gain_scale", "depths", "focus", "window_size", "windows", "map_window", "max_separation"),
        ),
        "The effective density, and the probe of your own frames": ("effective_density", "log_variance", *probes.NAMES),
    },
    preloads=("texinfer.ultrasound", "scipy.special", "scipy.ndimage"),
)
@click.option(
    "--signal",
    type=click.Choice(["envelope", "rf", "iq"]),
    help="What the frames hold.  [default: iq if complex, rf if signed, else envelope]",
)
@click.option(
    "--axes",
    type=Numbers(2, 3, each=click.Choice(["depth", "lateral", "frame"])),
    metavar="A,B[,C]",
    help="The order of the frames' axes.  [default: depth,lateral,frame]",
)
@click.option("--first-depth", type=NON_NEGATIVE, default=0, help="Depth of the first sample, in mm.")
@click.option(
    "--mask", type=PATH, metavar="FILE", help="Use only the values inside this image, of one frame or of all."
)
@click.option(
    "--gain-scale",
    type=POSITIVE,
    metavar="MM",
    help="Divide the intensity by its local mean, under a Gaussian of this sd.  [default: leave the gain alone]",
)
@click.option(
    "--depths",
    type=Numbers(each=POSITIVE),
    metavar="MM[,MM...]",
    help="The windows' centres, in mm from the probe.  [default: up to four, with the focus]",
)
@click.option(
    "--focus", type=POSITIVE, help="Depth of the focus in mm; the nearest depth is reported.  [default: the scan's]"
)
@click.option(
    "--window-size",
    type=_SIDES,
    metavar="LATERAL,AXIAL",
    default="4.375,7.546",
    help="Size of a window in mm; the default is the paper's 14 lines by 490 samples.",
)
@click.option("--windows", type=COUNT, metavar="N", default=8, help="The most windows side by side at a depth.")
@click.option(
    "--map-window",
    type=_SIDES,
    metavar="LATERAL,AXIAL",
    help="Size of the maps' sliding window in mm.  [default: 1,000 independent samples, within --window-size]",
)
@click.option("--max-separation", type=POSITIVE, default=3, help="Largest distance between frames to correlate, in mm.")
@click.option(
    "--effective-density", is_flag=True, help="Find density x alpha / (1 + alpha), through 96 simulated scans."
)
@click.option(
    "--log-variance",
    type=NON_NEGATIVE,
    help="Variance of the log of a scatterer's strength.  [default: the phantom's, else 0.3]",
)
@probes.probe_options
@options.seed
@options.read_spacing
@options.read_variable
def speckle(
    step: Step,
    signal: str | None,
    axes: tuple[str, ...] | None,
    first_depth: float,
    mask: Path | None,
    effective_density: bool,
    log_variance: float | None,
    seed: int,
    **settings: Any,
) -> None:
    """Measure speckle: R, S, Nakagami m and homodyned K.

    The input is a scan, or your own beamformed RF, IQ or linear envelope frames. Each statistic is given for several
    depths, with maps and the decorrelation between frames. Rayleigh speckle has R = 1, S = 2, m = 1 and 1/a = 0.
    Attenuation reads as clustering, so give real frames a --gain-scale, and keep it the same throughout a study.

    \b
    Example:
      texinfer simulate scatterers --density 4 --size 30,8,36 \\
        | texinfer scan --depth 38 --frames 12 \\
        | texinfer speckle --gain-scale 3 -o speckle.csv
    """
    from dataclasses import replace

    from texinfer import ultrasound
    from texinfer.ultrasound import signals

    described = {name: settings.pop(name) for name in probes.NAMES} | {"focus": settings["focus"]}
    if not effective_density:
        step.refuse("needs --effective-density", "log_variance", "seed", *probes.NAMES)
    record = step.read("frames")
    frames: ultrasound.Scan | Image
    if "scan" in record or "points" in record or "image" not in record:
        frames = scan = record.get("scan", ultrasound.Scan)
        step.refuse("is for your own frames, and the input is a scan", *_OWN, "spacing", *probes.NAMES)
        image, probe, gain = scan.envelope or scan.rf, scan.probe, scan.gain
    else:
        if effective_density and len(step.given("frequency", "focus")) < 2:
            raise click.UsageError("--effective-density needs your probe: --frequency, --focus and its aperture")
        image, probe, gain = record.image, probes.chosen_probe(described | {"focus": settings["focus"] or 1}), True
        frames = signals.upright(image, axes, first_depth)
        signal = signal or signals.guessed_signal(frames.data)
        frames = signals.detected(frames, signal)
        if signal == "iq":  # no other command takes complex values
            image = replace(image, data=abs(image.data))
            record = record.adding("image", image)
    inside = _mask(mask, image, axes or signals.AXES[: image.data.ndim], step) if mask and image else None
    result = replace(ultrasound.speckle_statistics(frames, mask=inside, **settings), signal=signal)
    if effective_density:
        log_variance = _log_variance(record) if log_variance is None else log_variance
        result = ultrasound.with_effective_density(result, probe, log_variance=log_variance, gain=gain, seed=seed)
    step.write(record.adding("speckle", result))


def _mask(path: Path, frames: Image, axes: tuple[str, ...], step: Step) -> Array:
    """As (depth, lateral, frame), or (depth, lateral) if it was drawn on one frame."""
    from dataclasses import replace

    from texinfer import io
    from texinfer.cli.pictures import laid_on_picture
    from texinfer.errors import errors_name_file
    from texinfer.io.images.grid import grid_frame, has_place, tidied, voxel_steps
    from texinfer.io.points.geojson import is_outline
    from texinfer.ultrasound.signals import AXES

    with errors_name_file(path):
        flat = is_outline(path) or io.read(path, "mask").image.data.ndim == 2
    if flat and "frame" in axes:
        first = tidied(replace(frames, data=frames.data.take([0], axes.index("frame"))))
        frames = first if has_place(frames) else replace(first, affine=grid_frame(first.data, first.spacing).affine)
        axes = tuple(name for name in axes if name != "frame")
    given = io.ReadOptions(spacing=step.read_options.spacing and tuple(voxel_steps(frames)))
    laid = laid_on_picture(path, frames, given) if flat else io.read(path, "mask", replace(given, like=frames)).image
    return laid.data.transpose([axes.index(name) for name in AXES if name in axes])


def _log_variance(record: Record) -> float:
    import numpy as np

    from texinfer.errors import note
    from texinfer.ultrasound import Tissue
    from texinfer.ultrasound.probe import strengths_of

    if "points" in record and (strengths := strengths_of(record.points)).min() > 0:
        return round(float(np.log(strengths).var()), 2)
    note(f"the log of the strengths is taken to have a variance of {Tissue.log_variance}; --log-variance changes that")
    return Tissue.log_variance
