"""Where the windows of the speckle statistics lie in a sweep."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from texinfer.data import Array, Image
from texinfer.errors import InputError, note
from texinfer.ultrasound import response
from texinfer.ultrasound.frames import Scan

_DEFAULT_DEPTHS = 4
_LEAST_VALUES = 16


@dataclass(frozen=True, eq=False)
class Layout:
    """Up to `most` windows of `lines` by `samples`, side by side. In a `scan`, they avoid the phantom's edge."""

    envelope: Image  # (depth, lateral, frame), with an affine that is diagonal and starts at the probe
    lines: int
    samples: int
    most: int
    scan: Scan | None

    def __post_init__(self) -> None:
        if not self.lines * self.samples >= _LEAST_VALUES:
            raise InputError(f"a window has only {self.lines} x {self.samples} values; enlarge --window-size")

    def default_depths(self, focus: float | None) -> list[float]:
        """Up to four, evenly spaced, with the focus among them if a window fits there."""
        top, bottom = self._depth_range()
        length = self.samples * self.envelope.spacing[0]
        if focus is not None and not self._fits(focus):
            note(f"no window fits at the focus of {focus:g} mm, so the default depths leave it out")
            focus = None
        step = max(float(f"{(bottom - top) / (_DEFAULT_DEPTHS + 1) * 1.05:.2g}"), np.ceil(length))
        anchor = round((top + bottom - (step if bottom - top > length + step else 0)) / 2, 1)
        anchor = anchor if focus is None else focus
        nearest_first = anchor + step * np.array([0, 1, -1, 2, -2, 3, -3])
        depths = [float(depth) for depth in nearest_first if self._fits(depth)][:_DEFAULT_DEPTHS]
        return sorted(depths) or [anchor]

    def windows(self, depth: float) -> Sequence[Array]:
        """Each window's (samples, lines, frames), as a view."""
        rows, columns, frames = self._ranges(depth)
        count = min(len(columns) // self.lines, self.most)
        first = columns[0] + (len(columns) - count * self.lines) // 2
        block = self.envelope.data[rows, first : first + count * self.lines, frames[0] : frames[-1] + 1]
        return np.split(block, count, axis=1)

    def _fits(self, depth: float) -> bool:
        try:
            self._ranges(depth)
        except InputError:
            return False
        return True

    def _ranges(self, depth: float) -> tuple[slice, Array, Array]:
        depths, across, up = (self._places(axis) for axis in range(3))
        step, (top, bottom) = self.envelope.spacing[0], self._depth_range()
        half, within = self.samples * step / 2, "the phantom's inside" if self.scan else "the frames"
        if not (top - step <= depth - half and depth + half <= bottom + step and self.samples <= len(depths)):
            raise InputError(
                f"a window {2 * half:.3g} mm long at a depth of {depth:g} mm leaves {within}, {top:.3g} to "
                f"{bottom:.3g} mm; change --depths or --window-size"
            )
        start = int(np.clip(round((depth - depths[0]) / step - (self.samples - 1) / 2), 0, len(depths) - self.samples))
        columns, frames = np.arange(len(across)), np.arange(len(up))
        if self.scan:
            row, height = response.apertures(self.scan.probe)
            columns = _clear_of(across, self.scan.phantom[0], row.half_width(depth))
            frames = _clear_of(up, self.scan.phantom[1], height.half_width(depth))
        if len(columns) < self.lines:
            raise InputError(
                f"a window of {self.lines} lines is wider than {within} at a depth of {depth:g} mm; "
                "change --depths or --window-size"
            )
        return slice(start, start + self.samples), columns, frames

    def _places(self, axis: int) -> Array:
        return self.envelope.affine[axis, 3] + self.envelope.spacing[axis] * np.arange(self.envelope.data.shape[axis])

    def _depth_range(self) -> tuple[float, float]:
        top, bottom = self._places(0)[[0, -1]]
        if not self.scan:
            return top, bottom
        margin = response.pulse_reach(self.scan.probe) / 2
        return max(top, self.scan.phantom[2, 0] + margin), min(bottom, self.scan.phantom[2, 1] - margin)


def _clear_of(places: Array, ends: Array, margin: float) -> Array:
    """The indices of the places at least `margin` inside the ends; if there are none, of the innermost."""
    inside = np.minimum(places - ends[0], ends[1] - places)
    return np.flatnonzero(inside >= min(margin, inside.max()))
