"""Files: the record, and one reader or writer for each foreign format."""

from texinfer.io.read_options import ReadOptions
from texinfer.io.reading import read
from texinfer.io.record.record import Record
from texinfer.io.writing import write

__all__ = ["ReadOptions", "Record", "read", "write"]
