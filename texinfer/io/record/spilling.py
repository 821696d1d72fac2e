"""A file that HDF5 can write to even when the disk is full."""

import io
import os
from typing import Any


class SpillingFile(io.RawIOBase):
    """Writes to an open, empty file. After a failure it carries on in memory, and keeps the `error` for the caller."""

    def __init__(self, descriptor: int) -> None:
        self._file: io.FileIO | io.BytesIO = io.FileIO(descriptor, "r+", closefd=False)
        self.error: OSError | None = None

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return self._file.seek(offset, whence)

    def readinto(self, target: Any) -> int:
        return self._file.readinto(target)

    def write(self, data: Any) -> int:
        left = memoryview(data)
        while left:
            try:
                left = left[self._file.write(left) :]
            except OSError as error:
                self._spill(error)
        return len(data)

    def truncate(self, size: int | None = None) -> int:
        try:
            return self._file.truncate(size)
        except OSError as error:
            self._spill(error)
            return self._file.truncate(size)

    def _spill(self, error: OSError) -> None:
        place = self._file.tell()
        self._file.seek(0)
        self._file, self.error = io.BytesIO(self._file.read()), error
        self._file.seek(place)
