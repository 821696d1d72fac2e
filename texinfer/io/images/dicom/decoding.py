"""Stored pixels. What pydicom cannot decode by itself goes to imagecodecs, through pydicom's interface for plugins."""

import struct
import zlib
from typing import Any

import numpy as np
from pydicom import uid
from pydicom.encaps import generate_frames
from pydicom.pixels import pixel_array
from pydicom.pixels.decoders.base import Decoder

from texinfer.data import Array
from texinfer.errors import InputError
from texinfer.io.images.dicom.files import PIXEL_TAGS
from texinfer.io.images.dicom.frames import frame_count
from texinfer.io.images.voxels import COPY_AGAIN

_DEFLATED_FRAMES = "1.2.840.10008.1.2.8.1"  # newer than pydicom 3.0
_CODECS = {
    **dict.fromkeys(uid.JPEGTransferSyntaxes, "jpeg"),
    **dict.fromkeys(uid.JPEGLSTransferSyntaxes, "jpegls"),
    **dict.fromkeys(uid.JPEG2000TransferSyntaxes, "jpeg2k"),
}


def stored_pixels(file: Any) -> Array:
    """Frames by rows by columns, and by colours if it has them."""
    syntax = file.file_meta.TransferSyntaxUID
    shape = (frame_count(file), file.Rows, file.Columns, *[file.SamplesPerPixel] * (file.SamplesPerPixel > 1))
    if syntax == _DEFLATED_FRAMES or (syntax == uid.RLELossless and file.BitsAllocated == 1):
        stored = _unpacked(file, syntax)
    else:
        stored = _decoded(file, syntax)
        if not syntax.is_compressed and len(file.get("PixelData", b"")) > stored.nbytes + 2 * file.Columns:
            raise InputError(f"it holds more pixels than its header says; {COPY_AGAIN}")
    for tag in PIXEL_TAGS:
        file.pop(tag, None)  # or a folder would be in memory once more
    return stored.reshape(shape)


def _decoded(file: Any, syntax: Any) -> Array:
    try:
        return np.asarray(pixel_array(file))
    except RuntimeError as error:  # NotImplementedError too
        if syntax not in _CODECS and syntax != uid.RLELossless:
            raise InputError(
                f"its pixels are coded as {syntax.name}, which is not read; export it uncompressed"
            ) from error
    decoder = Decoder(syntax)  # our own, so that the caller's pydicom stays as it was
    try:
        decoder.add_plugin("imagecodecs", (__name__, "decode_frame"))
        return decoder.as_array(file)[0]
    except (RuntimeError, ValueError) as error:
        raise InputError(f"its pixels, coded as {syntax.name}, are corrupt; {COPY_AGAIN}") from error


def is_available(syntax: str) -> bool:
    """pydicom asks this of a plugin's module."""
    return True


def decode_frame(coded: bytes, runner: Any) -> bytes:
    import imagecodecs

    codec = _CODECS[runner.transfer_syntax]
    if codec != "jpeg2k" and not coded.rstrip(b"\0\xff").endswith(b"\xff\xd9"):
        raise ValueError("the frame ends early")  # libjpeg would fill the rest with grey
    unconverted = {"colorspace": "RGB", "outcolorspace": "RGB"} if runner.samples_per_pixel == 3 else {}
    pixels = getattr(imagecodecs, f"{codec}_decode")(coded, **(unconverted if codec == "jpeg" else {}))
    if runner.samples_per_pixel > 1:
        runner.set_option("planar_configuration", int(pixels.shape[-1] != runner.samples_per_pixel))
    if runner.photometric_interpretation in ("YBR_ICT", "YBR_RCT"):  # JPEG 2000 undoes its own colour transform
        runner.set_option("photometric_interpretation", "RGB")
    return bytes(pixels.astype(f"<{pixels.dtype.kind}{max(runner.bits_allocated // 8, 1)}").tobytes())


def _unpacked(file: Any, syntax: str) -> Array:
    """Frames that are deflated one by one, or bits in runs, as segmentations have them."""
    import imagecodecs

    count, bits = file.Rows * file.Columns * file.SamplesPerPixel, file.BitsAllocated
    frames = []
    for coded in generate_frames(file.PixelData, number_of_frames=frame_count(file)):
        if syntax == _DEFLATED_FRAMES:
            plain = zlib.decompressobj(-zlib.MAX_WBITS).decompress(coded, count * bits // 8 + 2)
        else:
            plain = bytes(imagecodecs.packbits_decode(coded[struct.unpack_from("<I", coded, 4)[0] :]))
        if bits == 1 and len(plain) < count:
            plain = np.unpackbits(np.frombuffer(plain, np.uint8), bitorder="little").tobytes()
        frames.append(np.frombuffer(plain, f"<{'ui'[file.PixelRepresentation]}{max(bits // 8, 1)}", count))
    return np.stack(frames)
