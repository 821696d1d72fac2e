"""VTK's legacy format: lines of keywords, each followed by its numbers as text or big-endian bytes."""

import re
from pathlib import Path

import numpy as np

from texinfer.data import Array
from texinfer.io.images.voxels import read_whole

_TYPES = {"float": "f4", "double": "f8", "char": "i1", "signed_char": "i1", "short": "i2", "int": "i4", "long": "i8"}
_TYPES |= {"vtkidtype": "i4"} | {f"unsigned_{name}": f"u{code[1]}" for name, code in _TYPES.items()}
_LINE = re.compile(rb"\s*([^\n]*)\n?")


class VtkFile:
    def __init__(self, path: Path) -> None:
        version, title, coding, self._content = read_whole(path).split(b"\n", 3)
        self.version, self.title = float(version.split()[-1]), title.decode("latin-1")
        self.is_binary, self._at = {b"ASCII": False, b"BINARY": True}[coding.strip().upper()], 0

    def words(self) -> list[str]:
        """The next line of keywords, in lower case; empty at the end."""
        line = _LINE.match(self._content, self._at)
        assert line  # the pattern matches anywhere
        self._at = line.end()
        words = line[1].decode("latin-1").lower().split()
        if words == ["metadata"]:  # it runs to an empty line
            self._at += len(re.split(rb"\n\r?\n", self._content[self._at - 1 :], maxsplit=1)[0])
            return self.words()
        return words

    def numbers(self, count: int, kind: str = "int") -> Array:
        dtype = np.dtype(_TYPES.get(kind) or kind.removeprefix("vtktype"))
        if not 0 <= count <= len(self._content) - self._at:
            raise ValueError("it ends early")
        if self.is_binary:
            values = np.frombuffer(self._content, dtype.newbyteorder(">"), count, self._at)
            self._at += values.nbytes
            return values
        words = self._content[self._at :].split(None, count)
        self._at = len(self._content) - (len(words.pop()) if len(words) > count else 0)
        return np.array(words).astype(float if dtype.kind == "f" else dtype).reshape(count)

    def skip_field(self, arrays: int) -> None:
        for _ in range(arrays):
            _, components, count, kind = self.words()
            self.numbers(int(components) * int(count), kind)
