"""A text file in whatever encoding it was saved."""

import codecs
import io
import re
from pathlib import Path
from typing import TextIO

from texinfer.errors import InputError, note
from texinfer.io.images.voxels import opened

ZIP = b"PK\x03\x04"  # how an .xlsx workbook starts

_MARKS = {  # UTF-32's little-endian mark starts with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROLS = set(map(chr, range(32))) - set("\t\n\r\f\v\x1a")
_ELYRA_HEADER = re.compile(rb"Index\t[ -~\t]*Position X")
_ELYRA_FOOTER = re.compile(rb"\n\0[\r\n]")  # Zeiss Elyra puts a line with a NUL between its rows and its settings


def open_text(path: Path) -> TextIO:
    """The text, gzipped or not, with any line ending as "\\n"."""
    with opened(path) as stream:
        head = stream.read(4096)
    if not is_text(head):
        raise InputError("it is not a text file; save the table as CSV or .xlsx")
    if _ELYRA_HEADER.match(head):
        with opened(path) as stream:
            return io.TextIOWrapper(io.BytesIO(_without_footer(stream.read())), "latin-1")
    encoding = _wide_encoding(head) or "utf-8-sig"
    if encoding == "utf-8-sig" and not _decodes(path, encoding):
        encoding = "cp1252" if _decodes(path, "cp1252") else "latin-1"
        note("the text is not UTF-8, and is read as Western European (Windows-1252)")
    return io.TextIOWrapper(opened(path), encoding)


def is_workbook(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(len(ZIP)) == ZIP


def is_text(head: bytes) -> bool:
    return _CONTROLS.isdisjoint(_without_footer(head).decode(_wide_encoding(head) or "latin-1", "ignore"))


def _without_footer(text: bytes) -> bytes:
    return _ELYRA_FOOTER.split(text, maxsplit=1)[0] if _ELYRA_HEADER.match(text) else text


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)  # without a mark, ASCII in UTF-16 has every other byte 0
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decodes(path: Path, encoding: str) -> bool:
    try:
        with io.TextIOWrapper(opened(path), encoding, newline="") as stream:
            while stream.read(1 << 22):
                pass
    except UnicodeDecodeError:
        return False
    return True
