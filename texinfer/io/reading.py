"""Any input, from a path or a pipe, as a record."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

import numpy as np

from texinfer.data import MM, Image, PointPattern
from texinfer.errors import InputError, errors_name_file, note, warn
from texinfer.io.formats import DICOM, RAW, SLICES, Reader, load
from texinfer.io.images.colour import fourth_axis
from texinfer.io.images.folders import pictures_in, stack
from texinfer.io.images.grid import tidied
from texinfer.io.images.structures import Structures, chosen
from texinfer.io.images.voxels import COPY_AGAIN
from texinfer.io.points.geojson import is_outline, read_outline
from texinfer.io.prepare.apply import apply_read_options
from texinfer.io.prepare.patterns import chosen_axes, new_pattern
from texinfer.io.read_options import DataKind, ReadOptions
from texinfer.io.recognising import head_of, plain_name, reader_for
from texinfer.io.record.hdf5 import SIGNATURE, read_record
from texinfer.io.record.record import Record
from texinfer.io.record.summary import printable
from texinfer.io.record.tree import digest
from texinfer.io.sources import file_sha256, on_disk, source_name

_PART_OF_A_SET = (".hdr", ".img", ".mhd", ".nhdr")
_ARRAY_FORMATS = ("NumPy", "MATLAB", "HDF5")
_WITH_VARIABLES = (*_ARRAY_FORMATS, "TIFF", "TRX")


def read(source: str | Path, want: DataKind = "any", options: ReadOptions | None = None) -> Record:
    """Read a record, or another tool's file as a record.

    Parameters
    ----------
    source : str or Path
        A file, a folder of slices, or "-" for standard input. The format is told by content, then by extension.
    want : {"any", "image", "mask", "frames", "points", "fibers"}
        What the caller needs. It settles how a table or an array is read, and "mask" gives an image of 0 and 1.
    options : ReadOptions, optional
        What the file leaves open, such as its voxel size.

    Returns
    -------
    Record
        With the data as `image`, `points` or `shapes`. Lengths are in mm and positions in RAS, if the file says.

    Raises
    ------
    InputError
        If the file is damaged, or leaves open what an option must settle. A guess is a `Guess` warning.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     np.save(f"{folder}/scan.npy", np.zeros((4, 5, 6)))
    ...     image = read(f"{folder}/scan.npy", "image", ReadOptions(spacing=(0.5,))).image
    >>> image.size.tolist()
    [2.0, 2.5, 3.0]
    """
    if want not in get_args(DataKind):
        raise InputError(f"want is {want!r}; choose from {', '.join(get_args(DataKind))}")
    options = with_mask_loaded(options or ReadOptions())
    with errors_name_file(source_name(source)), on_disk(source) as path:
        if head_of(path).startswith(SIGNATURE) and (record := read_record(path)):
            _warn_of_idle(options, "a record", "variable", "columns", "id_column")
            return apply_read_options(record, want, options)
        with _damage_as_error("compressed"):
            reader = reader_for(path, want, options)
        record, options = _read_foreign(path, reader, want, options)
        in_one_file = path.is_file() and not plain_name(path).endswith(_PART_OF_A_SET)
        content_hash = file_sha256(path) if in_one_file else digest(record.groups)
        return Record((apply_read_options(record, want, options) if "image" in record else record).groups, content_hash)


def with_mask_loaded(options: ReadOptions) -> ReadOptions:
    """The options with the files of --mask and --like read, so that no format has to read another."""
    if isinstance(options.like, str | Path):
        like = read(options.like, "any", ReadOptions(spacing=options.spacing, resample=options.resample))
        with errors_name_file(options.like):
            options = replace(options, like=like.image)
    if not isinstance(options.mask, str | Path):
        return options
    with errors_name_file(options.mask):
        if is_outline(Path(options.mask)):
            return replace(options, mask=read_outline(Path(options.mask)))
        image = read(options.mask, "mask", ReadOptions(spacing=options.spacing)).image
        _ = image.spacing  # ask now, while the message can name the file
    return replace(options, mask=image)


def _read_foreign(path: Path, reader: Reader, want: DataKind, options: ReadOptions) -> tuple[Record, ReadOptions]:
    """The file's data, and the options that are still to be applied to it."""
    if options.suv is True and reader is not DICOM:
        raise InputError(f"--suv needs the weight, dose and times of a DICOM header, and this is a {reader.name} file")
    if reader is not RAW:
        _warn_of_idle(options, f"a {reader.name} file, which has a header", "raw")
    data, options = _data(path, reader, options, want == "frames"), replace(options, channel=None, raw=None, suv=False)
    if isinstance(data, Structures):
        with _damage_as_error(reader.name):  # a structure is parsed only once it is chosen
            data, options = chosen(data, options, need_mask=want == "mask")
    if reader.name in _ARRAY_FORMATS and (want == "points" or (want == "any" and (options.window or options.columns))):
        return Record().adding("points", _rows_as_points(data, options)), options
    if reader.name not in _WITH_VARIABLES and not (reader is DICOM and path.is_dir()):
        _warn_of_idle(options, f"a {reader.name} file", "variable")
    if reader.group == "image":
        _warn_of_idle(options, "an image", "columns")
    elif reader.group in ("fibers", "surfaces") and reader.name != "table":
        _warn_of_idle(options, f"a {reader.name} file", "columns", "id_column")
    return Record().adding(reader.group, data), options


def _data(path: Path, reader: Reader, options: ReadOptions, allow_complex: bool = False) -> Any:
    def picture(each: Path) -> Image:
        kind = reader_for(each, "image", options)
        return _data(each, kind, replace(options, spacing=(1.0,)))  # a spacing keeps each slice quiet about its own

    if reader is SLICES:
        return stack(pictures_in(path), picture, quiet=bool(options.spacing))
    function = load(reader.function)
    with _damage_as_error(reader.name):
        data = function(path, options)
        if isinstance(data, Image) and not reader.knows_channels and options.channel:
            last = reader.name in _ARRAY_FORMATS and data.data.ndim == 3  # rows by columns by colours
            data = replace(data, data=fourth_axis(data.data[:, :, None] if last else data.data, options.channel))
        return tidied(data, allow_complex) if isinstance(data, Image) else data


@contextmanager
def _damage_as_error(format_name: str) -> Iterator[None]:
    """A library that meets a damaged file may raise anything, or warn of arithmetic on its wild numbers."""
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError as error:
        message = printable(error.args[0])  # it may quote any bytes of the file
        error.args = (message if len(message) < 390 else f"{message[:240]} ... {message[-140:]}",)
        raise
    except (MemoryError, PermissionError, ImportError):
        raise
    except Exception as error:
        detail = printable(str(error).partition("\n")[0][:80]) or type(error).__name__
        raise InputError(f"the {format_name} file is truncated or corrupt ({detail}); {COPY_AGAIN}") from error


def _rows_as_points(image: Image, options: ReadOptions) -> PointPattern:
    array = image.data
    if array.ndim == 2 and image.unit != MM:
        array = chosen_axes(array, options)
    if array.ndim != 2 or array.shape[1] not in (2, 3) or image.unit == MM:
        raise InputError(
            f"its array has shape {array.shape}, not a row for each point; for a volume, run reconstruct first"
        )
    if not np.isfinite(array).all():
        raise InputError(f"row {np.isfinite(array).all(axis=1).argmin() + 1} is NaN or infinite; remove it")
    note(f"the array's {len(array):,} rows are taken as points")
    return new_pattern(array.astype(float), {}, None, options)


def _warn_of_idle(options: ReadOptions, kind: str, *names: str) -> None:
    for name in names:
        if getattr(options, name):
            warn(f"--{name.replace('_', '-')} has no effect on {kind}")
