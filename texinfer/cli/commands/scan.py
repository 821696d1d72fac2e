from typing import Any

import click

from texinfer.cli import options
from texinfer.cli.options import probes
from texinfer.cli.step import Step, command
from texinfer.cli.values import COUNT, NON_NEGATIVE, POSITIVE, Numbers

_SWEEP = ("lines", "width", "depth", "sampling", "frames", "frame_step")


@command(
    source="[SCATTERERS]",
    sections={
        "The frames": ("signal", *_SWEEP, "gain", "dynamic_range"),
        "The probe": ("standoff", "probe_at", "focus", *probes.NAMES),
    },
    preloads=("texinfer.ultrasound.echoes",),
)
@click.option(
    "--signal",
    type=Numbers(each=click.Choice(["envelope", "rf", "bmode"])),
    metavar="NAME[,NAME...]",
    help="Which of envelope, rf and bmode to keep; an image file takes the first.  [default: envelope; bmode for .png]",
)
@click.option("--frames", type=COUNT, metavar="N", default=1, help="Number of parallel frames.")
@click.option("--frame-step", type=POSITIVE, default=0.1, help="Distance between frames, in mm.")
@click.option("--lines", type=COUNT, metavar="N", default=128, help="Number of lines in a frame.")
@click.option("--width", type=POSITIVE, default=40, help="Width of a frame, in mm.")
@click.option("--depth", type=POSITIVE, default=60, help="Depth of a frame, in mm.")
@click.option("--sampling", type=POSITIVE, default=50, help="Sampling frequency, in MHz.")
@click.option("--standoff", type=NON_NEGATIVE, help="Gap between the probe and the phantom, in mm.  [default: 2]")
@click.option(
    "--probe-at", type=Numbers(3), metavar="X,Y,Z", help="Centre of the probe's face among the points, in mm."
)
@click.option("--focus", type=POSITIVE, default=30, help="Depth of the transmit and receive focus, in mm.")
@probes.probe_options
@click.option("--gain/--no-gain", default=True, help="Even out the brightness of speckle over depth.")
@click.option("--dynamic-range", type=POSITIVE, default=60, help="Range of the B-mode's grey levels, in dB.")
@options.reads_points
def scan(
    step: Step,
    signal: tuple[str, ...] | None,
    standoff: float | None,
    probe_at: tuple[float, ...] | None,
    gain: bool,
    dynamic_range: float,
    **settings: Any,
) -> None:
    """Image scatterers with a linear array: envelope, RF or B-mode frames.

    The probe stands above the middle of the phantom and looks along z, unless the window surrounds that axis: then
    the coordinates count from the probe. There is no multiple scattering, aberration, nonlinearity or attenuation.

    \b
    Example:
      texinfer simulate scatterers --density 4 --alpha 0.1 --size 40,6,40 \\
        | texinfer scan --depth 42 -o bmode.png
    """
    from texinfer import ultrasound
    from texinfer.ultrasound.probe import probe_position

    signal = signal or ("bmode" if step.output and step.output.suffix.lower() == ".png" else "envelope",)
    if "bmode" not in signal:
        step.refuse("needs --signal bmode", "dynamic_range")
    if probe_at:
        step.refuse("cannot be combined with --probe-at", "standoff")
    sweep = ultrasound.Sweep(**{name: settings.pop(name) for name in _SWEEP})
    probe = probes.chosen_probe(settings)

    record = step.read("points")
    pattern = record.points
    position = probe_at or probe_position(pattern.window, standoff)
    result = ultrasound.scan(
        pattern, probe, sweep, signals=signal, position=position, gain=gain, dynamic_range=dynamic_range
    )
    step.write(record.adding("scan", result), f"scan/{signal[0]}")
