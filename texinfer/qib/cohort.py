"""A cohort: for each patient and tracer, the voxels of one tumour."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from texinfer.data import Array, Image
from texinfer.errors import InputError, listed


@dataclass(frozen=True, eq=False)
class Cohort:
    """Patients and their tumours.

    Parameters
    ----------
    ids : tuple of str
        A different name for each patient.
    tumours : dict of str to list of Image
        For each tracer, the patients' images in the order of `ids`, NaN outside the tumour, as `tumour` makes them.

    Examples
    --------
    >>> image = Image.from_spacing(np.ones((4, 4, 4)), 2)
    >>> Cohort(("P1",), {"pet": [tumour(image, image.data > 0)]}).ids
    ('P1',)
    """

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
    """Cut a tumour out of an image.

    Parameters
    ----------
    image : Image
        A curve, a picture or a volume.
    mask : array
        Of the image's shape, and not 0 in the tumour.

    Returns
    -------
    Image
        The finite voxels within the mask and NaN elsewhere, cut to their box and a margin of one voxel.

    Examples
    --------
    >>> image = Image.from_spacing(np.arange(8.0), 1)
    >>> tumour(image, image.data >= 6).data.tolist()
    [nan, 6.0, 7.0]
    """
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
