"""PNG pictures. Their dots per inch describe a screen, so they give no spacing."""

import io
import struct
import zlib
from pathlib import Path
from typing import IO

import numpy as np
import PIL.Image
from PIL.PngImagePlugin import PngImageFile, PngInfo

from texinfer.data import Array, Image
from texinfer.errors import InputError, note, warn
from texinfer.io.images.colour import grey, sole_channel, through_palette
from texinfer.io.images.grid import AXES_FIELD, by, transposed, with_axes, without_spacing
from texinfer.io.images.voxels import COPY_AGAIN, require_voxel_memory
from texinfer.io.read_options import ReadOptions

_WHITE = 65535
_CHANNELS = {2: 3, 4: 2, 6: 4}  # by colour type


def read(path: Path, options: ReadOptions) -> Image:
    content = path.read_bytes()
    _check_chunks(content)
    width, height, depth, colour_type = struct.unpack_from(">IIBB", content, 16)
    require_voxel_memory((height, width), f"V{(4 if colour_type else 1) * (2 if depth == 16 else 1)}")
    picture = PngImageFile(io.BytesIO(content))  # Image.open has a size limit of its own, below a whole slide's
    if picture.n_frames > 1:
        raise InputError(f"it is an animation of {picture.n_frames} frames; save a stack as TIFF")
    if depth == 16 and colour_type:  # Pillow would keep only the high bytes
        import imagecodecs

        pixels = imagecodecs.png_decode(content)[..., : _CHANNELS[colour_type]]
    else:
        pixels = np.array(picture)
    if picture.mode == "P":
        pixels = through_palette(pixels, np.array(picture.getpalette(), np.uint8).reshape(-1, 3))
    data = grey(pixels, options.channel) if pixels.ndim == 3 else sole_channel(pixels, options.channel)
    image = with_axes(without_spacing(data), "yx")
    return transposed(image) if picture.info.get(AXES_FIELD) == "xy" else image


def write(image: Image, stream: IO[bytes]) -> None:
    data, text = image.data, PngInfo()
    if image.axes == "xy":  # a slice of a volume, whose x runs across the picture
        data = transposed(image).data
        text.add_text(AXES_FIELD, "xy")
    if data.ndim == 3 and 1 in data.shape:
        data = data.squeeze(2 - data.shape[::-1].index(1))
    if data.ndim != 2:
        raise InputError(
            f"a PNG holds one 2D picture, not {by(data.shape)} voxels; "
            "write .tif or .nii.gz, or take a slice with convert --region"
        )
    if data.dtype == np.uint8 and data.max() == 1:
        note("the mask's 1 is written as 255, so that it can be seen")
        data = data * np.uint8(255)
    elif data.dtype.kind == "f" or data.min() < 0 or data.max() > _WHITE:
        data, scaling = _stretched(data)
        note(f"a PNG holds whole numbers, so {scaling}; .npy and .tif keep the values")
        text.add_text("Comment", scaling)
    pixels = data if data.dtype == np.uint8 else data.astype(np.uint16)
    PIL.Image.fromarray(pixels).save(stream, "PNG", pnginfo=text, compress_level=3)


def _check_chunks(content: bytes) -> None:
    """Pillow skips the CRC of the chunks that hold pixels."""
    start, kind = 8, b""
    while kind != b"IEND":
        end = start + 8 + int.from_bytes(content[start : start + 4])
        if end + 4 > len(content):
            raise InputError(f"the PNG file is truncated or corrupt: it ends early; {COPY_AGAIN}")
        if zlib.crc32(memoryview(content)[start + 4 : end]) != int.from_bytes(content[end : end + 4]):
            raise InputError(f"the PNG file is corrupt: a checksum does not match; {COPY_AGAIN}")
        start, kind = end + 4, content[start + 4 : start + 8]
    if b"IHDR" in content[start:]:
        raise InputError(f"a second picture follows the PNG file's end, as if it were concatenated; {COPY_AGAIN}")


def _stretched(data: Array) -> tuple[Array, str]:
    finite = np.isfinite(data)
    if not finite.all():
        warn(f"{np.count_nonzero(~finite):,} NaN or infinite pixels are written as black")
    low, high = (float(data[finite].min()), float(data[finite].max())) if finite.any() else (0.0, 0.0)
    shares = (np.where(finite, data.astype(float), low) - low) / (high - low or 1)
    return np.rint(shares * _WHITE), f"{low:.9g} is written as 0 and {high:.9g} as {_WHITE}"
