"""A record's breast: its label map, and the models that were fitted to it."""

from dataclasses import dataclass, replace

from texinfer.breast import BreastModel, Calibration, FieldFit, FieldModel, Roles
from texinfer.breast.ellipsoids import MARKS
from texinfer.breast.model import PAPER_SPACING, mean_voxel
from texinfer.breast.roles import OWN, phases
from texinfer.breast.rough import RoughModel
from texinfer.data import Array, Image
from texinfer.errors import InputError
from texinfer.io.record.record import Record
from texinfer.points.models.cluster import ClusterModel
from texinfer.points.models.laws import Law


@dataclass(frozen=True)
class Fitted:
    model: BreastModel | FieldModel
    nipple: Array | None = None  # where its long axes point, in the scan's grid frame

    @property
    def nipple_in_box(self) -> Array | None:
        """The direct fit has measured the direction in its own box, so it needs a nipple only in a whole breast."""
        return None if isinstance(self.model, RoughModel) else self.nipple


def roles_of(record: Record) -> Roles:
    return record.get("roles", Roles) if "roles" in record else OWN


def scan_of(record: Record) -> Image:
    """The image as 0 (fat), 1 (gland) and 255 (anything else)."""
    return (
        replace(record.image, data=phases(record.image.data, roles_of(record))) if "roles" in record else record.image
    )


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


def fitted_nipple(record: Record) -> Array | None:
    """Where fit-marks measured the tilts from."""
    nipple: Array | None = record.groups.get("marks", {}).get("phi_y", {}).get("nipple")
    return nipple


def model_in(record: Record, group: str) -> Fitted:
    """The model of "field", of "calibrate", or else the plain fit."""
    if group == "field":
        return Fitted(record.get("field", FieldFit).model)
    if group != "calibrate":
        return Fitted(fitted_model(record), fitted_nipple(record))
    calibration = record.get("calibrate", Calibration)
    is_old = "method" not in record.tree("calibrate")  # its nipple is with the marks
    return Fitted(calibration.model, fitted_nipple(record) if is_old else calibration.nipple)
