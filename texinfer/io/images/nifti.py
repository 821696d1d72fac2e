"""NIfTI-1 and -2, as one file or a .hdr and .img pair, and their ancestor Analyze."""

import itertools
import re
from pathlib import Path
from typing import IO, Any

import nibabel
import numpy as np

from texinfer.data import MM, Array, Image
from texinfer.errors import InputError, note, warn
from texinfer.io.images.colour import fourth_axis, grey
from texinfer.io.images.grid import AXES_FIELD, LPS_TO_RAS, leaves_plane, placed, turned_back, without_spacing, x_first
from texinfer.io.images.voxels import COPY_AGAIN, data_file, gzipped, opened, planes, read_voxels, require_voxel_memory
from texinfer.io.read_options import ReadOptions
from texinfer.io.units import as_typed

_UNITS = {1: ("metres", 1e3), 2: ("mm", 1.0), 3: ("microns", 1e-3)}  # the low three bits of xyzt_units
_LONGEST_NIFTI1_AXIS = 32767
_TURNED = f"{AXES_FIELD}=yx".encode()
_PADDING = 1024  # bytes after the voxels, which some writers leave


def read(path: Path, options: ReadOptions) -> Image:
    stem = re.sub(r"(?i)\.(hdr|img)(\.gz)?$", "", path.name)
    if path.name[len(stem) :].lower().startswith(".img"):
        path = _header_beside(path, stem)
    with opened(path) as stream:
        header = _header(stream.read(540))
    single = "magic" in header and header["magic"].item().startswith(b"n+")
    offset = max(int(header["vox_offset"]), header.sizeof_hdr + 4 if single else 0)
    with opened(path if single else data_file(path, f"{stem}.img")) as stream:
        stream.seek(offset)
        data = read_voxels(stream, header.get_data_shape(), header.get_data_dtype(), slack=_PADDING)
    if data.dtype.names:
        data = grey(np.stack([data[channel] for channel in data.dtype.names], axis=-1), options.channel)
    else:
        data = fourth_axis(data, options.channel)
    return turned_back(_in_space(_scaled(data, header), header, options), header["descrip"].item() == _TURNED)


def write(image: Image, stream: IO[bytes], *, compress: bool = False) -> None:
    image, turned = x_first(image)
    large = max(image.data.shape) > _LONGEST_NIFTI1_AXIS
    header = (nibabel.Nifti2Header if large else nibabel.Nifti1Header)(endianness="<")
    header["descrip"] = _TURNED * turned
    header.set_data_shape(image.data.shape + (1,) * leaves_plane(image))
    header.set_data_dtype(image.data.dtype)
    header.set_slope_inter(1, 0)
    if image.unit == MM:
        header.set_xyzt_units("mm")
        header.set_sform(image.affine, "aligned")
        header.set_qform(image.affine, "aligned")
        if not _agree(header.get_qform(), image.affine, image.data.shape):  # a qform cannot hold shear
            header["qform_code"] = 0
            warn("the axes are sheared, and tools built on ITK refuse such a NIfTI; give --resample, or write .nrrd")
    header.set_data_offset(header.sizeof_hdr + 4)
    with gzipped(stream, compress) as sink:
        sink.write(header.binaryblock + bytes(4))
        for plane in planes(image.data):
            sink.write(plane.data)


def write_gzipped(image: Image, stream: IO[bytes]) -> None:
    write(image, stream, compress=True)


def _header_beside(path: Path, stem: str) -> Path:
    try:
        return data_file(path, f"{stem}.hdr")
    except InputError:
        raise InputError(f"its header {stem}.hdr is missing; keep the two files together") from None


def _header(head: bytes) -> Any:
    kind = nibabel.Nifti1Header if re.match(rb"n[i+]1\0", head[344:]) else nibabel.Spm99AnalyzeHeader
    kind = nibabel.Nifti2Header if re.match(rb"n[i+]2\0", head[4:]) else kind
    if len(head) < kind.sizeof_hdr:
        raise InputError(f"the file is truncated inside its NIfTI header; {COPY_AGAIN}")
    header = kind(head[: kind.sizeof_hdr], check=False)  # the checks would turn a voxel size of 0 into 1
    if header["sizeof_hdr"] != kind.sizeof_hdr or not 0 < header["dim"][0] <= 7:
        raise InputError(f"it has no valid NIfTI header; {COPY_AGAIN}")
    header["pixdim"][0] = -1 if header["pixdim"][0] < 0 else 1
    header["pixdim"][1:4] = np.abs(header["pixdim"][1:4])
    return header


def _scaled(data: Array, header: Any) -> Array:
    slope, intercept = float(header["scl_slope"]), float(header["scl_inter"]) if "scl_inter" in header else 0.0
    intercept = intercept if np.isfinite(intercept) else 0.0
    if not slope or not np.isfinite(slope) or (slope, intercept) == (1, 0):
        return data
    require_voxel_memory(data.shape, float)
    scaled = data * np.float64(slope)
    scaled += intercept
    return scaled


def _in_space(data: Array, header: Any, options: ReadOptions) -> Image:
    count = min(data.ndim, 3)
    unit, scale = _UNITS.get(int(header["xyzt_units"]) & 7 if "xyzt_units" in header else 0, (None, 1.0))
    sform, qform = (code in header and header[code] > 0 for code in ("sform_code", "qform_code"))
    sizes = header["pixdim"][1 : count + 1]
    if not (sform or qform or unit) and (sizes == 1).all():
        return without_spacing(data)
    if sform or qform:
        affine = header.get_best_affine()
    elif "magic" in header:  # it names no frame, and is put where ITK puts it
        affine = LPS_TO_RAS * [*sizes, *[1] * (4 - count)]
    else:
        affine = header.get_base_affine()
    if sform and qform and not _agree(header.get_qform(), affine, data.shape):
        warn("the header's qform and sform disagree; the sform is used, as nibabel does")
    elif sform and not np.allclose(np.linalg.norm(affine[:3, :count], axis=0), sizes, rtol=1e-3) and (sizes != 1).any():
        warn("the header's pixdim and sform give different voxel sizes; the sform is used, as nibabel does")
    if unit != "mm" and not options.spacing:
        note(f"the header's {unit} are converted to mm" if unit else "the header names no unit; mm is assumed")
    affine = as_typed(affine, single=header.sizeof_hdr == 348) * scale
    whole = np.linalg.norm(affine[:3, 2]) > 0  # a 2D image may leave its third axis out
    return placed(data, affine[:3, : 3 if whole else count].T, affine[:3, 3])


def _agree(first: Array, second: Array, shape: tuple[int, ...]) -> bool:
    """Whether two affines put every corner within a tenth of a voxel."""
    corners = np.array(list(itertools.product(*((0, size) for size in (*shape, 0)[:3]), [1])))
    voxel = np.linalg.norm(second[:3, : min(len(shape), 3)], axis=0).min()
    return bool(np.abs(corners @ (first - second).T).max() <= 0.1 * voxel)
