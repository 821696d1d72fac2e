"""An image, given its voxel size, its region, its grid and its foreground."""

from dataclasses import replace

from texinfer.data import Image
from texinfer.errors import InputError, note
from texinfer.io.images.colour import fourth_axis
from texinfer.io.images.grid import by, cut_region, is_flat, tidied, transposed, with_spacing, without_spacing
from texinfer.io.images.masks import as_mask
from texinfer.io.images.placing import lay_mask
from texinfer.io.read_options import DataKind, ReadOptions


def prepared_image(image: Image, want: DataKind, options: ReadOptions, keep_spacing: bool) -> Image:
    """The image under the options; the same object if they change nothing."""
    if options.channel and (data := fourth_axis(image.data, options.channel)).ndim < image.data.ndim:
        image = tidied(replace(image, data=data))
    if want == "frames" and image.data.ndim == 4 and is_flat(image):
        note("the series of pictures is taken as frames, with the axes x, y and time")
        image = tidied(without_spacing((transposed(image) if image.axes == "yx" else image).data[:, :, 0]))
    stated = image.affine
    if options.spacing and not keep_spacing and len(options.spacing) == min(image.data.ndim, 3):
        image, keep_spacing = with_spacing(image, options.spacing), True  # before a region can drop an axis
    rescaled = image.affine is not stated
    if options.region:
        image = cut_region(image, options.region)
    if options.spacing and not keep_spacing:
        image, before = with_spacing(image, options.spacing), image
        rescaled = image is not before
    if image.data.ndim > 3 and want != "any":
        raise InputError(
            f"the image is a series of {by(image.data.shape)}; choose one, as in --region :,:,:,0:1 or --channel 1"
        )
    is_mask = want == "mask" or options.label is not None or options.threshold is not None or options.invert
    if isinstance(options.like, Image):
        plain = replace(options, invert=False)  # what a cropped mask leaves out is background too
        image = as_mask(image, plain) if is_mask else image
        image = lay_mask(image, options.like, whole=rescaled and not options.resample, resample=bool(options.resample))
        return replace(image, data=1 - image.data) if options.invert else image
    if options.resample:
        from texinfer.io.images.resampling import resampled

        are_labels = options.label is not None or (is_mask and options.threshold is None)
        image = resampled(image, options.resample, nearest=are_labels or None)
    return as_mask(image, options) if is_mask else image
