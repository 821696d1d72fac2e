"""NIfTI images."""

import gzip
from pathlib import Path
from typing import IO

import nibabel
import numpy as np

from texinfer.data import Image


def read_nifti(path: Path) -> Image:
    content = path.read_bytes()
    image = nibabel.Nifti1Image.from_bytes(gzip.decompress(content) if content[:2] == b"\x1f\x8b" else content)
    return Image(np.ascontiguousarray(image.dataobj), image.affine)


def write_nifti(image: Image, stream: IO[bytes], *, compress: bool) -> None:
    nifti = nibabel.Nifti1Image(image.data, image.affine)
    nifti.header.set_xyzt_units("mm")
    stream.write(gzip.compress(nifti.to_bytes(), 1, mtime=0) if compress else nifti.to_bytes())
