"""The part of a record that a user means to take out."""

import numpy as np

from texinfer.errors import InputError, note
from texinfer.io.record.record import Record
from texinfer.io.writing import part_of, parts_for

_DATA = {"image": "affine", "points": "coordinates", "fibers": "vertices"}  # and the dataset that tells each


def obvious_part(record: Record, suffix: str) -> str:
    """The latest group if the format can hold it, else the record's data, else the one group that it can hold."""
    fitting = parts_for(record, suffix)
    if record.latest in fitting or not fitting:
        return record.latest
    data = [name for name in fitting if name in _DATA] or fitting
    if len(data) != 1:
        raise InputError(f"/{record.latest} cannot be written as {suffix}; give --part {' or '.join(fitting)}")
    note(f"/{record.latest} cannot be written as {suffix}, so /{data[0]} is; --part chooses")
    return data[0]


def extracted(record: Record, part: str) -> Record:
    """A record of one group. A nested image becomes /image, so that the next command finds it."""
    part = part.strip("/")
    item = part_of(record, part)
    if isinstance(item, np.ndarray):
        raise InputError(f"/{part} is one array, and a record holds groups; write it to .csv or .npy")
    if "/" not in part:
        return Record({part: item})
    top, *inner = part.split("/")
    for name, required_datasets in _DATA.items():
        if required_datasets in item:
            return Record({name: item})
    for name in reversed(inner):
        item = {name: item}
    return Record({top: item})
