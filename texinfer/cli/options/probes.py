"""The options that describe an ultrasound probe, but for its focus."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import click

from texinfer.cli.values import COUNT, POSITIVE

if TYPE_CHECKING:
    from texinfer.ultrasound import Probe

_OPTIONS: dict[str, tuple[Any, Any, str]] = {
    "frequency": (POSITIVE, 3.5, "Centre frequency, in MHz."),
    "bandwidth": (POSITIVE, 0.6, "Pulse-echo bandwidth at -6 dB, as a share of the frequency."),
    "cycles": (POSITIVE, 2, "Number of sine cycles in the transmitted pulse."),
    "elevation_focus": (POSITIVE, None, "Depth of the lens's focus, in mm.  [default: --focus]"),
    "elements": (COUNT, 64, "Number of active elements."),
    "pitch": (POSITIVE, 0.3125, "Distance between the centres of elements, in mm."),
    "element_width": (POSITIVE, None, "Width of an element, in mm.  [default: 0.896 of the pitch, 0.28]"),
    "element_height": (POSITIVE, 10, "Height of an element (elevation), in mm."),
    "apodisation": (click.Choice(["hann", "none"]), "hann", "Weighting of the active elements."),
    "sound_speed": (POSITIVE, 1540, "Speed of sound, in m/s."),
}
NAMES = tuple(_OPTIONS)


def probe_options(function: Callable[..., None]) -> Callable[..., None]:
    for name, (kind, default, text) in reversed(_OPTIONS.items()):
        flag, metavar = f"--{name.replace('_', '-')}", "N" if kind is COUNT else None
        function = click.option(flag, type=kind, default=default, metavar=metavar, help=text)(function)
    return function


def chosen_probe(settings: Mapping[str, Any]) -> Probe:
    """From the values of these options and of --focus."""
    from texinfer.ultrasound import Probe

    width = settings["element_width"] or settings["pitch"] / Probe.pitch * Probe.element_width
    return Probe(**{name: settings[name] for name in (*NAMES, "focus")} | {"element_width": width})
