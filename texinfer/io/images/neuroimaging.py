"""FreeSurfer's MGH and MGZ, and MINC 1 and 2, as nibabel reads them."""

import io
from pathlib import Path

import nibabel
import numpy as np

from texinfer.data import Image
from texinfer.io.images.grid import placed
from texinfer.io.images.voxels import read_whole, require_voxel_memory
from texinfer.io.read_options import ReadOptions


def read(path: Path, options: ReadOptions) -> Image:
    content = read_whole(path)
    kind = {b"CDF": nibabel.Minc1Image, b"\x89HD": nibabel.Minc2Image}.get(content[:3], nibabel.MGHImage)
    source = (
        nibabel.FileHolder(str(path)) if kind is nibabel.Minc2Image else nibabel.FileHolder(None, io.BytesIO(content))
    )
    image = kind.from_file_map({"image": source})
    require_voxel_memory([int(size) for size in image.shape], float)
    data = np.asarray(image.dataobj)
    if data.ndim == 4 and kind is not nibabel.MGHImage:  # MINC puts time first
        data = np.moveaxis(data, 0, -1)
    return placed(data, image.affine[:3, :3].T.astype(float), image.affine[:3, 3])
