from typing import Any

import click

from texinfer.cli import options
from texinfer.cli.step import Step, command
from texinfer.cli.values import COUNT, NON_NEGATIVE, POSITIVE, Numbers

_SWEEP = ("lines", "width", "depth", "sampling", "frames", "frame_step")


@command(source="[SCATTERERS]")
@click.option(
    "--signal",
    type=Numbers(each=click.Choice(["envelope", "rf", "bmode"])),
    metavar="NAME[,NAME...]",
    help="Which of envelope, rf and bmode to keep; an image file takes the first.  [default: envelope; bmode for .png]",
)
@click.option("--frames", type=COUNT, metavar="N", default=1, help="Parallel frames.")
@click.option("--frame-step", type=POSITIVE, default=0.1, help="Between frames, in mm.")
@click.option("--lines", type=COUNT, metavar="N", default=128, help="Lines in a frame.")
@click.option("--width", type=POSITIVE, default=40, help="Of a frame, in mm.")
@click.option("--depth", type=POSITIVE, default=60, help="Of a frame, in mm.")
@click.option("--sampling", type=POSITIVE, default=50, help="Sampling frequency, in MHz.")
@click.option("--standoff", type=NON_NEGATIVE, help="From the probe to the top of the phantom, in mm.  [default: 2]")
@click.option("--probe-at", type=Numbers(3), metavar="X,Y,Z", help="The centre of the face, in the points' frame.")
@click.option("--frequency", type=POSITIVE, default=3.5, help="Centre frequency, in MHz.")
@click.option("--bandwidth", type=POSITIVE, default=0.6, help="Pulse-echo, at -6 dB, as a share of the frequency.")
@click.option("--cycles", type=POSITIVE, default=2, help="Of the excitation.")
@click.option("--focus", type=POSITIVE, default=30, help="Transmit and receive focus, in mm.")
@click.option("--elevation-focus", type=POSITIVE, help="Of the lens, in mm.  [default: --focus]")
@click.option("--elements", type=COUNT, metavar="N", default=64, help="Active elements.")
@click.option("--pitch", type=POSITIVE, default=0.3125, help="Between elements, in mm.")
@click.option("--element-width", type=POSITIVE, help="In mm.  [default: 0.896 of the pitch, 0.28]")
@click.option("--element-height", type=POSITIVE, default=10, help="In mm.")
@click.option("--apodisation", type=click.Choice(["hann", "none"]), default="hann", help="Across the elements.")
@click.option("--sound-speed", type=POSITIVE, default=1540, help="In m/s.")
@click.option("--gain/--no-gain", default=True, help="Even out the brightness of speckle over depth.")
@click.option("--dynamic-range", type=POSITIVE, default=60, help="Of the B-mode, in dB.")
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
      texinfer simulate scatterers --density 16 --alpha 0.1 | texinfer scan -o bmode.png
      texinfer scan phantom.h5 --frames 100 --signal rf -o rf.nii
    """
    from texinfer import ultrasound
    from texinfer.ultrasound.probe import probe_position

    signal = signal or ("bmode" if step.output and step.output.suffix.lower() == ".png" else "envelope",)
    if "bmode" not in signal:
        step.refuse("needs --signal bmode", "dynamic_range")
    if probe_at:
        step.refuse("cannot be combined with --probe-at", "standoff")
    sweep = ultrasound.Sweep(**{name: settings.pop(name) for name in _SWEEP})
    width = settings["element_width"] or settings["pitch"] / ultrasound.Probe.pitch * ultrasound.Probe.element_width
    probe = ultrasound.Probe(**settings | {"element_width": width})

    record = step.read("points")
    pattern = record.points
    position = probe_at or probe_position(pattern.window, standoff)
    result = ultrasound.scan(
        pattern, probe, sweep, signals=signal, position=position, gain=gain, dynamic_range=dynamic_range
    )
    step.write(record.adding("scan", result), f"scan/{signal[0]}")
