"""GIFTI surfaces: each array of points goes with an array of triangles."""

from pathlib import Path

import numpy as np
from nibabel.gifti import GiftiImage

from texinfer.data import SurfaceSet, offsets_of, owners_of
from texinfer.errors import InputError
from texinfer.io.fibers.surfaces import new_surfaces
from texinfer.io.images.voxels import COPY_AGAIN, opened
from texinfer.io.read_options import ReadOptions


def read(path: Path, options: ReadOptions) -> SurfaceSet:
    with opened(path) as stream:
        content = stream.read()
    if b'"ExternalFileBinary"' in content:
        raise InputError("its arrays are in another file; save it with them inside, as GZipBase64Binary")
    image = GiftiImage.from_bytes(content)
    points, faces = ([each.data for each in image.get_arrays_from_intent(name)] for name in ("pointset", "triangle"))
    if not points or len(points) != len(faces):
        raise InputError(f"it has {len(points)} arrays of points and {len(faces)} of triangles; give a .surf.gii")
    for vertices, corners in zip(points, faces, strict=True):
        if not vertices.shape[1:] == corners.shape[1:] == (3,) or ((corners < 0) | (corners >= len(vertices))).any():
            raise InputError(f"its triangles do not fit its points; {COPY_AGAIN}")
    firsts = offsets_of(np.array([len(vertices) for vertices in points]))
    objects = owners_of(offsets_of(np.array([len(corners) for corners in faces])))
    return new_surfaces(
        np.vstack(points),
        np.vstack(faces).astype(np.int64) + firsts[objects, None],
        objects,
        1.0,
        options,
        in_patient=True,
    )
