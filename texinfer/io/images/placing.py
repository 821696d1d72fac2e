"""Where a mask, or a position in the patient, lies on an image."""

import itertools
from dataclasses import replace

import numpy as np

from texinfer.data import MM, Array, Image
from texinfer.errors import InputError, note, warn
from texinfer.io.images.grid import by, has_place, in_itk_frame, transposed, voxel_steps

_SAME_PLACE = 0.1  # of a voxel: more than rounding in a header, well below a half-voxel shift


def voxel_indices(positions: Array, image: Image) -> Array:
    """RAS positions in mm, (n, 3), as fractional indices (n, 3). On a 2D image the third is off its plane."""
    try:
        return np.asarray(np.linalg.solve(image.affine[:3, :3], (positions - image.affine[:3, 3]).T).T)
    except np.linalg.LinAlgError:
        raise InputError("the image's axes lie in one plane, so nothing can be placed on it; mend its header") from None


def to_grid_frame(positions: Array, image: Image) -> Array:
    """RAS positions in mm, (n, 2 or 3), in the image's grid frame, where voxel i spans i to i + 1 times the spacing.

    The map is rigid, so lengths are kept. The result has a column for each of the image's axes.
    """
    spacing = image.spacing
    whole = np.column_stack([positions, np.full((len(positions), 3 - positions.shape[1]), image.affine[2, 3])])
    return np.asarray((voxel_indices(whole, image)[:, : len(spacing)] + 0.5) * spacing)


def lay_mask(mask: Image, image: Image, *, whole: bool = False, resample: bool = False) -> Image:
    """`mask` on the grid of `image`.

    The two meet in space: they may differ by flips, axis order and a shift of whole voxels. One that has no place is
    put where ITK puts it. A `whole` mask must span the same box as the image. Foreground beyond the image is refused.
    With `resample`, a mask on another lattice is read at the nearest voxel.
    """
    if image.data.ndim > 3:
        image = replace(image, data=image.data[..., 0])
    data = None
    if mask.data.ndim <= 3:
        if MM == mask.unit == image.unit:
            data = _on_lattice(mask, image, whole=True)
        if data is None and not (has_place(mask) and has_place(image)):
            data = _without_place(mask, image)
        if data is None and not whole and (pair := _in_one_frame(mask, image, resample)):
            data = _on_lattice(*pair, whole=False)
            if data is not None:
                _check_overlap(mask, image, data)
            elif resample:
                from texinfer.io.images.resampling import sampled_on

                data = sampled_on(*pair, nearest=True, fill=0)
    if data is None:
        raise InputError(f"{_mismatch(mask, image)}; resample the mask onto the image, as --resample does")
    return replace(image, data=np.ascontiguousarray(data))


def _in_one_frame(mask: Image, image: Image, resample: bool) -> tuple[Image, Image] | None:
    """The pair for a mask of another extent. Sizes that merely differ, with no origin to say why, are no crop."""
    if has_place(mask) and has_place(image):
        return mask, image
    if has_place(mask) and (mask.affine[:3, 3].any() or resample):
        return mask, in_itk_frame(image)
    cut_out = has_place(image) and _order(mask) == _order(image)  # as --region leaves a picture
    return (mask, image) if (resample or cut_out) and MM == mask.unit == image.unit else None


def _check_overlap(mask: Image, image: Image, laid: Array) -> None:
    total, kept = np.count_nonzero(mask.data), np.count_nonzero(laid)
    if kept < total:
        raise InputError(
            f"{total - kept:,} of the mask's {total:,} voxels lie outside the image, as {_mismatch(mask, image)}; "
            "check that they belong together"
        )
    note("the mask spans another box than its image, on the same lattice, and is put in its place")


def _on_lattice(mask: Image, image: Image, *, whole: bool) -> Array | None:
    """The mask's voxels in the image's array, if each of their centres is one of its lattice."""
    data, shape = np.atleast_3d(mask.data), np.array((*image.data.shape, 1)[:3])
    corners = np.array(list(itertools.product(*((0, size - 1) for size in data.shape))))
    origin, *ends = voxel_indices(
        np.vstack([np.zeros(3), np.eye(3)]) @ mask.affine[:3, :3].T + mask.affine[:3, 3], image
    )
    moves = np.rint(np.array(ends) - origin)  # a row for each of the mask's axes
    if mask.data.ndim == 2:  # a single slice has no step of its own
        moves[2] = np.cross(moves[0], moves[1])
    if not np.array_equal(moves @ moves.T, np.eye(3)):
        return None
    exact = np.rint(origin) + corners @ moves
    found = voxel_indices(corners @ mask.affine[:3, :3].T + mask.affine[:3, 3], image)
    if np.linalg.norm((found - exact) @ image.affine[:3, :3].T, axis=1).max() > _SAME_PLACE * voxel_steps(image).min():
        return None
    data = np.flip(data, tuple(np.flatnonzero(moves.sum(axis=1) < 0).tolist())).transpose(np.abs(moves).argmax(axis=0))
    start = exact.min(axis=0).astype(int)
    if not start.any() and data.shape == tuple(shape):
        return data.reshape(image.data.shape)
    if whole:
        return None
    low, high = np.clip(start, 0, shape), np.clip(start + data.shape, 0, shape)
    laid = np.zeros(shape, data.dtype)
    if (low < high).all():
        laid[tuple(map(slice, low, high))] = data[tuple(map(slice, low - start, high - start))]
    return laid.reshape(image.data.shape)


def _without_place(mask: Image, image: Image) -> Array | None:
    """Voxel by voxel, for two grids of one size of which at most one has a place."""
    loose, other = (image, mask) if has_place(mask) else (mask, image)
    if mask.data.ndim != image.data.ndim:
        return None
    if has_place(other) and loose.axes != "unknown":  # as a tool built on ITK leaves a mask that was drawn on it
        steps = voxel_steps(other)[:: -1 if (loose.axes == "yx") != (other.axes == "yx") else 1]
        guess = in_itk_frame(loose, steps)
        data = _on_lattice(*((mask, guess) if loose is image else (guess, image)), whole=True)
        if data is not None:
            return data
    fits = [each for each in (mask, transposed(mask)) if each.data.shape == image.data.shape]
    if MM == mask.unit == image.unit:
        fits = [each for each in fits if np.allclose(voxel_steps(each), voxel_steps(image), rtol=1e-3)]
    if _order(mask) == _order(image):
        fits = [each for each in fits if each is mask]
    elif len(fits) == 2:
        by_itk = {mask.axes, image.axes} == {"xy", "yx"} and (other.affine.diagonal()[:2] < 0).all()
        fits = fits[1:] if by_itk else fits
        warn(
            "the image and its mask may differ in their axis order, and their sizes cannot tell; the mask is laid on "
            f"{'transposed, as ITK would' if by_itk else 'as it is stored'}. Look at it, or save both in one format"
        )
    elif fits and fits[0] is not mask:
        note("the mask's axes are reversed, since only so does it fit its image")
    if fits and (mask.unit != image.unit or has_place(other)):
        note("only one of the image and its mask has a position in space, so they are matched voxel by voxel")
    return fits[0].data if fits else None


def _order(image: Image) -> str:
    """A bare 2D array is a picture. A bare volume may be x, y, z or z, y, x."""
    if image.data.ndim == 2:
        return "xy" if image.axes == "xy" else "yx"
    return image.axes or "xy"


def _mismatch(mask: Image, image: Image) -> str:
    return f"the mask's grid ({_described(mask)}) is not the image's ({_described(image)})"


def _described(image: Image) -> str:
    if image.unit != MM:
        return f"{by(image.data.shape)} voxels"
    axes, steps = image.affine[:3, : min(image.data.ndim, 3)].T, voxel_steps(image)
    letters = "".join(("LPI", "RAS")[int(axis[i] > 0)][i] for axis in axes for i in [np.abs(axis).argmax()])
    tilt = np.degrees(np.arccos(np.clip(np.abs(axes).max(axis=1) / steps, 0, 1))).max()
    origin = ", ".join(f"{x:.6g}" for x in image.affine[:3, 3])
    oblique = f" tilted {tilt:.2g} degrees" if tilt > 0.005 else ""
    return f"{by(image.data.shape)} voxels of {by(steps)} mm, {letters}{oblique}, from {origin}"
