"""A cohort from a table of ids, images and masks, with every faulty row reported at once."""

import hashlib
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from texinfer.core.parallel import thread_map
from texinfer.data import MM, Image
from texinfer.errors import InputError, errors_name_file, listed, note, warn
from texinfer.io import reading
from texinfer.io.formats import READERS
from texinfer.io.read_options import DataKind, ReadOptions, keeping_values
from texinfer.io.record.hdf5 import SIGNATURE
from texinfer.io.record.record import Record
from texinfer.io.record.tree import digest
from texinfer.io.sources import file_sha256, on_disk, source_name
from texinfer.io.studies.cohort_files import packed
from texinfer.io.tables import Table, read_table
from texinfer.io.tables.layout import key
from texinfer.io.tables.text import ZIP, is_text
from texinfer.qib.cohort import Cohort, tumour

ID_NAMES = ("id", "ids", "patient_id", "patient", "subject_id", "subject", "case_id", "case")

_IMAGE_SUFFIXES = tuple(suffix for reader in READERS if reader.group == "image" for suffix in reader.suffixes)
_PLAIN_COLUMNS = ["id", "image", "mask"]
_FAULTS_LISTED = 10


@dataclass
class _Row:
    tumours: dict[str, Image]
    faults: list[str]
    hashes: list[str]
    gaps: int = 0  # NaN or infinite voxels inside the masks


def record_or_table(source: str | Path, expected: Sequence[str], from_table: Callable[[Table], Record]) -> Record:
    """Read a record as it is, and a table through `from_table`; the hash is the table's unless that gives one."""
    with errors_name_file(source_name(source)), on_disk(source) as path:
        if path.is_file():
            with path.open("rb") as stream:
                head = stream.read(4096)
            if head.startswith(SIGNATURE):
                try:
                    return reading.read(path)
                except InputError as error:
                    error.file = None  # it may name the copy of a pipe
                    raise
            if not (is_text(head) or head.startswith(ZIP)) and not path.name.lower().endswith(
                (".csv.gz", ".tsv.gz", ".txt.gz")
            ):
                raise InputError("it is neither a record nor a table; give a table as CSV or .xlsx, or a record as .h5")
        table = read_table(path, expected)
        spooled = path != Path(source)
        record = from_table(replace(table, folder=Path(), file=source_name(source)) if spooled else table)
        return Record(record.groups, record.file_sha256 or file_sha256(path))


def read_cohort(
    source: str | Path, options: ReadOptions, *, columns: Sequence[str] = (), need_spacing: bool = True
) -> Record:
    """A record with /cohort, from a table or a folder that holds cohort.csv. Its hash covers every image and mask."""

    def from_table(table: Table) -> Record:
        cohort, content_hash = _cohort(table, options, columns, need_spacing)
        return Record(Record().adding("cohort", packed(cohort)).groups, content_hash)

    inside = Path(source) / "cohort.csv"
    return record_or_table(inside if inside.is_file() else source, _PLAIN_COLUMNS, from_table)


def id_column(table: Table) -> int:
    found = table.find(*ID_NAMES)
    return table.position("id") if found is None else found


def refuse_faults(table: Table, ids: Sequence[str], faults: Sequence[list[str]]) -> None:
    """Raise one error that lists the first rows' `faults`, and the ids that are empty or repeated."""
    first_line: dict[str, int] = {}
    lines, faulty = [], 0
    for name, line, own in zip(ids, table.lines.tolist(), faults, strict=True):
        if not name:
            own = ["the id is empty", *own]
        elif first_line.setdefault(name, line) != line:
            own = [f"the id is repeated from line {first_line[name]}", *own]
        faulty += bool(own)
        lines += [f"\n  {name or 'no id'} (line {line}): {fault}" for fault in own]
    if len(lines) > _FAULTS_LISTED:
        repeats = sum(map(bool, ids)) - len(first_line)
        advice = f"; {repeats:,} rows repeat an id, so keep one row for each patient" if repeats else ""
        lines[_FAULTS_LISTED:] = [f"\n  and {len(lines) - _FAULTS_LISTED:,} more{advice}"]
    if faulty:
        table.refuse(f"{faulty} of {len(ids)} rows {'is' if faulty == 1 else 'are'} faulty:{''.join(lines)}")


def _cohort(table: Table, options: ReadOptions, columns: Sequence[str], need_spacing: bool) -> tuple[Cohort, str]:
    table = _with_header(table)
    ids = table.text(id_column(table), optional=True)
    tracers = _tracers(table, columns)
    cells = {column: table.written(column, optional=True) for pair in tracers.values() for column in pair}
    if not ids:
        table.refuse("the table has no rows; list a patient on each")
    image_options = keeping_values(options)
    mask_options = replace(options, channel=None, region=None, suv=False)

    def read_row(index: int) -> _Row:
        row = _Row({}, [], [ids[index]])

        def load(column: int, want: DataKind, how: ReadOptions) -> Image | None:
            cell = cells[column][index]
            try:
                if not cell:
                    raise InputError("the cell is empty")
                record = reading.read(table.path(cell).absolute(), want, how)
                row.hashes.append(record.file_sha256 or digest(record.groups))
                return record.image
            except (InputError, OSError) as error:
                cause = error.args[0] if isinstance(error, InputError) else error.strerror
                if (fault := f"{table.label(column)} {cell}".rstrip() + f": {cause}") not in row.faults:
                    row.faults.append(fault)
                return None

        for name, (image_column, mask_column) in tracers.items():
            image = load(image_column, "image", image_options)
            if image is None and table.path(cells[mask_column][index]).suffix.lower() == ".dcm":
                continue  # outlines cannot be checked without their image
            mask = load(mask_column, "mask", replace(mask_options, like=image))
            if image and mask:
                try:
                    row.tumours[name] = tumour(image, mask.data)
                    row.gaps += int(np.count_nonzero(mask.data) - np.isfinite(row.tumours[name].data).sum())
                    if need_spacing and image.unit == MM:
                        _ = image.spacing  # refuses sheared axes
                except InputError as error:
                    row.faults.append(f"{name}: " * (len(tracers) > 1) + error.args[0])
        return row

    rows = list(thread_map(read_row, range(len(ids)), "reading"))
    if need_spacing:
        _require_spacing(rows)
    refuse_faults(table, ids, [row.faults for row in rows])
    if gaps := [f"{name} ({row.gaps:,})" for name, row in zip(ids, rows, strict=True) if row.gaps]:
        warn(f"{sum(row.gaps for row in rows):,} NaN or infinite voxels inside the masks are left out: {listed(gaps)}")
    content_hash = hashlib.sha256(repr([list(tracers), *(row.hashes for row in rows)]).encode()).hexdigest()
    return Cohort(tuple(ids), {name: [row.tumours[name] for row in rows] for name in tracers}), content_hash


def _require_spacing(rows: list[_Row]) -> None:
    lacking = [row for row in rows if any(image.unit != MM for image in row.tumours.values())]
    if len(lacking) == len(rows) and not any(row.faults for row in rows):
        raise InputError("the images have no voxel size, and lengths matter here; give --spacing in mm")
    for row in lacking:
        row.faults.append("the image has no voxel size; give --spacing in mm")


def _with_header(table: Table) -> Table:
    """Three columns without names are id, image and mask. All text, their first row may have passed for a header."""
    if len(table.names) == len(_PLAIN_COLUMNS) and not any(table.names):
        note("the table has no header, so its columns are taken as id, image and mask")
        return replace(table, names=_PLAIN_COLUMNS)
    if any(map(_names_an_image, table.names)):
        table.refuse("the table has no header; add a first line that names its columns, such as id,image,mask")
    return table


def _names_an_image(cell: str) -> bool:
    return cell.lower().removesuffix(".gz").endswith(_IMAGE_SUFFIXES)


def _tracers(table: Table, columns: Sequence[str]) -> dict[str, tuple[int, int]]:
    """Each tracer's image and mask column. The image fdg, or image_fdg, takes mask_fdg or fdg_mask before mask."""
    positions = [table.position(name) for name in columns] or _image_columns(table)
    tracers: dict[str, tuple[int, int]] = {}
    for position in dict.fromkeys(positions):
        heading = table.label(position)
        name = re.sub(r"(?i)^image[\W_]+(?=\w)|(?<=\w)[\W_]+image$", "", heading)
        name = "image" if key(name) == "image" else name
        own_mask = table.find(f"mask_{name}", f"{name}_mask", re.sub("(?i)image", "mask", heading, count=1))
        if name in tracers:
            table.refuse(f"two image columns are both of the tracer {name}; rename one")
        tracers[name] = position, table.position("mask") if own_mask in (None, position) else own_mask
    if not columns and list(tracers) != ["image"]:
        note(f"the images are taken from {', '.join(map(table.label, positions))}; --images chooses the columns")
    return tracers


def _image_columns(table: Table) -> list[int]:
    """The column `image`, and others that list images or, under a name with "image" in it, folders of slices."""

    def holds_images(position: int) -> bool:
        name, cells = key(table.names[position]), table.text(position, optional=True)
        if not name or re.search("mask|seg|label|^roi", name) or position == id_column(table):
            return False
        in_folders = "image" in name and any(cell and table.path(cell).exists() for cell in cells)
        return name == "image" or in_folders or any(map(_names_an_image, cells))

    return list(filter(holds_images, range(len(table.names)))) or [table.position("image")]
