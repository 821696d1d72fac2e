"""BMP, PGM and its kin, and JPEG. Like PNG, they give no spacing."""

import io
import re
from pathlib import Path

import numpy as np

from texinfer.data import Array, Image
from texinfer.errors import warn
from texinfer.io.images.colour import grey, sole_channel, through_palette
from texinfer.io.images.grid import with_axes, without_spacing
from texinfer.io.images.voxels import read_text_voxels, read_voxels, read_whole, require_voxel_memory
from texinfer.io.read_options import ReadOptions

_GAP = rb"(?:\s|#[^\n]*\n)+"
_NETPBM = re.compile(rb"P([2356])" + (_GAP + rb"(\d+)") * 3 + rb"\s")


def read(path: Path, options: ReadOptions) -> Image:
    content = read_whole(path)
    pixels = _netpbm(content, header) if (header := _NETPBM.match(content)) else _through_pillow(content)
    data = grey(pixels, options.channel) if pixels.ndim == 3 else sole_channel(pixels, options.channel)
    return with_axes(without_spacing(data), "yx")


def _netpbm(content: bytes, header: re.Match[bytes]) -> Array:
    """Pillow would stretch 12-bit values over 16 bits."""
    kind, width, height, highest = map(int, header.groups())
    read = read_voxels if kind > 3 else read_text_voxels
    shape = (3, width, height) if kind % 3 == 0 else (width, height)
    return read(io.BytesIO(content[header.end() :]), shape, ">u2" if highest > 255 else "u1").T


def _through_pillow(content: bytes) -> Array:
    from PIL import BmpImagePlugin, JpegImagePlugin, PpmImagePlugin

    kinds = {b"B": BmpImagePlugin.BmpImageFile, b"P": PpmImagePlugin.PpmImageFile}
    picture = kinds.get(content[:1], JpegImagePlugin.JpegImageFile)(io.BytesIO(content))
    require_voxel_memory(picture.size, np.uint32)
    if picture.format == "JPEG":
        warn("JPEG compression alters texture, so its statistics may be the codec's; use the original if you have it")
    pixels = np.array(picture.convert("RGB") if picture.mode == "CMYK" else picture)
    if picture.mode == "P":
        return through_palette(pixels, np.array(picture.getpalette(), np.uint8).reshape(-1, 3))
    return pixels
