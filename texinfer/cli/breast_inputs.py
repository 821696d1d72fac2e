"""The breast commands' view of a record. Imported late: it needs the methods."""

from dataclasses import replace

import numpy as np

from texinfer.breast import BreastModel, Calibration
from texinfer.breast.ellipsoids import MARKS
from texinfer.breast.model import PAPER_SPACING
from texinfer.breast.reconstruct.coverage_grid import mean_voxel
from texinfer.breast.tissue import AIR, phase_counts
from texinfer.data import Array, Image
from texinfer.errors import InputError, note
from texinfer.io import ReadOptions, Record
from texinfer.io.images.masks import as_mask
from texinfer.points.models.cluster import ClusterModel
from texinfer.points.models.laws import Law


def fitted_model(record: Record) -> BreastModel:
    """The model of fit-matern and fit-marks."""
    centres, fitted = record.get("matern", ClusterModel), record.tree("marks")
    if "points" in record and record.points.window.dimension != 3:
        raise InputError("the model was fitted to points that are not 3D; fit it to the output of reconstruct")
    marks = {name: record.get(f"marks/{name}", Law) for name in MARKS if name in fitted}
    if "image" in record:
        return BreastModel(centres, marks, mean_voxel(record.image.spacing))
    # A bare table has no voxel, so take the one that resolves its ellipsoids as well as the paper's does.
    return BreastModel(
        centres, marks, (marks["Lc"].mean or 2.0) / 2.0 * PAPER_SPACING if "Lc" in marks else PAPER_SPACING
    )


def best_model(record: Record) -> BreastModel:
    return record.get("calibrate", Calibration).model if "calibrate" in record else fitted_model(record)


def fitted_nipple(record: Record) -> Array | None:
    """Where fit-marks measured the tilts from."""
    return record.tree("marks").get("phi_y", {}).get("nipple")


def as_tissue(image: Image, options: ReadOptions, air: float | None, *, or_grey: bool = False) -> Image:
    """An image as 0 (adipose), 1 (glandular) and 255 (air). With `or_grey`, one of many values is left as it is."""
    data = image.data
    if air is None and (options.label, options.threshold, options.invert) == (None, None, False):
        counts = phase_counts(data)
        if sum(counts) == data.size and (all(counts) or not counts[2]):
            if counts[2]:
                note(f"the value {AIR} is taken as air, 0 as adipose and 1 as glandular")
            return image
        low, high = data.min(), data.max()
        if or_grey and any(((plane != low) & (plane != high)).any() for plane in data):
            return image
    if air is None:
        return as_mask(image, options)
    tissue = data != air
    if tissue.all() or not tissue.any():
        raise InputError(f"{'no' if tissue.all() else 'every'} voxel has the value --air {air:g}")
    labels = np.full(data.shape, AIR, np.uint8)
    labels[tissue] = as_mask(replace(image, data=data[tissue][None]), options).data[0]
    return replace(image, data=labels)
