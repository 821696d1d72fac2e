"""A cohort as a group of a record, and a simulated one as a table beside its images."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from texinfer.core.parallel import thread_each
from texinfer.data import MM, UNKNOWN_UNIT, Image
from texinfer.errors import InputError, errors_name_file
from texinfer.io.atomic import check_writable, replacing
from texinfer.io.record.record import Record
from texinfer.io.record.tree import Tree
from texinfer.io.tables.csv_text import csv_text
from texinfer.io.writing import write
from texinfer.qib.cohort import Cohort
from texinfer.qib.simulate import Truth


def packed(cohort: Cohort) -> Tree:
    """Every tumour's voxels end to end, tracer after tracer. A shape of fewer than three axes ends in zeros."""
    images = [image for each in cohort.tumours.values() for image in each]
    return {
        "ids": np.array(cohort.ids),
        "tracers": np.array(list(cohort.tumours)),
        "shapes": np.array([(*image.data.shape, 0, 0)[:3] for image in images]),
        "affines": np.array([image.affine for image in images]),
        "has_spacing": np.array([image.unit == MM for image in images], np.int8),
        "voxels": np.concatenate([image.data.ravel() for image in images]),
    }


def cohort_in(record: Record) -> Cohort:
    if "cohort" not in record:
        raise InputError("the record holds no cohort; give a table of id, image and mask, and a saved fit as --model")
    tree, images, start = record.tree("cohort"), [], 0
    for sides, affine, has_spacing in zip(tree["shapes"], tree["affines"], tree["has_spacing"], strict=True):
        shape = sides[sides > 0].tolist()
        voxels = tree["voxels"][start : (start := start + math.prod(shape))]
        images.append(Image(voxels.reshape(shape), affine, MM if has_spacing else UNKNOWN_UNIT))
    count, tracers = len(tree["ids"]), tree["tracers"].tolist()
    return Cohort(tuple(tree["ids"].tolist()), {name: images[t * count :][:count] for t, name in enumerate(tracers)})


class CohortFiles:
    """Where a simulated cohort goes. A folder gets cohort.csv; beside NAME.csv the other files start with NAME_."""

    def __init__(self, target: Path) -> None:
        self.table = target if target.suffix.lower() == ".csv" and not target.is_dir() else target / "cohort.csv"
        prefix = "" if self.table.stem == "cohort" else f"{self.table.stem}_"
        self.record, self.outcomes, self.truth, self.images = (
            self.table.with_name(prefix + name) for name in ("simulation.h5", "outcomes.csv", "truth.csv", "images")
        )

    def prepare(self) -> None:
        """Make the folder. Files that -o did not name are replaced only if a simulation wrote them."""
        taken = [path.name for path in (self.table, self.outcomes, self.truth, self.images) if path.exists()]
        with errors_name_file(self.table.parent):
            if taken and not self.record.exists():
                raise InputError(f"it holds {', '.join(taken)}, which no simulation wrote; choose another place")
            if self.table.parent.is_file():
                raise InputError("it is a file; give -o a folder, or a name that ends in .csv or .h5")
        self.table.parent.mkdir(parents=True, exist_ok=True)
        check_writable(self.table)
        self.table.unlink(missing_ok=True)  # written last, so that no table ever lists a mixture of two cohorts

    def write(self, cohort: Cohort, truth: Truth) -> None:
        (images,) = cohort.tumours.values()
        rows = [
            [name, *(f"{self.images.name}/{name}_{kind}.nii.gz" for kind in ("image", "mask"))] for name in cohort.ids
        ]

        def write_patient(j: int) -> None:
            data = images[j].data
            for cell, voxels in zip(
                rows[j][1:], (np.nan_to_num(data).astype(np.float32), np.isfinite(data)), strict=True
            ):
                write(Record().adding("image", replace(images[j], data=voxels)), self.table.parent / cell)

        self.images.mkdir(exist_ok=True)
        thread_each(write_patient, range(len(rows)), "writing")
        score_names = [f"score_{h + 1}" for h in range(truth.n_patterns)]
        tables: dict[Path, list[Sequence[object]]] = {
            self.outcomes: [
                ("id", "time", "event"),
                *zip(cohort.ids, truth.time.tolist(), truth.event.tolist(), strict=True),
            ],
            self.truth: [("id", *score_names), *zip(cohort.ids, *truth.scores.T.tolist(), strict=True)],
            self.table: [("id", "image", "mask"), *rows],
        }
        for path, content in tables.items():
            with replacing(path) as stream:
                stream.write(csv_text(content).encode())
