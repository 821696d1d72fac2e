"""What `simulate breast` draws, and what it fills. Imported late: it needs the methods."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import click
import numpy as np

from texinfer import breast, io
from texinfer.breast import BreastModel, BreastPhantom, FieldModel, Roles
from texinfer.breast.anatomy.outline import outline_of
from texinfer.breast.ellipsoids import HALF_LENGTHS
from texinfer.breast.model import PAPER_SPACING, mean_of
from texinfer.breast.phantom.grid import carried
from texinfer.breast.phantom.refill import in_words
from texinfer.breast.roles import OWN, listed, mapped, values_in, victre_table
from texinfer.breast.rough import RoughModel
from texinfer.cli.breast_inputs import Typed, is_plain, with_roles
from texinfer.cli.options import breast as breast_options
from texinfer.data import MM, Array, Image
from texinfer.errors import InputError, errors_name_file, note, warn
from texinfer.io.images.grid import with_spacing
from texinfer.io.images.masks import as_mask
from texinfer.io.record.results.breast_models import better_model
from texinfer.io.studies.breasts import Fitted, model_in, roles_of
from texinfer.points.models.cluster import matern_model, poisson_model
from texinfer.points.models.laws import ELLIPSOID_PROPOSAL

_MATERN = ("kappa", "lambda0", "radius")
_SAME_NIPPLE = 20.0  # mm; a fitted nipple that lands farther from a phantom's is another breast's

Lengths = tuple[float, ...] | None


def chosen_model(record: io.Record, asked: str | None, uncalibrated: bool, for_ellipsoids: bool) -> Fitted:
    """`for_ellipsoids` says that an option was typed which only they take."""
    ellipsoids = "calibrate" if "calibrate" in record and not uncalibrated else "plain"
    has_ellipsoids = "calibrate" in record or ("matern" in record and "marks" in record)
    if not has_ellipsoids and (asked == "ellipsoids" or not {"field", "matern", "marks"} & record.groups.keys()):
        raise InputError(
            f"the input holds no fitted {asked or 'model'}; run calibrate{'' if asked else ' or fit-field'} first"
        )
    group = "field" if asked == "field" else ellipsoids
    if not asked and "field" in record:
        if has_ellipsoids and for_ellipsoids:
            note("the ellipsoids are drawn, as the options are theirs")
        else:
            group, reason = better_model(record.groups)
            note(f"the {'field is' if group == 'field' else 'ellipsoids are'} drawn, {reason}") if reason else None
    if group == "plain" and "reconstruct" in record and "calibrate" not in record:
        note("the model is not calibrated, so the tissue may be more glandular than the scan; run calibrate first")
    if record.groups.get(group, {}).get("within_model") is False:
        warn("this model failed its check, so the new tissue differs from the scan's; show gives the cause")
    return model_in(record, group)


def overridden(fitted: Fitted | None, given: dict[str, Any]) -> Fitted:
    """The ellipsoids with the parameters that were typed."""
    base = fitted.model if fitted else None
    assert not isinstance(base, FieldModel)
    matern: dict[str, Any] = {name: given[name] or (base and getattr(base.centres, name)) for name in _MATERN}
    clustered = any(given[name] for name in _MATERN)
    if given["intensity"] and not clustered:
        centres = poisson_model(given["intensity"])
    elif clustered and all(matern.values()) and not given["intensity"]:
        centres = matern_model(**matern)
    elif base and not clustered:
        centres = base.centres
    else:
        raise click.UsageError("give either --intensity, or all of --kappa, --lambda0 and --radius")
    laws = breast_options.given_laws(given)
    if fitted and base:
        own: dict[str, Any] = {"overridden": frozenset(laws)} if isinstance(base, RoughModel) else {}
        return replace(fitted, model=replace(base, centres=centres, marks=base.marks | laws, **own))
    if missing := [name for name in ELLIPSOID_PROPOSAL if name not in laws]:
        note(f"{', '.join(missing)} follow the paper's Table I, which describes a breast")
    marks = ELLIPSOID_PROPOSAL | laws
    smallest = min(mean_of(marks[name]) for name in HALF_LENGTHS)  # not --spacing, which must not change the ellipsoids
    return Fitted(BreastModel(centres, marks, PAPER_SPACING * (smallest if 0 < smallest < 1 else 1)))


@dataclass
class Request:
    """Each way to draw returns the phantom and the roles of its values."""

    record: io.Record
    fitted: Fitted
    for_victre: bool
    density: float | None
    cells: float | None
    nipple: Any
    size: Lengths
    spacing: Lengths
    seed: int

    def like_scan(self, typed: Typed) -> tuple[BreastPhantom, Roles]:
        record, model = self.record, self.fitted.model
        if "image" not in record:
            size = self.size or (tuple(record.points.window.sides) if "points" in record else None)
            return self._box(self.fitted.nipple_in_box, size=size), OWN
        if "roles" in record:
            record = with_roles(record, typed, io.ReadOptions())
        scan, roles = record.image, roles_of(record)
        values = values_in(scan.data)
        if isinstance(model, FieldModel) and not set(values) <= set(roles.fat + roles.gland):
            if not self.size:
                return self._filled(scan, roles, own_map=True), roles
            if model.mean_map:
                raise InputError("the field has a whole breast's map, which sets the size; fit with --no-map for a box")
        phantom = self._box(self.fitted.nipple_in_box, size=self.size, like=scan)
        if roles == OWN:
            return phantom, OWN
        labels = mapped(phantom.image.data, {1: roles.gland[0]}, roles.fat[0], scan.data.dtype)
        return replace(phantom, image=replace(phantom.image, data=labels)), roles

    def in_mask(self, path: Path) -> tuple[BreastPhantom, Roles]:
        if getattr(self.fitted.model, "mean_map", None) or getattr(self.fitted.model, "intensity_map", None):
            raise InputError("the model's density map belongs to its own scan; give --into, or fit without a map")
        with errors_name_file(path):
            stored = io.read(path, "image").image
            if len(values := [x for x in values_in(stored.data) if np.isfinite(x)]) > 2:
                raise InputError(
                    f"a mask has two values, but this has {listed(values)}; to fill a label map, "
                    "give --into with --fat and --gland"
                )
            mask = as_mask(self._with_voxels(stored), io.ReadOptions())
        nipple = self.fitted.nipple_in_box
        if self.fitted.nipple is not None and self.nipple is None and "image" in self.record and stored.unit == MM:
            nipple = carried(self.fitted.nipple, self.record.image, mask)
            note(f"by the affines, the fitted nipple lies at {in_words(nipple)} mm in the mask; --nipple moves it")
        return self._box(nipple, mask=mask), OWN

    def into(self, path: Path, typed: Typed) -> tuple[BreastPhantom, Roles]:
        with errors_name_file(path):
            stored = io.read(path, "image")
            if not (any(typed.values()) or "roles" in stored or is_plain(values := values_in(stored.image.data))):
                raise InputError(f"it has {listed(values)}; name their roles with --fat and --gland, or --label-set")
            stored = with_roles(stored, typed, io.ReadOptions())
            phantom, roles = self._with_voxels(stored.image), roles_of(stored)
            if self.fitted.nipple is not None and self.nipple is None and "image" in self.record:
                nipple, outline = carried(self.fitted.nipple, self.record.image, phantom), outline_of(phantom, roles)
                if not outline or np.linalg.norm(nipple - outline.nipple) < _SAME_NIPPLE:
                    self.nipple = nipple
                    note(f"by the affines, the fitted nipple lies at {in_words(nipple)} mm; --nipple moves it")
            return self._filled(phantom, roles, forward=self._forward()), roles

    def described(self, phantom: BreastPhantom, refilled: bool) -> dict[str, Any]:
        """What /simulate holds. In a refill the intensity varies with the phantom's density, so none is given."""
        model, drawn = self.fitted.model, {"glandular_fraction": phantom.glandular_fraction}
        if isinstance(model, FieldModel):
            return {"model": "field"} | drawn | {"components": model.components, "ellipsoids": phantom.ellipsoids}
        centres = {"kind": model.centres.kind} if refilled else vars(model.centres)
        made = {"model": "ellipsoids"} | centres | drawn | {"marks": model.marks, "frame": model.frame}
        return made | {"shapes": getattr(model, "shapes", None), "ellipsoids": phantom.ellipsoids}

    def _box(self, fitted_nipple: Array | None, **where: Any) -> BreastPhantom:
        if self.density:
            self.fitted = replace(self.fitted, model=breast.with_fraction(self.fitted.model, self.density))
        nipple = self.nipple or fitted_nipple
        return breast.simulate_breast(
            self.fitted.model, spacing=self.spacing, nipple=nipple, cells=self.cells, seed=self.seed, **where
        )

    def _filled(self, phantom: Image, roles: Roles, **how: Any) -> BreastPhantom:
        if self.for_victre:
            victre_table(values_in(phantom.data), roles)  # refuse now, not after the work
        settings = {name: getattr(self, name) for name in ("density", "spacing", "nipple", "cells", "seed")}
        return breast.fill_breast(self.fitted.model, phantom, roles, **settings, **how)

    def _with_voxels(self, image: Image) -> Image:
        """An image without a voxel size takes that of --spacing."""
        image = with_spacing(image, self.spacing) if image.unit != MM and self.spacing else image
        _ = image.spacing  # ask now, while the message can name the file
        return image

    def _forward(self) -> int | None:
        """The axis that ran to the nipple in the scan."""
        if "voi" in self.record:
            forward: int | None = self.record.tree("voi").get("forward")
            return forward
        outline = outline_of(self.record.image, roles_of(self.record)) if "field" in self.record else None
        return outline.axis if outline else None
