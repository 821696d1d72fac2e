"""Where the windows of the speckle statistics lie in a sweep."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from texinfer.data import Array, Image
from texinfer.errors import InputError, note
from texinfer.ultrasound import response
from texinfer.ultrasound.frames import Scan

_DEFAULT_DEPTHS = 4
_LEAST_VALUES = 16

Box = tuple[slice, slice, slice]


@dataclass(frozen=True, eq=False)
class Layout:
    """Up to `most` windows of `lines` by `samples`, side by side. In a `scan`, they avoid the phantom's edge."""

    envelope: Image  # (depth, lateral, frame), with an affine that is diagonal and starts at the probe
    lines: int
    samples: int
    most: int
    scan: Scan | None
    mask: Array | None = None  # windows then cover it, and may reach beyond it

    def __post_init__(self) -> None:
        if self.mask is not None and (length := int(np.ptp(self._mask_rows)) + 1) < self.samples:
            note(f"the windows are cut to the mask's {length * self.envelope.spacing[0]:.3g} mm of depth")
            object.__setattr__(self, "samples", length)
        if not self.lines * self.samples >= _LEAST_VALUES:
            raise InputError(f"a window has only {self.lines} x {self.samples} values; enlarge --window-size")

    def default_depths(self, focus: float | None) -> list[float]:
        """Up to four, evenly spaced, with the focus among them if a window fits there."""
        top, bottom = self._depth_range()
        if self.mask is not None:
            top, bottom = np.clip(self._places(0)[self._mask_rows[[0, -1]]], top, bottom)
        length = self.samples * self.envelope.spacing[0]
        if focus is not None and not self._fits(focus):
            note(f"no window fits at the focus of {focus:g} mm, so the default depths leave it out")
            focus = None
        step = max(float(f"{(bottom - top) / (_DEFAULT_DEPTHS + 1) * 1.05:.2g}"), np.ceil(length))
        anchor = round((top + bottom - (step if bottom - top > length + step else 0)) / 2, 1)
        anchor = anchor if focus is None else focus
        nearest_first = anchor + step * np.array([0, 1, -1, 2, -2, 3, -3])
        depths = [float(depth) for depth in nearest_first if self._fits(depth)]
        if self.mask is not None:
            depths = [depth for depth in depths if top <= depth <= bottom] or [self._fullest_depth(top, bottom)]
        return sorted(depths[:_DEFAULT_DEPTHS]) or [anchor]

    def windows(self, depth: float) -> list[Box]:
        """Each window's samples, lines and frames."""
        rows, columns, frames = self._ranges(depth)
        sweep, span = slice(frames[0], frames[-1] + 1), columns[-1] + 1 - columns[0]
        if self.mask is None:
            count = min(span // self.lines, self.most)
            edges = columns[0] + (span - count * self.lines) // 2 + self.lines * np.arange(count + 1)
        else:
            edges = np.append(np.arange(columns[0], columns[-1] + 1, self.lines), columns[-1] + 1)
        boxes = [(rows, slice(left, right), sweep) for left, right in pairwise(edges)]
        if self.mask is None:
            return boxes
        held = np.array([np.count_nonzero(self.mask[box]) for box in boxes])
        return [boxes[index] for index in np.sort(np.argsort(-held, kind="stable")[: self.most]) if held[index]]

    def edges(self, box: Box) -> Array:
        """A window's top, bottom, left and right, in mm."""
        indices = np.array([[side.start, side.stop] for side in box[:2]]) - 0.5
        return (self.envelope.affine[:2, 3:] + self.envelope.spacing[:2, None] * indices).ravel()

    def tissue(self) -> Array | None:
        """The values inside both the mask and the phantom, if there is either."""
        if not self.scan:
            return self.mask
        (top, bottom), depths = self._depth_range(), self._places(0)
        inside = np.zeros(self.envelope.data.shape, bool)
        rows = slice(np.searchsorted(depths, top), np.searchsorted(depths, bottom, "right"))
        columns, frames = self._clear_of_edges(self.scan, self.scan.probe.focus)
        inside[rows, columns[0] : columns[-1] + 1, frames[0] : frames[-1] + 1] = True
        return inside if self.mask is None else inside & self.mask

    @cached_property
    def _mask_rows(self) -> Array:
        assert self.mask is not None
        return np.flatnonzero(self.mask.any(axis=(1, 2)))

    def _fullest_depth(self, top: float, bottom: float) -> float:
        assert self.mask is not None
        half = (self.samples - 1) * self.envelope.spacing[0] / 2
        return float(np.clip(self._places(0)[self.mask.sum(axis=(1, 2)).argmax()], top + half, bottom - half))

    def _clear_of_edges(self, scan: Scan, depth: float) -> tuple[Array, Array]:
        """The lines and the frames whose beams lie within the phantom."""
        row, height = response.apertures(scan.probe)
        columns = _clear_of(self._places(1), scan.phantom[0], row.half_width(depth))
        return columns, _clear_of(self._places(2), scan.phantom[1], height.half_width(depth))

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
            columns, frames = self._clear_of_edges(self.scan, depth)
        if self.mask is not None:
            held = self.mask[start : start + self.samples, columns, frames[0] : frames[-1] + 1]
            if np.count_nonzero(held) < _LEAST_VALUES:
                raise InputError(f"the mask holds next to nothing at a depth of {depth:g} mm; change --depths")
            columns = columns[held.any(axis=(0, 2))]
        elif len(columns) < self.lines:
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
