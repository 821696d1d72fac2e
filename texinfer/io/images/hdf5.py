"""Another tool's HDF5 file, MATLAB's v7.3 among them."""

import re
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from texinfer.data import Array, Image
from texinfer.errors import InputError, note
from texinfer.io.images.grid import bare, by, grid_frame, with_axes
from texinfer.io.images.variables import choose
from texinfer.io.images.voxels import require_voxel_memory
from texinfer.io.read_options import ReadOptions
from texinfer.io.units import as_typed


def read(path: Path, options: ReadOptions, *, matlab: bool = False) -> Image:
    with h5py.File(path, "r", locking=False) as file:
        if "minc-2.0" in file:
            from texinfer.io.formats import load

            return load("images.neuroimaging:read")(path, options)
        datasets = {}

        def collect(name: str, item: Any) -> None:  # visits no link, so no other file is opened
            numeric = isinstance(item, h5py.Dataset) and item.shape is not None
            numeric = numeric and (item.dtype.kind in "buif" or _is_complex(item))
            if numeric and not (matlab and (name.startswith("#") or item.attrs.get("MATLAB_class") == b"char")):
                datasets[name] = item

        file.visititems(collect)
        order = slice(None, None, -1 if matlab else 1)  # MATLAB stores its axes in reverse
        shapes = {name: item.shape[order] for name, item in datasets.items()}
        dataset = datasets[choose(shapes, options.variable, [name for name in shapes if _is_complex(datasets[name])])]
        data = _loaded(dataset).T if matlab else _loaded(dataset)
        data = _scaled(data, dataset.attrs)
        if (series := _with_series_last(data, dataset.attrs.get("axistags"))) is not None:
            return bare(series)
        data = data.squeeze() if data.ndim > 3 else data
        if "element_size_um" not in dataset.attrs:  # as Fiji and ilastik write it, along the array's axes
            return bare(data)
        if data.ndim == 3 and data.shape[2] == 1:  # a picture with one channel; the sizes are of z, y and x
            data = data[:, :, 0]
        spacing = as_typed(as_typed(dataset.attrs["element_size_um"], single=True)[-min(data.ndim, 3) :] / 1000)
    if not (np.isfinite(spacing) & (spacing > 0)).all() or data.ndim > 3:
        return bare(data)
    note(f"element_size_um gives voxels of {by(spacing)} mm")
    return with_axes(grid_frame(data, spacing), "unknown")


def _is_complex(dataset: h5py.Dataset) -> bool:
    """As h5py stores complex numbers, or as MATLAB does."""
    return bool(dataset.dtype.kind == "c" or dataset.dtype.names == ("real", "imag"))


def _with_series_last(data: Array, tags: str | bytes | None) -> Array | None:
    """ilastik names the axes. Channels or times then come fourth, so that they are not taken for z."""
    keys = re.findall(r'"key": *"(\w)"', tags.decode("latin-1") if isinstance(tags, bytes) else str(tags))
    others = [axis for axis, key in enumerate(keys) if len(keys) == data.ndim and key in "ct" and data.shape[axis] > 1]
    if not others:
        return None
    if len(others) > 1:
        raise InputError("its array runs over both channels and times; export one channel")
    note(f"its {'channels' if keys[others[0]] == 'c' else 'times'} lie along a fourth axis; --channel chooses one")
    data = np.moveaxis(data, others[0], -1).squeeze()
    return data[:, :, None] if data.ndim == 3 else data


def _scaled(data: Array, attributes: Any) -> Array:
    """As netCDF's conventions have it."""
    slope, intercept = (float(np.ravel(attributes.get(*pair))[0]) for pair in [("scale_factor", 1), ("add_offset", 0)])
    if (slope, intercept) == (1, 0):
        return data
    require_voxel_memory(data.shape, float)
    note(f"the values are multiplied by scale_factor {slope:g}, and add_offset {intercept:g} is added")
    gaps = [np.ravel(attributes[name])[0] for name in ("_FillValue", "missing_value") if name in attributes]
    return np.where(np.isin(data, gaps), np.nan, data * np.float64(slope) + intercept)


def _loaded(dataset: h5py.Dataset) -> Array:
    if dataset.external or dataset.is_virtual:
        raise InputError(f"{dataset.name} is stored in other files; save it as a plain dataset")
    require_voxel_memory(dataset.shape or (1,), dataset.dtype)
    filters = dataset.id.get_create_plist()
    for code, _, _, name in map(filters.get_filter, range(filters.get_nfilters())):
        if not h5py.h5z.filter_avail(code):
            raise InputError(f"{dataset.name} needs the HDF5 filter {name.decode()[:30] or code}; save it with gzip")
    data = np.asarray(dataset[()])
    return data["real"] + 1j * data["imag"] if data.dtype.names else data
