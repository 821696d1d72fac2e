"""What a mask's own voxels say: its volume and mean, and the pieces that it is in."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from texinfer.data import MM, Array, Image
from texinfer.errors import listed, note, warn
from texinfer.qib.cohort import Cohort

_UNITS = {1: "mm", 2: "mm^2", 3: "ml"}


def own_means(tumours: Sequence[Image]) -> Array:
    return np.array([image.data[np.isfinite(image.data)].mean() for image in tumours])


def volumes_of(cohort: Cohort) -> tuple[list[Array], str]:
    """Each tracer's tumour volumes, and their unit. A slice among volumes has none."""
    everything = [image for images in cohort.tumours.values() for image in images]
    dimension, in_mm = max(image.data.ndim for image in everything), any(image.unit == MM for image in everything)

    def volume(image: Image) -> float:
        if image.data.ndim < dimension or (image.unit == MM) != in_mm:
            return np.nan
        axes = image.affine[:3, :dimension]
        voxel = np.sqrt(np.linalg.det(axes.T @ axes)) / (1000 if dimension == 3 else 1) if in_mm else 1
        return float(np.isfinite(image.data).sum() * voxel)

    columns = [np.array([volume(image) for image in images]) for images in cohort.tumours.values()]
    return columns, _UNITS[dimension] if in_mm else "voxels"


def with_pieces_checked(cohort: Cohort, largest: bool) -> Cohort:
    """Name the masks that are in several pieces, and keep only the `largest` piece if asked. Corners connect."""
    from scipy import ndimage

    tumours = {tracer: list(images) for tracer, images in cohort.tumours.items()}
    for tracer, images in tumours.items():
        found = []
        for j, image in enumerate(images):
            pieces, count = ndimage.label(np.isfinite(image.data), np.ones((3,) * image.data.ndim))
            if count > 1:
                sizes = np.bincount(pieces.ravel())[1:]
                rest = 100 * (1 - sizes.max() / sizes.sum())
                found.append((-rest, f"{cohort.ids[j]} ({count} pieces, {rest:.2g} %)"))
                if largest:
                    images[j] = replace(image, data=np.where(pieces == sizes.argmax() + 1, image.data, np.nan))
        label, named = f"{tracer}: " * (len(tumours) > 1), listed([text for _, text in sorted(found)])
        if found and largest:
            note(f"{label}each mask keeps its largest piece, which leaves out this much of {named}")
        elif found:
            warn(
                f"{label}masks in several pieces, with the part outside the largest: {named}; "
                "each is taken as one tumour, unless --largest keeps its largest piece"
            )
    return Cohort(cohort.ids, tumours)
