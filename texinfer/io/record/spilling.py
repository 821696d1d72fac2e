"""A file that HDF5 can write to even when the disk is full."""

import io
import os
from contextlib import suppress
from typing import Any

_LARGE_WRITE = 1 << 18  # bytes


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
        if len(data) >= _LARGE_WRITE:
            self._start_writeback(len(data))
        return len(data)

    def truncate(self, size: int | None = None) -> int:
        try:
            return self._file.truncate(size)
        except OSError as error:
            self._spill(error)
            return self._file.truncate(size)

    def _start_writeback(self, size: int) -> None:
        """Let the disk take the last bytes while the next are prepared, so that the closing fsync waits less.

        Linux answers this advice by starting to write the pages, and keeps them in memory since they are in use.
        """
        if hasattr(os, "posix_fadvise"):
            with suppress(OSError):  # once spilled, there is no descriptor
                os.posix_fadvise(self._file.fileno(), self._file.tell() - size, size, os.POSIX_FADV_DONTNEED)

    def _spill(self, error: OSError) -> None:
        place = self._file.tell()
        self._file.seek(0)
        self._file, self.error = io.BytesIO(self._file.read()), error
        self._file.seek(place)
