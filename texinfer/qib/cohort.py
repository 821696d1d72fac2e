"""A cohort: for each patient and tracer, the voxels of one tumour."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from texinfer.data import Array, Image
from texinfer.errors import InputError

_IDS_LISTED = 8


@dataclass(frozen=True, eq=False)
class Cohort:
    """`tumours[tracer][j]` is the image of patient `ids[j]`, NaN outside the tumour, as `tumour` makes it."""

    ids: tuple[str, ...]
    tumours: dict[str, list[Image]]

    def __post_init__(self) -> None:
        if not self.ids or not self.tumours:
            raise InputError("the cohort has no patients or no images")
        if repeated := [name for name, count in Counter(self.ids).items() if count > 1]:
            raise InputError(f"ids must differ, but these are repeated: {listed(repeated)}")
        for tracer, images in self.tumours.items():
            if len(images) != len(self.ids):
                raise InputError(f"{tracer} has {len(images)} images for {len(self.ids)} patients")
            if empty := [name for name, x in zip(self.ids, images, strict=True) if not np.isfinite(x.data).any()]:
                raise InputError(f"{tracer} has no finite voxel for {listed(empty)}; leave them out")


def tumour(image: Image, mask: Array) -> Image:
    """The image's finite voxels within `mask`, NaN elsewhere, cut to their box and a margin of one voxel."""
    if mask.shape != image.data.shape or mask.ndim > 3:
        raise InputError(f"the mask has shape {mask.shape} and the image {image.data.shape}; they must be equal")
    if not mask.any():
        raise InputError("the mask is empty; outline the tumour or remove the row")
    others = [tuple(other for other in range(mask.ndim) if other != axis) for axis in range(mask.ndim)]
    spans = [np.flatnonzero(mask.any(axis=axes)) for axes in others]
    box = tuple(slice(max(span[0] - 1, 0), span[-1] + 2) for span in spans)
    inside = (mask[box] != 0) & np.isfinite(image.data[box])
    if not inside.any():
        raise InputError("every voxel in the mask is NaN or infinite; replace the image or remove the row")
    affine = np.array(image.affine, dtype=float)
    affine[:3, 3] += affine[:3, : mask.ndim] @ [cut.start for cut in box]
    return replace(image, data=np.where(inside, image.data[box].astype(float), np.nan), affine=affine)


def listed(names: Sequence[str] | Array) -> str:
    rest = len(names) - _IDS_LISTED
    return ", ".join(names[:_IDS_LISTED]) + (f" and {rest} more" if rest > 0 else "")
