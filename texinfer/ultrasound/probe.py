"""The linear array, where it scans, and where it stands on a phantom. Axes are lateral, elevation and depth."""

from dataclasses import dataclass

import numpy as np

from texinfer.data import Array, PointPattern, Window
from texinfer.errors import InputError, note, require_positive

STANDOFF = 2.0  # mm from the probe's face to the phantom, in the paper


@dataclass(frozen=True)
class Probe:
    """A linear array. Its active aperture slides with the line, and has one focus to transmit and to receive.

    Parameters
    ----------
    frequency : float
        The centre frequency, in MHz.
    bandwidth : float
        Pulse-echo, at -6 dB, as a share of the frequency.
    cycles : float
        The number of sine cycles in the transmitted pulse.
    elements : int
        The number of active elements.
    pitch, element_width, element_height : float
        In mm.
    focus, elevation_focus : float
        The depths in mm of the electronic focus and of the lens's, which is by default the same.
    apodisation : {"hann", "none"}
    sound_speed : float
        In m/s.
    """

    frequency: float = 3.5
    bandwidth: float = 0.6
    cycles: float = 2.0
    elements: int = 64
    pitch: float = 0.3125
    element_width: float = 0.28
    element_height: float = 10.0
    focus: float = 30.0
    elevation_focus: float | None = None
    apodisation: str = "hann"
    sound_speed: float = 1540.0

    def __post_init__(self) -> None:
        require_positive(**{name: value for name, value in vars(self).items() if name != "apodisation"})
        object.__setattr__(self, "elevation_focus", self.elevation_focus or self.focus)
        if self.apodisation not in ("hann", "none"):
            raise InputError(f"the apodisation is {self.apodisation!r}; it must be hann or none")
        if self.bandwidth > 1.2:
            raise InputError(f"the bandwidth is {self.bandwidth:g}; give a share of the frequency, at most 1.2")
        if self.frequency > 1000:
            raise InputError(f"the frequency is {self.frequency:g}; give it in MHz")
        if self.element_width > self.pitch:
            raise InputError(
                f"elements {self.element_width:g} mm wide overlap at a pitch of {self.pitch:g}; lower --element-width"
            )

    @property
    def wavelength(self) -> float:
        return self.sound_speed / self.frequency / 1000


@dataclass(frozen=True)
class Sweep:
    """Parallel frames, centred on the probe's position.

    Parameters
    ----------
    lines, frames : int
        The number of lines in a frame, and of frames.
    width, depth, frame_step : float
        A frame's size and the distance between frames, in mm.
    sampling : float
        The sampling frequency, in MHz.
    """

    lines: int = 128
    width: float = 40.0
    depth: float = 60.0
    sampling: float = 50.0
    frames: int = 1
    frame_step: float = 0.1

    def __post_init__(self) -> None:
        require_positive(**vars(self))

    @property
    def line_step(self) -> float:
        return self.width / self.lines


def probe_position(window: Window, standoff: float | None = None) -> Array:
    """The centre of the probe's face in the phantom's coordinates: `standoff` above the middle of its top.

    Without a `standoff`, a window that surrounds the depth axis is taken to be in the probe's frame already.
    """
    low, high = in_space(window.bounds.T)
    if standoff is None and window.dimension > 1 and (window.low[:-1] < 0).all() and (window.high[:-1] > 0).all():
        note("the window surrounds the depth axis, so the coordinates are taken as measured from the probe")
        return np.zeros(3)
    return np.append((low + high)[:2] / 2, low[2] - (STANDOFF if standoff is None else standoff))


def in_space(coordinates: Array) -> Array:
    """(n, 3) positions. A 2D pattern is lateral and depth, in the middle frame; a 1D one lies along the middle line."""
    if coordinates.shape[1] == 3:
        return coordinates
    positions = np.zeros((len(coordinates), 3))
    positions[:, [0, 2][-coordinates.shape[1] :]] = coordinates
    return positions


def strengths_of(pattern: PointPattern) -> Array:
    """The mark `strength`, or the name that Field II or MUST gives it."""
    marks = {name.casefold(): values for name, values in pattern.marks.items()}
    name = next((name for name in ("strength", "amplitude", "amplitudes", "amp", "rc") if name in marks), None)
    if name is None:
        note("the points have no mark named strength, so each has strength 1")
        return np.ones(len(pattern))
    if not np.isfinite(marks[name]).all():
        raise InputError("some strengths are NaN or infinite; remove those points")
    return np.ascontiguousarray(marks[name], dtype=float)
