"""The 2D picture that a texture command works on, and the mask that lies on it."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from texinfer import io
from texinfer.cli.step import Step
from texinfer.data import Image
from texinfer.errors import InputError, errors_name_file
from texinfer.io.points.geojson import is_outline, read_outline
from texinfer.io.prepare.apply import apply_read_options
from texinfer.io.prepare.images import prepared_image


def picture_of(record: io.Record) -> Image:
    """The X-ray image after project, else the record's image."""
    return record.get(record.picture_path, Image)


def read_with_mask(step: Step, path: Path) -> tuple[io.Record, Image]:
    """The mask was drawn on the whole picture, so --region and --resample act on both."""
    given = step.read_options
    cut = io.ReadOptions(region=given.region, resample=given.resample)
    whole = step.read("image", replace(given, region=None, resample=None))
    record = apply_read_options(whole, "image", cut)
    if whole.picture_path == "image" and whole.image.data.ndim == 2:
        return record, prepared_image(laid_on_picture(path, whole.image, given), "mask", cut, keep_spacing=False)
    return record, laid_on_picture(path, picture_of(record), given)


def laid_on_picture(path: Path, picture: Image, given: io.ReadOptions) -> Image:
    """An outline is in pixels, with x to the right and y down from the top left corner."""
    if picture.data.ndim != 2:
        raise InputError("a --mask needs a 2D image; run project first, or cut a slice with --region")
    with errors_name_file(path):
        if not is_outline(path):
            return io.read(path, "mask", io.ReadOptions(like=picture, spacing=given.spacing)).image
        indices = np.indices(picture.data.shape).reshape(2, -1).T
        inside = read_outline(path).contains((indices if picture.axes == "xy" else indices[:, ::-1]) + 0.5)
        if not inside.any():
            raise InputError("the outline holds no pixel of the image; give it in pixels, from the top left corner")
    return replace(picture, data=inside.reshape(picture.data.shape).astype(np.uint8))
