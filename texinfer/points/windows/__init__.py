"""What the estimators need of a window, with a file for each kind of window."""

from texinfer.data import Window
from texinfer.points.windows.box import BoxRegion
from texinfer.points.windows.mask import MaskRegion
from texinfer.points.windows.outline import OutlineRegion
from texinfer.points.windows.region import Region

_REGIONS: dict[str, type[Region]] = {"box": BoxRegion, "mask": MaskRegion, "outline": OutlineRegion}


def region_of(window: Window) -> Region:
    return _REGIONS[window.kind](window)
